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
constexpr double between_scales = 6;
/// For one time: the steps lie about this part of it, within so narrow a range that one
/// preconditioner serves.
constexpr double best_step = 0.16, spread_of_steps = 6;
constexpr int most_for_one_time = 40;
constexpr int few_iterations = 3; ///< a factorization takes no more, and is dear to renew
constexpr double loosest_reduction = 0.04;
/// To which the distance from a poorer solution is found. A bar has three times that distance.
constexpr double part_of_correction = 0.1;

/// The equation  M w' + A w = r  for the change w since the start, within the span of some
/// directions. Its modes come from M against K = M/T + A, which keeps the slow ones accurate.
class ReducedEquation {
public:
  ReducedEquation(System &system, Relaxation &result, Load residual, double duration)
      : d(system.d),
        result(result), start{system.equation.fused_part(result.data_time()), std::move(residual)},
        op(*start.jacobian->op), slowest(1 / duration) {}

  /// Builds the preconditioner for steps of about this length.
  void prepare(double step) {
    Preconditioner &own = *(solver ? *solver : solver.emplace(d, d.fixed_nodes())).preconditioner;
    if ((iterations > few_iterations * solves || solves == 0) && own.built_for.mass != 1 / step)
      own.built_from.reset();
    own.prepare(start.jacobian, {1 / step, 1});
  }
  void finish() {
    std::tie(result.masses, result.energies) = std::tie(masses, energies);
    solver.reset();
  }
  /// False if the others span it.
  bool add(Field direction, bool is_orthogonal = false);
  /// Takes in the directions that the relaxation came with.
  void add_given();
  /// Adds the error of a backward Euler step of this length.
  bool add_error_of(double step);
  /// Adds what such a step makes of the residual at an age.
  bool add_error_at(double age, double step);
  /// The length of each direction, so long after the start.
  std::vector<double> lengths(double age) const { return lengths(result.modes, age); }
  /// Of the matrix with these factors.
  double squared_norm(const std::vector<double> &lengths, Factors factors) const;
  /// Of the solution, less that within the span of the given directions.
  double squared_correction(double age) const;
  /// Within the span of the first few directions.
  Eigenpairs pairs_of(int count) const;
  Relaxation::Modes modes_of(const Eigenpairs &pairs) const;

  int solves = 0, iterations = 0;
  int given = 0; ///< the directions of a poorer solution, which this one need only correct

private:
  /// A row of the matrices and of the load.
  struct Row {
    std::vector<double> mass, energy;
    double load;
  };
  Row row_of(const Field &direction) const;
  Field field_of(const std::vector<double> &lengths) const {
    return result.directions.plus(d.space.zeros(), lengths);
  }
  bool add_correction(Linearized state, double step);
  void append(Row row);
  void find_modes();
  std::vector<double> lengths(const Relaxation::Modes &modes, double age) const;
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
  Relaxation::Modes modes;
  modes.shapes = modes.slopes = std::vector<double>(count * loads.size());
  for (int j = 0; j < count; ++j) {
    const double mass = std::max(pairs.values[j], 1e-15 / slowest);
    modes.rates.push_back(1 / mass - slowest);
    double load = 0;
    for (int i = 0; i < count; ++i)
      load += pairs.vectors(j, i) * loads[i];
    for (int i = 0; i < count; ++i) {
      modes.slopes[j * loads.size() + i] = load / mass * pairs.vectors(j, i);
      modes.shapes[j * loads.size() + i] = pairs.vectors(j, i) / std::sqrt(mass);
    }
  }
  return modes;
}

ReducedEquation::Row ReducedEquation::row_of(const Field &direction) const {
  const std::size_t count = loads.size() + 1;
  std::vector<double> sums = result.directions.products(count, op.apply_each(direction));
  sums.push_back(d.space.local_dot(direction, start.residual));
  d.comm.sum_in_place(sums.data(), sums.size());
  Row row{std::vector<double>(count), std::vector<double>(count), sums.back()};
  for (std::size_t i = 0; i < count; ++i)
    row.energy[i] = slowest * (row.mass[i] = sums[2 * i]) + sums[2 * i + 1];
  return row;
}

void ReducedEquation::append(Row row) {
  masses.push_back(std::move(row.mass));
  energies.push_back(std::move(row.energy));
  loads.push_back(row.load);
}

void ReducedEquation::find_modes() {
  Eigenpairs pairs = pairs_of(int(loads.size()));
  result.modes = modes_of(pairs);
  orthonormal = std::move(pairs.vectors);
}

void ReducedEquation::add_given() {
  if (!result.masses.empty()) {
    std::tie(masses, energies) = std::tie(result.masses, result.energies);
    loads = result.directions.products(masses.size(), {start.residual, start.residual});
    d.comm.sum_in_place(loads.data(), loads.size());
    for (std::size_t i = 0; i < masses.size(); ++i)
      loads[i] = loads[2 * i];
    loads.resize(masses.size());
  }
  while (loads.size() < result.directions.size())
    append(row_of(result.directions[loads.size()]));
  find_modes();
}

bool ReducedEquation::add(Field direction, bool is_orthogonal) {
  const int n = int(loads.size());
  Basis &directions = result.directions;
  if (!directions.push_back(std::exchange(direction, {})))
    return false;
  Row row = row_of(directions[n]);
  const std::vector<double> &energy = row.energy;
  double novel = energy[n];
  std::vector<double> projection(n);
  for (int j = 0; j < n; ++j) {
    const double overlap =
        std::inner_product(energy.begin(), energy.end() - 1, &orthonormal(j, 0), 0.0);
    novel -= square(overlap);
    for (int i = 0; i < n; ++i)
      projection[i] -= overlap * orthonormal(j, i);
  }
  if (novel >= enough_novelty * energy[n] && energy[n] > 1e-280) {
    append(std::move(row));
    find_modes();
    return true;
  }
  const bool has_more = !is_orthogonal && novel > least_novelty * energy[n];
  projection.push_back(1);
  Field rest = has_more ? field_of(projection) : Field();
  directions.pop_back();
  return has_more && add(std::move(rest), true);
}

bool ReducedEquation::add_error_of(double step) {
  Linearized state = start;
  op.add({-1 / step, -1},
         field_of(
             result.modes.sum(loads.size(), [step](double rate) { return 1 / (1 / step + rate); })),
         state.residual);
  return add_correction(std::move(state), step);
}

bool ReducedEquation::add_error_at(double age, double step) {
  Linearized state = start;
  op.add({0, -1}, field_of(lengths(age)), state.residual);
  op.add({-1, 0},
         field_of(
             result.modes.sum(loads.size(), [age](double rate) { return std::exp(-rate * age); })),
         state.residual);
  return add_correction(std::move(state), step);
}

bool ReducedEquation::add_correction(Linearized state, double step) {
  Field error;
  // What a solve leaves, the next ones find again.
  iterations += (solver ? *solver : solver.emplace(d, d.fixed_nodes()))
                    .solve_roughly({1 / step, 1}, error, state,
                                   {0, given > 0 ? part_of_correction
                                                 : std::min(3 * std::sqrt(result.accuracy),
                                                            loosest_reduction)});
  ++solves;
  state = {}; // the next step needs the room
  return add(std::move(error));
}

std::vector<double> ReducedEquation::lengths(const Relaxation::Modes &modes, double age) const {
  return modes.sum(loads.size(), [age](double rate) { return relaxed(rate, age); });
}

double ReducedEquation::squared_correction(double age) const {
  if (given == 0)
    return 0;
  std::vector<double> gaps = lengths(modes_of(pairs_of(given)), age);
  std::transform(gaps.begin(), gaps.end(), lengths(age).begin(), gaps.begin(), std::minus<>());
  return squared_norm(gaps, {1, age});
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
    const double step = age * best_step * std::pow(spread_of_steps, 0.5 - phase);
    // What a poorer solution lacks at an age lies mostly in its residual at that age.
    if (!(reduced.given > 0 && !is_range ? reduced.add_error_at(age, step)
                                         : reduced.add_error_of(step)))
      return added > 0;
    const double before = std::exchange(change, 0);
    for (const int k : {0, 1}) {
      const std::vector<double> now = reduced.lengths(ages[k]);
      moves[k].push_back(0);
      std::transform(now.begin(), now.end(), moves[k].begin(), moves[k].begin(), std::minus<>());
      // The change since the start has the unbounded energy of a jump, so only its heat counts.
      change = std::max(
          change, reduced.squared_norm(moves[k], {1, ages[k]}) /
                      (reduced.squared_norm(now, {1, 0}) +
                       square(part_of_correction / accuracy) * reduced.squared_correction(ages[k]) +
                       1e-280));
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
  const Discretization &d = system.d;
  const auto balance = [&]() -> Linearized { // its residual is the flow at the given temperatures
    if (!d.comm.any(!d.fixed_nodes().empty()))
      return {system.equation.fused_part(span.data_time), d.space.no_load()};
    return system.equation.linearize({span.data_time, 1 / span.length(), std::move(data.load),
                                      plus(field, -span.length(), solution.at(span.to, 1))},
                                     field);
  };
  Step step{{balance()}, span, std::move(solution), std::move(data)};
  step.jacobian->add_inflows(step.data);
  return step;
}

/// Takes in what is new of a load. False if that is only rounding.
bool add_cause(const Discretization &d, Load load, std::vector<Field> &causes) {
  constexpr double rounding = 1e-6;
  const Space &space = d.space;
  for (const Index node : d.fixed_nodes())
    load[node] = 0;
  const auto size = [&] {
    return d.comm.sum(std::accumulate(load.begin(), load.begin() + space.numbering.owned, 0.0,
                                      [](double sum, double x) { return sum + std::abs(x); }));
  };
  const double whole = size();
  for (const Field &cause : causes) {
    const double length = space.dot(cause, load);
    for (Index i = 0; i < space.numbering.owned; ++i)
      load[i] -= length * cause[i];
  }
  if (!(size() > rounding * whole))
    return false;
  Field cause(load.begin(), load.end());
  space.numbering.halo.update(cause.data());
  causes.push_back(scaled(1 / std::sqrt(space.dot(cause, load)), cause));
  return true;
}

/// Adds the directions for the response to a load.
Relaxed respond(System &system, Relaxation wanted, Load load, Field offset) {
  const Discretization &d = system.d;
  std::vector<double> wanted_ages = wanted.ages;
  for (const double hold : wanted.ages.empty() ? wanted.holds : std::vector<double>())
    wanted_ages.push_back(hold - wanted.start);
  ReducedEquation reduced(system, wanted, std::move(load), wanted_ages.back());
  reduced.add_given();
  // With this direction the heat is conserved.
  reduced.add(without(d.space, d.fixed_nodes(), d.space.constant(1)));
  const bool corrects = !offset.empty();
  if (corrects) {
    reduced.add(without(d.space, d.fixed_nodes(), std::move(offset)));
    reduced.given = int(wanted.directions.size());
  }

  // Each scale of time gets one; where others were given, between their scales.
  const double first = wanted_ages.front(), last = wanted_ages.back();
  const double shortest = wanted.earliest * first * (!corrects ? 1 : std::sqrt(between_scales));
  for (int k = 0; shortest * std::pow(between_scales, k) < last / 2; ++k) {
    const double step = shortest * std::pow(between_scales, k);
    if (std::abs(std::log(step / (best_step * last))) < std::log(spread_of_steps) / 2)
      reduced.prepare(best_step * last); // it then serves the last age too
    reduced.add_error_of(step);
  }

  std::vector<double> ages;
  double phase = !corrects ? 0 : 0.2;
  bool has_grown = false;
  for (auto hold = wanted_ages.rbegin(); hold != wanted_ages.rend();) {
    const double age = ages.emplace_back(*hold);
    const auto next =
        std::find_if(hold, wanted_ages.rend(), [&](double other) { return other < 0.45 * age; });
    has_grown = converge(reduced, age, next - hold > 1, wanted.accuracy, phase);
    hold = next;
  }
  // Later directions rely on earlier ones, so the rough modes can only lack the very last.
  const int rough = int(wanted.directions.size()) - int(has_grown);
  for (std::size_t k = 0; k + 1 < ages.size(); ++k)
    reduced.add_error_of(ages[k] / 5);
  wanted.rough = reduced.modes_of(reduced.pairs_of(rough));
  reduced.finish();
  return {std::move(wanted), reduced.solves, reduced.iterations};
}

} // namespace

Load residual_at_start(System &system, const Relaxation &relaxation, const Negligible &negligible) {
  const double time = relaxation.data_time();
  return system.equation
      .linearize({time, 0, integrate_data(system.d, time, negligible).load}, *relaxation.origin)
      .residual;
}

Relaxed relax(System &system, Relaxation wanted, const Negligible &negligible, Field offset) {
  Load residual = residual_at_start(system, wanted, negligible);
  if (!wanted.ages.empty())
    add_cause(system.d, residual, wanted.causes);
  return respond(system, std::move(wanted), std::move(residual), std::move(offset));
}

std::optional<Relaxed> relax_further(System &system, const Relaxation &earlier, Relaxation wanted,
                                     const Negligible &negligible) {
  constexpr std::size_t most_directions = 150;
  if (earlier.ages != wanted.ages || wanted.ages.empty())
    return {};
  const auto load_at = [&](double time) { return integrate_data(system.d, time, negligible).load; };
  const double time = wanted.data_time();
  const Load jump = system.equation
                        .linearize({time, 0, plus(load_at(time), -1, load_at(earlier.data_time()))},
                                   plus(*wanted.origin, -1, earlier.at(wanted.start)))
                        .residual;
  std::tie(wanted.directions, wanted.modes, wanted.rough, wanted.causes, wanted.accuracy,
           wanted.continues) = std::tuple(earlier.directions, earlier.modes, earlier.rough,
                                          earlier.causes, earlier.accuracy, true);
  const bool is_new = add_cause(system.d, jump, wanted.causes);
  if (is_new && wanted.directions.size() > most_directions)
    return {};
  Relaxed result =
      is_new ? respond(system, std::move(wanted), jump, {}) : Relaxed{std::move(wanted), 0, 0};
  result.relaxation.drive(system.d.comm, residual_at_start(system, result.relaxation, negligible));
  return result;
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
