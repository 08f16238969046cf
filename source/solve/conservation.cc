#include <zzheat/base/roots.h>
#include <zzheat/problem/contacts.h>
#include <zzheat/solve/conservation.h>

#include <numeric>
#include <set>
#include <utility>

namespace zzheat {

Field without(const Space &space, const std::vector<Index> &nodes, Field field) {
  for (const Index i : nodes)
    field[i] = 0;
  space.complete(field);
  return field;
}

double magnitude(const Communicator &comm, const std::vector<double> &values) {
  double result = 0;
  for (const double value : values)
    result = std::max(result, std::abs(value));
  return comm.max(result);
}

void Conservation::find_parts() {
  const Problem &problem = d.problem;
  std::vector<int> materials(problem.contacts.empty() ? 0 : problem.materials.size());
  std::iota(materials.begin(), materials.end(), 0);
  const std::vector<int> groups = bonded_groups(problem, materials);
  std::set<int> numbers;
  for (const int m : materials)
    if (problem.materials[m].somewhere)
      numbers.insert(groups[m]);
  for (const int part : numbers) {
    Field ones = d.space.zeros();
    for (const Batch &batch : d.cells.batches)
      for (int i = 0; i < d.space.nodes * lanes && groups[batch.material] == part; ++i)
        ones[d.space.indices(batch)[i]] = i % lanes < batch.count ? 1 : 0;
    parts.emplace_back().ones = without(d.space, fixed, std::move(ones));
  }
  parts.emplace_back().ones = without(d.space, fixed, d.space.constant(1));
}

double Conservation::restore(Factors factors, Field &field, Linearized &state,
                             const std::function<void()> &evaluate) {
  if (parts.empty())
    find_parts();
  double removed = 0;
  for (auto &[ones, known, images, energies] : parts) {
    if (std::exchange(known, state.jacobian) != state.jacobian) {
      images = {known->apply_to_ones({1, 0}, ones), known->apply_to_ones({0, 1}, ones)};
      energies =
          d.comm.sums(d.space.local_dot(ones, images[0]), d.space.local_dot(ones, images[1]));
    }
    const double slope = factors.mass * energies[0] + factors.stiffness * energies[1];
    if (evaluate) {
      removed += search(ones, slope, field, state, evaluate);
    } else if (slope > 0) { // the first step of that search is exact
      const double shift = d.space.dot(ones, state.residual) / slope;
      for (std::size_t j = 0; j < d.space.size; ++j) {
        field[j] += shift * ones[j];
        state.residual[j] -=
            shift * (factors.mass * images[0][j] + factors.stiffness * images[1][j]);
      }
      removed += square(shift) * slope;
    }
  }
  return removed;
}

double Conservation::search(const Field &ones, double slope, Field &field, Linearized &state,
                            const std::function<void()> &evaluate) const {
  const double leak = d.space.dot(ones, state.residual), guess = std::abs(leak / slope);
  const double size = magnitude(d.comm, field), rounding = 4e-16 * size + state.jacobian->rounding;
  // A steady case with a source that rises with u may have next to no slope.
  if (!(guess > rounding && std::isfinite(guess)) || (d.problem.steady && guess > 0.1 * size))
    return 0;
  const Field start = field;
  auto excess = [&, done = 0.0](double by) mutable {
    if (std::exchange(done, by) != by) {
      field = plus(start, by, ones);
      evaluate();
    }
    return -d.space.dot(ones, state.residual) / slope;
  };
  const std::optional<double> shift =
      root_of_increasing(std::ref(excess), guess, 1e-12, 1e-6 * guess + rounding);
  excess(shift.value_or(0));
  return shift ? std::abs(*shift * leak) : HUGE_VAL;
}

} // namespace zzheat
