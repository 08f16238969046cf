#include <zzheat/base/encoding.h>
#include <zzheat/input/gmsh_model.h>

#ifdef ZZHEAT_WITH_GMSH

#include <gmsh.h>

#include <algorithm>
#include <map>
#include <stdexcept>
#include <unordered_map>

namespace zzheat {
namespace {

const ElementType &type_of(int code) {
  using S = ElementShape;
  static const std::string pyramid = "01 03 04 12 14 23 24 34",
                           prism = "01 02 03 12 14 25 34 35 45",
                           brick = "01 03 04 12 15 23 26 37 45 47 56 67";
  static const std::map<int, ElementType> types{
      {15, S::point},
      {1, S::line},
      {2, S::triangle},
      {3, S::quadrilateral},
      {4, S::tetrahedron},
      {5, S::hexahedron},
      {6, S::prism},
      {7, S::pyramid},
      {19, {S::pyramid, pyramid}},
      {14, {S::pyramid, pyramid + " 0123"}},
      {8, {S::line, "01"}},
      {9, {S::triangle, "01 12 20"}},
      {16, {S::quadrilateral, "01 12 23 30"}},
      {10, {S::quadrilateral, "01 12 23 30 0123"}},
      {11, {S::tetrahedron, "01 12 02 03 23 13"}},
      {18, {S::prism, prism}},
      {13, {S::prism, prism + " 0134 0235 1245"}},
      {17, {S::hexahedron, brick}},
      {12, {S::hexahedron, brick + " 0123 0145 0347 1256 2367 4567 01234567"}}};
  if (const auto found = types.find(code); found != types.end())
    return found->second;

  std::string name;
  int dim = 0, order = 0, nodes = 0, corners = 0;
  std::vector<double> coordinates;
  gmsh::model::mesh::getElementProperties(code, name, dim, order, nodes, coordinates, corners);
  throw std::invalid_argument("elements of type '" + name +
                              "' are not supported; mesh with order 1 or 2");
}

std::string name_of_group(int dim, int number) {
  std::string name;
  gmsh::model::getPhysicalName(dim, number, name);
  return plain_text(name);
}

void add_periodic_groups(const std::unordered_map<std::size_t, int> &node_of_tag,
                         ElementMesh &mesh) {
  gmsh::vectorpair faces;
  gmsh::model::getEntities(faces, gmsh::model::getDimension() - 1);
  int pair = 0;
  for (const auto &[dim, face] : faces) {
    int master = face;
    std::array<std::vector<std::size_t>, 2> tags;
    std::vector<double> transform;
    gmsh::model::mesh::getPeriodicNodes(dim, face, master, tags[1], tags[0], transform, true);
    for (int side = 0; side < 2 && master != face; pair += side++) {
      Group &group =
          mesh.node_groups.emplace_back(Group{periodic_group(pair, side), "", {}, 0, true});
      for (const std::size_t tag : tags[side])
        if (const auto node = node_of_tag.find(tag); node != node_of_tag.end())
          group.members.push_back(node->second);
    }
  }
}

} // namespace

void start_gmsh() {
  gmsh::initialize(0, nullptr, false);
  gmsh::option::setNumber("General.Terminal", 0);
  gmsh::option::setNumber("General.AbortOnError", 1);
  gmsh::option::setNumber("General.NumThreads", 1);
  gmsh::logger::start();
}

void throw_first_error() {
  std::vector<std::string> log;
  gmsh::logger::get(log);
  for (const std::string &line : log)
    if (line.rfind("Error", 0) == 0)
      throw std::invalid_argument("Gmsh says: " + line.substr(0, 300));
}

ElementMesh elements_of_model(Entities taken) {
  ElementMesh mesh;
  std::vector<std::size_t> tags;
  std::vector<double> x, parametric;
  gmsh::model::mesh::getNodes(tags, x, parametric, -1, -1, false, false);
  std::unordered_map<std::size_t, int> node_of_tag;
  for (std::size_t i = 0; i < tags.size(); ++i) {
    node_of_tag[tags[i]] = int(i);
    mesh.nodes.push_back({x[3 * i], x[3 * i + 1], x[3 * i + 2]});
  }

  std::map<std::pair<int, int>, std::vector<int>> groups;
  gmsh::vectorpair entities, physical;
  gmsh::model::getPhysicalGroups(physical);
  gmsh::model::getEntities(entities);
  for (const auto &[dim, entity] : entities) {
    std::vector<int> numbers, codes;
    std::vector<std::vector<std::size_t>> elements, nodes;
    gmsh::model::getPhysicalGroupsForEntity(dim, entity, numbers);
    if (physical.empty())
      numbers = {entity};
    if (taken == Entities::all || !numbers.empty())
      gmsh::model::mesh::getElements(codes, elements, nodes, dim, entity);
    for (std::size_t t = 0; t < codes.size(); ++t) {
      const ElementType &type = type_of(codes[t]);
      for (std::size_t i = 0; i < nodes[t].size(); ++i) {
        if (i % type.nodes.size() == 0) {
          const int element = mesh.add(type);
          for (const int number : numbers)
            groups[{dim, std::abs(number)}].push_back(element);
        }
        const auto node = node_of_tag.find(nodes[t][i]);
        if (node == node_of_tag.end())
          throw std::invalid_argument("an element has a node that the file does not define");
        mesh.connectivity.push_back(node->second);
      }
    }
  }
  for (auto &[key, members] : groups)
    mesh.element_groups.push_back({name_of_group(key.first, key.second), std::to_string(key.second),
                                   std::move(members), 0, physical.empty()});
  add_periodic_groups(node_of_tag, mesh);
  return mesh;
}

} // namespace zzheat

#endif
