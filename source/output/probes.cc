#include <zzheat/base/errors.h>
#include <zzheat/base/parallel.h>
#include <zzheat/base/text.h>
#include <zzheat/output/probes.h>

#include <cmath>

namespace zzheat {
namespace {

constexpr double slack = 1e-6; ///< of the diameter: a boundary point typed with six digits

struct Nearest {
  double distance = HUGE_VAL;
  Point reference{};
  int cell = -1;
};

/// Newton's method, kept within the cell.
Nearest nearest_in(const Corners &corners, const Point &point, int dim, int cell) {
  Point reference{0.5, 0.5, 0.5};
  for (int iteration = 0; iteration < 20; ++iteration) {
    const Point gap = difference(point, position(corners, reference, dim));
    const auto columns = tangents(corners, reference, dim);
    for (int d = 0; d < dim; ++d) {
      auto replaced = columns;
      replaced[d] = gap;
      reference[d] =
          std::clamp(reference[d] + determinant(replaced) / determinant(columns), 0.0, 1.0);
    }
  }
  const Point gap = difference(point, position(corners, reference, dim));
  return {std::sqrt(dot(gap, gap)), reference, cell};
}

bool may_hold(const Corners &corners, const Point &point, int dim, double margin) {
  for (int d = 0; d < dim; ++d) {
    const auto [low, high] = std::minmax_element(corners.begin(), corners.begin() + (1 << dim),
                                                 [d](auto &a, auto &b) { return a[d] < b[d]; });
    if (point[d] < (*low)[d] - margin || point[d] > (*high)[d] + margin)
      return false;
  }
  return true;
}

Nearest nearest_cell(const Cells &cells, const Point &point, double margin) {
  Nearest best;
  for (const Batch &batch : cells.batches) {
    const Box box = batch.bounds(0, 0);
    Pack outside{};
    for (int d = 0; d < cells.dim; ++d)
      outside = max(outside, max(box[d].lower - point[d], point[d] - box[d].upper));
    for (int lane = 0; lane < batch.count; ++lane) {
      if (outside[lane] > std::min(margin, best.distance))
        continue;
      Corners corners{};
      for (int c = 0; c < 1 << cells.dim; ++c)
        corners[c] = lane_of(batch.corners[c], lane);
      const Nearest found = nearest_in(corners, point, cells.dim, batch.cells[lane]);
      best = found.distance < best.distance ? found : best;
    }
  }
  return best;
}

} // namespace

void check_probes(const OutputSettings &output, const Problem &problem) {
  const double margin = slack * problem.extent.diameter;
  for (const Point &point : output.probes) {
    bool is_inside = false;
    for (int cell = 0; cell < int(problem.mesh.cells.size()) && !is_inside; ++cell) {
      const Corners corners = problem.mesh.corners(cell);
      is_inside = may_hold(corners, point, problem.dim, margin) &&
                  nearest_in(corners, point, problem.dim, cell).distance <= margin;
    }
    if (!is_inside)
      throw InputError(output.probes_origin + ": " + to_text(point, problem.dim) +
                       " lies outside the mesh");
  }
}

Probes::Probes(const Space &space, const std::vector<Point> &points, double diameter) {
  const int n = space.degree + 1;
  for (const Point &point : points) {
    const Nearest found = nearest_cell(space.cells, point, 2 * slack * diameter);
    auto &own = terms.emplace_back();
    if (parallel::rank_of_max(-found.distance) != parallel::rank())
      continue;
    const Matrix shapes =
        lagrange(lobatto(n).points, {found.reference.begin(), found.reference.end()});
    for (int i = 0; i < space.nodes; ++i) {
      own.push_back({space.numbering.of_cells[std::size_t(found.cell) * space.nodes + i], 1});
      for (int d = 0; d < space.dim; ++d)
        own.back().weight *= shapes(d, i / power(n, d) % n);
    }
  }
}

std::vector<double> Probes::values(const Vector &field) const {
  std::vector<double> result(terms.size());
  for (std::size_t p = 0; p < terms.size(); ++p)
    for (const auto &[node, weight] : terms[p])
      result[p] += weight * field[node];
  if (!result.empty())
    parallel::sum_in_place(result.data(), result.size());
  return result;
}

} // namespace zzheat
