#include <zzheat/base/errors.h>
#include <zzheat/base/text.h>
#include <zzheat/problem/periodic.h>
#include <zzheat/problem/selection.h>

namespace zzheat {
namespace {

double length(const Point &v) { return std::sqrt(dot(v, v)); }

Point unit(const Point &v) { return {v[0] / length(v), v[1] / length(v), v[2] / length(v)}; }

/// The moments of a boundary, which a motion must carry over.
struct Side {
  Side(const CoarseMesh &mesh, const std::vector<int> &faces) {
    for (const int face : faces) {
      const Patch patch =
          Patch::of(Piece{&mesh, mesh.boundary[face].cell, mesh.boundary[face].face});
      Patch back = patch; // whose overlap is a rule for the whole face
      back.sense = -patch.sense;
      for (const SharedPoint &point : overlap(patch, back, 3)) {
        area += point.area;
        for (int d = 0; d < 3; ++d) {
          centre[d] += point.area * patch.at(point.own)[d];
          normal[d] += point.area * unit(patch.normal(point.own))[d];
        }
      }
    }
    for (double &x : centre)
      x /= area;
    normal = unit(normal);
  }

  double area = 0;
  Point centre{}, normal{};
};

/// It turns the mean normal of the second against that of the first, by the shortest way.
Motion motion_between(const Side &first, const Side &second, int dim) {
  constexpr double parallel = 1e-4;
  Motion motion{second.centre, first.centre};
  Point axis = cross(first.normal, second.normal);
  const double sine = length(axis), cosine = -dot(first.normal, second.normal);
  if (dim == 1 || (sine < parallel && cosine > 0))
    return motion;
  axis =
      unit(sine < parallel ? cross(first.normal, difference(second.centre, first.centre)) : axis);
  for (int j = 0; j < 3; ++j) { // Rodrigues's formula
    Point e{};
    e[j] = 1;
    for (int i = 0; i < 3; ++i)
      motion.rows[i][j] = cosine * e[i] + (sine < parallel ? 0 : sine) * cross(axis, e)[i] +
                          (1 - cosine) * axis[i] * axis[j];
  }
  return motion;
}

std::vector<int> faces_named(const std::string &name, const Case &settings,
                             const Problem &problem) {
  std::vector<std::string> sections, known;
  sections.reserve(settings.boundaries.size());
  for (const BoundarySection &section : settings.boundaries)
    sections.push_back(section.where.name);
  const std::vector<bool> is_member =
      pieces_named(name, sections, problem.boundary_of_face, problem.mesh.face_groups);
  std::vector<int> faces;
  for (int f = 0; f < int(is_member.size()); ++f)
    if (is_member[f] && problem.boundary_of_face[f] >= 0)
      faces.push_back(f);
  const std::string &origin = settings.geometry.periodic_origin;
  if (faces.empty()) {
    known.assign(sections.begin() + 1, sections.end());
    for (const Group &group : problem.mesh.face_groups)
      known.push_back(label_of(group));
    throw InputError(
        origin + ": there is no boundary '" + name + "'" +
        (is_member.empty() ? suggestion(name, known) : " that has a face off the axis"));
  }
  if (std::any_of(faces.begin(), faces.end(),
                  [&](int f) { return problem.assembly.faces.count(f) > 0; }))
    throw InputError(origin + ": faces of '" + name +
                     "' are already in another pair, or in a Contact");
  return faces;
}

void join(const std::array<std::string, 2> &names, const Case &settings, Problem &problem) {
  const std::array faces{faces_named(names[0], settings, problem),
                         faces_named(names[1], settings, problem)};
  const Side first(problem.mesh, faces[0]), second(problem.mesh, faces[1]);
  const Motion motion = motion_between(first, second, problem.dim);
  const std::string pair = "'" + names[1] + "' onto '" + names[0] + "'",
                    &origin = settings.geometry.periodic_origin;
  if (problem.mesh.revolves &&
      !(motion.rows[0][0] == 1 &&
        std::abs(first.centre[0] - second.centre[0]) < 1e-6 * problem.extent.diameter))
    throw InputError(origin + ": in an Axisymmetric case, a shift along the axis must map " + pair);
  if (faces[0] != faces[1] && std::isfinite(dot(motion.rows[0], motion.rows[0])))
    join_moved_faces(problem, faces, motion);
  double covered = 0;
  for (const std::vector<int> &side : faces)
    for (const int number : side)
      if (const auto face = problem.assembly.faces.find(number);
          face != problem.assembly.faces.end())
        covered += area_of(face->second.patch) *
                   (1 - problem.assembly.bare_part(number, face->second.patch));
  // Two meshes of one curved rim leave slivers.
  if (const double part = covered / (first.area + second.area); !(part > 0.98))
    throw InputError(
        origin + ": no translation, and no rotation about a line in both of their planes, maps " +
        pair + "; their areas are " + to_text(second.area, 4) + " and " + to_text(first.area, 4) +
        ", of which " + to_text(100 * part, 2) + "% fit");
}

} // namespace

void join_periodic_boundaries(const Case &settings, Problem &problem) {
  const GeometrySettings &geometry = settings.geometry;
  const auto &groups = problem.mesh.face_groups;
  std::vector<std::array<std::string, 2>> declared;
  while (std::any_of(groups.begin(), groups.end(), [&](const Group &group) {
    return group.name == periodic_group(int(declared.size()), 0);
  }))
    declared.push_back(
        {periodic_group(int(declared.size()), 0), periodic_group(int(declared.size()), 1)});
  if (geometry.is_periodic_as_file && declared.empty())
    throw InputError(geometry.periodic_origin +
                     ": the mesh declares no periodic faces, as only Gmsh's files can; name the "
                     "pairs, as in 'left, right'");
  if (geometry.periodic_origin.empty() && !declared.empty())
    problem.warnings.push_back(geometry.file_origin + ": " + geometry.file +
                               ": it has periodic faces, but no heat passes between them unless "
                               "the case says 'Periodic = from file'");
  for (const auto &names : geometry.is_periodic_as_file ? declared : geometry.periodic)
    join(names, settings, problem);
}

} // namespace zzheat
