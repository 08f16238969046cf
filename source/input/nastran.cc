#include <zzheat/base/text.h>
#include <zzheat/input/mesh_formats.h>

#include <algorithm>
#include <map>
#include <regex>
#include <utility>

namespace zzheat {
namespace {

using S = ElementShape;

/// An entry of the bulk data, with its continuations.
struct Card {
  bool has(std::size_t i) const { return i < fields.size() && !fields[i].empty(); }
  long whole(std::size_t i) const { return has(i) ? whole_number(fields[i]) : 0; }
  Point point(std::size_t i) const {
    const auto real = [this](std::size_t j) { return has(j) ? real_number(fields[j]) : 0; };
    return {real(i), real(i + 1), real(i + 2)};
  }

  std::string name;
  std::vector<std::string> fields;
  DeckLines::Place place;
};

/// The first field, and then eight short or four long ones, by commas or by columns.
std::vector<std::string> fields_of(const std::string &line) {
  std::vector<std::string> fields;
  const bool is_free = line.find(',') != std::string::npos;
  std::string text;
  for (const char letter : line)
    text.append(letter == '\t' ? 8 - text.size() % 8 : 1, letter == '\t' ? ' ' : letter);
  const std::size_t count =
      text.substr(0, is_free ? text.find(',') : 8).find('*') != std::string::npos ? 4 : 8;
  for (std::size_t at = 0; at < text.size() && (is_free || fields.size() <= count);) {
    const std::size_t width =
        is_free ? std::min(text.find(',', at), text.size()) - at : (at == 0 ? 8 : 64 / count);
    fields.push_back(lower_case(trimmed(text.substr(at, width))));
    at += width + int(is_free);
  }
  if (fields.size() <= count + 2) // the last is the mark of a continuation
    fields.resize(count + 1);
  return fields;
}

struct Layout {
  S shape;
  std::size_t corners;
  const char *edges;
};

const std::map<std::string, Layout> layouts{
    {"crod", {S::line, 2, ""}},
    {"cbar", {S::line, 2, ""}},
    {"cbeam", {S::line, 2, ""}},
    {"ctria3", {S::triangle, 3, ""}},
    {"ctriar", {S::triangle, 3, ""}},
    {"ctria6", {S::triangle, 3, "01 12 20"}},
    {"cquad4", {S::quadrilateral, 4, ""}},
    {"cquadr", {S::quadrilateral, 4, ""}},
    {"cquad8", {S::quadrilateral, 4, "01 12 23 30"}},
    {"ctetra", {S::tetrahedron, 4, "01 12 20 03 13 23"}},
    {"cpyram", {S::pyramid, 5, "01 12 23 30 04 14 24 34"}},
    {"cpyra", {S::pyramid, 5, "01 12 23 30 04 14 24 34"}},
    {"cpenta", {S::prism, 6, "01 12 20 03 14 25 34 45 53"}},
    {"chexa", {S::hexahedron, 8, "01 12 23 30 04 15 26 37 45 56 67 74"}}};

class NastranReader {
public:
  explicit NastranReader(DeckLines &lines) : lines(lines) {
    read_cards();
    for (const Card &card : cards)
      if (lines.place = card.place; card.name.rfind("cord2", 0) == 0)
        systems[card.whole(0)] = &card;
    for (const Card &card : cards)
      if (lines.place = card.place; card.name == "grid") {
        nodes.add(card.whole(0), int(mesh.nodes.size()));
        mesh.nodes.push_back(axes_of(card.whole(1), 0).global(card.point(2)));
      }
    for (const Card &card : cards)
      if (lines.place = card.place; layouts.count(card.name) > 0)
        read_element(card, layouts.at(card.name));
    for (auto &[number, members] : by_property)
      mesh.element_groups.push_back({names[number], std::to_string(number), std::move(members)});
    for (const Card &card : cards)
      if (lines.place = card.place; card.name == "set3" && card.has(1))
        read_set(card);
  }

  ElementMesh mesh;

private:
  void read_cards() {
    for (std::string text; lines.next(text);) {
      const std::size_t comment = std::min(text.find('$'), text.size());
      read_name(text.substr(comment));
      text.resize(comment);
      const std::string words = lower_case(trimmed(text));
      if (words.rfind("enddata", 0) == 0)
        return;
      if (words.rfind("begin", 0) == 0 && !std::exchange(is_bulk, true)) {
        cards.clear();
      } else if (words.rfind("include", 0) == 0) {
        std::string name = trimmed(text).substr(7);
        name.erase(
            std::remove_if(name.begin(), name.end(), [](char c) { return c == '\'' || c == '"'; }),
            name.end());
        lines.include(trimmed(name));
      } else if (!words.empty()) {
        add_line(fields_of(text));
      }
    }
  }

  void add_line(const std::vector<std::string> &fields) {
    const std::string &first = fields[0];
    if (cards.empty() || !(first.empty() || first[0] == '+' || first[0] == '*'))
      cards.push_back({trimmed(first.substr(0, first.find('*'))), {}, lines.place});
    Card &card = cards.back();
    card.fields.insert(card.fields.end(), fields.begin() + 1, fields.end());
    if ((card.name == "psolid" || card.name == "pshell") && !next_name.empty())
      names[card.whole(0)] = std::exchange(next_name, "");
  }

  /// Nastran has no names, so HyperMesh, ANSA, Femap, Patran and NX each keep them in comments.
  void read_name(const std::string &comment) {
    static const std::regex numbered(
        R"re(\$(?:HMNAME PROP\s+|ANSA_NAME_COMMENT;| Femap [\w ]*Property )(\d{1,9})(?:"|;P\w+;| : )([^";]+).*)re"),
        of_next(
            R"re(\$\*? +(?:Elements and Element Properties for region :|(?:NX )?Property:) (.+))re");
    std::smatch found;
    if (comment.empty() || comment.size() > 200)
      return;
    if (std::regex_match(comment, found, numbered))
      names[whole_number(found[1])] = trimmed(found[2]);
    else if (std::regex_match(comment, found, of_next))
      next_name = trimmed(found[1]);
  }

  LocalAxes axes_of(long number, int depth) {
    if (number == 0)
      return {};
    if (systems.count(number) == 0 || depth > 20)
      throw std::invalid_argument("no CORD2R, CORD2C or CORD2S defines the system " +
                                  std::to_string(number));
    const Card &card = *systems[number];
    const LocalAxes outer = axes_of(card.whole(1), depth + 1);
    LocalAxes axes = LocalAxes::through(outer.global(card.point(2)), 2, outer.global(card.point(5)),
                                        outer.global(card.point(8)));
    axes.kind = card.name == "cord2r" ? LocalAxes::Kind::rectangular
                                      : (card.name == "cord2c" ? LocalAxes::Kind::cylindrical
                                                               : LocalAxes::Kind::spherical);
    return axes;
  }

  /// Any node on an edge may be left out.
  void read_element(const Card &card, const Layout &layout) {
    const std::string edges = layout.edges;
    std::string order = std::string("0 1 2 3 4 5 6 7").substr(0, 2 * layout.corners - 1);
    std::vector<int> own(layout.corners + (edges.size() + 1) / 3);
    for (std::size_t i = 0; i < own.size(); ++i)
      own[i] = i < layout.corners || card.whole(2 + i) != 0 ? nodes.find(card.whole(2 + i)) : -1;
    if (std::any_of(own.begin() + layout.corners, own.end(), [](int node) { return node >= 0; }))
      order += " " + edges;
    const int element = mesh.add(layout.shape, order, own);
    elements.add(card.whole(0), element);
    by_property[card.whole(card.has(1) ? 1 : 0)].push_back(element);
  }

  void read_set(const Card &card) {
    const bool of_nodes = card.fields[1] == "grid";
    if (!of_nodes && card.fields[1] != "elem")
      return;
    Group group{"set " + card.fields[0], "", {}};
    const auto &known = (of_nodes ? nodes : elements).indices;
    for (std::size_t i = 2; i < card.fields.size(); ++i)
      if (card.fields[i] == "thru") {
        const long first = card.whole(i - 1), last = card.whole(i + 1);
        for (const auto &[label, index] : known)
          if (label > first && label < last)
            group.members.push_back(index);
      } else if (known.count(card.whole(i)) > 0) {
        group.members.push_back(known.at(card.whole(i)));
      }
    (of_nodes ? mesh.node_groups : mesh.element_groups).push_back(std::move(group));
  }

  DeckLines &lines;
  std::vector<Card> cards;
  bool is_bulk = false;
  std::map<long, const Card *> systems;
  Labels nodes{"node"}, elements{"element"};
  std::map<long, std::vector<int>> by_property;
  std::map<long, std::string> names;
  std::string next_name;
};

} // namespace

ElementMesh parse_nastran(const std::string &bytes, const Includes &includes) {
  DeckLines lines(bytes, includes);
  return lines.located([&] { return NastranReader(lines).mesh; });
}

} // namespace zzheat
