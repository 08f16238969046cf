#include <zzheat/anisotropic/metric.h>

namespace zzheat::anisotropic {
namespace {

constexpr double most_stretching = 300;
constexpr double fewest_pieces = 1.0 / 8, most_pieces = 30; ///< in one change of the mesh

/// The logarithm of the root of a tensor, scaled to a determinant of 1.
Tensor log_shape(const Tensor &squared) {
  const double floor = squared.largest() / square(square(most_stretching));
  if (!(floor > 0))
    return {};
  const auto half_log = [floor](double value) { return std::log(std::max(value, floor)) / 2; };
  return with_eigenvalues(squared, half_log).traceless();
}

Tensor exponential(const Tensor &tensor) {
  return with_eigenvalues(tensor, [](double value) { return std::exp(value); });
}

/// What a cell's error, which goes as the trace of H E H, is multiplied by when it takes the best
/// shape at the same area. The mesh will not quite have that shape, so only a part is counted on.
double gain_by_shape(const Cell &cell, const Tensor &squared, bool stretches) {
  const double now = contract(cell.ellipse, squared) / cell.axes_product();
  const double best = contract(exponential((stretches ? -1 : 0) * log_shape(squared)), squared);
  return now > 0 ? std::pow(std::clamp(best / now, 0.1, 10.0), 0.7) : 1;
}

/// The smallest tensor above both, in the axes that they share.
Tensor intersection(const Tensor &a, const Tensor &b) {
  const auto congruent = [](const Tensor &outside, const Tensor &inside) {
    const Xy first{outside.xx, outside.xy}, second{outside.xy, outside.yy};
    return Tensor{dot(first, inside * first), dot(second, inside * second),
                  dot(first, inside * second)};
  };
  const Tensor root = with_eigenvalues(a, [](double value) { return std::sqrt(value); });
  const Tensor relative =
      congruent(with_eigenvalues(root, [](double value) { return 1 / value; }), b);
  return congruent(root,
                   with_eigenvalues(relative, [](double value) { return std::max(value, 1.0); }));
}

/// Lets sizes at most double from one cell to the next.
void grade(const Grid &grid, Metric &metric) {
  constexpr int sweeps = 4;
  const int count = int(grid.cells.size());
  for (int sweep = 0; sweep < sweeps; ++sweep)
    for (int c = 0; c < count; ++c)
      for (int i = 0; i < 3; ++i) {
        const Cell &cell = grid.cells[sweep % 2 == 0 ? c : count - 1 - c];
        const int next = (i + 1 + sweep / 2 % 2) % 3;
        const Xy side = cell.x[next] - cell.x[i];
        const Tensor &here = metric[cell.vertices[i]];
        Tensor &there = metric[cell.vertices[next]];
        there = intersection(there, 1 / square(1 + std::sqrt(dot(side, here * side))) * here);
      }
}

} // namespace

// A cell in n pieces has 1/n of its error. Pieces with equal errors are then the fewest.
Demand::Demand(const Grid &grid, const Numbers &errors, const std::vector<Tensor> &hessians,
               bool stretches)
    : grid(&grid), stretches(stretches) {
  double sum = 0;
  for (std::size_t c = 0; c < errors.size(); ++c) {
    const Cell &cell = grid.cells[c];
    directions.push_back(with_eigenvalues(hessians[c], square<double>));
    pieces.push_back(
        std::sqrt(std::max(errors[c], 0.0) * gain_by_shape(cell, directions[c], stretches)));
    sum += pieces[c];
  }
  for (std::size_t c = 0; c < errors.size(); ++c) {
    pieces[c] = errors[c] < 0 ? 1 : std::min(pieces[c] * sum, 1e50);
    const double trace = directions[c].trace();
    directions[c] = (trace > 1e-100 ? square(pieces[c]) / trace : 0) * directions[c];
  }
}

void Demand::include(const Demand &other) {
  for (std::size_t c = 0; c < pieces.size(); ++c) {
    pieces[c] = std::max(pieces[c], other.pieces[c]);
    directions[c] = directions[c] + other.directions[c];
  }
}

double Demand::count() const { return sum_of(pieces); }

Metric Demand::metric(double cells) const {
  const double scale = count() > 0 ? cells / count() : 0;
  Metric result(grid->mesh.vertices.size());
  Numbers weights = grid->zeros();
  for (std::size_t c = 0; c < pieces.size(); ++c) {
    const Cell &cell = grid->cells[c];
    const double n = std::clamp(scale * pieces[c], fewest_pieces, most_pieces);
    const Tensor shape = stretches ? log_shape(directions[c]) : Tensor{};
    const Tensor logarithm = shape + isotropic(std::log(n / (3 * cell.axes_product())));
    for (const int v : cell.vertices) {
      result[v] = result[v] + n * logarithm;
      weights[v] += n;
    }
  }
  const double diameter = grid->problem.extent.diameter;
  for (std::size_t v = 0; v < result.size(); ++v)
    result[v] = with_eigenvalues(exponential(1 / weights[v] * result[v]), [&](double value) {
      return std::clamp(value, square(4 / diameter), 1 / square(finest_size * diameter));
    });
  grade(*grid, result);
  return result;
}

} // namespace zzheat::anisotropic
