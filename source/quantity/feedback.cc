#include <zzheat/base/errors.h>
#include <zzheat/base/roots.h>
#include <zzheat/estimate/boundary_flux.h>
#include <zzheat/quantity/feedback.h>
#include <zzheat/solve/fixed_point.h>

#include <utility>

namespace zzheat {
namespace {

constexpr std::size_t most_levels = 5;
constexpr double loop_accuracy = 1e-7; ///< of a quantity's scale
constexpr double loop_reduction = 1e-7;
/// As parts of a step: how exactly it ends on a trip, and how soon at the earliest.
constexpr double trip_accuracy = 1e-6, soonest_trip = 1e-4;

} // namespace

Feedback::Feedback(const Problem &problem, const std::vector<Quantity> &quantities)
    : problem(problem) {
  for (const Sensor &sensor : problem.sensors) {
    if (!sensor.as_switch)
      loops.push_back(inputs.size());
    const Quantity &quantity = inputs.emplace_back(quantities[sensor.quantity]);
    // A cold guess turns heaters on. A hot one might ask for more cooling than absolute zero
    // allows.
    const double cold = problem.extent.usual - problem.extent.spread / 2,
                 first = sensor.as_switch ? double(sensor.as_switch->starts_on)
                                          : (quantity.is_temperature() ? cold : 0);
    courses.push_back({{problem.extent.start}, {first}, sensor.as_switch.has_value()});
  }
  accepted.emplace(inputs);
  engage();
}

void Feedback::engage(const std::vector<Course> &theirs) const {
  for (std::size_t s = 0; s < theirs.size(); ++s)
    problem.sensors[s].signal->course = theirs[s];
}

void Feedback::leave_mesh() {
  functionals.clear();
  trial.reset();
}

void Feedback::enter_mesh(const Discretization &d) {
  if (functionals.empty())
    functionals = functionals_of(inputs, d, {-HUGE_VAL, HUGE_VAL});
}

double Feedback::excess(std::size_t s, double value) const {
  const SwitchSection &section = *problem.sensors[s].as_switch;
  const double rising = *section.off_at > *section.on_at ? 1 : -1;
  return rising * (courses[s].values[0] != 0 ? value - *section.off_at : *section.on_at - value);
}

void Feedback::trip(std::size_t s, double time) {
  const double state = courses[s].values[0];
  courses[s] = {{time, courses[s].times[0]}, {1 - state, state}, true};
}

Step Feedback::steady_start(System &system, const Negligible &negligible) {
  const double time = problem.just_before_start();
  engage();
  Step step = take_step(system, {{{time, std::make_shared<Field>(first_guess(system)), {}}}},
                        {time, time, time}, 0, negligible, {0, 1e-9}, nullptr);
  for (const std::size_t s : loops)
    courses[s] = trial_courses[s];
  slopes.clear();
  return step;
}

void Feedback::begin(System &system, const std::shared_ptr<const Field> &field) {
  if (inputs.empty())
    return;
  const double start = problem.extent.start;
  enter_mesh(system.d);
  for (std::size_t s = 0; s < inputs.size(); ++s)
    if (const auto &section = problem.sensors[s].as_switch)
      courses[s] = {{start}, {double(section->starts_on)}, true};
  engage();
  Trajectory first(inputs);
  first.open_segment(system, SuddenChange(system, field, start), start,
                     std::vector<Unbounded>(inputs.size()));
  for (std::size_t s = 0; s < inputs.size(); ++s)
    if (const double value = functionals[s]->value(first.initial()); !problem.sensors[s].as_switch)
      courses[s] = {{start}, {value}};
    else if (excess(s, value) >= 0)
      trip(s, start);
  engage();
}

void Feedback::open_segment(System &system, const SuddenChange &change, double time) {
  for (const std::size_t s : loops) {
    const Course &course = courses[s];
    const bool is_repeated = course.earlier && course.times == Numbers{time};
    courses[s] = {
        {time}, {course.values[0]}, false, is_repeated ? *course.earlier : course.values[0]};
  }
  if (std::any_of(loops.begin(), loops.end(),
                  [this](std::size_t s) { return inputs[s].kind == QuantityKind::heat_flow; })) {
    enter_mesh(system.d);
    trial_courses = courses;
    try {
      close_loops(system.d.space, [&] {
        Trajectory opened = *accepted;
        opened.open_segment(system, change, time, std::vector<Unbounded>(inputs.size()));
        return opened.at_opening(*change.after);
      });
      courses = trial_courses;
    } catch (const NoConvergence &) { // the first step will say so, if it is true of that too
    }
  }
  engage();
}

void Feedback::close_loops(const Space &space, const std::function<State()> &evaluate) {
  Numbers guess;
  guess.reserve(loops.size());
  for (const std::size_t s : loops)
    guess.push_back(trial_courses[s].values[0]);
  const auto map = [&](const Numbers &values) {
    for (std::size_t l = 0; l < loops.size(); ++l)
      trial_courses[loops[l]].values[0] = values[l];
    engage(trial_courses);
    const State state = evaluate();
    const Measures range = measures_of(space, state.field, {});
    FixedPointImage image;
    for (const std::size_t s : loops) {
      const double value = image.values.emplace_back(functionals[s]->value(state));
      image.scales.push_back(inputs[s].is_temperature()
                                 ? std::max(range.highest - range.lowest, problem.extent.spread) +
                                       1e-4 * std::abs(value)
                                 : std::max({std::abs(value), std::abs(courses[s].values[0]),
                                             std::abs(courses[s].values.back()), 1e-100}));
    }
    return image;
  };
  if (!find_fixed_point(map, std::move(guess), loop_accuracy, slopes))
    throw NoConvergence(
        "no value of '" + inputs[loops[0]].name() +
        "' agrees with the temperatures that it causes; the feedback may be running away");
}

void Feedback::extend_courses(const Span &span, int order, bool opens) {
  trial_courses = courses;
  for (const std::size_t s : loops) {
    auto &[times, values, is_stepwise, earlier] = trial_courses[s];
    const std::size_t kept = std::min(std::size_t(order), times.size());
    const double guess =
        values[0] +
        (kept > 1 ? (values[0] - values[1]) * span.length() / (times[0] - times[1]) : 0);
    times.resize(kept);
    values.resize(kept);
    times.insert(times.begin(), span.to);
    values.insert(values.begin(), guess);
    earlier = opens ? earlier : std::nullopt;
  }
}

double Feedback::trip_time(std::size_t s, const Span &span, bool looks_on) const {
  const auto at = [&](double part) {
    return excess(s, input(s, between(span.from, span.to, part)));
  };
  constexpr int samples = 4;
  double before = 0, last = 0;
  for (int i = 1; i <= samples; ++i) {
    const double part = double(i) / samples;
    if ((last = at(part)) >= 0) {
      if (!(at(before) < 0))
        return span.from;
      const auto rest = [&](double offset) { return at(std::min(before + offset, part)); };
      return between(span.from, span.to,
                     before +
                         root_of_increasing(rest, part - before, 1e-10, 0).value_or(part - before));
    }
    before = part;
  }
  constexpr double back = 1e-3;
  const double slope = looks_on ? (last - at(1 - back)) / back : 0;
  return slope > 0 ? span.to - last / slope * span.length() : HUGE_VAL;
}

Step Feedback::take_step(System &system, const Reconstruction &past, Span span, int order,
                         const Negligible &negligible, const Stop &stop,
                         const SuddenChange *opening, const Field *guess) {
  if (inputs.empty())
    return zzheat::take_step(system, past, span, order, negligible, stop, guess);
  constexpr int most_rounds = 6;
  enter_mesh(system.d);
  engage();
  Trajectory before = *accepted;
  if (opening != nullptr)
    before.open_segment(system, *opening, span.from, std::vector<Unbounded>(inputs.size()));
  std::optional<Step> step;
  const auto solve = [&] {
    step = zzheat::take_step(system, past, span, order, negligible,
                             {0, std::min(stop.reduction, loop_reduction)},
                             step ? &step->solution.newest() : nullptr);
    trial.emplace(before);
    trial->add(*step, trial->has_flows()
                          ? BoundaryFlux(system.equation, *step, negligible).face_flows
                          : PerFace());
    return trial->at(span.to);
  };
  const Span whole = span;
  const double soonest =
      span.from + std::max(soonest_trip * span.length(), 8 * problem.extent.instant(span.from));
  for (int round = 0;; ++round) {
    extend_courses(span, order, opening != nullptr);
    if (loops.empty())
      solve();
    else
      close_loops(system.d.space, solve);
    trial_end = span.to;
    tripping.clear();
    double first = HUGE_VAL;
    for (std::size_t s = 0; s < inputs.size() && order > 0; ++s)
      if (problem.sensors[s].as_switch) {
        const double time = std::max(trip_time(s, span, round > 0), std::min(soonest, whole.to));
        first = std::min(first, time);
        if (time <= span.to + (round == most_rounds ? 0.01 : trip_accuracy) * whole.length())
          tripping.push_back(s);
      }
    is_hasty = trips() && span.to <= soonest;
    if (first > whole.to || std::abs(first - span.to) <= trip_accuracy * whole.length() ||
        round == most_rounds)
      return std::move(*step);
    span = {span.from, first, std::min(first, whole.data_time)};
  }
}

void Feedback::accept() {
  constexpr int most_hasty_trips = 20;
  if (inputs.empty())
    return;
  for (const std::size_t s : loops) { // with the levels that the next order may need
    Course older = std::exchange(courses[s], trial_courses[s]), &course = courses[s];
    if (const std::size_t next = course.times.size() - 1;
        next > 0 && next < std::min(older.times.size(), most_levels)) {
      course.times.push_back(older.times[next]);
      course.values.push_back(older.values[next]);
    }
  }
  accepted.emplace(*trial);
  accepted->clear();
  for (const std::size_t s : tripping)
    trip(s, trial_end);
  engage();
  if ((hasty_trips = is_hasty ? hasty_trips + 1 : 0) > most_hasty_trips)
    throw RunError(problem.sensors[tripping[0]].as_switch->where.origin +
                   ": at t = " + problem.extent.text_of(trial_end) +
                   " this Switch chatters, since its own action takes the Input past the other "
                   "value at once. Move 'On at' and 'Off at' apart");
}

void Feedback::serialize(Record &record, const std::string &name) {
  if (inputs.empty())
    return;
  bool has_tripped = trips();
  for (std::size_t s = 0; s < courses.size(); ++s) {
    const auto &section = problem.sensors[s].as_switch;
    const std::string own = name + " " + (section ? section->where.name : inputs[s].name());
    record(own + " times", courses[s].times);
    record(own + " values", courses[s].values);
  }
  record(name + " slopes", slopes);
  record(name, has_tripped, hasty_trips);
  tripping.resize(has_tripped ? 1 : 0);
  accepted->serialize(record, name + " flows");
}

} // namespace zzheat
