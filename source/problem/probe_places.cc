#include <zzheat/base/errors.h>
#include <zzheat/base/text.h>
#include <zzheat/problem/probe_places.h>

#include <cmath>

namespace zzheat {

// Gauss-Newton steps within the cell, and then along its faces one direction at a time.
Nearest nearest_in(const CellMap &map, const Point &point, int dim, int cell) {
  Point reference{0.5, 0.5, 0.5};
  for (int iteration = 0; iteration < 40; ++iteration) {
    const Point here = map(reference), gap = difference(point, here);
    std::array<Point, 3> columns{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
    for (int d = 0; d < dim; ++d) {
      Point next = reference;
      const double step = reference[d] < 0.5 ? 1e-3 : -1e-3;
      next[d] += step;
      columns[d] = difference(map(next), here);
      for (double &component : columns[d])
        component /= step;
    }
    for (int d = 0; d < dim; ++d) {
      auto replaced = columns;
      replaced[d] = gap;
      const double along =
          d == iteration % dim ? dot(gap, columns[d]) / dot(columns[d], columns[d]) : 0;
      reference[d] = std::clamp(
          reference[d] + (iteration < 15 ? determinant(replaced) / determinant(columns) : along),
          0.0, 1.0);
    }
  }
  const Point gap = difference(point, map(reference));
  return {std::sqrt(dot(gap, gap)), reference, cell};
}

Nearest nearest_in(const SimplexMap &map, const Point &point, int cell) {
  const Weights at = map.nearest(point);
  const Point gap = difference(point, map(at));
  return {std::sqrt(dot(gap, gap)), uncollapsed(at, map.dim), cell};
}

std::vector<std::string> place_probes(const Case &settings, const Problem &problem,
                                      std::vector<Point> &points, const std::string &origin) {
  const CoarseMesh &mesh = problem.mesh;
  const auto distance = [](const Point &a, const Point &b) {
    return std::sqrt(dot(difference(a, b), difference(a, b)));
  };
  std::vector<std::string> warnings;
  for (Point &point : points) {
    Nearest best;
    double size = 0;
    for (int cell = 0; cell < int(mesh.cells.size()) && best.distance > 1e-12 * size; ++cell) {
      const Corners corners = mesh.corners(cell);
      double reach = 0;
      for (int c = 1; c < 1 << mesh.dim; ++c)
        reach = std::max(reach, distance(corners[c], corners[0]));
      if (distance(point, corners[0]) > 1.5 * reach)
        continue;
      const Nearest found = mesh.shape == CellShape::simplex
                                ? nearest_in(mesh.simplex(cell), point, cell)
                                : nearest_in([&](const Point &at) { return mesh.point(cell, at); },
                                             point, mesh.dim, cell);
      if (found.distance < best.distance)
        std::tie(best, size) = std::pair(found, reach);
    }
    Point nearest = best.cell < 0 ? point : mesh.point(best.cell, best.reference);
    nearest = problem.holders.of_largest(-best.distance, nearest);
    size = problem.holders.of_largest(-best.distance, size);
    best.distance = problem.holders.min(best.distance);
    // A file's cells only approximate a curved rim, on which the probe may truly lie.
    const double margin = probe_slack * problem.extent.diameter;
    const double allowed = settings.geometry.shape == Shape::file
                               ? (mesh.shape == CellShape::simplex ? 0.07 : 0.1) * size
                               : (mesh.curvature.bend ? 100 * margin : 0);
    const std::string fault = origin + ": " + to_text(point, mesh.dim) + " lies outside the mesh";
    if (best.distance > std::max(margin, allowed))
      throw InputError(fault);
    if (best.distance > 100 * margin)
      warnings.push_back(fault + " by " + to_text(best.distance, 2) + ", and was moved onto it");
    if (best.distance > 1e-6 * margin)
      point = nearest;
  }
  return warnings;
}

} // namespace zzheat
