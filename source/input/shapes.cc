#include <zzheat/base/errors.h>
#include <zzheat/input/conversion.h>
#include <zzheat/input/grading.h>
#include <zzheat/input/mesh_file.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <map>

namespace zzheat {
namespace {

using Index = std::array<int, 3>;

/// The cells of a grid for which `keeps` is true.
CoarseMesh grid(int dim, const Point &lower, const Point &upper, Index counts,
                const std::function<bool(const Index &)> &keeps,
                const std::array<std::array<double, 2>, 3> &first_layers = {}) {
  CoarseMesh mesh;
  mesh.dim = dim;
  std::fill(counts.begin() + dim, counts.end(), 1);
  std::array<std::vector<double>, 3> planes;
  for (int d = 0; d < dim; ++d) {
    planes[d] = graded(lower[d], upper[d], counts[d], first_layers[d]);
    counts[d] = int(planes[d].size()) - 1;
  }
  std::map<Index, int> vertex_numbers;
  const auto vertex = [&](const Index &index) {
    const auto [entry, is_new] = vertex_numbers.try_emplace(index, int(mesh.vertices.size()));
    if (is_new) {
      Point &point = mesh.vertices.emplace_back();
      for (int d = 0; d < dim; ++d)
        point[d] = planes[d][index[d]];
    }
    return entry->second;
  };
  for (int i = 0; i < counts[0] * counts[1] * counts[2]; ++i) {
    const Index index{i % counts[0], i / counts[0] % counts[1], i / counts[0] / counts[1]};
    if (!keeps(index))
      continue;
    CellVertices cell{};
    for (int c = 0; c < 1 << dim; ++c)
      cell[c] = vertex({index[0] + (c & 1), index[1] + (c >> 1 & 1), index[2] + (c >> 2)});
    mesh.cells.push_back(cell);
  }
  mesh.complete();
  return mesh;
}

/// Names the faces that lie on the sides of the bounding box.
void name_sides(CoarseMesh &mesh, const Point &lower, const Point &upper) {
  std::vector<std::string> names{"left", "right", "front", "back", "bottom", "top"};
  names.erase(names.begin() + 2, names.end() - 2 * (mesh.dim - 1));
  for (const auto &name : names)
    mesh.face_groups.push_back({name, "", {}});
  for (int i = 0; i < int(mesh.boundary.size()); ++i)
    for (int side = 0, d = 0; side < 2 * mesh.dim; d = ++side / 2)
      if (const FaceKey &key = mesh.boundary[i].key;
          std::all_of(key.begin(), key.end(), [&](int vertex) {
            return vertex < 0 || mesh.vertices[vertex][d] == (side % 2 == 0 ? lower : upper)[d];
          }))
        mesh.face_groups[side].members.push_back(i);
}

/// Round shapes start as a cube of this half-width, in layers of frusta that reach to 1.
constexpr double core = 0.5;

/// Bends the first `round` coordinates. Cells get equal angles, and the core stays straight.
Point bent(const GeometrySettings &g, int round, Point p) {
  double layer = 0, squared = 0;
  for (int d = 0; d < round; ++d)
    layer = std::max(layer, std::abs(p[d]));
  const double core_size = (round == 2 ? 0.4 : 0.33) * g.radius, part = (layer - core) / (1 - core);
  const bool is_in_core = part <= 0 && g.inner_radius == 0;
  Point direction{};
  for (int d = 0; d < round && !is_in_core; ++d)
    squared += square(direction[d] = std::tan(M_PI / 4 * p[d] / layer));
  for (int d = 0; d < round; ++d) {
    if (is_in_core) {
      p[d] *= core_size / core;
      continue;
    }
    const double unit = direction[d] / std::sqrt(squared);
    p[d] = between(g.inner_radius > 0 ? g.inner_radius * unit : core_size * p[d] / layer,
                   g.radius * unit, part);
  }
  return p;
}

CoarseMesh round_shape(const GeometrySettings &g, int dim) {
  const int round = g.shape == Shape::cylinder ? 2 : dim;
  const auto cells_along = [](double length, double width, double most) {
    return int(std::clamp(std::round(length / width / 3), 1.0, most));
  };
  const double wall = g.radius - g.inner_radius,
               width = round < dim ? std::min(wall, g.length) : wall;
  const int around = cells_along(M_PI / 2 * g.radius, width, round == 2 ? 256 : 32);
  const std::vector<double> depths =
      graded(0, 1, cells_along(wall, width, 64), {g.first_layers[0][0] / wall, 0});
  const int layers = int(depths.size()) - 1, n = round < dim ? std::min(around, 64) : around;
  const CoarseMesh cube = grid(dim, {-core, -core, round < dim ? 0 : -core},
                               {core, core, round < dim ? g.length : core},
                               {n, n, round < dim ? cells_along(2 * g.length, width, 256) : n},
                               [](const Index &) { return true; });

  CoarseMesh mesh;
  mesh.dim = dim;
  Curvature &curvature = mesh.curvature = {
      dim == 2 ? 6 : 5, {}, {}, [g, round](const Point &p) { return bent(g, round, p); }, {}};
  std::map<std::pair<int, int>, int> numbers;
  const auto vertex = [&](int of_cube, int layer) {
    const auto [entry, is_new] = numbers.try_emplace({of_cube, layer}, int(mesh.vertices.size()));
    if (is_new) {
      Point &p = curvature.unbent.emplace_back(cube.vertices[of_cube]);
      for (int d = 0; d < round; ++d)
        p[d] *= between(1.0, 1 / core, depths[layer]);
      mesh.vertices.push_back(curvature.bend(p));
    }
    return entry->second;
  };
  for (std::size_t cell = 0; cell < cube.cells.size() && g.inner_radius == 0; ++cell) {
    curvature.slots.push_back(-1);
    std::transform(cube.cells[cell].begin(), cube.cells[cell].begin() + (1 << dim),
                   mesh.cells.emplace_back().begin(), [&](int v) { return vertex(v, 0); });
  }
  for (const BoundaryFace &face : cube.boundary)
    for (int layer = 0; layer < layers && face.face / 2 < round; ++layer) {
      curvature.slots.push_back(0);
      CellVertices &cell = mesh.cells.emplace_back();
      for (int c = 0, half = 1 << (dim - 1); c < 2 * half; ++c)
        cell[c] = vertex(cube.cells[face.cell][node_seen_from(face.face, c % half, 2, dim)],
                         layer + c / half);
    }
  mesh.complete();

  mesh.face_groups = {{"outer", round < dim ? "side" : "surface", {}},
                      {"inner", "", {}},
                      {"bottom", "", {}},
                      {"top", "", {}}};
  for (int i = 0; i < int(mesh.boundary.size()); ++i) {
    const BoundaryFace &face = mesh.boundary[i];
    const bool is_radial = mesh.is_curved(face.cell) && face.face / 2 == dim - 1;
    mesh.face_groups[is_radial ? 1 - face.face % 2
                               : 2 + int(mesh.corners(face)[0][2] > g.length / 2)]
        .members.push_back(i);
  }
  auto &groups = mesh.face_groups;
  groups.erase(std::remove_if(groups.begin(), groups.end(),
                              [](const Group &group) { return group.members.empty(); }),
               groups.end());
  return mesh;
}

CoarseMesh mesh_of(const Communicator &comm, const GeometrySettings &geometry, int dim) {
  if (geometry.shape == Shape::file)
    return read_mesh_file(comm, geometry, dim);
  if (geometry.shape != Shape::box && geometry.shape != Shape::l_shape)
    return round_shape(geometry, dim);
  const bool is_box = geometry.shape == Shape::box;
  const Index n = geometry.subdivisions;
  const Point lower = is_box ? geometry.lower : Point{-1, -1, 0};
  CoarseMesh mesh = grid(
      dim, lower, geometry.upper, is_box ? n : Index{2 * n[0], 2 * n[1], n[2]},
      [&](const Index &i) { return is_box || i[0] < n[0] || i[1] >= n[1]; }, geometry.first_layers);
  if (geometry.cells == CellShape::simplex) {
    mesh = cut_into_simplices(mesh);
    mesh.complete();
  }
  name_sides(mesh, lower, geometry.upper);
  return mesh;
}

} // namespace

CoarseMesh make_coarse_mesh(const Communicator &comm, const GeometrySettings &geometry, int dim) {
  if (geometry.known_mesh)
    return *geometry.known_mesh;
  CoarseMesh mesh = mesh_of(comm, geometry, dim);
  if (geometry.cells == CellShape::simplex && mesh.shape != CellShape::simplex)
    throw InputError(geometry.cells_origin +
                     ": 'simplices' needs a mesh of only triangles or only tetrahedra, and " +
                     geometry.file + " has other cells; use 'automatic'");
  try {
    if (geometry.axisymmetric)
      mesh.revolve();
  } catch (const InputError &error) {
    throw InputError(geometry.axis_origin + ": " + error.what());
  }
  return mesh;
}

} // namespace zzheat
