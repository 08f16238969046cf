#include <zzheat/anisotropic/true_error.h>

namespace zzheat::anisotropic {
namespace {

/// Nobody has surveyed the known solution, so the field's range stands for its own.
Quadrature resolving(const Grid &grid, const Members &members, const Period &period,
                     const Numbers &field) {
  const auto [lowest, highest] = std::minmax_element(field.begin(), field.end());
  Function known = grid.problem.exact[0];
  known.highest = *highest - *lowest;
  return {known, members.simplices, period, 1e-4 * known.highest, grid.problem.extent};
}

/// A field beside the known solution, at points of one section that resolve the solution.
class Comparison {
public:
  Comparison(const Grid &grid, Members section, const Period &period, const Numbers &field)
      : grid(grid), exact(grid.problem.exact), members(std::move(section)), field(field),
        quadrature(resolving(grid, members, period, field)) {}

  Numbers errors(double time) const {
    Numbers result = quadrature.values(exact[0], time);
    for (std::size_t n = 0; n < result.size(); ++n) {
      const Quadrature::Node &node = quadrature.nodes[n];
      result[n] -= zzheat::dot(node.place, members.simplices[node.simplex]->of(field));
    }
    return result;
  }

  /// ∫ coefficient · a · b
  double product(const Function *coefficient, double time, const Numbers &a,
                 const Numbers &b) const {
    const bool varies = coefficient != nullptr && !coefficient->formula.is_constant();
    const Numbers weights = varies ? quadrature.values(*coefficient, time) : Numbers();
    double sum = 0;
    for (std::size_t n = 0; n < a.size(); ++n)
      sum += quadrature.nodes[n].weight * (varies ? weights[n] : 1) * a[n] * b[n];
    return varies || coefficient == nullptr ? sum : coefficient->formula.parameter() * sum;
  }

  struct Gradients {
    double solution, error, energy;
  };
  Gradients gradients(const std::vector<Function> &k, double time) const {
    Numbers x = quadrature.values(exact[1], time), y = quadrature.values(exact[2], time);
    const auto squares = [&] {
      return product(nullptr, time, x, x) + product(nullptr, time, y, y);
    };
    const double solution = squares();
    for (std::size_t n = 0; n < x.size(); ++n) {
      const Cell &cell = grid.cells[members.numbers[quadrature.nodes[n].simplex]];
      const Xy own = cell.gradient(cell.of(field));
      x[n] -= own.x;
      y[n] -= own.y;
    }
    return {solution, squares(),
            product(&k[0], time, x, x) + product(&k[k.size() > 1 ? 1 : 0], time, y, y) +
                (k.size() > 2 ? 2 * product(&k[2], time, x, y) : 0)};
  }

private:
  const Grid &grid;
  const std::vector<Function> &exact;
  Members members;
  const Numbers &field;
  Quadrature quadrature;
};

} // namespace

void ErrorMeter::add(const Grid &grid, const Span &span, const Numbers &field) {
  const Problem &problem = grid.problem;
  const double end = span.data_time;
  const Period period{std::min(span.from, end), end};
  const Modes times = gauss_times(period), shares{5.0 / 18, 8.0 / 18, 5.0 / 18};
  const double duration = problem.steady ? 1 : span.length();
  double plain = 0, last_gradient = 0;
  stored = 0;
  for (int m = 0; m < int(problem.materials.size()); ++m) {
    const Material &material = problem.materials[m];
    const Comparison cells(grid, Members(grid.cells, m), period, field);
    for (int t = 0; t < time_modes; ++t) {
      const Comparison::Gradients sums = cells.gradients(material.conductivity, times[t]);
      energy += duration * shares[t] * sums.energy;
      gradient += duration * shares[t] * sums.error;
      solution_gradient += duration * shares[t] * sums.solution;
    }
    if (span.to >= problem.extent.end)
      last_gradient += cells.gradients(material.conductivity, end).error;
    const Numbers errors = cells.errors(end);
    plain += cells.product(nullptr, end, errors, errors);
    stored += problem.steady ? 0 : cells.product(&material.capacity, end, errors, errors) / 2;
    for (const double error : errors)
      maximum = std::max(maximum, std::abs(error));
  }
  for (int b = 0; b < int(problem.boundaries.size()); ++b)
    if (const auto &h = problem.boundaries[b].transfer_coefficient) {
      const Comparison faces(grid, Members(grid.faces, b), period, field);
      for (int t = 0; t < time_modes; ++t) {
        const Numbers errors = faces.errors(times[t]);
        energy += duration * shares[t] * faces.product(&*h, times[t], errors, errors);
      }
    }
  l2 = std::max(l2, final_l2 = std::sqrt(plain));
  final_gradient = std::sqrt(last_gradient);
}

TrueErrors ErrorMeter::result() const {
  return {std::sqrt(energy + stored),
          std::sqrt(gradient),
          std::sqrt(gradient / solution_gradient),
          l2,
          maximum,
          final_l2,
          final_gradient};
}

void ErrorMeter::serialize(Record &record) {
  record("true errors", energy, gradient, solution_gradient, stored, l2, maximum, final_l2,
         final_gradient);
}

} // namespace zzheat::anisotropic
