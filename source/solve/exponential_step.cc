#include <zzheat/discrete/polynomials.h>
#include <zzheat/solve/exponential_step.h>

#include <cmath>
#include <numeric>
#include <utility>

namespace zzheat {
namespace {

/// Of a direction's squared norm. With less it is made orthogonal, and with far less it is
/// rounding.
constexpr double enough_novelty = 0.2, least_novelty = 1e-13;
constexpr double earliest = 2e-4; ///< the shortest step, over the first time that holds
constexpr double between_scales = 6;
/// For one time: the steps lie about this part of it, within so narrow a range that one
/// preconditioner serves.
constexpr double best_step = 0.16, spread_of_steps = 6;
constexpr int most_for_one_time = 40;

/// The equation  M w' + A w = r  for the change w since the start, within the span of some
/// directions. Its modes come from M against K = M/T + A, which keeps the slow ones accurate.
class ReducedEquation {
public:
  ReducedEquation(System &system, Relaxation &result, const Negligible &negligible)
      : d(system.d), result(result), solver(std::in_place, d, d.fixed_nodes()),
        start(system.equation.linearize(
            {result.start, 0, integrate_data(d, result.start, negligible).load}, *result.origin)),
        op(*start.jacobian->op), slowest(1 / (result.holds.back() - result.start)) {}

  /// Builds the preconditioner for steps of about this length.
  void prepare(double step) {
    solver.emplace(d, d.fixed_nodes()).preconditioner->prepare(start.jacobian, {1 / step, 1});
  }
  /// False if the others span it.
  bool add(Field direction, bool is_orthogonal = false);
  /// Adds the error of a backward Euler step of this length.
  bool add_error_of(double step);
  /// The length of each direction, so long after the start.
  std::vector<double> lengths(double age) const;
  /// Of the matrix with these factors.
  double squared_norm(const std::vector<double> &lengths, Factors factors) const;
  /// Within the span of the first few directions.
  Eigenpairs pairs_of(int count) const;
  Relaxation::Modes modes_of(const Eigenpairs &pairs) const;

  int solves = 0, iterations = 0;

private:
  double entry(const std::vector<std::vector<double>> &lower, int i, int j) const {
    return lower[std::max(i, j)][std::min(i, j)];
  }

  const Discretization &d;
  Relaxation &result;
  std::optional<LinearSolver> solver;
  const Linearized start;
  const Operator &op;
  const double slowest;                              ///< 1/T
  std::vector<std::vector<double>> masses, energies; ///< the lower triangles of M and K
  std::vector<double> loads;
  Matrix orthonormal{0, 0}; ///< its rows are, in K
};

Eigenpairs ReducedEquation::pairs_of(int count) const {
  Matrix mass(count, count), energy(count, count);
  for (int i = 0; i < count; ++i)
    for (int j = 0; j < count; ++j) {
      mass(i, j) = entry(masses, i, j);
      energy(i, j) = entry(energies, i, j);
    }
  return count > 0 ? eigenpairs(mass, energy) : Eigenpairs{{}, {0, 0}};
}

Relaxation::Modes ReducedEquation::modes_of(const Eigenpairs &pairs) const {
  const int count = pairs.vectors.rows;
  Relaxation::Modes modes{{}, std::vector<double>(count * loads.size())};
  for (int j = 0; j < count; ++j) {
    const double mass = std::max(pairs.values[j], 1e-15 / slowest);
    modes.rates.push_back(1 / mass - slowest);
    double load = 0;
    for (int i = 0; i < count; ++i)
      load += pairs.vectors(j, i) * loads[i];
    for (int i = 0; i < count; ++i)
      modes.slopes[j * loads.size() + i] = load / mass * pairs.vectors(j, i);
  }
  return modes;
}

bool ReducedEquation::add(Field direction, bool is_orthogonal) {

  const int n = int(loads.size());
  const Load stored = op.apply({1, 0}, direction), conducted = op.apply({0, 1}, direction);
  std::vector<double> sums;
  for (int i = 0; i <= n; ++i)
    for (const Load *image : {&stored, &conducted})
      sums.push_back(d.space.local_dot(i < n ? *result.directions[i] : direction, *image));
  sums.push_back(d.space.local_dot(direction, start.residual));
  d.comm.sum_in_place(sums.data(), sums.size());
  std::vector<double> mass(n + 1), energy(n + 1);
  for (int i = 0; i <= n; ++i)
    energy[i] = slowest * (mass[i] = sums[2 * i]) + sums[2 * i + 1];

  double novel = energy[n];
  std::vector<double> projection(n);
  for (int j = 0; j < n; ++j) {
    const double overlap =
        std::inner_product(energy.begin(), energy.end() - 1, &orthonormal(j, 0), 0.0);
    novel -= square(overlap);
    for (int i = 0; i < n; ++i)
      projection[i] += overlap * orthonormal(j, i);
  }
  if (!(novel > (is_orthogonal ? enough_novelty : least_novelty) * energy[n] && energy[n] > 1e-280))
    return false;
  if (novel < enough_novelty * energy[n]) {
    for (int i = 0; i < n; ++i)
      add_multiple(direction, -projection[i], *result.directions[i]);
    return add(std::move(direction), true);
  }
  masses.push_back(std::move(mass));
  energies.push_back(std::move(energy));
  loads.push_back(sums.back());
  result.directions.push_back(std::make_shared<Field>(std::move(direction)));
  Eigenpairs pairs = pairs_of(n + 1);
  result.modes = modes_of(pairs);
  orthonormal = std::move(pairs.vectors);
  return true;
}

bool ReducedEquation::add_error_of(double step) {
  const std::size_t count = loads.size();
  Field guess = d.space.zeros();
  for (std::size_t i = 0; i < count; ++i) {
    double length = 0;
    for (std::size_t j = 0; j < count; ++j)
      length += result.modes.slopes[j * count + i] / (1 / step + result.modes.rates[j]);
    add_multiple(guess, length, *result.directions[i]);
  }
  Linearized state = start;
  op.add({-1 / step, -1}, guess, state.residual);
  Field error = d.space.zeros();
  // What a solve leaves, the next ones find again.
  iterations += solver->solve_symmetric({1 / step, 1}, error, state,
                                        {0, std::min(std::sqrt(result.accuracy), 1e-2)});
  ++solves;
  return add(std::move(error));
}

std::vector<double> ReducedEquation::lengths(double age) const {
  const std::size_t count = loads.size();
  std::vector<double> sums(count);
  for (std::size_t j = 0; j < count; ++j)
    for (std::size_t i = 0; i < count; ++i)
      sums[i] += relaxed(result.modes.rates[j], age) * result.modes.slopes[j * count + i];
  return sums;
}

double ReducedEquation::squared_norm(const std::vector<double> &lengths, Factors factors) const {
  double sum = 0;
  for (int i = 0; i < int(lengths.size()); ++i)
    for (int j = 0; j < int(lengths.size()); ++j)
      sum += lengths[i] * lengths[j] *
             (factors.stiffness * entry(energies, i, j) +
              (factors.mass - factors.stiffness * slowest) * entry(masses, i, j));
  return sum;
}

/// Adds directions until the last two hardly change the solution at an age, and at half of it if
/// `is_range`. The lengths of their steps are spread by the golden ratio. Returns
/// whether it has added any, and raises an `accuracy` that is out of reach.
bool converge(ReducedEquation &reduced, double age, bool is_range, double &accuracy,
              double &phase) {
  constexpr double golden = 0.618034;
  const std::array<double, 2> ages{age, is_range ? age / 2 : age};
  double change = HUGE_VAL;
  reduced.prepare(best_step * age);
  for (int added = 0; added < most_for_one_time; ++added) {
    std::array<std::vector<double>, 2> moves{reduced.lengths(ages[0]), reduced.lengths(ages[1])};
    phase = std::fmod(phase + golden, 1);
    if (!reduced.add_error_of(age * best_step * std::pow(spread_of_steps, 0.5 - phase)))
      return added > 0;
    const double before = std::exchange(change, 0);
    for (const int k : {0, 1}) {
      const std::vector<double> now = reduced.lengths(ages[k]);
      moves[k].push_back(0);
      std::transform(now.begin(), now.end(), moves[k].begin(), moves[k].begin(), std::minus<>());
      // The change since the start has the unbounded energy of a jump, so only its heat counts.
      change = std::max(change, reduced.squared_norm(moves[k], {1, ages[k]}) /
                                    (reduced.squared_norm(now, {1, 0}) + 1e-280));
    }
    if (std::max(change, before / 25) <= square(accuracy))
      return true;
  }
  accuracy = std::max(accuracy, std::sqrt(change));
  return true;
}

Step step_through(System &system, Reconstruction solution, const Span &span,
                  const Negligible &negligible) {
  Data data = integrate_data(system.d, span.data_time, negligible);
  const Field &field = solution.newest();
  const Stage stage{span.data_time, 1 / span.length(), std::move(data.load),
                    plus(field, -span.length(), solution.at(span.to, 1))};
  Step step{{system.equation.linearize(stage, field)}, span, std::move(solution), std::move(data)};
  step.jacobian->add_inflows(step.data);
  return step;
}

} // namespace

Relaxed relax(System &system, Relaxation wanted, const Negligible &negligible) {
  const Discretization &d = system.d;
  std::vector<std::shared_ptr<const Field>> given = std::exchange(wanted.directions, {});
  ReducedEquation reduced(system, wanted, negligible);
  // With this direction the heat is conserved.
  reduced.add(without(d.space, d.fixed_nodes(), d.space.constant(1)));
  for (auto &direction : given)
    reduced.add(*std::exchange(direction, {}));

  // Each scale of time gets one; where others were given, between their scales.
  const double first = wanted.holds.front() - wanted.start,
               last = wanted.holds.back() - wanted.start;
  const double shortest = earliest * first * (given.empty() ? 1 : std::sqrt(between_scales));
  for (int k = 0; shortest * std::pow(between_scales, k) < last / 2; ++k)
    reduced.add_error_of(shortest * std::pow(between_scales, k));

  std::vector<double> ages;
  double phase = given.empty() ? 0 : 0.2;
  bool has_grown = false;
  for (auto hold = wanted.holds.rbegin(); hold != wanted.holds.rend();) {
    const double age = ages.emplace_back(*hold - wanted.start);
    const auto next = std::find_if(hold, wanted.holds.rend(),
                                   [&](double time) { return time - wanted.start < 0.45 * age; });
    has_grown = converge(reduced, age, next - hold > 1, wanted.accuracy, phase);
    hold = next;
  }
  // Later directions rely on earlier ones, so the rough modes can only lack the very last.
  const int rough = int(wanted.directions.size()) - int(has_grown);
  for (std::size_t k = 0; k + 1 < ages.size(); ++k)
    reduced.add_error_of(ages[k] / 5);
  wanted.rough = reduced.modes_of(reduced.pairs_of(rough));
  return {std::move(wanted), reduced.solves, reduced.iterations};
}

Step exponential_step(System &system, std::shared_ptr<const Relaxation> relaxation,
                      const Level &past, const Span &span, const Negligible &negligible) {
  const Level end{span.to, std::make_shared<Field>(relaxation->at(span.to)), {}};
  return step_through(system, {{end, past}, std::move(relaxation)}, span, negligible);
}

Step mean_of(System &system, const Step &step, const Negligible &negligible) {
  const Span &span = step.span;
  const auto mean = std::make_shared<Field>(step.solution.relaxation->mean(span.from, span.to));
  const auto before = std::make_shared<Field>(
      plus(plus(*step.solution.levels[1].field, -1, step.solution.newest()), 1, *mean));
  return step_through(system, {{{span.to, mean, {}}, {span.from, before, {}}}}, span, negligible);
}

} // namespace zzheat
