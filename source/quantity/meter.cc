#include <zzheat/base/errors.h>
#include <zzheat/discrete/polynomials.h>
#include <zzheat/quantity/meter.h>
#include <zzheat/quantity/skin.h>

#include <boost/math/tools/minima.hpp>

namespace zzheat {
namespace {

/// The range of the field, and of the temperatures that it starts from or is drawn to.
double span_with_data(const Problem &problem, const Measures &field) {
  double lowest = field.lowest, highest = field.highest;
  const auto include = [&](const Function &level) {
    std::tie(lowest, highest) =
        std::pair(std::min(lowest, level.lowest), std::max(highest, level.highest));
  };
  for (const Boundary &boundary : problem.boundaries)
    if (const auto &level = boundary.temperature ? boundary.temperature : boundary.ambient)
      include(*level);
  for (const Material &material : problem.materials)
    if (material.somewhere && !problem.steady)
      include(material.initial);
  return highest - lowest;
}

/// The richer companion's error in a cell, over the largest distances from the solution there.
constexpr double gap_left = 0.25;
/// While it is idle, the solution's own indicators count so many times as much as its would. Such a
/// bar only serves those of the extremes, and is not shown.
constexpr double without_companion = 10;
/// The part of its first step from which on a relaxation has modes.
constexpr double first_modes = 0.02;

PerCell largest_by_cell(const Space &space, const Field &field) {
  PerCell result = space.cells.zeros();
  Values nodal;
  for (const Batch &batch : space.cells.batches) {
    space.read(batch, field, nodal.data());
    batch.add(range_of(nodal.data(), space.nodes).magnitude(), result);
  }
  return result;
}

/// That part of the weakest source, flux and boundary temperature.
Negligible part_of_data(const Problem &problem, double part) {
  Negligible least{HUGE_VAL, HUGE_VAL, HUGE_VAL};
  const auto include = [part](double &amplitude, const Function &f) {
    amplitude = f.highest > f.lowest ? std::min(amplitude, part * f.peak()) : amplitude;
  };
  for (const Material &material : problem.materials)
    include(least.source, material.source);
  for (const Boundary &b : problem.boundaries) {
    if (b.flux)
      include(least.flux, *b.flux);
    if (const auto &level = b.temperature ? b.temperature : b.ambient)
      include(least.temperature, *level);
  }
  for (double *amplitude : {&least.source, &least.flux, &least.temperature})
    *amplitude = std::isfinite(*amplitude) ? *amplitude : 0;
  return least;
}

} // namespace

QuantityMeter::QuantityMeter(const Case &settings, const Problem &problem,
                             const std::vector<Quantity> &quantities, double planned,
                             std::vector<double> its_ripples)
    : quantities(quantities), accuracy(settings.controls_field() ? square(planned) : planned),
      negligible(part_of_data(problem, 1e-3 * planned)), ripples(std::move(its_ripples)),
      holds(settings, problem, quantities), problem(problem), temperatures(problem.certain_range()),
      influences(quantities, accuracy), own(quantities),
      finer({"finer", 0, true}, problem, quantities, negligible, accuracy),
      richer({"richer", degrees_beyond(problem), false}, problem, quantities,
             part_of_data(problem, 1e-5 * planned), accuracy),
      far_errors(quantities.size()), places(quantities.size()) {
  ripples.resize(quantities.size());
  if (settings.controls_field() && !problem.sensors.empty())
    gap.emplace();
  for (const Quantity &quantity : quantities)
    bars.emplace_back(quantity.tolerance);
}

void QuantityMeter::leave_mesh() {
  functionals.clear();
  richer_functionals.clear();
  influences.leave_mesh();
  own.clear();
  finer.leave_mesh();
  richer.leave_mesh();
}

void QuantityMeter::enter_mesh(System &its_system) {
  system = &its_system;
  functionals = functionals_of(quantities, system->d, temperatures);
}

QuantityMeter::States QuantityMeter::states_of(double time, State of_own, State of_finer,
                                               State of_richer) const {
  const Discretization &d = system->d;
  const PerCell gap_in_space =
                    of_richer.field.empty()
                        ? d.cells.zeros()
                        : largest_by_cell(richer.d().space, plus(richer.d().raise(d, of_own.field),
                                                                 -1, of_richer.field)),
                gap_in_time = largest_by_cell(d.space, plus(of_finer.field, -1, of_own.field));
  // The indicators are those of the step's end, and say nothing of the initial state.
  const bool is_initial = time == problem.extent.start && !problem.steady;
  PerCell local = plus(is_initial ? gap_in_space : richer_errors.pointwise, gap_left,
                       plus(gap_in_space, 1, gap_in_time));
  double of_modes = 0;
  if (own.is_exponential() && !is_initial) {
    const double largest = magnitude(d.comm, gap_in_time);
    of_modes = holds.is_output(time) ? modes.at_an_output(largest) : modes.between_outputs(largest);
  }
  for (double &value : local)
    value += of_modes;
  return {time,    std::move(of_own), std::move(of_finer), std::move(of_richer), std::move(local),
          of_modes};
}

QuantityMeter::States QuantityMeter::states_at(double time) const {
  return states_of(time, own.at(time), (problem.steady ? own : finer.trajectory).at(time),
                   richer.is_idle ? State() : richer.trajectory.at(time));
}

const PerCell &QuantityMeter::skin_of(const Step &step) {
  if (const auto &field = step.solution.levels[0].field; skin_field.lock() != field) {
    skin = skin_errors(step, step.span.to - holds.opened_at);
    skin_field = field;
  }
  return skin;
}

void QuantityMeter::find_far_errors(const Attempt &attempt) {
  const Span &span = attempt.step.span;
  const ErrorSizes of_own =
      sizes_of(in_energy(attempt.space, attempt.step), attempt.space, system->d);
  richer_errors = richer.is_idle ? of_own : sizes_of(richer.errors, *richer.indicators, richer.d());
  if (richer.is_idle)
    richer_errors.pointwise = scaled(without_companion, std::move(richer_errors.pointwise));
  const ErrorSizes sizes = FarError::counted(problem, richer_errors, skin_of(attempt.step));
  for (std::size_t b = 0; b < bundles().size(); ++b) {
    const auto [first, end] = bundles()[b];
    const HoldTimes::Target target = holds.targets(first, span.from, span.to)[int(Reach::next)];
    FarError::Parts parts = FarError::weigh(
        quantities[first], end - first, sizes,
        influence(b, Reach::next, target, attempt.step.solution.newest(), of_own.pointwise),
        attempt, richer);
    parts.now *= richer.is_idle ? without_companion : 1;
    for (std::size_t q = first; q < end; ++q)
      far_errors[q].add(parts, span, target.horizon);
  }
}

// An exponential step may quadruple the age, and errors fall about as fast as it grows.
double QuantityMeter::growth_back_to(double time, double end) const {
  const double age = end - holds.opened_at;
  return own.is_exponential() ? age / std::max(time - holds.opened_at, age / 4) : 1;
}

Reading QuantityMeter::read(std::size_t q, const States &states) const {
  const bool has_richer = !states.richer.field.empty();
  const Functional &rich = *(has_richer ? richer_functionals : functionals)[q];
  const State &best = has_richer ? states.richer : states.own;
  const double value = functionals[q]->value(states.own),
               elapsed = states.time - problem.extent.start;
  const FarError &own_far = far_errors[q];
  const double far = elapsed == 0 && !problem.steady
                         ? 0
                         : std::max(own_far.at(states.time, elapsed, rich),
                                    quantities[q].is_temperature() ? states.of_modes : 0);
  const double least = rich.gain(elapsed) * own_far.last.rounding + ripples[q] +
                       (quantities[q].is_temperature() ? problem.ramp / 2 : 0);
  const bool is_linear = quantities[q].kind != QuantityKind::volume_above;
  const double distance = has_richer ? rich.value(best) - value : 0,
               doubt = growth_back_to(states.time, own_far.time) *
                       rich.doubt(best.field, far + (is_linear ? 0 : least), states.local);
  return {value, distance, problem.steady ? 0 : functionals[q]->value(states.finer) - value,
          problem.steady || own.is_exponential() ? Bars::beyond_remainder(doubt, distance) : doubt,
          (is_linear ? least : 0) + 1e-10 * std::abs(value) +
              shape_factor * problem.mesh.shape_error *
                  (quantities[q].is_temperature() ? driving_difference : std::abs(value))};
}

std::vector<Reading> QuantityMeter::read_all(const States &states) const {
  std::vector<Reading> readings;
  readings.reserve(quantities.size());
  for (std::size_t q = 0; q < quantities.size(); ++q)
    readings.push_back(read(q, states));
  return readings;
}

/// Beyond the bar's usual factor. One degree may remove only a fifth of a flow's error where two
/// boundaries meet, and a quarter in a layer that no tolerance has made the mesh resolve. Where a
/// given temperature ends or jumps, the solution may go as r^¼, and one degree then removes the
/// part 1/(p + 1); a steady solution has no other error to hide that in.
int QuantityMeter::left_by_one_degree(std::size_t q, double time) const {
  const bool has_given = std::any_of(problem.boundaries.begin(), problem.boundaries.end(),
                                     [](const Boundary &b) { return b.temperature || b.is_stiff; });
  return (quantities[q].is_flow() ? 4 : int(!holds.holds(q, time))) +
         (has_given ? std::max(0, system->d.space.degree - (problem.steady ? 0 : 2)) : 0);
}

Bounded QuantityMeter::note(std::size_t q, double time, Reading reading) {
  if (holds.is_exempt(q, time))
    return {reading.value, NAN};
  // A heat sums the errors of its flow. Those of the two solutions may cancel from one phase to the
  // next, as an unresolved layer or a front passes, where the companion's own do not.
  if (quantities[q].kind == QuantityKind::heat && !holds.holds(q, time))
    reading.doubt += bars[q].largest_space;
  // A switch keeps every delay for good, and those of its two phases may cancel by chance.
  if (problem.has_switches())
    reading.doubt += (bars[q].largest_space + bars[q].largest_time) / 3;
  if (degrees_beyond(problem) == 1)
    reading.doubt += left_by_one_degree(q, time) *
                     std::max(0.0, std::abs(reading.space) - far_errors[q].last.of_rays);
  const Bars::Bar bar = bars[q].bar(reading, functionals[q]->range);
  bars[q].note(time, bar, {holds.holds(q, time), !holds.infinite[q].any() || holds.holds(q, time)});
  return bar;
}

QuantityRow QuantityMeter::note(double time, const std::vector<Reading> &readings) {
  QuantityRow row{time, {}};
  for (std::size_t q = 0; q < readings.size(); ++q)
    row.values.push_back(note(q, time, readings[q]));
  return row;
}

/// If the parabola through the step's start, middle and end promises a new extreme, finds it.
void QuantityMeter::search_between(std::size_t q, const Span &span, std::array<double, 3> values) {
  const double slope = (values[2] - values[0]) / 2, bend = (values[2] + values[0]) / 2 - values[1],
               sign = bend < 0 ? 1 : -1, summit = values[1] - square(slope) / (4 * bend);
  if (!(std::abs(slope) < 2 * std::abs(bend) &&
        sign * summit > bars[q].peaks[sign > 0 ? 1 : 0].value + 0.01 * bars[q].now.error))
    return;
  constexpr int bits = 12;
  const auto time_of = [&span](double part) { return between(span.from, span.to, part); };
  const double time =
      time_of(boost::math::tools::brent_find_minima(
                  [&](double part) { return -sign * functionals[q]->value(own.at(time_of(part))); },
                  0.0, 1.0, bits)
                  .first);
  note(q, time, read(q, states_at(time)));
}

void QuantityMeter::read_step(const Attempt &attempt) {
  const Span &span = attempt.step.span;
  const bool opens = attempt.opening != nullptr;
  if (own.has_initial())
    rows.push_back(
        note(span.from, read_all(states_of(span.from, own.initial(), finer.trajectory.initial(),
                                           richer.trajectory.initial()))));
  std::vector<Reading> start;
  if (opens)
    note(span.from, start = read_all(states_at(span.from)));
  const std::vector<Reading> middle = read_all(states_at(span.middle())),
                             end = read_all(states_at(span.to));
  for (std::size_t q = 0; q < bars.size(); ++q) {
    bars[q].note(holds.infinite[q]);
    const double since =
        quantities[q].kind == QuantityKind::heat ? problem.extent.start : holds.opened_at;
    bars[q].remember(middle[q], end[q], span.length() / (span.to - since), own.is_exponential());
  }
  for (const double part : opens ? Companion::opening_parts : std::vector<double>())
    if (const double early = between(span.from, span.to, part);
        part < 0.5 && !(own.is_exponential() && part < first_modes))
      note(early, read_all(states_at(early)));
  std::vector<double> times = holds.outputs_within(span.from, span.to);
  const QuantityRow halfway = note(span.middle(), middle);
  if (attempt.step.solution.relaxation && times.empty()) // such a step is too long for a plot
    times = mapped({0.2, 0.5, 0.75}, span.from, span.to);
  for (const double time : times)
    rows.push_back(time == halfway.time ? halfway : note(time, read_all(states_at(time))));
  rows.push_back(note(span.to, end));
  for (std::size_t q = 0; q < bars.size(); ++q) {
    const double before = opens ? start[q].value : bars[q].now.value;
    bars[q].now = rows.back().values[q];
    search_between(q, span, {before, middle[q].value, end[q].value});
  }
}

void QuantityMeter::learn_accuracy(double spread) {
  for (std::size_t q = 0; q < bars.size(); ++q)
    if (const double part =
            bars[q].tolerance() / (quantities[q].is_temperature() ? spread : bars[q].scale);
        part > 0)
      accuracy = std::min(accuracy, std::max(part, 1e-10));
}

void QuantityMeter::follow(const Attempt &attempt) {
  if (problem.steady && !richer_functionals.empty())
    return;
  const Phase phase(problem.comm.activity(), "finding the error bars");
  const Span &span = attempt.step.span;
  if (problem.steady)
    learn_accuracy(attempt.measures.highest - attempt.measures.lowest);
  own.clear();
  if (attempt.opening)
    own.open_segment(*system, *attempt.opening, span.from, holds.infinite);
  own.add(attempt.step, attempt.space.face_flows);
  if (problem.steady || own.is_exponential())
    influences.drop_solvers();
  try {
    if (!problem.steady)
      finer.follow(*system, attempt, holds.infinite);
    richer.follow(*system, attempt, holds.infinite);
  } catch (const NoConvergence &error) {
    throw RunError(std::string("in the solution that gives the error bars, ") + error.what());
  }
  if (richer_functionals.empty())
    richer_functionals = functionals_of(quantities, richer.d(), temperatures);
  find_far_errors(attempt);
  if (gap) {
    constexpr double young = 1e-3; // of the run
    const States end = states_at(span.to);
    const Field rest = plus(end.finer.field, -2, end.own.field);
    gap->add(richer.op(), plus(richer.d().raise(system->d, rest), 1, end.richer.field), span,
             problem.extent.diameter,
             span.to - holds.opened_at < young * problem.horizon() && span.to < problem.extent.end);
  }
  if (attempt.step.solution.relaxation)
    modes.follow(attempt);
  if (problem.mesh.shape_error > 0)
    driving_difference = std::max(driving_difference, span_with_data(problem, attempt.measures));
  rows.clear();
  if (problem.steady) {
    for (std::size_t q = 0; q < bars.size(); ++q)
      bars[q] = Bars(quantities[q].tolerance);
    rows.push_back(note(span.to, read_all(states_at(span.to))));
  } else {
    read_step(attempt);
  }
  for (QuantityRow &row : rows)
    for (Bounded &value : row.values)
      value.error = richer.is_idle && row.time > span.from ? NAN : value.error;
  for (std::size_t q = 0; q < bars.size(); ++q) {
    bars[q].now = rows.back().values[q];
    places[q] = functionals[q]->place(attempt.step.solution.newest());
  }
}

std::vector<QuantityResult> QuantityMeter::results() const {
  std::vector<QuantityResult> all(quantities.size());
  for (std::size_t q = 0; q < all.size(); ++q) {
    all[q].name = quantities[q].name();
    all[q].kind = quantities[q].kind;
    all[q].is_probe = quantities[q].is_probe;
    all[q].place = places[q];
    if (std::optional<Point> &place = all[q].place)
      for (double &x : *place)
        x = std::abs(x) < 1e-12 * problem.extent.diameter ? 0 : x;
    bars[q].fill(all[q]);
  }
  return all;
}

void QuantityMeter::serialize(CellStore &store) {
  Snapshot &snapshot = store.snapshot;
  // The earlier steps may have had other data.
  Range earlier = temperatures;
  snapshot("allowed temperatures", earlier[0], earlier[1]);
  if (earlier != temperatures) {
    temperatures = {std::min(earlier[0], temperatures[0]), std::max(earlier[1], temperatures[1])};
    enter_mesh(*system);
  }
  for (std::size_t q = 0; q < bars.size(); ++q) {
    const std::string name = "quantity " + quantities[q].name();
    bars[q].serialize(snapshot, name);
    snapshot(name + " far error", far_errors[q].integral);
    std::vector<double> place =
        places[q] ? std::vector(places[q]->begin(), places[q]->end()) : std::vector<double>();
    snapshot(name + " place", place);
    if (!place.empty())
      places[q] = Point{place[0], place[1], place[2]};
  }
  if (gap)
    gap->serialize(snapshot);
  if (problem.steady)
    return;
  holds.serialize(snapshot);
  modes.serialize(snapshot);
  if (snapshot.is_read() || far_errors[0].time < problem.extent.end) // a longer run has other duals
    influences.serialize(store, system->d.space);
  own.serialize(snapshot, "own flows");
  finer.serialize(store, *system);
  richer.serialize(store, *system);
}

} // namespace zzheat
