#pragma once

#include <zzheat/input/deck_lines.h>

#include <map>

namespace zzheat::abaqus {

using Fields = std::vector<std::string>;

struct DataLine {
  /// Without quotes, and without the empty ones at the end.
  Fields fields() const;

  std::string text;
  DeckLines::Place place;
};

/// A keyword and its data. The keyword and the options' names are in lower case, without blanks.
struct Block {
  bool has(const std::string &option) const { return options.count(option) > 0; }
  /// Empty if it is not given.
  std::string operator[](const std::string &option) const {
    return has(option) ? options.at(option) : "";
  }

  std::string keyword, as_written;
  std::map<std::string, std::string> options;
  DeckLines::Place place;
  std::vector<DataLine> lines;
};

/// A part as the assembly places it, or all that stands outside the parts.
struct Instance {
  std::string name;
  const Block *placement = nullptr;
  std::vector<const Block *> blocks = {};
};

/// These throw std::invalid_argument, with the place left in `lines`.
std::vector<Block> read_blocks(DeckLines &lines);
/// The last is what stands outside the parts. Without an assembly, each part stands once.
std::vector<Instance> instances_of(const std::vector<Block> &blocks, DeckLines &lines);

} // namespace zzheat::abaqus
