#include <zzheat/anisotropic/grid.h>
#include <zzheat/base/errors.h>

namespace zzheat::anisotropic {
namespace {

Simplex simplex(const Grid &grid, int corners, const std::array<int, 3> &vertices, int section) {
  Simplex s{corners, vertices, {}, {}, 0, 0, section};
  for (int i = 0; i < 3; ++i) {
    s.x[i] = grid.mesh.vertices[vertices[i]];
    s.girth[i] = grid.problem.mesh.revolves ? 2 * M_PI * s.x[i].x : 1;
  }
  s.size = corners == 3 ? cross(s.x[1] - s.x[0], s.x[2] - s.x[0]) / 2 : length(s.x[1] - s.x[0]);
  s.measure = s.integral({1, 1, 1});
  return s;
}

/// The cell that has the edge from one vertex to another counterclockwise, or -1.
int cell_left_of(const Grid &grid, int from, int to) {
  for (const int c : grid.cells_around[from])
    for (int i = 0; i < 3; ++i)
      if (const auto &v = grid.mesh.cells[c].vertices; v[i] == from && v[(i + 1) % 3] == to)
        return c;
  return -1;
}

} // namespace

Linear Simplex::moments(const Linear &values) const {
  const double all = girth[0] + girth[1] + (corners == 3 ? girth[2] : 0);
  const double scale = size / (corners == 3 ? 60 : 24);
  Linear result{};
  for (int i = 0; i < corners; ++i)
    for (int j = 0; j < corners; ++j)
      result[i] += (i == j ? 2 : 1) * scale * (girth[i] + girth[j] + all) * values[j];
  return result;
}

Linear Simplex::from_moments(const Linear &given) const {
  const Linear a = moments({1, 0, 0}), b = moments({0, 1, 0}),
               c = corners == 3 ? moments({0, 0, 1}) : Linear{0, 0, measure};
  const Linear bc = zzheat::cross(b, c);
  const double volume = zzheat::dot(a, bc);
  return {zzheat::dot(given, bc) / volume, zzheat::dot(given, zzheat::cross(c, a)) / volume,
          zzheat::dot(given, zzheat::cross(a, b)) / volume};
}

Linear Cell::place_of(Xy point) const {
  const double second = dot(slopes[1], point - x[0]), third = dot(slopes[2], point - x[0]);
  return {1 - second - third, second, third};
}

Grid::Grid(const Outline &outline, Triangles triangles)
    : problem(outline.problem), mesh(std::move(triangles)), cells_around(mesh.vertices.size()) {
  for (int c = 0; c < int(mesh.cells.size()); ++c)
    for (const int vertex : mesh.cells[c].vertices)
      cells_around[vertex].push_back(c);

  for (const auto &[v, region] : mesh.cells) {
    Cell cell{simplex(*this, 3, v, outline.material_of_region[region]), {}, {}, {}, region};
    for (int i = 0; i < 3; ++i) {
      const int from = (i + 1) % 3, to = (i + 2) % 3;
      const Xy side = cell.x[to] - cell.x[from];
      cell.slopes[i] = (0.5 / cell.size) * Xy{-side.y, side.x};
      cell.ellipse = cell.ellipse + (2.0 / 9) * outer(side);
      cell.neighbours[i] = cell_left_of(*this, v[to], v[from]);
    }
    cells.push_back(cell);
  }

  for (const Triangles::Chord &chord : mesh.chords) {
    const Curve &curve = outline.curves[chord.curve];
    const auto [from, to] = chord.vertices;
    faces.push_back({simplex(*this, 2, {from, to, to}, curve.boundary),
                     cell_left_of(*this, from, to), curve.right < 0,
                     curve.turn(chord.from, chord.to)});
    if (faces.back().cell < 0)
      throw RunError("the mesh of triangles lacks an edge of the boundary or of an interface");
  }
}

} // namespace zzheat::anisotropic
