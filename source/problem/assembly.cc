#include <zzheat/base/errors.h>
#include <zzheat/base/text.h>
#include <zzheat/problem/problem.h>

namespace zzheat {
namespace {

double length(const Point &v) { return std::sqrt(dot(v, v)); }

Piece piece_of(const CoarseMesh &mesh, int face) {
  return {&mesh, mesh.boundary[face].cell, mesh.boundary[face].face};
}

double angle_between(const Point &a, const Point &b) {
  return std::atan2(length(cross(a, b)), dot(a, b));
}

/// How far each face may lie from the true surface. A chord that turns by θ against the next lies
/// θ/8 of its length within the arc, and a parabola far less.
std::vector<double> reaches_of(const CoarseMesh &mesh, const std::vector<int> &faces,
                               const std::vector<Patch> &patches) {
  constexpr double sharpest = 0.9; // beyond it, an edge of the part
  std::map<int, std::vector<int>> at_vertex;
  std::vector<Point> normals;
  for (std::size_t i = 0; i < faces.size(); ++i) {
    normals.push_back(patches[i].normal(patches[i].centre()));
    for (const int vertex : mesh.boundary[faces[i]].key)
      if (vertex >= 0)
        at_vertex[vertex].push_back(int(i));
  }
  std::vector<double> reaches(faces.size());
  for (const auto &[vertex, around] : at_vertex)
    for (const int i : around)
      for (const int j : around) {
        const double angle = angle_between(normals[i], normals[j]),
                     turn = angle < sharpest ? angle : 0;
        reaches[i] = std::max(reaches[i], patches[i].size *
                                              (1e-3 + turn * (patches[i].is_polygon ? 0.3 : 0.05)));
      }
  return reaches;
}

bool lie_together(const Patch &a, const Patch &b, double reach) {
  double area = 0, distance = 0;
  for (const SharedPoint &point : overlap(a, b, 2)) {
    area += point.area;
    distance += point.area * length(difference(a.at(point.own), b.at(point.other)));
  }
  return area > 1e-10 * std::pow(std::min(a.size, b.size), a.dim) && distance <= reach * area;
}

} // namespace

double Assembly::bare_part(int face, const Patch &piece) const {
  const auto [low, high] = piece.bounds(faces.at(face).gap);
  double area = 0;
  for (const auto &[number, contact] : faces.at(face).partners) {
    const Patch &other = faces.at(number).patch;
    const auto box = other.bounds(0);
    bool meets = true;
    for (int d = 0; d < 3; ++d)
      meets = meets && box[0][d] <= high[d] && box[1][d] >= low[d];
    for (const SharedPoint &point : meets ? overlap(piece, other, 2) : std::vector<SharedPoint>())
      area += point.area;
  }
  return std::clamp(1 - area / area_of(piece), 0.0, 1.0);
}

std::vector<Piece> join_faces(Problem &problem, std::array<int, 2> materials,
                              std::optional<double> gap) {
  const CoarseMesh &mesh = problem.mesh;
  const auto material_at = [&](int face) {
    return problem.material_of_cell[mesh.boundary[face].cell];
  };
  std::vector<int> faces;
  std::vector<Patch> patches;
  for (int f = 0; f < int(mesh.boundary.size()) && mesh.dim > 1; ++f)
    if (problem.boundary_of_face[f] >= 0 &&
        (material_at(f) == materials[0] || material_at(f) == materials[1])) {
      faces.push_back(f);
      patches.push_back(Patch::of(piece_of(mesh, f)));
    }
  const std::vector<double> reaches =
      gap ? std::vector(faces.size(), *gap) : reaches_of(mesh, faces, patches);
  std::vector<std::array<Point, 2>> boxes(faces.size());
  for (std::size_t i = 0; i < faces.size(); ++i)
    boxes[i] = patches[i].bounds(reaches[i] + 1e-6 * patches[i].size);

  // Faces of one part may lie near each other, as in a slit or across a thin wall.
  const std::vector<int> parts = connected_parts(mesh);
  Assembly &assembly = problem.assembly;
  std::vector<Piece> joined;
  for (const auto &[i, j] : neighbouring(boxes)) {
    if (materials[0] != materials[1] && material_at(faces[i]) == material_at(faces[j]))
      continue;
    const bool is_one_part =
        parts[mesh.boundary[faces[i]].key.back()] == parts[mesh.boundary[faces[j]].key.back()];
    const double size = std::min(patches[i].size, patches[j].size),
                 reach = is_one_part && !gap && materials[0] == materials[1]
                             ? 1e-3 * size
                             : std::max(reaches[i], reaches[j]) + 1e-6 * size;
    if (!lie_together(patches[i], patches[j], reach))
      continue;
    for (const auto &[own, other] : {std::pair(i, j), {j, i}}) {
      const auto [entry, is_new] =
          assembly.faces.try_emplace(faces[own], Assembly::Face{patches[own], 0, {}});
      entry->second.gap = std::max(entry->second.gap, 2 * reach);
      entry->second.partners[faces[other]] = int(assembly.conductances.size());
      if (is_new || joined.empty())
        joined.push_back(piece_of(mesh, faces[own]));
    }
  }
  return joined;
}

void join_moved_faces(Problem &problem, const std::array<std::vector<int>, 2> &sides,
                      const Motion &of_second) {
  const std::array<Motion, 2> motions{Motion(), of_second};
  std::vector<int> faces;
  std::vector<Patch> patches;
  for (const int side : {0, 1})
    for (const int face : sides[side]) {
      faces.push_back(face);
      patches.push_back(motions[side](Patch::of(piece_of(problem.mesh, face))));
    }
  const std::vector<double> reaches = reaches_of(problem.mesh, faces, patches);
  std::vector<std::array<Point, 2>> boxes(faces.size());
  for (std::size_t i = 0; i < faces.size(); ++i)
    boxes[i] = patches[i].bounds(reaches[i]);
  Assembly &assembly = problem.assembly;
  const int first_moved = int(sides[0].size());
  for (const auto &[i, j] : neighbouring(boxes))
    if (const double reach = std::max(reaches[i], reaches[j]);
        i < first_moved && j >= first_moved && lie_together(patches[i], patches[j], reach))
      for (const auto &[own, other] : {std::pair(i, j), {j, i}}) {
        Assembly::Face &face =
            assembly.faces
                .try_emplace(faces[own],
                             Assembly::Face{patches[own], 0, {}, false, motions[int(own == j)]})
                .first->second;
        face.gap = std::max(face.gap, 2 * reach);
        face.partners[faces[other]] = int(assembly.conductances.size());
      }
  assembly.conductances.emplace_back();
}

void cover_joined_faces(Problem &problem, const Case &settings) {
  Assembly &assembly = problem.assembly;
  if (settings.geometry.shape == Shape::file && settings.geometry.has_contacts)
    try {
      check_parts_are_joined(problem.mesh,
                             [&](int face) { return assembly.faces.count(face) > 0; });
    } catch (const InputError &error) {
      throw InputError(settings.geometry.file_origin + ": " + settings.geometry.file + ": " +
                       error.what());
    }
  if (assembly.faces.empty())
    return;
  const std::vector<int> before = problem.boundary_of_face;
  assembly.covered = int(problem.boundaries.size());
  problem.boundaries.emplace_back();
  for (auto &[number, face] : assembly.faces) {
    int &section = problem.boundary_of_face[number];
    const Boundary &boundary = problem.boundaries[section];
    // A given temperature holds on whole faces, so it overlooks the slivers between two rims.
    const bool is_given = boundary.temperature || boundary.is_stiff;
    const double bare = assembly.bare_part(number, face.patch),
                 slack = is_given ? 0.1 : (face.patch.is_polygon ? 1e-6 : 0.01);
    if (is_given && bare > slack && bare < 1 - slack)
      throw InputError(settings.boundaries[section].where.origin +
                       ": another part covers some of the face at " +
                       to_text(face.patch.at(face.patch.centre()), problem.dim) +
                       ", and a temperature can only be given on a whole face. Divide the face "
                       "where the parts meet, or use convection");
    section = bare <= slack ? assembly.covered : section;
    face.is_partly_bare = bare > slack && !is_given;
  }
  const auto has = [](const std::vector<int> &sections, int b) {
    return std::count(sections.begin(), sections.end(), b) > 0;
  };
  for (int b = 1; b < assembly.covered; ++b)
    if (!problem.boundaries[b].is_insulated() && has(before, b) &&
        !has(problem.boundary_of_face, b))
      problem.warnings.push_back(settings.boundaries[b].where.origin + ": '" +
                                 problem.boundaries[b].name + "' has no effect, since " +
                                 (settings.geometry.periodic_origin.empty()
                                      ? "a Contact covers all its faces"
                                      : "all its faces are periodic or in a Contact"));
}

} // namespace zzheat
