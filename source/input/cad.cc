#include <zzheat/base/encoding.h>
#include <zzheat/base/text.h>
#include <zzheat/input/cad.h>
#include <zzheat/input/files.h>
#include <zzheat/input/gmsh_model.h>

#ifdef ZZHEAT_WITH_GMSH
#include <gmsh.h>
#endif

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <stdexcept>
#include <utility>

namespace zzheat {

std::string unit_of_step(const std::string &text) {
  std::string unit = "MM";
  // A unit such as the inch is defined by a metric one, which the file then has too.
  for (std::size_t at = text.find("LENGTH_UNIT"), seen = 0; at != std::string::npos;
       at = text.find("LENGTH_UNIT", at + 1)) {
    const std::size_t start = text.rfind(';', at) + 1;
    const std::string entity = lower_case(text.substr(start, text.find(';', at) - start));
    const auto has = [&entity](const char *word) { return entity.find(word) != std::string::npos; };
    for (const auto &[word, name] :
         {std::pair("'inch", "INCH"), {"'foot", "FT"}, {"'millimet", "MM"}, {"'centimet", "CM"}})
      if (has(word))
        return name;
    if (has(".metre.") && seen++ == 0) {
      unit = "M";
      for (const auto &[word, name] :
           {std::pair(".milli.", "MM"), {".centi.", "CM"}, {".micro.", "UM"}, {".kilo.", "KM"}})
        unit = has(word) ? name : unit;
    }
  }
  return unit;
}

#ifdef ZZHEAT_WITH_GMSH

namespace {

using Entity = std::pair<int, int>;

/// Those of the assemblies that hold it, and its own, but for what the translator made up.
std::vector<std::string> names_of(Entity entity) {
  std::string path;
  gmsh::model::getEntityName(entity.first, entity.second, path);
  std::vector<std::string> names;
  for (const std::string &name : split(plain_text(path), '/'))
    if (name.find_first_not_of("0123456789.") != std::string::npos && name != "Shapes" &&
        name != "SOLID" && name != "COMPOUND" && name != "FACE" && name != "NONE" &&
        name.rfind("Open CASCADE", 0) != 0 && name.rfind("=>", 0) != 0)
      names.push_back(name);
  return names;
}

/// The volume or the area, and the centre.
using Moments = std::array<double, 4>;

Moments moments_of(Entity entity) {
  Moments moments{};
  gmsh::model::occ::getMass(entity.first, entity.second, moments[0]);
  gmsh::model::occ::getCenterOfMass(entity.first, entity.second, moments[1], moments[2],
                                    moments[3]);
  return moments;
}

/// Solids and faces keep the numbers and the names that they have in the file, although joining
/// cuts them into pieces.
class CadGroups {
public:
  explicit CadGroups(int dim) {
    gmsh::vectorpair solids, faces;
    gmsh::model::getEntities(solids, dim);
    gmsh::model::getEntities(faces, dim - 1);
    entities = solids;
    entities.insert(entities.end(), faces.begin(), faces.end());
    std::set<std::string> of_solids;
    for (const Entity &entity : entities) {
      pieces.push_back({entity});
      names.emplace_back();
      for (const std::string &name : names_of(entity))
        if (entity.first == dim || of_solids.count(name) == 0)
          names.back().push_back(name);
      if (entity.first == dim)
        of_solids.insert(names.back().begin(), names.back().end());
    }
    if (solids.size() > 1)
      join(solids, faces);
    std::set<Entity> seen;
    for (std::size_t s = 0; s < solids.size() && s < pieces.size(); ++s)
      for (const Entity &piece : pieces[s])
        solids_overlap |= !seen.insert(piece).second;
  }

  /// In place of the groups of the model's entities.
  void give_to(ElementMesh &mesh) const {
    std::map<Entity, std::vector<int>> elements;
    for (Group &group : std::exchange(mesh.element_groups, {}))
      elements[{mesh.elements[group.members[0]].type->dim(), std::stoi(group.number)}] =
          std::move(group.members);
    std::map<std::pair<int, std::string>, std::vector<int>> named;
    for (std::size_t e = 0; e < std::min(entities.size(), pieces.size()); ++e) {
      Group &group =
          mesh.element_groups.emplace_back(Group{"", std::to_string(entities[e].second), {}});
      for (const Entity &piece : pieces[e])
        group.members.insert(group.members.end(), elements[piece].begin(), elements[piece].end());
      for (const std::string &name : names[e]) {
        std::vector<int> &members = named[{entities[e].first, name}];
        members.insert(members.end(), group.members.begin(), group.members.end());
      }
    }
    const auto numbered = mesh.element_groups.size();
    for (auto &[key, members] : named) {
      const auto end = mesh.element_groups.begin() + numbered,
                 same = std::find_if(mesh.element_groups.begin(), end,
                                     [&own = members](const Group &g) {
                                       return g.name.empty() && g.members == own;
                                     });
      (same != end ? *same : mesh.element_groups.emplace_back(Group{"", "", members})).name =
          key.second;
    }
    if (solids_overlap)
      mesh.warnings.emplace_back("some of its solids overlap, and the part that they share belongs "
                                 "to the last section that names either");
  }

private:
  /// Gmsh renumbers some entities that it has not cut, and does not say so; their moments show
  /// them.
  void join(const gmsh::vectorpair &solids, const gmsh::vectorpair &faces) {
    std::vector<Moments> before(entities.size());
    std::transform(entities.begin(), entities.end(), before.begin(), moments_of);
    gmsh::vectorpair joined;
    gmsh::model::occ::fragment(solids, faces, joined, pieces);
    gmsh::model::occ::synchronize();
    pieces.resize(entities.size());
    gmsh::model::getEntities(joined);
    for (const Entity &entity : joined) {
      if (entity.first < solids[0].first - 1)
        continue;
      const Moments now = moments_of(entity);
      const double size = std::pow(now[0], 1.0 / entity.first);
      for (std::size_t e = 0; e < entities.size(); ++e)
        if (const Moments &was = before[e];
            entities[e].first == entity.first && std::abs(was[0] - now[0]) < 1e-9 * now[0] &&
            std::hypot(was[1] - now[1], was[2] - now[2], was[3] - now[3]) < 1e-9 * size)
          pieces[e] = {entity};
    }
  }

  gmsh::vectorpair entities;
  std::vector<gmsh::vectorpair> pieces;
  std::vector<std::vector<std::string>> names;
  bool solids_overlap = false;
};

/// Of a face's elements: their area, and the volume between them and the true face.
std::array<double, 2> area_and_gap(Entity face) {
  constexpr std::size_t most_samples = 300;
  std::vector<int> types;
  gmsh::model::mesh::getElementTypes(types, face.first, face.second);
  std::string kind;
  gmsh::model::getType(face.first, face.second, kind);
  double area = 0, sampled = 0, gap = 0;
  for (const int type : types) {
    std::vector<double> reference, weights, jacobians, sizes, points, samples, feet, parameters;
    gmsh::model::mesh::getIntegrationPoints(type, "Gauss6", reference, weights);
    gmsh::model::mesh::getJacobians(type, reference, jacobians, sizes, points, face.second);
    for (std::size_t q = 0; q < sizes.size(); ++q)
      area += sizes[q] = std::abs(sizes[q]) * weights[q % weights.size()];
    if (kind == "Plane" || kind == "Line")
      continue;
    const std::size_t stride = sizes.size() / most_samples / weights.size() * weights.size() + 1;
    for (std::size_t q = 0; q < sizes.size(); q += stride)
      samples.insert(samples.end(), &points[3 * q], &points[3 * q] + 3);
    gmsh::model::getClosestPoint(face.first, face.second, samples, feet, parameters);
    for (std::size_t i = 0; i + 2 < feet.size(); i += 3) {
      sampled += sizes[i / 3 * stride];
      gap += sizes[i / 3 * stride] * std::hypot(feet[i] - samples[i], feet[i + 1] - samples[i + 1],
                                                feet[i + 2] - samples[i + 2]);
    }
  }
  return {area, sampled > 0 ? gap * area / sampled : 0};
}

/// The largest part of a solid's volume that the mesh displaces, or of a face's area that it
/// misses. The first is the mean distance from the true surface over half the wall's thickness.
double shape_error(int dim) {
  gmsh::vectorpair faces, solids;
  gmsh::model::getEntities(faces, dim - 1);
  gmsh::model::getEntities(solids, dim);
  std::map<int, double> gaps;
  double error = 0, exact = 0;
  for (const Entity &face : faces) {
    const auto [area, gap] = area_and_gap(face);
    gmsh::model::occ::getMass(face.first, face.second, exact);
    error = std::max(error, area > 0 && exact > 0 ? std::abs(area / exact - 1) : 0);
    gaps[face.second] = gap;
  }
  for (const Entity &solid : solids) {
    gmsh::model::getBoundary({solid}, faces, false, false);
    gmsh::model::occ::getMass(dim, solid.second, exact);
    double displaced = 0;
    for (const Entity &face : faces)
      displaced += gaps[std::abs(face.second)];
    error = std::max(error, displaced / std::abs(exact));
  }
  return error;
}

double diameter_of_model() {
  std::array<double, 6> box{};
  gmsh::model::getBoundingBox(-1, -1, box[0], box[1], box[2], box[3], box[4], box[5]);
  return std::hypot(box[3] - box[0], box[4] - box[1], box[5] - box[2]);
}

/// OpenCASCADE passes over what it cannot read, and Gmsh may never end on what is left.
void check_solids(int dim) {
  gmsh::vectorpair solids;
  gmsh::model::getEntities(solids, dim);
  const double least = 1e-18 * std::pow(diameter_of_model(), dim);
  for (const Entity &solid : solids)
    if (!(std::abs(moments_of(solid)[0]) > least))
      throw std::invalid_argument("its solid " + std::to_string(solid.second) +
                                  " encloses nothing, so the file is damaged; export it again");
}

void set_sizes(const CadMeshing &meshing) {
  const double diameter = diameter_of_model();
  for (const auto &[name, value] :
       std::map<std::string, double>{{"MeshSizeMax", meshing.size.value_or(diameter / 6)},
                                     {"MeshSizeFromCurvature", meshing.per_circle},
                                     {"MinimumCirclePoints", meshing.per_circle},
                                     {"MeshSizeFromPoints", 0},
                                     {"MeshSizeExtendFromBoundary", int(meshing.is_graded)},
                                     {"ElementOrder", 2}})
    gmsh::option::setNumber("Mesh." + name, value);
}

} // namespace

ElementMesh mesh_step_file(const std::string &path, const CadMeshing &meshing) {
  const std::string text = read_bytes(path, "mesh file", most_mesh_megabytes),
                    unit = unit_of_step(text);
  if (text.find("ISO-10303-21") > 1000)
    throw std::invalid_argument("this is not a STEP file, whose first line is ISO-10303-21");
  if (text.rfind("END-ISO-10303-21") == std::string::npos)
    throw std::invalid_argument("the file ends before END-ISO-10303-21");
  start_gmsh();
  gmsh::option::setString("Geometry.OCCTargetUnit", unit);
  gmsh::vectorpair shapes;
  gmsh::model::occ::importShapes(path, shapes, true, "step");
  gmsh::model::occ::synchronize();
  throw_first_error();
  const int dim = gmsh::model::getDimension();
  if (dim < 2)
    throw std::invalid_argument("the file holds no solid and no surface");
  check_solids(dim);
  const CadGroups groups(dim);
  set_sizes(meshing);
  gmsh::model::mesh::generate(dim);
  throw_first_error();
  ElementMesh mesh = elements_of_model(Entities::all);
  gmsh::model::getEntities(shapes, dim);
  for (const Entity &solid : shapes) {
    std::vector<int> types;
    if (gmsh::model::mesh::getElementTypes(types, dim, solid.second); types.empty())
      throw std::invalid_argument(
          "Gmsh could not fill one of its solids; heal the shape in the CAD program");
  }
  groups.give_to(mesh);
  mesh.shape_error = shape_error(dim);
  mesh.unit = unit == "M" ? "" : lower_case(unit);
  return mesh;
}

#else

ElementMesh mesh_step_file(const std::string & /*path*/, const CadMeshing & /*meshing*/) {
  throw std::invalid_argument(
      "this zzheat was built without Gmsh's library, which STEP files need");
}

#endif

} // namespace zzheat
