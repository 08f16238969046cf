#include <zzheat/base/errors.h>
#include <zzheat/solve/projection.h>
#include <zzheat/solve/time_step.h>
#include <zzheat/space/conductivity.h>

namespace zzheat {
namespace {

void solve_linear(Discretization &d, Step &step, Vector &field, const Stop &stop) {
  const double time = step.span.to;
  step.residual = std::move(step.load.vector);
  d.op.add({0, -1}, field, step.residual);
  if (step.solution.degree() > 0)
    d.op.add({-1, 0}, step.solution.at(time, 1), step.residual);
  step.iterations =
      d.solver.solve({step.solution.weights(time, 1)[0], 1}, field, step.residual, stop);
}

void solve_nonlinear(Discretization &d, Step &step, Vector &field, const Stop &stop) {
  const std::vector<Level> &levels = step.solution.levels;
  const std::vector<double> weights = step.solution.weights(step.span.to, 1);
  const double time = step.span.data_time;
  Vector load = std::move(step.load.vector);
  for (std::size_t l = 1; l < levels.size(); ++l)
    d.newton->terms.add_enthalpy(-weights[l], *levels[l].field, time, load);
  const Newton::Equation equation{time, weights[0], load,
                                  levels.size() > 1 ? levels[1].field.get() : nullptr};
  const auto &materials = d.problem.materials;
  // A step in time can be cut instead.
  const bool may_lag =
      d.problem.steady && std::any_of(materials.begin(), materials.end(), Conductivity::responds);
  const Vector guess = may_lag ? field : Vector();
  try {
    step.iterations = d.newton->solve(equation, field, step.residual, stop);
  } catch (const NoConvergence &) {
    if (!may_lag)
      throw;
    step.lag_error = d.newton->solve_lagged(equation, field = guess, step.residual, stop);
  }
  d.newton->terms.complete(step.load);
}

} // namespace

std::vector<double> Reconstruction::weights(double time, int derivative) const {
  std::vector<double> times;
  times.reserve(levels.size());
  for (const Level &level : levels)
    times.push_back(level.time);
  return lagrange(times, {time}, derivative).entries;
}

Vector Reconstruction::at(double time, int derivative) const {
  // Differences from the newest level keep a constant exact, however large it is.
  const auto w = weights(time, derivative);
  const Vector &base = newest();
  Vector result;
  result.reserve(base.size());
  constexpr std::size_t stretch = 512; // which stays in the first-level cache
  for (std::size_t from = 0; from < base.size(); from += stretch) {
    const std::size_t to = std::min(from + stretch, base.size());
    if (derivative == 0)
      result.insert(result.end(), base.data() + from, base.data() + to);
    result.resize(to);
    for (std::size_t l = 1; l < levels.size(); ++l) {
      const Vector &field = *levels[l].field;
      const double weight = w[l];
      for (std::size_t i = from; i < to; ++i)
        result[i] += weight * (field[i] - base[i]);
    }
  }
  return result;
}

Reconstruction Reconstruction::truncated(int count) const {
  return {{levels.begin(), levels.begin() + std::min(count, degree() + 1)}};
}

Step take_step(Discretization &d, const Reconstruction &past, const Span &span, int order,
               const Negligible &negligible, const Stop &stop) {
  d.op.set_time(span.data_time);
  const auto field = std::make_shared<Vector>(past.truncated(order + 1).at(span.to));
  d.given.impose(span.data_time, *field);
  Step step{span, past.truncated(order), d.loads.assemble(span.data_time, negligible), {}};
  step.solution.levels.insert(step.solution.levels.begin(), {span.to, field, {}});
  const auto solve = d.newton ? solve_nonlinear : solve_linear;
  // A huge transfer coefficient dominates the first error, of which the solvers remove only a part.
  if (d.problem.has_stiff_boundary()) {
    Step rough = step;
    solve(d, rough, *field, stop);
  }
  solve(d, step, *field, stop);
  return step;
}

Vector first_guess(Discretization &d) {
  if (!d.newton)
    return d.space.zeros();
  const auto &materials = d.problem.materials;
  Vector field = materials[0].initial.formula.is(0) ? d.space.constant(d.problem.extent.usual)
                                                    : nodal_field(d.space, InitialValues(d).values);
  const double time = d.problem.extent.start;
  if (!d.space.comm.any(!d.given.nodes.empty()))
    d.newton->find_level({time, 0, d.loads.assemble(time, {}).vector}, field);
  return field;
}

Heats integrated(const Reconstruction &solution, const Heats &rates) {
  if (solution.degree() == 0)
    return rates;
  const auto w = solution.weights(solution.levels[0].time, 1);
  Heats result;
  for (const auto part : {&Heats::stored, &Heats::sources, &Heats::boundaries}) {
    const double last = solution.levels[1].heats.*part;
    double sum = rates.*part;
    for (std::size_t l = 2; l < w.size(); ++l)
      sum -= w[l] * (solution.levels[l].heats.*part - last);
    result.*part = last + sum / w[0];
  }
  return result;
}

} // namespace zzheat
