#include <zzheat/discrete/conductivity.h>
#include <zzheat/estimate/true_error.h>
#include <zzheat/formula/regrouping.h>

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
      : space(space), solution(solution), levels(solution.levels.size() * space.nodes) {
    for (const double time : times)
      weights.push_back(solution.weights(time));
  }

  void read(const Batch &batch) {
    for (std::size_t l = 0; l < solution.levels.size(); ++l) {
      Pack *level = &levels[l * space.nodes];
      space.read_padded(batch, *solution.levels[l].field, level);
      for (int i = 0; i < space.nodes && l > 0; ++i)
        level[i] -= levels[i];
    }
  }
  void at(int time, Pack *values) const {
    const std::vector<double> &w = weights[time];
    for (int i = 0, nodes = space.nodes; i < nodes; ++i) {
      Pack value = levels[i];
      for (std::size_t l = 1; l < w.size(); ++l)
        value += w[l] * levels[l * nodes + i];
      values[i] = value;
    }
  }

private:
  const Space &space;
  const Reconstruction &solution;
  std::vector<std::vector<double>> weights; ///< by time and level
  std::vector<Pack> levels; ///< the newest, then differences from it, which keep a constant exact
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
                         const Field &field, const Function &exact, double time,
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

ErrorMeter::ErrorMeter(const Problem &problem, Watch watch) : problem(problem), watch(watch) {
  for (std::size_t d = 1; d < problem.exact.size(); ++d)
    known_gradient.push_back(regrouped_by_time(problem.exact[d].formula));
}

void ErrorMeter::add(const Discretization &d, const Span &span, const Reconstruction &solution) {
  Rule in_time = gauss(problem.steady ? 1 : solution.degree() + 2);
  in_time.points = mapped(in_time.points, span.from, span.to);
  const bool convects =
      std::any_of(problem.boundaries.begin(), problem.boundaries.end(),
                  [](const Boundary &b) { return b.transfer_coefficient.has_value(); });
  double convected = 0;
  for (int i = 0; i < in_time.size(); ++i) {
    in_time.weights[i] *= problem.steady ? 1 : span.length();
    if (convects)
      convected += in_time.weights[i] *
                   convection_error(d, solution.at(in_time.points[i]), in_time.points[i]);
  }
  const GradientSums sums = gradient_sums(d, solution, in_time);
  const auto totals = problem.comm.sums(sums.energy + convected, sums.error, sums.solution);
  energy += totals[0];
  gradient += totals[1];
  solution_gradient += totals[2];
  if (watch != Watch::step_ends && !problem.steady) // the error is largest between the levels

    add_time(d, solution, span.middle(), span.middle());
  add_time(d, solution, span.to, span.data_time);
}

ErrorMeter::GradientSums ErrorMeter::gradient_sums(const Discretization &d,
                                                   const Reconstruction &solution,
                                                   const Rule &in_time) const {
  const int dim = d.space.dim;
  Sampler &sampler = d.sampler(rule());
  const int size = sampler.size;
  const Evaluator exact(gradients_at(known_gradient, in_time.points));
  CellHistory history(d.space, solution, in_time.points);
  std::vector<Pack> known(std::size_t(in_time.size()) * dim * size);
  Conductivity k;
  Values weights, nodal;
  VectorValues computed;
  GradientSums sums;
  for (const Batch &batch : d.cells.batches) {
    sampler.measure(batch);
    for (int q = 0; q < size; ++q)
      weights[q] = sampler.weight(q);
    const Coordinates points = sampler.locate(batch);
    exact.evaluate(points, size, 0, known.data());
    history.read(batch);
    for (int i = 0; i < in_time.size(); ++i) {
      Pack *truth = &known[i * dim * size];
      history.at(i, nodal.data());
      const PackPoint factors = sampler.unscaled_gradients(nodal.data(), computed);
      auto squares = squares_of(dim, size, weights, computed, factors, truth);
      if (!all_finite(squares.data())) { // the slower way steps around removable gaps
        for (int d = 0; d < dim; ++d)
          problem.exact[d + 1].evaluate(points, size, in_time.points[i], truth + d * size);
        squares = squares_of(dim, size, weights, computed, factors, truth);
      }
      k.evaluate(problem.materials[batch.material], sampler, batch, in_time.points[i],
                 nodal.data());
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

double ErrorMeter::convection_error(const Discretization &d, const Field &field,
                                    double time) const {
  double sum = 0;
  Sampler &sampler = d.sampler(rule(), Place::faces);
  Values error;
  for (const Batch &batch : d.cells.boundary)
    if (const auto &h = problem.boundaries[batch.group].transfer_coefficient) {

      const auto points = sample_error(d.space, batch, sampler, field, problem.exact[0], time,
                                       problem.is_nonlinear, error);
      sum += weighted_square(*h, batch, sampler, points, time, error);
    }
  return sum;
}

void ErrorMeter::add_time(const Discretization &d, const Reconstruction &solution, double when,
                          double time) {
  const Field between_levels = when == solution.levels[0].time ? Field() : solution.at(when);
  const Field &field = between_levels.empty() ? solution.newest() : between_levels;
  Sampler &sampler = d.sampler(Points::with_corners);
  double plain = 0, weighted = 0;
  Values error;
  for (const Batch &batch : d.cells.batches) {
    const auto points = sample_error(d.space, batch, sampler, field, problem.exact[0], time,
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
  if (when >= problem.extent.end || watch == Watch::gradient_too)
    final_gradient = problem.comm.sum(gradient_sums(d, solution, single_point(time)).error);
  h1 = std::max(h1, std::sqrt(final_gradient + square(final_l2 / problem.extent.diameter)));
}

TrueErrors ErrorMeter::result() const {
  return {std::sqrt(energy + stored),
          std::sqrt(gradient),
          std::sqrt(gradient / solution_gradient),
          l2,
          maximum,
          final_l2,
          std::sqrt(final_gradient),
          h1};
}

void ErrorMeter::serialize(Record &record) {
  record("true errors", energy, gradient, solution_gradient, stored, l2, maximum, final_l2,
         final_gradient, h1);
}

} // namespace zzheat
