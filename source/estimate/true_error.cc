#include <zzheat/base/parallel.h>
#include <zzheat/estimate/true_error.h>
#include <zzheat/space/conductivity.h>

#include <cmath>

namespace zzheat {
namespace {

std::vector<Formula> gradient_of(const Problem &problem) {
  std::vector<Formula> components;
  for (std::size_t i = 1; i < problem.exact.size(); ++i)
    components.push_back(problem.exact[i].formula);
  return components;
}

/// U − u at the sampler's points, which it returns.
Coordinates sample_error(const Space &space, const Batch &batch, Sampler &sampler,
                         const Vector &field, const Function &exact, double time, Values &error) {
  Values nodal, known;
  space.read(batch, field, nodal.data());
  sampler.values(nodal.data(), error.data());
  const Coordinates points = sampler.locate(batch);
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

ErrorMeter::ErrorMeter(const Problem &problem)
    : problem(problem), exact_gradient(gradient_of(problem)) {}

const Rule &ErrorMeter::rule(const Space &space) const {
  return gauss(space.degree + (problem.steady ? 3 : 2));
}

void ErrorMeter::add(const Discretization &d, const Step &step) {
  const Rule &in_time = gauss(problem.steady ? 1 : step.solution.degree() + 2);
  for (int i = 0; i < in_time.size(); ++i) {
    const double time = between(step.span.from, step.span.to, in_time.points[i]);
    const double weight = problem.steady ? 1 : in_time.weights[i] * step.span.length();
    const Vector field = step.solution.at(time);
    add_gradients(d.space, field, time, weight);
    add_convection(d.space, field, time, weight);
  }
  add_level(d.space, step.solution.newest(), step.span.data_time);
}

void ErrorMeter::add_gradients(const Space &space, const Vector &field, double time,
                               double weight) {
  const int dim = space.dim;
  Sampler sampler(dim, space.degree, rule(space));
  const std::size_t size = sampler.size;
  std::vector<Pack> known(3 * size);
  Conductivity k;
  Values nodal;
  VectorValues computed;
  for (const Batch &batch : space.cells.batches) {
    space.read(batch, field, nodal.data());
    sampler.measure(batch);
    sampler.gradients(nodal.data(), computed);
    k.evaluate(problem.materials[batch.material], sampler, batch, time);
    const Coordinates points = sampler.locate(batch);
    const auto integrals = [&] {
      std::array<Pack, 3> sums{};
      for (int q = 0; q < sampler.size; ++q) {
        const PackPoint truth{known[q], known[size + q], known[2 * size + q]};
        const PackPoint error = difference(computed.at(q, dim), truth);
        sums[0] += sampler.weight(q) * k.energy(q, error);
        sums[1] += sampler.weight(q) * dot(error, error);
        sums[2] += sampler.weight(q) * dot(truth, truth);
      }
      return sums;
    };
    exact_gradient.evaluate(points, sampler.size, time, known.data());
    auto sums = integrals();
    if (!std::isfinite(lane_sum(sums[2]))) { // the slower way steps around removable gaps
      for (int d = 0; d < dim; ++d)
        problem.exact[d + 1].evaluate(points, sampler.size, time, &known[d * size]);
      sums = integrals();
    }
    energy += weight * lane_sum(sums[0], batch.count);
    gradient += weight * lane_sum(sums[1], batch.count);
    solution_gradient += weight * lane_sum(sums[2], batch.count);
  }
}

void ErrorMeter::add_convection(const Space &space, const Vector &field, double time,
                                double weight) {
  std::optional<Sampler> sampler;
  Values error;
  for (const Batch &batch : space.cells.boundary)
    if (const auto &h = problem.boundaries[batch.group].transfer_coefficient) {
      if (!sampler)
        sampler.emplace(space.dim, space.degree, rule(space), Place::faces);
      const auto points =
          sample_error(space, batch, *sampler, field, problem.exact[0], time, error);
      energy += weight * weighted_square(*h, batch, *sampler, points, time, error);
    }
}

void ErrorMeter::add_level(const Space &space, const Vector &field, double time) {
  Sampler inside(space.dim, space.degree, rule(space));
  Sampler at_nodes(space.dim, space.degree, lobatto(space.degree + 1));
  const Function one({1, ""}, problem.extent);
  double plain = 0, weighted = 0;
  Values error;
  for (const Batch &batch : space.cells.batches)
    for (Sampler *sampler : {&at_nodes, &inside}) {
      const auto points =
          sample_error(space, batch, *sampler, field, problem.exact[0], time, error);
      Pack largest{};
      for (int q = 0; q < sampler->size; ++q)
        largest = max(largest, abs(error[q]));
      for (int lane = 0; lane < batch.count; ++lane)
        maximum = std::max(maximum, largest[lane]);
      if (sampler == &at_nodes)
        continue;
      plain += weighted_square(one, batch, inside, points, time, error);
      weighted += weighted_square(problem.materials[batch.material].capacity, batch, inside, points,
                                  time, error);
    }
  l2 = std::max(l2, std::sqrt(parallel::sum(plain)));
  stored = problem.steady ? 0 : weighted / 2;
}

TrueErrors ErrorMeter::result() const {
  const auto [total, error, size] = parallel::sums(energy + stored, gradient, solution_gradient);
  return {std::sqrt(total), std::sqrt(error), std::sqrt(error / size), l2, parallel::max(maximum)};
}

} // namespace zzheat
