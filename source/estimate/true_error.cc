#include <zzheat/estimate/true_error.h>
#include <zzheat/formula/regrouping.h>
#include <zzheat/space/conductivity.h>

#include <cmath>

namespace zzheat {
namespace {

/// The known gradient at several times as one graph, in which what holds for all is merged.
std::vector<Formula> gradients_at(const std::vector<Formula> &gradient,
                                  const std::vector<double> &times) {
  std::vector<Formula> components;
  for (const double time : times)
    for (const Formula &component : gradient)
      components.push_back(component.with(Variable::t, time));
  return components;
}

/// The nodal values of one batch at several times.
class CellHistory {
public:
  CellHistory(const Space &space, const Reconstruction &solution, const std::vector<double> &times)
      : space(space), solution(solution), to_times(factors(times)),
        levels(solution.levels.size() * space.nodes), values(times.size() * space.nodes) {}

  void read(const Batch &batch) {
    const int nodes = space.nodes;
    for (std::size_t l = 0; l < solution.levels.size(); ++l) {
      Pack *level = &levels[l * nodes];
      space.read_padded(batch, *solution.levels[l].field, level);
      for (int i = 0; i < nodes && l > 0; ++i)
        level[i] -= levels[i];
    }
    to_times.apply(levels.data(), values.data());
  }

  const Pack *at(int time) const { return &values[std::size_t(time) * space.nodes]; }

private:
  /// Time is one more direction, and the others stay as they are.
  std::vector<Matrix> factors(const std::vector<double> &times) const {
    Matrix weights(int(times.size()), int(solution.levels.size()));
    for (int i = 0; i < weights.rows; ++i) {
      const std::vector<double> row = solution.weights(times[i]);
      for (int l = 0; l < weights.columns; ++l)
        weights(i, l) = l == 0 ? 1 : row[l];
    }
    std::vector<Matrix> result(space.dim, diagonal(std::vector<double>(space.degree + 1, 1)));
    result.push_back(weights);
    return result;
  }

  const Space &space;
  const Reconstruction &solution;
  TensorProduct to_times;
  std::vector<Pack> levels; ///< the newest, then differences from it, which keep a constant exact
  std::vector<Pack> values;
};

/// The integrals of the true gradient's square, and of its error's.
std::array<Pack, 2> squares_of(int dim, int size, const Values &weights,
                               const VectorValues &computed, const PackPoint &factors,
                               const Pack *truth) {
  std::array<Pack, 2> result;
  with_shape(dim, 1, [&](auto components, auto) {
    Pack solution{}, error{};
    for (int q = 0; q < size; ++q) {
      Pack own = square(truth[q]), gap = square(factors[0] * computed.components[0][q] - truth[q]);
      for (int d = 1; d < components(); ++d) {
        own += square(truth[d * size + q]);
        gap += square(factors[d] * computed.components[d][q] - truth[d * size + q]);
      }
      solution += weights[q] * own;
      error += weights[q] * gap;
    }
    result = {solution, error};
  });
  return result;
}

/// U − u at the sampler's points, which it returns.
Coordinates sample_error(const Space &space, const Batch &batch, Sampler &sampler,
                         const Vector &field, const Function &exact, double time,
                         bool with_temperature, Values &error) {
  Values nodal, known;
  space.read_padded(batch, field, nodal.data());
  sampler.values(nodal.data(), error.data());
  const Coordinates points = sampler.locate(batch, with_temperature ? nodal.data() : nullptr);
  exact.evaluate(points, sampler.size, time, known.data());
  for (int q = 0; q < sampler.size; ++q)
    error[q] -= known[q];
  return points;
}

/// The integral of coefficient · error².
double weighted_square(const Function &coefficient, const Batch &batch, Sampler &sampler,
                       const Coordinates &points, double time, const Values &error) {
  Values values;
  coefficient.evaluate(points, sampler.size, time, values.data());
  sampler.measure(batch);
  Pack sum{};
  for (int q = 0; q < sampler.size; ++q)
    sum += sampler.weight(q) * values[q] * square(error[q]);
  return lane_sum(sum, batch.count);
}

} // namespace

ErrorMeter::ErrorMeter(const Problem &problem, NormKind norm) : problem(problem), norm(norm) {
  for (std::size_t d = 1; d < problem.exact.size(); ++d)
    known_gradient.push_back(regrouped_by_time(problem.exact[d].formula));
}

const Rule &ErrorMeter::rule(const Space &space) const {
  return gauss(space.degree + (problem.steady ? 3 : 2));
}

void ErrorMeter::add(const Discretization &d, const Step &step) {
  Rule in_time = gauss(problem.steady ? 1 : step.solution.degree() + 2);
  in_time.points = mapped(in_time.points, step.span.from, step.span.to);
  const bool convects =
      std::any_of(problem.boundaries.begin(), problem.boundaries.end(),
                  [](const Boundary &b) { return b.transfer_coefficient.has_value(); });
  double convected = 0;
  for (int i = 0; i < in_time.size(); ++i) {
    in_time.weights[i] *= problem.steady ? 1 : step.span.length();
    if (convects)
      convected +=
          in_time.weights[i] *
          convection_error(d.space, step.solution.at(in_time.points[i]), in_time.points[i]);
  }
  const GradientSums sums = gradient_sums(d.space, step.solution, in_time);
  const auto totals = problem.comm.sums(sums.energy + convected, sums.error, sums.solution);
  energy += totals[0];
  gradient += totals[1];
  solution_gradient += totals[2];
  // These norms are for all times, and the error is largest between the levels.
  if (norm != NormKind::energy && norm != NormKind::final_l2 && !problem.steady)
    add_time(d.space, step.solution, step.span.middle(), step.span.middle());
  add_time(d.space, step.solution, step.span.to, step.span.data_time);
}

ErrorMeter::GradientSums ErrorMeter::gradient_sums(const Space &space,
                                                   const Reconstruction &solution,
                                                   const Rule &in_time) const {
  const int dim = space.dim;
  Sampler sampler(dim, space.degree, rule(space));
  const int size = sampler.size;
  const Evaluator exact(gradients_at(known_gradient, in_time.points));
  CellHistory history(space, solution, in_time.points);
  std::vector<Pack> known(std::size_t(in_time.size()) * dim * size);
  Conductivity k;
  Values weights;
  VectorValues computed;
  GradientSums sums;
  for (const Batch &batch : space.cells.batches) {
    sampler.measure(batch);
    for (int q = 0; q < size; ++q)
      weights[q] = sampler.weight(q);
    const Coordinates points = sampler.locate(batch);
    exact.evaluate(points, size, 0, known.data());
    history.read(batch);
    for (int i = 0; i < in_time.size(); ++i) {
      Pack *truth = &known[i * dim * size];
      const PackPoint factors = sampler.unscaled_gradients(history.at(i), computed);
      auto squares = squares_of(dim, size, weights, computed, factors, truth);
      if (!all_finite(squares.data())) { // the slower way steps around removable gaps
        for (int d = 0; d < dim; ++d)
          problem.exact[d + 1].evaluate(points, size, in_time.points[i], truth + d * size);
        squares = squares_of(dim, size, weights, computed, factors, truth);
      }
      k.evaluate(problem.materials[batch.material], sampler, batch, in_time.points[i],
                 history.at(i));
      Pack weighted = k.scalar() != nullptr ? *k.scalar() * squares[1] : Pack{};
      for (int q = 0; q < size && k.scalar() == nullptr; ++q) {
        PackPoint gap = computed.at(q, dim);
        for (int d = 0; d < dim; ++d)
          gap[d] = factors[d] * gap[d] - truth[d * size + q];
        weighted += weights[q] * k.energy(q, gap);
      }
      sums.energy += in_time.weights[i] * lane_sum(weighted, batch.count);
      sums.error += in_time.weights[i] * lane_sum(squares[1], batch.count);
      sums.solution += in_time.weights[i] * lane_sum(squares[0], batch.count);
    }
  }
  return sums;
}

double ErrorMeter::convection_error(const Space &space, const Vector &field, double time) const {
  double sum = 0;
  std::optional<Sampler> sampler;
  Values error;
  for (const Batch &batch : space.cells.boundary)
    if (const auto &h = problem.boundaries[batch.group].transfer_coefficient) {
      if (!sampler)
        sampler.emplace(space.dim, space.degree, rule(space), Place::faces);
      const auto points = sample_error(space, batch, *sampler, field, problem.exact[0], time,
                                       problem.is_nonlinear, error);
      sum += weighted_square(*h, batch, *sampler, points, time, error);
    }
  return sum;
}

void ErrorMeter::add_time(const Space &space, const Reconstruction &solution, double when,
                          double time) {
  const Vector between_levels = when == solution.levels[0].time ? Vector() : solution.at(when);
  const Vector &field = between_levels.empty() ? solution.newest() : between_levels;
  // As exact as the Gauss rule of the gradients, and it has points on the corners and faces.
  Rule with_ends = lobatto(space.degree + 3);
  if (space.is_discontinuous) // the known solution may jump there too
    with_ends.points = mapped(with_ends.points, 1e-10, 1 - 1e-10);
  Sampler sampler(space.dim, space.degree, with_ends);
  double plain = 0, weighted = 0;
  Values error;
  for (const Batch &batch : space.cells.batches) {
    const auto points = sample_error(space, batch, sampler, field, problem.exact[0], time,
                                     problem.is_nonlinear, error);
    sampler.measure(batch);
    Pack largest{}, sum{};
    for (int q = 0; q < sampler.size; ++q) {
      largest = max(largest, abs(error[q]));
      sum += sampler.weight(q) * square(error[q]);
    }
    for (int lane = 0; lane < batch.count; ++lane)
      maximum = std::max(maximum, largest[lane]);
    plain += lane_sum(sum, batch.count);
    const Function &c = problem.materials[batch.material].capacity;
    weighted += c.whole().is_constant() ? c.formula.parameter() * lane_sum(sum, batch.count)
                                        : weighted_square(c, batch, sampler, points, time, error);
  }
  const auto totals = problem.comm.sums(plain, weighted);
  l2 = std::max(l2, final_l2 = std::sqrt(totals[0]));
  stored = problem.steady ? 0 : totals[1] / 2;
  maximum = problem.comm.max(maximum);
  if (when >= problem.extent.end || norm == NormKind::h1)
    final_gradient = problem.comm.sum(gradient_sums(space, solution, single_point(time)).error);
  h1 = std::max(h1, std::sqrt(final_gradient + square(final_l2 / problem.extent.diameter)));
}

TrueErrors ErrorMeter::result() const {
  return {std::array{std::sqrt(energy + stored), l2, final_l2, h1, maximum}[int(norm)],
          std::sqrt(gradient),
          std::sqrt(gradient / solution_gradient),
          l2,
          maximum,
          final_l2,
          std::sqrt(final_gradient)};
}

void ErrorMeter::carry(Record &record) {
  record("true errors", energy, gradient, solution_gradient, stored, l2, maximum, final_l2,
         final_gradient, h1);
}

} // namespace zzheat
