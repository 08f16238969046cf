#include <zzheat/base/text.h>
#include <zzheat/input/mesh_formats.h>

#include <map>
#include <sstream>

namespace zzheat {
namespace {

using S = ElementShape;

struct Layout {
  S shape;
  const char *nodes;
};

/// By the element's descriptor and its number of nodes. Null for springs, masses and rigid links.
const Layout *layout_of(long descriptor, std::size_t nodes) {
  static const std::map<std::pair<int, std::size_t>, Layout> layouts{
      {{1, 2}, {S::line, "0 1"}},
      {{1, 3}, {S::line, "0 01 1"}},
      {{2, 3}, {S::triangle, "0 1 2"}},
      {{2, 6}, {S::triangle, "0 01 1 12 2 20"}},
      {{2, 4}, {S::quadrilateral, "0 1 2 3"}},
      {{2, 8}, {S::quadrilateral, "0 01 1 12 2 23 3 30"}},
      {{2, 9}, {S::quadrilateral, "0 01 1 12 2 23 3 30 0123"}},
      {{3, 4}, {S::tetrahedron, "0 1 2 3"}},
      {{3, 10}, {S::tetrahedron, "0 01 1 12 2 20 03 13 23 3"}},
      {{3, 5}, {S::pyramid, "0 1 2 3 4"}},
      {{3, 13}, {S::pyramid, "0 01 1 12 2 23 3 30 04 14 24 34 4"}},
      {{3, 6}, {S::prism, "0 1 2 3 4 5"}},
      {{3, 15}, {S::prism, "0 01 1 12 2 20 03 14 25 3 34 4 45 5 53"}},
      {{3, 8}, {S::hexahedron, "0 1 2 3 4 5 6 7"}},
      {{3, 20}, {S::hexahedron, "0 01 1 12 2 23 3 30 04 15 26 37 4 45 5 56 6 67 7 74"}}};
  if (descriptor > 118 && descriptor != 312)
    return nullptr;
  const auto found = layouts.find({1 + int(descriptor > 40) + int(descriptor > 100), nodes});
  if (found == layouts.end())
    throw std::invalid_argument("elements of type " + std::to_string(descriptor) + " with " +
                                std::to_string(nodes) + " nodes are not supported");
  return &found->second;
}

/// The universal files of I-DEAS, as Salome, Gmsh and NX write them.
class UnvReader {
public:
  explicit UnvReader(DeckLines &lines) : lines(lines) {
    while (lines.next(text))
      if (trimmed(text) == "-1" && next_record())
        read_dataset(words.empty() ? std::string() : std::string(words[0]));
    if (mesh.nodes.empty())
      throw std::invalid_argument(
          "the file ends without the dataset 2411, which has a UNV mesh's nodes");
    if (mesh.element_groups.empty())
      for (auto &[number, members] : by_property)
        mesh.element_groups.push_back({"", std::to_string(number), std::move(members)});
  }

  ElementMesh mesh;

private:
  /// False at the end of the dataset.
  bool next_record() {
    if (!lines.next(text))
      throw std::invalid_argument("the file ends within a dataset");
    std::istringstream stream(text);
    words.clear();
    for (std::string word; stream >> word;)
      words.push_back(word);
    return words.size() != 1 || words[0] != "-1";
  }

  /// From this record, and from as many of the next as it takes.
  std::vector<std::string> fields(std::size_t count, bool starts_here = false) {
    std::vector<std::string> all = starts_here ? words : std::vector<std::string>();
    for (; all.size() < count; all.insert(all.end(), words.begin(), words.end()))
      if (!next_record())
        throw std::invalid_argument("the dataset ends too soon");
    if (all.size() > count)
      throw std::invalid_argument("expected " + std::to_string(count) + " numbers, not " +
                                  std::to_string(all.size()));
    return all;
  }

  void read_dataset(const std::string &dataset) {
    static const std::map<std::string, std::size_t> widths_of_entries{
        {"2429", 2}, {"2430", 2}, {"2432", 2}, {"2435", 4}, {"2452", 4}, {"2467", 4}, {"2477", 4}};
    while (next_record())
      if (dataset == "2411" || dataset == "781")
        read_node();
      else if (dataset == "2412")
        read_element();
      else if (widths_of_entries.count(dataset) > 0)
        read_group(widths_of_entries.at(dataset));
  }

  void read_node() {
    const auto record = fields(7, true);
    nodes.add(whole_number(record[0]), int(mesh.nodes.size()));
    mesh.nodes.push_back({real_number(record[4]), real_number(record[5]), real_number(record[6])});
  }

  void read_element() {
    const auto head = fields(6, true);
    const long descriptor = whole_number(head[1]);
    if (descriptor <= 40) // a beam's orientation
      fields(3);
    std::vector<int> own;
    for (const std::string &label : fields(whole_number(head[5])))
      own.push_back(nodes.find(whole_number(label)));
    const Layout *layout = layout_of(descriptor, own.size());
    const int element = layout != nullptr ? mesh.add(layout->shape, layout->nodes, own) : -1;
    elements.add(whole_number(head[0]), element);
    mesh.is_axisymmetric |= descriptor > 80 && descriptor < 90;
    if (element >= 0)
      by_property[whole_number(head[2])].push_back(element);
  }

  void read_group(std::size_t width) {
    constexpr long of_node = 7, of_element = 8;
    const auto head = fields(8, true);
    next_record();
    Group of_elements{trimmed(text), head[0], {}}, of_nodes = of_elements;
    const auto entries = fields(width * whole_number(head[7]));
    for (std::size_t i = 0; i < entries.size(); i += width)
      if (const long kind = whole_number(entries[i]), label = whole_number(entries[i + 1]);
          kind == of_node)
        of_nodes.members.push_back(nodes.find(label));
      else if (kind == of_element && elements.find(label) >= 0)
        of_elements.members.push_back(elements.find(label));
    if (!of_elements.members.empty())
      mesh.element_groups.push_back(std::move(of_elements));
    else if (!of_nodes.members.empty())
      mesh.node_groups.push_back(std::move(of_nodes));
  }

  DeckLines &lines;
  std::string text;
  std::vector<std::string> words;
  Labels nodes{"node"}, elements{"element"};
  std::map<long, std::vector<int>> by_property;
};

} // namespace

ElementMesh parse_unv(const std::string &bytes) {
  DeckLines lines(bytes);
  return lines.located([&] { return UnvReader(lines).mesh; });
}

} // namespace zzheat
