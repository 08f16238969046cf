#include <zzheat/base/text.h>
#include <zzheat/input/abaqus_sets.h>
#include <zzheat/input/mesh_formats.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <utility>

namespace zzheat {
namespace {

using namespace abaqus;
using S = ElementShape;

bool starts_with_any(const std::string &name, const Fields &starts) {
  return std::any_of(starts.begin(), starts.end(),
                     [&](const std::string &start) { return name.rfind(start, 0) == 0; });
}

/// Solid and heat-transfer elements, by the number of nodes in their names, as in DC3D10 or CPS4R.
/// Null for those that have no volume and name no boundary.
const ElementType *type_named(const std::string &name) {
  if (starts_with_any(name, {"stri"}))
    return standard_type(S::triangle, name == "stri3" ? 3 : 6);
  if (starts_with_any(name, {"b2", "b3", "pipe2", "pipe3"}))
    return standard_type(S::line, name[name.find_first_of("23") + 1] == '2' ? 3 : 2);
  const auto nodes_after = [&name](const std::string &family) {
    const std::size_t at = name.find(family);
    int nodes = 0;
    if (at <= 2)
      std::from_chars(&name[at + family.size()], name.data() + name.size(), nodes);
    return nodes;
  };
  const std::vector<std::pair<Fields, std::vector<S>>> families{
      {{"c3d", "sc", "css"}, {S::tetrahedron, S::prism, S::hexahedron, S::pyramid}},
      {{"c2d", "cps", "cpe", "cpeg", "cax", "cgax", "m3d", "r3d", "s"},
       {S::triangle, S::quadrilateral}},
      {{"c1d", "t2d", "t3d", "r2d"}, {S::line}}};
  for (const auto &[names, shapes] : families)
    for (const std::string &family : names)
      for (const S shape : shapes)
        if (const ElementType *type = standard_type(shape, nodes_after(family)))
          return type;
  if (name == "d" ||
      starts_with_any(name, {"spring", "dashpot", "mass",  "rotaryi", "heatcap", "gap", "dgap",
                             "conn",   "dcoup",   "joint", "elbow",   "frame",   "rb",  "rax",
                             "sax",    "dsax",    "max",   "fp",      "itt",     "isl", "u"}))
    return nullptr;
  throw std::invalid_argument("elements of type '" + name.substr(0, 40) + "' are not supported");
}

Point point_at(const Fields &fields, std::size_t first) {
  Point point{};
  for (std::size_t d = 0; d < 3 && first + d < fields.size(); ++d)
    point[d] = fields[first + d].empty() ? 0 : real_number(fields[first + d]);
  return point;
}

/// About the line from one point to another.
Point turned(const Point &point, const Point &from, const Point &to, double angle) {
  const Point along = difference(to, from), arm = difference(point, from),
              across = cross(along, arm);
  const double squared = dot(along, along), c = std::cos(angle);
  Point result{};
  for (int d = 0; d < 3; ++d)
    result[d] = from[d] + c * arm[d] + std::sin(angle) * across[d] / std::sqrt(squared) +
                (1 - c) * along[d] * dot(along, arm) / squared;
  return result;
}

class AbaqusReader {
public:
  explicit AbaqusReader(DeckLines &lines) : lines(lines), blocks(read_blocks(lines)) {
    for (const Block &block : blocks)
      check(block);
    for (Instance &instance : instances_of(blocks, lines)) {
      Scope &scope = scopes.emplace_back(Scope{std::move(instance)});
      read_nodes(scope);
      for (const Block *block : scope.instance.blocks)
        if (block->keyword == "element")
          read_elements(*block, scope);
    }
    warn_of_unused_elements();
    add_groups(scopes, shells, lines, mesh);
  }

  ElementMesh mesh;

private:
  void check(const Block &block) {
    static const std::set<std::string> computing{"ngen",  "elgen",  "nfill",
                                                 "ncopy", "elcopy", "nmap"},
        tying{"equation", "mpc", "tie", "contactpair"};
    lines.place = block.place;
    if (computing.count(block.keyword) > 0)
      throw std::invalid_argument(
          "'" + block.as_written +
          "' computes a mesh that is not listed here; write a flat input file");
    if (tying.count(block.keyword) > 0 && !std::exchange(has_ties, true))
      mesh.warnings.push_back(lines.text_of(block.place) + ": '" + block.as_written +
                              "' is passed over, so heat flows between tied faces only through a "
                              "Contact of the case, and not at all between periodic ones");
  }

  LocalAxes system_of(const Block &block) {
    if (block.lines.empty())
      return {};
    lines.place = block.lines[0].place;
    const Fields fields = block.lines[0].fields();
    const Point origin = point_at(fields, 0), along = point_at(fields, 3);
    if (fields.size() <= 3)
      return {origin};
    const Point sideways{origin[0] - along[1] + origin[1], origin[1] + along[0] - origin[0],
                         origin[2]};
    return LocalAxes::through(
        origin, 0, along, block.lines.size() > 1 ? point_at(block.lines[1].fields(), 0) : sideways);
  }

  void read_nodes(Scope &scope) {
    const std::size_t first = mesh.nodes.size();
    LocalAxes axes;
    for (const Block *block : scope.instance.blocks) {
      if (block->keyword == "system")
        axes = system_of(*block);
      if (block->keyword != "node")
        continue;
      const std::string system = lower_case((*block)["system"]);
      axes.kind = system == "c"
                      ? LocalAxes::Kind::cylindrical
                      : (system == "s" ? LocalAxes::Kind::spherical : LocalAxes::Kind::rectangular);
      std::vector<int> &listed = scope.listed[block];
      for (const DataLine &line : block->lines) {
        lines.place = line.place;
        const Fields fields = line.fields();
        if (fields.empty())
          continue;
        const Point local = point_at(fields, 1), // its second angle is from the plane of x and y
            node = axes.global(system == "s" ? Point{local[0], 90 - local[2], local[1]} : local);
        const long label = whole_number(fields[0]);
        if (scope.nodes.indices.count(label) == 0 || mesh.nodes[scope.nodes.find(label)] != node) {
          scope.nodes.add(label, int(mesh.nodes.size()));
          mesh.nodes.push_back(node);
        }
        listed.push_back(scope.nodes.find(label));
      }
    }
    if (scope.instance.placement != nullptr)
      for (const DataLine &line : scope.instance.placement->lines)
        move_nodes(line, first);
  }

  /// An instance is shifted by its first line, and turned about an axis by its second.
  void move_nodes(const DataLine &line, std::size_t first) {
    lines.place = line.place;
    const Fields fields = line.fields();
    const Point from = point_at(fields, 0), to = point_at(fields, 3);
    const double angle = point_at(fields, 6)[0] * M_PI / 180;
    for (auto node = mesh.nodes.begin() + first; node != mesh.nodes.end(); ++node)
      if (fields.size() <= 3)
        *node = difference(*node, difference(Point{}, from));
      else if (angle != 0)
        *node = turned(*node, from, to, angle);
  }

  void read_elements(const Block &block, Scope &scope) {
    lines.place = block.place;
    const std::string name = lower_case(block["type"]);
    const ElementType *type = type_named(name);
    const auto has = [&name](const char *part) { return name.find(part) != std::string::npos; };
    mesh.is_axisymmetric |= type != nullptr && has("ax");
    const bool is_shell =
        type != nullptr && type->dim() == 2 && !has("c2d") && !has("cp") && !has("ax");
    std::vector<int> &listed = scope.listed[&block];
    Fields pending; // of an element that goes on in the next line
    for (const DataLine &line : block.lines) {
      lines.place = line.place;
      const Fields fields = line.fields();
      pending.insert(pending.end(), fields.begin(), fields.end());
      if (pending.size() <= (type != nullptr ? type->nodes.size() : 0))
        continue;
      listed.push_back(type != nullptr ? add_element(*type, name[0] == 'b', pending, scope) : -1);
      scope.elements.add(whole_number(pending[0]), listed.back());
      if (is_shell)
        shells.insert(listed.back());
      pending.clear();
    }
    if (!pending.empty())
      throw std::invalid_argument("an element has too few nodes");
    // Meshers write the edges and faces of groups as trusses and plane elements.
    if (type == nullptr ||
        starts_with_any(name, {"b", "pipe", "dc1d", "ds", "s3", "s4", "s6", "s8"}))
      unused[{block["type"], type != nullptr ? type->dim() : 0}] += listed.size();
  }

  /// A beam may have a further node, which orients it.
  int add_element(const ElementType &type, bool is_beam, const Fields &fields, const Scope &scope) {
    if (fields.size() > type.nodes.size() + (is_beam ? 2 : 1))
      throw std::invalid_argument("an element of this type has " +
                                  std::to_string(type.nodes.size()) + " nodes");
    std::vector<int> nodes(type.nodes.size());
    for (std::size_t i = 0; i < nodes.size(); ++i)
      nodes[i] = scope.nodes.find(whole_number(fields[i + 1]));
    if (type.dim() == 1 && nodes.size() == 3)
      return mesh.add(S::line, "0 01 1", nodes);
    if (nodes.size() == 27)
      return mesh.add(S::hexahedron,
                      "0 1 2 3 4 5 6 7 01 12 23 30 45 56 67 74 04 15 26 37 01234567 0123 4567 0154 "
                      "1265 2376 3047",
                      nodes);
    const int element = mesh.add(type);
    mesh.connectivity.insert(mesh.connectivity.end(), nodes.begin(), nodes.end());
    return element;
  }

  void warn_of_unused_elements() {
    int highest = 0;
    for (const auto &element : mesh.elements)
      highest = std::max(highest, element.type->dim());
    std::vector<std::string> counts;
    for (const auto &[type, count] : unused)
      if (type.second < highest && count > 0)
        counts.push_back(std::to_string(count) + " of type " + type.first.substr(0, 40));
    if (!counts.empty())
      mesh.warnings.push_back("these elements are passed over, and conduct no heat: " +
                              joined(counts));
  }

  DeckLines &lines;
  std::vector<Block> blocks;
  std::vector<Scope> scopes;
  std::set<int> shells;
  std::map<std::pair<std::string, int>, std::size_t> unused; ///< by their type and dimension
  bool has_ties = false;
};

} // namespace

ElementMesh parse_abaqus(const std::string &bytes, const Includes &includes) {
  DeckLines lines(bytes, includes);
  return lines.located([&] { return AbaqusReader(lines).mesh; });
}

} // namespace zzheat
