#include <zzheat/base/errors.h>
#include <zzheat/input/mesh_file.h>

#include <functional>
#include <map>

namespace zzheat {
namespace {

using Index = std::array<int, 3>;

/// The cells of a grid for which `keeps` is true.
CoarseMesh grid(int dim, const Point &lower, const Point &upper, Index counts,
                const std::function<bool(const Index &)> &keeps) {
  CoarseMesh mesh;
  mesh.dim = dim;
  std::fill(counts.begin() + dim, counts.end(), 1);
  std::map<Index, int> vertex_numbers;
  const auto vertex = [&](const Index &index) {
    const auto [entry, is_new] = vertex_numbers.try_emplace(index, int(mesh.vertices.size()));
    if (is_new) {
      Point &point = mesh.vertices.emplace_back();
      for (int d = 0; d < dim; ++d)
        point[d] = between(lower[d], upper[d], double(index[d]) / counts[d]);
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
  for (int i = 0; i < int(mesh.boundary.size()); ++i) {
    const int side = mesh.boundary[i].face, d = side / 2;
    if (mesh.corners(mesh.boundary[i])[0][d] == (side % 2 == 0 ? lower : upper)[d])
      mesh.face_groups[side].members.push_back(i);
  }
}

CoarseMesh mesh_of(const GeometrySettings &geometry, int dim) {
  if (geometry.shape == Shape::file)
    return read_mesh_file(geometry.file, geometry.file_origin, dim);
  const bool is_box = geometry.shape == Shape::box;
  const Index n = geometry.subdivisions;
  const Point lower = is_box ? geometry.lower : Point{-1, -1, 0};
  CoarseMesh mesh = grid(dim, lower, geometry.upper, is_box ? n : Index{2 * n[0], 2 * n[1], n[2]},
                         [&](const Index &i) { return is_box || i[0] < n[0] || i[1] >= n[1]; });
  name_sides(mesh, lower, geometry.upper);
  return mesh;
}

} // namespace

CoarseMesh make_coarse_mesh(const GeometrySettings &geometry, int dim) {
  CoarseMesh mesh = mesh_of(geometry, dim);
  try {
    if (geometry.axisymmetric)
      mesh.revolve();
  } catch (const InputError &error) {
    throw InputError(geometry.axis_origin + ": " + error.what());
  }
  return mesh;
}

} // namespace zzheat
