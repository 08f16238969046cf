#include <zzheat/base/text.h>
#include <zzheat/input/abaqus_deck.h>

#include <algorithm>
#include <set>
#include <utility>

namespace zzheat::abaqus {
namespace {

std::string squeezed(std::string word) {
  word.erase(std::remove_if(word.begin(), word.end(), [](char c) { return c == ' ' || c == '\t'; }),
             word.end());
  return lower_case(word);
}

/// Whether a line goes on with the options of a keyword line that ends in a comma.
bool holds_options(const std::string &line) {
  const std::string first = squeezed(line.substr(0, line.find(',')));
  return line[0] != '*' && (line.find('=') != std::string::npos || first == "generate" ||
                            first == "internal" || first == "unsorted");
}

Block block_of(const DataLine &heading) {
  const Fields fields = heading.fields();
  Block block{squeezed(fields[0].substr(1)), fields[0], {}, heading.place, {}};
  for (const std::string &field : fields)
    block.options[squeezed(field.substr(0, field.find('=')))] =
        trimmed(field.substr(field.find('=') + 1));
  return block;
}

class BlockReader {
public:
  explicit BlockReader(DeckLines &lines) : lines(lines) {
    for (std::string text; lines.next(text);) {
      if (text = trimmed(text); text.empty() || text.rfind("**", 0) == 0)
        continue;
      if (!heading.text.empty() && !holds_options(text))
        open();
      if (heading.text.empty() && text[0] != '*') {
        blocks.back().lines.push_back({text, lines.place});
        continue;
      }
      heading = {heading.text + text, lines.place};
      if (text.back() != ',' || squeezed(text).find("input=") != std::string::npos)
        open();
    }
    if (!heading.text.empty())
      open();
  }

  std::vector<Block> blocks{1};

private:
  void open() {
    static const std::set<std::string> with_mesh{"include", "node",  "element",
                                                 "nset",    "elset", "surface"};
    Block block = block_of(std::exchange(heading, {}));
    is_in_steps = is_in_steps || block.keyword == "step";
    // The files of the steps hold loads, which need not be there.
    if (with_mesh.count(block.keyword) > 0 && block.has("input") && !is_in_steps)
      lines.include(block["input"]);
    if (block.keyword != "include")
      blocks.push_back(std::move(block));
  }

  DeckLines &lines;
  DataLine heading; ///< a keyword line that may go on
  bool is_in_steps = false;
};

} // namespace

Fields DataLine::fields() const {
  Fields result(1);
  bool is_quoted = false;
  for (const char letter : text)
    if (letter == '"')
      is_quoted = !is_quoted;
    else if (letter == ',' && !is_quoted)
      result.emplace_back();
    else
      result.back() += letter;
  for (std::string &field : result)
    field = trimmed(field);
  while (!result.empty() && result.back().empty())
    result.pop_back();
  return result;
}

std::vector<Block> read_blocks(DeckLines &lines) { return BlockReader(lines).blocks; }

std::vector<Instance> instances_of(const std::vector<Block> &blocks, DeckLines &lines) {
  constexpr std::size_t most_lines = 200'000'000, most_instances = 10000;
  std::vector<Instance> parts, instances;
  Instance outside, *present = &outside;
  std::string awaited;
  for (const Block &block : blocks) {
    if (block.keyword == "part")
      present = &parts.emplace_back(Instance{block["name"]});
    else if (block.keyword == "instance")
      present = &instances.emplace_back(Instance{block["name"], &block});
    else if (block.keyword == "endpart" || block.keyword == "endinstance")
      present = &outside;
    else
      present->blocks.push_back(&block);
    if (block.keyword == "part" || block.keyword == "assembly")
      awaited = block.keyword;
    else if (block.keyword == "end" + awaited)
      awaited.clear();
  }
  if (!awaited.empty())
    throw std::invalid_argument("the file ends before '*end " + awaited + "'");
  std::size_t count = 0;
  for (Instance &instance : instances) {
    const std::string name = (*instance.placement)["part"];
    const auto part = std::find_if(parts.begin(), parts.end(), [&](const Instance &p) {
      return lower_case(p.name) == lower_case(name);
    });
    lines.place = instance.placement->place;
    if (part == parts.end())
      throw std::invalid_argument("there is no part '" + name.substr(0, 80) + "'");
    instance.blocks.insert(instance.blocks.begin(), part->blocks.begin(), part->blocks.end());
    for (const Block *block : instance.blocks)
      count += 1 + block->lines.size();
    if (count > most_lines || instances.size() > most_instances)
      throw std::invalid_argument(
          "an assembly has at most 10,000 instances, with 200 million lines in all");
  }
  if (instances.empty())
    instances = std::move(parts);
  instances.push_back(std::move(outside));
  return instances;
}

} // namespace zzheat::abaqus
