#include <zzheat/anisotropic/outline.h>

#include <map>

namespace zzheat::anisotropic {
namespace {

Xy in_plane(const Point &p) { return {p[0], p[1]}; }

/// A coarse edge with its cell on the left.
Curve::Segment side_of(const CoarseMesh &mesh, int cell, int face) {
  constexpr std::array<std::array<int, 2>, 4> ends{{{2, 0}, {1, 3}, {0, 1}, {3, 2}}};
  Curve::Segment side{{&mesh, cell, face},
                      {mesh.cells[cell][ends[face][0]], mesh.cells[cell][ends[face][1]]},
                      mesh.is_curved(cell)};
  const Xy chord = side.at(1) - side.at(0);
  const auto bulges = [&](double part) {
    return std::abs(cross(chord, side.at(part) - side.at(0))) > 1e-10 * dot(chord, chord);
  };
  side.is_curved = bulges(0.25) || bulges(0.5);
  return side;
}

bool continues(const Curve &a, const Curve &b) {
  const Curve::Segment &in = a.segments[0], &out = b.segments[0];
  const bool bends = in.is_curved || out.is_curved;
  const double step = bends ? 1e-5 : 1;
  return std::tie(a.left, a.right, a.boundary) == std::tie(b.left, b.right, b.boundary) &&
         angle_between(in.at(1) - in.at(1 - step), out.at(step) - out.at(0)) <
             (bends ? 1e-3 : 1e-9);
}

/// Joins curves of one segment each.
std::vector<Curve> chained(const std::vector<Curve> &links) {
  std::map<int, std::vector<int>> leaving, arriving;
  for (int l = 0; l < int(links.size()); ++l) {
    leaving[links[l].first_vertex()].push_back(l);
    arriving[links[l].last_vertex()].push_back(l);
  }
  std::vector<int> next(links.size(), -1);
  std::vector<bool> follows(links.size()), is_used(links.size());
  for (const auto &[vertex, out] : leaving)
    if (const auto &in = arriving[vertex];
        in.size() == 1 && out.size() == 1 && continues(links[in[0]], links[out[0]]))
      follows[next[in[0]] = out[0]] = true;

  std::vector<Curve> curves;
  for (const bool is_closed : {false, true})
    for (int first = 0; first < int(links.size()); ++first) {
      if (is_used[first] || follows[first] != is_closed)
        continue;
      Curve &curve = curves.emplace_back(links[first]);
      curve.segments.clear();
      for (int l = first; l >= 0 && !is_used[l]; l = next[l]) {
        is_used[l] = true;
        curve.segments.push_back(links[l].segments[0]);
        curve.is_curved = curve.is_curved || curve.segments.back().is_curved;
      }
    }
  return curves;
}

/// The cell beyond each face, or -1.
std::vector<std::array<int, 4>> neighbours_in(const CoarseMesh &mesh) {
  std::vector<std::array<int, 4>> neighbours(mesh.cells.size(), {-1, -1, -1, -1});
  std::map<FaceKey, std::array<int, 2>> seen;
  for (int cell = 0; cell < int(mesh.cells.size()); ++cell)
    for (int face = 0; face < 4; ++face)
      if (const auto [other, is_new] =
              seen.try_emplace(face_key(mesh.cells[cell], face, 2), std::array{cell, face});
          !is_new) {
        neighbours[cell][face] = other->second[0];
        neighbours[other->second[0]][other->second[1]] = cell;
      }
  return neighbours;
}

} // namespace

Xy Curve::Segment::at(double part) const {
  if (is_curved && part > 0 && part < 1)
    return in_plane(edge.at({edge.face == 0 || edge.face == 3 ? 1 - part : part, 0, 0}));
  const Point &a = edge.mesh->vertices[vertices[0]], &b = edge.mesh->vertices[vertices[1]];
  return {between(a[0], b[0], part), between(a[1], b[1], part)};
}

Xy Curve::at(double parameter) const {
  const int segment = std::min(int(parameter), int(segments.size()) - 1);
  return segments[segment].at(parameter - segment);
}

double Curve::turn(double from, double to) const {
  const Xy middle = at((from + to) / 2);
  return is_curved ? 2 * angle_between(middle - at(from), at(to) - middle) : 0;
}

Outline::Outline(const Problem &problem) : problem(problem) {
  const CoarseMesh &mesh = problem.mesh;
  const int count = int(mesh.cells.size());
  const auto neighbours = neighbours_in(mesh);
  std::vector<int> region(count, -1);
  for (int seed = 0; seed < count; ++seed) {
    if (region[seed] >= 0)
      continue;
    region[seed] = int(material_of_region.size());
    material_of_region.push_back(problem.material_of_cell[seed]);
    for (std::vector<int> front{seed}; !front.empty();) {
      const int cell = front.back();
      front.pop_back();
      for (const int other : neighbours[cell])
        if (other >= 0 && region[other] < 0 &&
            problem.material_of_cell[other] == material_of_region.back())
          region[front.emplace_back(other)] = region[seed];
    }
  }

  std::vector<Curve> links;
  for (int cell = 0; cell < count; ++cell) {
    const CellVertices &v = mesh.cells[cell];
    halved_cells.cells.push_back({{v[0], v[1], v[3]}, region[cell]});
    halved_cells.cells.push_back({{v[0], v[3], v[2]}, region[cell]});
    for (int face = 0; face < 4; ++face) {
      const int other = neighbours[cell][face], right = other < 0 ? -1 : region[other];
      const int boundary =
          other < 0 ? problem.boundary_of_face[mesh.boundary_index(face_key(v, face, 2))] : -1;
      if (right < region[cell])
        links.push_back({{side_of(mesh, cell, face)}, region[cell], right, boundary});
    }
  }
  curves = chained(links);

  for (const Point &vertex : mesh.vertices)
    halved_cells.vertices.push_back(in_plane(vertex));
  for (int c = 0; c < int(curves.size()); ++c)
    for (std::size_t s = 0; s < curves[c].segments.size(); ++s)
      halved_cells.chords.push_back({curves[c].segments[s].vertices, c, double(s), double(s + 1)});
}

Numbers Outline::fingerprint() const {
  Numbers numbers;
  for (const Curve &curve : curves)
    for (const int number : {curve.first_vertex(), curve.last_vertex(), int(curve.segments.size()),
                             curve.left, curve.right})
      numbers.push_back(number);
  return numbers;
}

} // namespace zzheat::anisotropic
