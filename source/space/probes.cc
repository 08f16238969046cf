#include <zzheat/base/errors.h>
#include <zzheat/base/text.h>
#include <zzheat/space/probes.h>

#include <cmath>

namespace zzheat {
namespace {

constexpr double slack = 1e-6; ///< of the diameter: a boundary point typed with six digits

struct Nearest {
  double distance = HUGE_VAL;
  Point reference{};
  int cell = -1;
};

using CellMap = std::function<Point(const Point &)>;

/// Gauss-Newton steps within the cell, and then along its faces one direction at a time.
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

/// The value of each shape function at a point.
std::vector<double> shapes_at(const Point &reference, int degree, int dim) {
  const int n = degree + 1;
  const Matrix shapes = lagrange(lobatto(n).points, {reference.begin(), reference.end()});
  std::vector<double> values(power(n, dim), 1);
  for (int i = 0; i < int(values.size()); ++i)
    for (int d = 0; d < dim; ++d)
      values[i] *= shapes(d, i / power(n, d) % n);
  return values;
}

CellMap map_of(const Batch &batch, int lane) {
  return [&batch, lane](const Point &reference) {
    Corners corners{};
    for (int c = 0; c < 1 << batch.dim; ++c)
      corners[c] = lane_of(batch.corners[c], lane);
    if (batch.shape_degree == 1)
      return position(corners, reference, batch.dim);
    Point point{};
    const std::vector<double> shapes = shapes_at(reference, batch.shape_degree, batch.dim);
    for (int d = 0; d < batch.dim; ++d)
      for (std::size_t i = 0; i < shapes.size(); ++i)
        point[d] += shapes[i] * batch.nodes[d][i][lane];
    return point;
  };
}

Nearest nearest_cell(const Cells &cells, const Point &point, double margin) {
  Nearest best;
  for (const Batch &batch : cells.batches) {
    const Box box = batch.bounds(0, 0);
    Pack outside{};
    for (int d = 0; d < cells.dim; ++d)
      outside = max(outside, max(box[d].lower - point[d], point[d] - box[d].upper));
    if (batch.shape_degree > 1) // it bulges between its nodes
      outside -= 0.1 * sqrt(batch.squared_diameter());
    for (int lane = 0; lane < batch.count; ++lane)
      if (outside[lane] <= std::min(margin, best.distance)) {
        const Nearest found = nearest_in(map_of(batch, lane), point, cells.dim, batch.cells[lane]);
        best = found.distance < best.distance ? found : best;
      }
  }
  return best;
}

} // namespace

std::vector<std::string> place_probes(Case &settings, const Problem &problem) {
  const CoarseMesh &mesh = problem.mesh;
  const auto distance = [](const Point &a, const Point &b) {
    return std::sqrt(dot(difference(a, b), difference(a, b)));
  };
  std::vector<std::string> warnings;
  for (Point &point : settings.output.probes) {
    Nearest best;
    double size = 0;
    for (int cell = 0; cell < int(mesh.cells.size()) && best.distance > 1e-12 * size; ++cell) {
      const Corners corners = mesh.corners(cell);
      double reach = 0;
      for (int c = 1; c < 1 << mesh.dim; ++c)
        reach = std::max(reach, distance(corners[c], corners[0]));
      if (distance(point, corners[0]) > 1.5 * reach)
        continue;
      const Nearest found =
          nearest_in([&](const Point &at) { return mesh.point(cell, at); }, point, mesh.dim, cell);
      if (found.distance < best.distance)
        std::tie(best, size) = std::pair(found, reach);
    }
    // A file's cells only approximate a curved rim, on which the probe may truly lie.
    const double margin = slack * problem.extent.diameter;
    const double allowed = settings.geometry.shape == Shape::file
                               ? 0.1 * size
                               : (mesh.curvature.bend ? 100 * margin : 0);
    const std::string fault =
        settings.output.probes_origin + ": " + to_text(point, mesh.dim) + " lies outside the mesh";
    if (best.distance > std::max(margin, allowed))
      throw InputError(fault);
    if (best.distance > 100 * margin)
      warnings.push_back(fault + " by " + to_text(best.distance, 2) + ", and was moved onto it");
    if (best.distance > 1e-6 * margin)
      point = mesh.point(best.cell, best.reference);
  }
  return warnings;
}

Probes::Probes(const Space &space, const std::vector<Point> &points, double diameter)
    : comm(space.comm) {
  for (const Point &point : points) {
    const Nearest found = nearest_cell(space.cells, point, 2 * slack * diameter);
    auto &own = terms.emplace_back();
    if (comm.rank_of_max(-found.distance) != comm.rank())
      continue;
    const std::vector<double> shapes = shapes_at(found.reference, space.degree, space.dim);
    for (int i = 0; i < space.nodes; ++i)
      own.push_back(
          {space.numbering.of_cells[std::size_t(found.cell) * space.nodes + i], shapes[i]});
  }
}

std::vector<double> Probes::values(const Vector &field) const {
  std::vector<double> result(terms.size());
  for (std::size_t p = 0; p < terms.size(); ++p)
    for (const auto &[node, weight] : terms[p])
      result[p] += weight * field[node];
  if (!result.empty())
    comm.sum_in_place(result.data(), result.size());
  return result;
}

} // namespace zzheat
