#include <zzheat/base/errors.h>
#include <zzheat/base/text.h>
#include <zzheat/input/coarse_mesh.h>

#include <cmath>

namespace zzheat {
namespace {

/// The number of corners at which the map reverses the orientation, or -1 if it is flat.
int reversed_corners(const Corners &corners, int dim) {
  const double centre = determinant(tangents(corners, {0.5, 0.5, 0.5}, dim));
  int count = 0;
  for (int corner = 0; corner < 1 << dim; ++corner) {
    const double volume = determinant(tangents(corners, reference_corner(corner), dim));
    if (!(std::abs(volume) > 1e-10 * std::abs(centre)))
      return -1;
    count += volume < 0 ? 1 : 0;
  }
  return count;
}

/// The same for a curved cell, whose corners alone say nothing, at 3^dim points inside it.
int reversed_points(const CoarseMesh &mesh, int cell) {
  int count = 0;
  for (int i = 0; i < power(3, mesh.dim); ++i) {
    std::array<Point, 3> columns{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
    const std::array<int, 3> index{i % 3, i / 3 % 3, i / 9};
    const Point at{0.05 + 0.45 * index[0], 0.05 + 0.45 * index[1], 0.05 + 0.45 * index[2]};
    for (int d = 0; d < mesh.dim; ++d) {
      Point from = at, to = at;
      from[d] -= 0.01;
      to[d] += 0.01;
      columns[d] = difference(mesh.point(cell, to), mesh.point(cell, from));
    }
    if (!(std::abs(determinant(columns)) > 0))
      return -1;
    count += determinant(columns) < 0 ? 1 : 0;
  }
  return count;
}

/// 1 or −1, as the map of a simplex keeps or reverses the orientation; 0 if it is flat or does
/// both.
int orientation_of(const SimplexMap &map) {
  const std::array<Point, 3> t = map.tangents(centroid(map.dim));
  const double middle = determinant(t);
  if (!(square(middle) > 1e-26 * dot(t[0], t[0]) * dot(t[1], t[1]) * dot(t[2], t[2])))
    return 0;
  constexpr int parts = 6;
  for (int i = 0, count = map.is_curved && !map.is_surely_valid() ? power(parts + 1, map.dim) : 0;
       i < count; ++i) {
    Weights at{1};
    for (int d = 0; d < map.dim; ++d)
      at[0] -= at[d + 1] =
          (i / power(parts + 1, d) % (parts + 1) + 0.2) / (parts + 0.2 * (map.dim + 1));
    if (at[0] > 0 && !(determinant(map.tangents(at)) * middle > 0))
      return 0;
  }
  return middle > 0 ? 1 : -1;
}

/// The same for a tensor cell.
int orientation_of(const CoarseMesh &mesh, int cell) {
  const bool is_curved = mesh.is_curved(cell);
  const int reversed =
      is_curved ? reversed_points(mesh, cell) : reversed_corners(mesh.corners(cell), mesh.dim);
  return reversed == 0 ? 1 : -int(reversed == power(is_curved ? 3 : 2, mesh.dim));
}

int vertex_opposite(int face) { return face < 2 ? 1 - face : face / 2 + 1; }

/// Which way round a cell sees one of its faces. The cell on the other side sees the opposite.
bool sense_of(const CellVertices &cell, int face, int dim) {
  const auto vertex = [&](int corner) { return cell[node_seen_from(face, corner, 2, dim)]; };
  bool ascends = dim == 1 || vertex(0) < vertex(1);
  if (dim == 3) {
    const std::array<int, 4> cycle{vertex(0), vertex(1), vertex(3), vertex(2)};
    const auto lowest = std::min_element(cycle.begin(), cycle.end()) - cycle.begin();
    ascends = cycle[(lowest + 1) % 4] < cycle[(lowest + 3) % 4];
  }
  return ascends == (face == 1 || face == 2 || face == 5);
}

void mirror(CoarseMesh &mesh, int cell) {
  for (int corner = 0; corner < 1 << mesh.dim; corner += 2)
    std::swap(mesh.cells[cell][corner], mesh.cells[cell][corner + 1]);
  if (!mesh.is_curved(cell) || mesh.curvature.bend)
    return;
  Point *nodes =
      &mesh.curvature.nodes[std::size_t(mesh.curvature.slots[cell]) * power(3, mesh.dim)];
  for (int i = 0; i < power(3, mesh.dim); i += 3)
    std::swap(nodes[i], nodes[i + 2]);
}

} // namespace

int node_seen_from(int face, int node, int n, int dim) {
  const int normal = face / 2, stride = power(n, normal), per_face = power(n, dim - 1);
  const int along = node % per_face, depth = node / per_face;
  return along % stride + stride * (face % 2 == 0 ? depth : n - 1 - depth) +
         along / stride * stride * n;
}

FaceKey face_key(const CellVertices &cell, int face, int dim) {
  FaceKey key{-1, -1, -1, -1};
  for (int corner = 0; corner < 1 << (dim - 1); ++corner)
    key[corner] = cell[node_seen_from(face, corner, 2, dim)];
  std::sort(key.begin(), key.end());
  return key;
}

Point position(const Corners &corners, const Point &reference, int dim) {
  Corners c = corners;
  for (int d = dim - 1; d >= 0; --d)
    for (int i = 0; i < 1 << d; ++i)
      for (int x = 0; x < 3; ++x)
        c[i][x] = between(c[i][x], c[i + (1 << d)][x], reference[d]);
  return c[0];
}

std::array<Point, 3> tangents(const Corners &corners, const Point &reference, int dim) {
  std::array<Point, 3> result{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  for (int d = 0; d < dim; ++d) {
    Point from = reference, to = reference;
    from[d] = 0;
    to[d] = 1;
    result[d] = difference(position(corners, to, dim), position(corners, from, dim));
  }
  return result;
}

double determinant(const std::array<Point, 3> &columns) {
  return dot(columns[0], cross(columns[1], columns[2]));
}

Corners CoarseMesh::corners(int cell) const {
  Corners result{};
  for (int corner = 0; corner < 1 << dim; ++corner)
    result[corner] = vertices[cells[cell][corner]];
  return result;
}

Corners CoarseMesh::corners(const BoundaryFace &face) const {
  Corners result{};
  for (int corner = 0; corner < 1 << dim; ++corner)
    result[corner] =
        vertices[cells[face.cell][node_seen_from(face.face, corner % (1 << (dim - 1)), 2, dim)]];
  return result;
}

Point CoarseMesh::point(int cell, const Point &reference) const {
  if (shape == CellShape::simplex)
    return simplex(cell)(collapsed(reference, dim));
  if (!is_curved(cell))
    return position(corners(cell), reference, dim);
  if (curvature.bend) {
    Corners unbent{};
    for (int corner = 0; corner < 1 << dim; ++corner)
      unbent[corner] = curvature.unbent[cells[cell][corner]];
    return curvature.bend(position(unbent, reference, dim));
  }
  std::array<Point, 27> nodes;
  std::copy_n(&curvature.nodes[std::size_t(curvature.slots[cell]) * power(3, dim)], power(3, dim),
              nodes.begin());
  for (int d = dim - 1; d >= 0; --d)
    for (int i = 0, stride = power(3, d); i < stride; ++i)
      for (int x = 0; x < 3; ++x) {
        const double s = reference[d], a = nodes[i][x], b = nodes[i + 2 * stride][x];
        nodes[i][x] = between(a, b, s) + 4 * s * (1 - s) * (nodes[i + stride][x] - (a + b) / 2);
      }
  return nodes[0];
}

SimplexMap CoarseMesh::simplex(int cell) const {
  SimplexMap map{dim, {}, {}, is_curved(cell)};
  for (int k = 0; k <= dim; ++k)
    map.vertices[k] = vertices[cells[cell][corner_of_vertex(k)]];
  if (map.is_curved)
    std::copy_n(&curvature.nodes[std::size_t(curvature.slots[cell]) * edge_count(dim)],
                edge_count(dim), map.bulges.begin());
  return map;
}

SimplexMap Piece::simplex() const {
  return face < 0 ? mesh->simplex(cell) : mesh->simplex(cell).face_opposite(vertex_opposite(face));
}

const std::vector<int> &CoarseMesh::cell_corners() const {
  static const std::array<std::vector<int>, 5> all{
      {{0, 1}, {0, 1, 2, 3}, {0, 1, 2, 3, 4, 5, 6, 7}, {0, 1, 2}, {0, 1, 2, 4}}};
  return all[shape == CellShape::tensor ? dim - 1 : dim + 1];
}

const std::vector<int> &CoarseMesh::cell_faces() const {
  static const std::array<std::vector<int>, 5> all{
      {{0, 1}, {0, 1, 2, 3}, {0, 1, 2, 3, 4, 5}, {0, 1, 2}, {0, 1, 2, 4}}};
  return all[shape == CellShape::tensor ? dim - 1 : dim + 1];
}

double CoarseMesh::diameter() const {
  double squared = 0;
  for (int d = 0; d < dim; ++d) {
    const auto [low, high] =
        std::minmax_element(vertices.begin(), vertices.end(),
                            [d](const auto &a, const auto &b) { return a[d] < b[d]; });
    squared += square((*high)[d] - (*low)[d]);
  }
  return std::sqrt(squared);
}

int CoarseMesh::boundary_index(const FaceKey &key) const {
  const auto found = std::partition_point(boundary.begin(), boundary.end(),
                                          [&key](const auto &face) { return face.key < key; });
  return found != boundary.end() && found->key == key ? int(found - boundary.begin()) : -1;
}

void CoarseMesh::revolve() {
  revolves = true;
  const double slack = 1e-10 * diameter();
  for (Point &vertex : vertices) {
    if (vertex[0] < -slack)
      throw InputError("x is the radius, and must not be negative; the mesh reaches " +
                       to_text(vertex, dim));
    vertex[0] = vertex[0] > slack ? vertex[0] : 0;
  }
}

bool CoarseMesh::lies_on_axis(const BoundaryFace &face) const {
  return revolves && (dim == 1 || vertices[face.key[2]][0] == 0) && vertices[face.key[3]][0] == 0;
}

void CoarseMesh::complete() {
  const auto refuse = [this](int cell, const std::string &fault) {
    throw InputError("the cell at " + to_text(Piece{this, cell}.centre(), dim) + " " + fault);
  };
  const bool has_simplices = shape == CellShape::simplex;
  std::vector<BoundaryFace> faces;
  faces.reserve(cells.size() * cell_faces().size());
  std::vector<bool> is_reversed(cells.size());
  for (int cell = 0; cell < int(cells.size()); ++cell) {
    const int orientation =
        has_simplices ? orientation_of(simplex(cell)) : orientation_of(*this, cell);
    is_reversed[cell] = orientation < 0;
    if (orientation < 0 && !has_simplices)
      mirror(*this, cell);
    else if (orientation == 0 && is_curved(cell))
      refuse(cell, "is so curved that it is partly inverted, and no small move of its nodes mends "
                   "it. Check the order of its nodes, or mesh more finely there; in Gmsh, raise "
                   "Mesh.MeshSizeFromCurvature");
    else if (orientation == 0)
      refuse(cell, "is flat, twisted, partly inverted or not convex; check the order of its nodes, "
                   "or mesh again");
    for (const int face : cell_faces())
      faces.push_back({face_key(cells[cell], face, dim), cell, face});
  }
  std::sort(faces.begin(), faces.end(), [](const auto &a, const auto &b) { return a.key < b.key; });
  const auto sense = [&](const BoundaryFace &f) {
    return has_simplices ? is_reversed[f.cell] == (vertex_opposite(f.face) % 2 == 0)
                         : sense_of(cells[f.cell], f.face, dim);
  };
  for (std::size_t i = 0, next = 0; i < faces.size(); i = next) {
    while (next < faces.size() && faces[next].key == faces[i].key)
      ++next;
    if (next - i == 1)
      boundary.push_back(faces[i]);
    else if (next - i > 2)
      refuse(faces[i].cell, "shares a face with more than one other cell");
    else if (sense(faces[i]) == sense(faces[i + 1]))
      refuse(faces[i].cell, "overlaps its neighbour: one of them is inverted; check the places of "
                            "their nodes, or mesh again");
  }
}

} // namespace zzheat
