#include <zzheat/output/drawing.h>
#include <zzheat/output/lattice.h>

#include <cmath>
#include <string_view>

namespace zzheat {
namespace {

/// Names a cell by its place, which does not depend on the ranks.
Raster::Paint paint_of(const Frame &frame, const View &view, std::size_t cell) {
  const int nodes = frame.nodes_per_cell();
  const double *x = &frame.positions[3 * cell * nodes], *last = x + 3 * (nodes - 1);
  std::array<float, 9> corners{};
  for (int axis = 0; axis < 3; ++axis) {
    corners[axis] = float(x[axis] - view.origin[axis]);
    corners[3 + axis] = float(x[3 + axis] - view.origin[axis]);
    corners[6 + axis] = float(last[axis] - view.origin[axis]);
  }
  const std::string_view bytes(reinterpret_cast<const char *>(corners.data()), sizeof corners);
  return {std::uint32_t(std::hash<std::string_view>{}(bytes)), frame.cells[cell].material};
}

/// Gives the nodes of each cell as they appear in a picture. A simplex becomes a collapsed cube.
class CellViewer {
public:
  CellViewer(const Frame &frame, const View &view) : frame(frame), view(view) {
    if (!frame.has_simplices)
      return;
    const Matrix shapes =
        SimplexLattice::of(frame.dim, frame.degree)
            .shapes(collapsed_points(lobatto(frame.degree + 1).points, frame.dim));
    to_cube.assign(shapes.entries.begin(), shapes.entries.end());
  }

  const std::vector<Vertex> &nodes_of(std::size_t cell) {
    nodes.resize(frame.nodes_per_cell());
    for (std::size_t node = 0; node < nodes.size(); ++node)
      nodes[node] = view(frame, cell * nodes.size() + node);
    return nodes;
  }

  void operator()(std::size_t cell, Lattice &lattice) {
    std::fill_n(lattice.counts.begin(), frame.dim, frame.degree + 1);
    lattice.points = nodes_of(cell);
    if (!frame.has_simplices)
      return;
    lattice.points.assign(to_cube.size() / nodes.size(), nodes[0]);
    const float *weight = to_cube.data();
    for (Vertex &point : lattice.points)
      for (const Vertex &node : nodes)
        point += *weight++ * (node - nodes[0]);
  }

private:
  const Frame &frame;
  const View &view;
  std::vector<float> to_cube;
  std::vector<Vertex> nodes;
};

template <typename Draw> void for_triangles(const Lattice &sheet, Draw draw) {
  for (int j = 1; j < sheet.counts[1]; ++j)
    for (int i = 1; i < sheet.counts[0]; ++i) {
      draw(sheet.at(i - 1, j - 1), sheet.at(i, j - 1), sheet.at(i, j));
      draw(sheet.at(i - 1, j - 1), sheet.at(i, j), sheet.at(i - 1, j));
    }
}

Point place_of(const Vertex &v) { return {v[0], v[1], v[2]}; }

/// Whether the directions of a cell have the orientation of the picture's.
bool keeps_orientation(const Lattice &cell) {
  const int last = cell.counts[0] - 1;
  std::array<Vertex, 3> edges{};
  for (const int a : {0, last})
    for (const int b : {0, last}) {
      edges[0] += cell.at(last, a, b) - cell.at(0, a, b);
      edges[1] += cell.at(a, last, b) - cell.at(a, 0, b);
      edges[2] += cell.at(a, b, last) - cell.at(a, b, 0);
    }
  return dot(cross(place_of(edges[0]), place_of(edges[1])), place_of(edges[2])) > 0;
}

/// The cross product of the sheet's two directions points out of the cell.
void take_face(const Lattice &cell, int face, Lattice &sheet) {
  const int n = cell.counts[0], normal = face / 2, side = face % 2;
  int first = power(n, (normal + 1) % 3), second = power(n, (normal + 2) % 3);
  if (keeps_orientation(cell) != (side == 1))
    std::swap(first, second);
  const Vertex *corner = &cell.points[side * (n - 1) * power(n, normal)];
  sheet.counts = {n, n, 1};
  sheet.points.clear();
  for (int j = 0; j < n; ++j)
    for (int i = 0; i < n; ++i)
      sheet.points.push_back(corner[i * first + j * second]);
}

int light_on(const Point &normal) {
  constexpr Point lamp{0.36, -0.71, 0.6};
  const double cosine = dot(normal, lamp) / std::sqrt(dot(normal, normal));
  return 1 + int(std::lround((Raster::full_light - 1) * std::clamp(1.1 * cosine, 0.0, 1.0)));
}

/// A curved cell may reach a little beyond its nodes.
bool may_reach_the_plane(const std::vector<Vertex> &nodes) {
  const auto [far, near] = std::minmax_element(
      nodes.begin(), nodes.end(), [](const Vertex &a, const Vertex &b) { return a[2] < b[2]; });
  const float margin = ((*near)[2] - (*far)[2]) / 8;
  return (*far)[2] - margin <= 0 && (*near)[2] + margin >= 0;
}

/// The polygon in which the plane cuts a brick with straight edges.
void draw_cut(const std::array<Vertex, 8> &corners, const Raster::Paint &paint, Raster &raster) {
  std::array<Vertex, 12> cuts;
  int count = 0;
  for (int from = 0; from < 8; ++from)
    for (const int step : {1, 2, 4})
      if (const Vertex &a = corners[from], &b = corners[from | step]; (a[2] > 0) != (b[2] > 0)) {
        cuts[count] = a + a[2] / (a[2] - b[2]) * (b - a);
        cuts[count++][2] = 0;
      }
  // It is convex, so seen from one corner the others have an order.
  for (int i = 2; i < count; ++i)
    for (int j = i; j > 1; --j) {
      const Vertex a = cuts[j - 1] - cuts[0], b = cuts[j] - cuts[0];
      if (a[0] * b[1] < a[1] * b[0])
        std::swap(cuts[j - 1], cuts[j]);
    }
  for (int i = 2; i < count; ++i)
    raster.draw_triangle(cuts[0], cuts[i - 1], cuts[i], paint);
}

void draw_cuts(const Lattice &cell, const Raster::Paint &paint, Raster &raster) {
  std::array<Vertex, 8> corners;
  for (int k = 0; k + 1 < cell.counts[2]; ++k)
    for (int j = 0; j + 1 < cell.counts[1]; ++j)
      for (int i = 0; i + 1 < cell.counts[0]; ++i) {
        int in_front = 0;
        for (int c = 0; c < 8; ++c) {
          corners[c] = cell.at(i + c % 2, j + c / 2 % 2, k + c / 4);
          in_front += int(corners[c][2] > 0);
        }
        if (in_front % 8 != 0)
          draw_cut(corners, paint, raster);
      }
}

} // namespace

void draw_curve(const Frame &frame, const View &view, Raster &raster) {
  Flattener flattener(frame.degree);
  CellViewer project(frame, view);
  Lattice line;
  for (std::size_t cell = 0; cell < frame.cells.size(); ++cell) {
    const Raster::Paint paint = paint_of(frame, view, cell);
    const auto draw = [&](float x, float level) {
      raster.draw_point(Vertex{x, 0, level, level}, paint);
      raster.draw_point(Vertex{x, 1, -level, level}, paint);
    };
    project(cell, line);
    for (const Vertex &node : line.points) // a peak may be narrower than a column
      draw(node[0], node[3]);
    flattener.flatten(line);
    for (int i = 1; i < line.counts[0]; ++i) {
      const Vertex a = line.at(i - 1), b = line.at(i);
      const auto [left, right] = std::minmax({a[0], b[0]});
      for (int column = int(std::lround(left)); float(column) + 0.5F < right; ++column) {
        const float x = float(column) + 0.5F;
        draw(x, a[3] + (x - a[0]) / (b[0] - a[0]) * (b[3] - a[3]));
      }
    }
  }
}

void draw_field(const Frame &frame, const View &view, Raster &raster) {
  Flattener flattener(frame.degree);
  CellViewer project(frame, view);
  Lattice sheet;
  for (std::size_t cell = 0; cell < frame.cells.size(); ++cell) {
    const auto draw = [&, paint = paint_of(frame, view, cell)](Vertex a, Vertex b, Vertex c) {
      raster.draw_triangle(a, b, c, paint);
    };
    if (frame.has_simplices && frame.degree == 1) {
      draw(view(frame, 3 * cell), view(frame, 3 * cell + 1), view(frame, 3 * cell + 2));
    } else {
      project(cell, sheet);
      flattener.flatten(sheet);
      for_triangles(sheet, draw);
    }
  }
}

void draw_surface(const Frame &frame, const View &view, Raster &raster) {
  Flattener flattener(frame.degree);
  CellViewer project(frame, view);
  Lattice brick, sheet;
  for (std::size_t cell = 0; cell < frame.cells.size(); ++cell) {
    const unsigned outer_faces = frame.cells[cell].outer_faces;
    if (outer_faces == 0)
      continue;
    project(cell, brick);
    Raster::Paint paint = paint_of(frame, view, cell);
    for (int face = 0; face < 6; ++face, ++paint.cell) {
      if ((outer_faces >> face & 1U) == 0)
        continue;
      take_face(brick, face, sheet);
      flattener.flatten(sheet);
      for_triangles(sheet, [&](Vertex a, Vertex b, Vertex c) {
        if (const Point normal = cross(place_of(b - a), place_of(c - a)); normal[2] > 0) {
          paint.light = light_on(normal);
          raster.draw_triangle(a, b, c, paint);
        }
      });
    }
  }
}

void draw_slice(const Frame &frame, const View &view, Raster &raster) {
  Flattener flattener(frame.degree);
  CellViewer project(frame, view);
  Lattice brick;
  for (std::size_t cell = 0; cell < frame.cells.size(); ++cell) {
    if (may_reach_the_plane(project.nodes_of(cell))) {
      project(cell, brick);
      flattener.flatten(brick);
      draw_cuts(brick, paint_of(frame, view, cell), raster);
    }
  }
}

} // namespace zzheat
