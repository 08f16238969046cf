#include <zzheat/base/encoding.h>
#include <zzheat/input/abaqus_sets.h>
#include <zzheat/input/element_mesh.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace zzheat {
namespace {

using Fields = std::vector<std::string>;
using S = ElementShape;
using abaqus::Catalogue;
using abaqus::number;

/// Solid and heat-transfer elements, by the number of nodes in their names, as in DC3D10 or CPS4R.
const ElementType *type_named(const std::string &name) {
  const auto nodes_after = [&name](const std::string &family) {
    const std::size_t at = name.find(family);
    int nodes = 0;
    if (at <= 2)
      std::from_chars(&name[at + family.size()], name.data() + name.size(), nodes);
    return nodes;
  };
  if (const int n = nodes_after("c3d"); n == 5 || n == 13 || n == 14)
    throw std::invalid_argument(no_pyramids);
  const std::vector<std::pair<Fields, std::vector<S>>> families{
      {{"c3d"}, {S::tetrahedron, S::prism, S::hexahedron}},
      {{"c2d", "cps", "cpe", "cax", "m3d", "r3d", "s"}, {S::triangle, S::quadrilateral}},
      {{"c1d", "t2d", "t3d"}, {S::line}}};
  for (const auto &[names, shapes] : families)
    for (const std::string &family : names)
      for (const S shape : shapes)
        if (const ElementType *type = standard_type(shape, nodes_after(family)))
          return type;
  throw std::invalid_argument("elements of type '" + name + "' are not supported");
}

/// The corners of the faces S1, S2, ... of each shape.
Fields faces_of(S shape) {
  const std::array<const char *, 7> faces{"",
                                          "",
                                          "01 12 20",
                                          "01 12 23 30",
                                          "012 031 132 230",
                                          "012 354 0341 1452 2530",
                                          "0123 4765 0451 1562 2673 3740"};
  return split(faces[int(shape)], ' ');
}

/// Whether a line goes on with the options of a keyword line that ends in a comma.
bool holds_options(const std::string &line) {
  const std::string first = lower_case(trimmed(line.substr(0, line.find(','))));
  return line[0] != '*' && (line.find('=') != std::string::npos || first == "generate" ||
                            first == "internal" || first == "unsorted");
}

class AbaqusReader {
public:
  ElementMesh read(const std::vector<std::string> &lines) {
    std::string heading; // a keyword line that may go on
    while (line < lines.size()) {
      const std::string text = trimmed(lines[line++]);
      if (text.empty() || text.rfind("**", 0) == 0)
        continue;
      if (!heading.empty() && !holds_options(text))
        open(fields_of(std::exchange(heading, "")));
      if (heading.empty() && text[0] != '*')
        read_data(fields_of(text));
      else if (heading += text; text.back() != ',')
        open(fields_of(std::exchange(heading, "")));
    }
    if (!heading.empty())
      open(fields_of(heading));
    return finished();
  }

  std::size_t line = 0; ///< that is being read, from 1

private:
  static Fields fields_of(const std::string &text) {
    Fields fields = split(text, ',');
    for (std::string &field : fields)
      field.erase(std::remove(field.begin(), field.end(), '"'), field.end());
    if (fields.back().empty())
      fields.pop_back();
    return fields;
  }

  ElementMesh finished() {
    open({"*end"});
    if (!awaited.empty())
      throw std::invalid_argument("the file ends before '*" + awaited + "'");
    resolve();
    for (Point &node : mesh.nodes)
      node = placed(node);
    for (const auto &warnings : {elements.adopt(materials), nodes.adopt(node_surfaces)})
      mesh.warnings.insert(mesh.warnings.end(), warnings.begin(), warnings.end());
    for (const auto &[key, surface] : surfaces.sets) // their dimensions tell them apart
      append(elements.sets.try_emplace(key, Group{surface.name, "", {}}).first->second,
             surface.members);
    for (auto &entry : elements.sets)
      mesh.element_groups.push_back(std::move(entry.second));
    for (auto &entry : nodes.sets)
      mesh.node_groups.push_back(std::move(entry.second));
    return std::move(mesh);
  }

  /// A set may grow after a section or a surface has named it.
  void defer(std::function<void()> task) { deferred.emplace_back(line, std::move(task)); }
  void resolve() {
    const std::size_t present = line;
    for (const auto &[origin, task] : std::exchange(deferred, {})) {
      line = origin;
      task();
    }
    line = present;
  }

  void open(const Fields &fields) {
    if (!pending.empty())
      throw std::invalid_argument("an element has too few nodes");
    keyword = lower_case(trimmed(fields[0].substr(1)));
    options.clear();
    for (const std::string &field : fields)
      options[lower_case(trimmed(field.substr(0, field.find('='))))] =
          trimmed(field.substr(field.find('=') + 1));
    if (keyword == "element")
      open_elements(lower_case(options["type"]));
    if (keyword == "end part" || keyword == "end instance")
      resolve();
    if (keyword == "instance" && std::exchange(instance, options["name"]))
      throw std::invalid_argument("only a single instance can be read; merge the parts");
    if (keyword == "end instance" && instance && nodes.instance.empty())
      for (Catalogue *catalogue : {&nodes, &elements, &surfaces, &node_surfaces})
        catalogue->close_part(*instance);
    if (keyword == "part" || keyword == "assembly")
      awaited = "end " + keyword;
    else if (keyword == awaited)
      awaited.clear();
    if (keyword == "node" && options.count("system") > 0 && lower_case(options["system"]) != "r")
      throw std::invalid_argument("only rectangular coordinates are supported");
    const bool computes = keyword == "ngen" || keyword == "elgen" || keyword == "nfill" ||
                          keyword == "ncopy" || keyword == "elcopy" || keyword == "nmap";
    if (computes || keyword == "include" || options.count("input") > 0)
      throw std::invalid_argument(
          "'" + fields[0] + "' refers to a mesh that is not listed here; write a flat input file");
    if ((keyword == "equation" || keyword == "mpc" || keyword == "tie") &&
        !std::exchange(has_ties, true))
      mesh.warnings.push_back("line " + std::to_string(line) + ": '" + fields[0] +
                              "' is passed over, so no heat flows between periodic or tied faces");
    if (keyword == "solid section" && !options["material"].empty())
      defer([this, material = options["material"], set = options["elset"]] {
        append(materials.set(material), elements.members(set));
      });
    if (keyword == "nset" && options.count("elset") > 0)
      for (const int e : elements.members(options["elset"])) {
        const int *first = &mesh.connectivity[mesh.elements[e].first];
        append(nodes.set(options["nset"]), {first, first + mesh.elements[e].type->corners()});
      }
  }

  void open_elements(const std::string &name) {
    type = type_named(name);
    mesh.is_axisymmetric |= name.find("cax") != std::string::npos;
    is_shell = type->dim() == 2 && name.find("c2d") == std::string::npos &&
               name.find("cp") == std::string::npos && name.find("cax") == std::string::npos;
  }

  void read_data(const Fields &fields) {
    if (fields.empty())
      return;
    if (keyword == "node") {
      nodes.add(fields[0], int(mesh.nodes.size()));
      if (options.count("nset") > 0)
        append(nodes.set(options["nset"]), {int(mesh.nodes.size())});
      mesh.nodes.push_back(point_at(fields, 1));
    } else if (keyword == "element") {
      read_element(fields);
    } else if (keyword == "nset" || keyword == "elset") {
      read_set(keyword == "nset" ? nodes : elements, fields);
    } else if (keyword == "surface" && lower_case(options["type"]) == "node") {
      defer([this, name = options["name"], fields] {
        append(node_surfaces.set(name), nodes.members(fields[0]));
      });
    } else if (keyword == "surface" && fields.size() == 2) {
      defer([this, name = options["name"], fields] {
        add_faces(surfaces.set(name), elements.members(fields[0]), lower_case(fields[1]));
      });
    } else if (keyword == "instance" && fields.size() == 7) {
      axis = {point_at(fields, 0), point_at(fields, 3)};
      angle = number<double>(fields[6]) * M_PI / 180;
    } else if (keyword == "instance") {
      shift = point_at(fields, 0);
    } else if (keyword == "system") {
      throw std::invalid_argument("local coordinate systems are not supported");
    }
  }

  static Point point_at(const Fields &fields, std::size_t first) {
    Point point{};
    for (std::size_t d = 0; d < 3 && first + d < fields.size(); ++d)
      point[d] = fields[first + d].empty() ? 0 : number<double>(fields[first + d]);
    return point;
  }

  void read_element(const Fields &fields) {
    pending.insert(pending.end(), fields.begin(), fields.end());
    if (pending.size() <= type->nodes.size())
      return;
    if (pending.size() > type->nodes.size() + 1)
      throw std::invalid_argument("an element of this type has " +
                                  std::to_string(type->nodes.size()) + " nodes");
    if (type->dim() == 1 && pending.size() == 4) // the middle node stands in the middle
      std::swap(pending[2], pending[3]);
    if (type->nodes.size() == 27) { // the centre and the faces come in another order than VTK's
      const Fields last(pending.end() - 7, pending.end());
      pending.resize(pending.size() - 7);
      for (const int i : {6, 4, 3, 5, 1, 2, 0})
        pending.push_back(last[i]);
    }
    const int element = mesh.add(*type);
    elements.add(pending[0], element);
    if (is_shell)
      shells.insert(element);
    for (std::size_t i = 1; i < pending.size(); ++i)
      mesh.connectivity.push_back(nodes.find(pending[i]));
    if (options.count("elset") > 0)
      append(elements.set(options["elset"]), {element});
    pending.clear();
  }

  void read_set(Catalogue &catalogue, const Fields &fields) {
    Group &set = catalogue.set(options[keyword]);
    if (options.count("generate") == 0) {
      for (const std::string &field : fields)
        append(set, catalogue.members(field));
      return;
    }
    const long first = number<int>(fields[0]),
               last = number<int>(fields[fields.size() > 1 ? 1 : 0]);
    const long step = fields.size() > 2 ? number<int>(fields[2]) : 1;
    if (step < 1 || last < first)
      throw std::invalid_argument("a range must rise");
    spend((last - first) / step);
    for (long label = first; label <= last; label += step)
      if (const auto found = catalogue.by_label.find(label); found != catalogue.by_label.end())
        set.members.push_back(found->second);
  }

  /// The first two faces of a shell are its two sides. Its edges are S3 and on, or E1 and on.
  void add_faces(Group &surface, const std::vector<int> &members, const std::string &side) {
    for (const int e : members) {
      const bool on_shell = shells.count(e) > 0;
      if (on_shell && (side == "s1" || side == "s2" || side == "spos" || side == "sneg")) {
        append(surface, {e});
        continue;
      }
      const ElementMesh::Element element = mesh.elements[e];
      const Fields faces = faces_of(element.type->shape);
      const bool is_known = side.size() == 2 && (side[0] == 's' || (side[0] == 'e' && on_shell));
      const std::size_t face =
          is_known ? side[1] - (on_shell && side[0] == 's' ? '3' : '1') : faces.size();
      if (face >= faces.size())
        throw std::invalid_argument("this element has no face '" + side + "'");
      const int corners = int(faces[face].size());
      append(surface, {mesh.add(*standard_type(S(corners - 1), corners))});
      for (const char corner : faces[face])
        mesh.connectivity.push_back(int(mesh.connectivity[element.first + corner - '0']));
    }
  }

  void append(Group &group, const std::vector<int> &members) {
    spend(members.size());
    group.members.insert(group.members.end(), members.begin(), members.end());
  }

  /// Bounds sets that list each other or themselves.
  void spend(std::size_t entries) {
    if ((work += entries) > 1000000 + 100 * (nodes.by_label.size() + elements.by_label.size()))
      throw std::invalid_argument("the sets are far larger than the mesh");
  }

  /// An instance is shifted, and then turned about an axis.
  Point placed(Point node) const {
    for (int d = 0; d < 3; ++d)
      node[d] += shift[d];
    if (angle == 0)
      return node;
    const Point along = difference(axis[1], axis[0]), arm = difference(node, axis[0]),
                across = cross(along, arm);
    const double squared = dot(along, along), c = std::cos(angle);
    for (int d = 0; d < 3; ++d)
      node[d] = axis[0][d] + c * arm[d] + std::sin(angle) * across[d] / std::sqrt(squared) +
                (1 - c) * along[d] * dot(along, arm) / squared;
    return node;
  }

  ElementMesh mesh;
  Catalogue nodes{"node"}, elements{"element"}, materials{"material"}, surfaces{"surface"},
      node_surfaces{"surface"};
  std::vector<std::pair<std::size_t, std::function<void()>>> deferred; ///< with their lines
  std::set<int> shells;
  bool is_shell = false, has_ties = false;
  std::string keyword;
  std::map<std::string, std::string> options;
  const ElementType *type = nullptr;
  Fields pending; ///< of an element that goes on in the next line
  std::optional<std::string> instance;
  std::string awaited; ///< the keyword that ends the present block
  Point shift{};
  std::array<Point, 2> axis{};
  double angle = 0;
  std::size_t work = 0;
};

} // namespace

ElementMesh parse_abaqus(const std::string &bytes) {
  const std::vector<std::string> lines = lines_of(plain_text(bytes));
  AbaqusReader reader;
  try {
    return reader.read(lines);
  } catch (const std::invalid_argument &cause) {
    throw std::invalid_argument("line " + std::to_string(reader.line) + ": " + cause.what());
  }
}

} // namespace zzheat
