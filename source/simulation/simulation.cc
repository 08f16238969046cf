#include <zzheat/anisotropic/meshing.h>
#include <zzheat/base/errors.h>
#include <zzheat/base/text.h>
#include <zzheat/control/planning.h>
#include <zzheat/control/relaxation_loop.h>
#include <zzheat/control/steady_loop.h>
#include <zzheat/control/time_loop.h>
#include <zzheat/goal/joint_goal.h>
#include <zzheat/goal/solution_norm.h>
#include <zzheat/problem/probe_places.h>
#include <zzheat/quantity/thermal_history.h>
#include <zzheat/simulation/simulation.h>
#include <zzheat/simulation/verdict.h>

#include <utility>

namespace zzheat {
namespace {

Case on_ranks(Case settings, const Communicator &comm) {
  settings.comm = comm;
  return settings;
}

/// Meshes a CAD part, and again if its shape would take more than a quarter of the tolerance.
Case with_fitting_shape(Case settings) {
  GeometrySettings &geometry = settings.geometry;
  if (!geometry.is_cad())
    return settings;
  const Problem rough(settings, has_other_terms);
  const double wanted = expected_accuracy(settings, rough) / (4 * shape_factor);
  const bool fits = rough.mesh.shape_error <= wanted || geometry.shape_tolerance <= wanted;
  geometry.shape_tolerance = wanted;
  geometry.known_mesh = fits ? std::make_shared<CoarseMesh>(rough.mesh) : nullptr;
  return settings;
}

} // namespace

Simulation::Simulation(Case its_settings, const Communicator &comm)
    : settings(with_fitting_shape(on_ranks(std::move(its_settings), comm))),
      problem(settings, has_other_terms),
      measures_error(settings.output.measure_error && !problem.exact.empty()) {
  for (const std::string &warning :
       place_probes(settings, problem, settings.output.probes, settings.output.probes_origin))
    problem.warnings.push_back(warning);
  for (QuantitySection &quantity : settings.quantities) {
    std::vector<Point> points(quantity.point ? 1 : 0, quantity.point.value_or(Point()));
    for (const std::string &warning :
         place_probes(settings, problem, points, quantity.place_origin))
      problem.warnings.push_back(warning);
    quantity.point = points.empty() ? quantity.point : points[0];
  }
  if (problem.mesh.shape_error > 2 * settings.geometry.shape_tolerance)
    problem.warnings.push_back(settings.geometry.file_origin +
                               ": the mesh is off the CAD shape by a part in " +
                               to_text(1 / problem.mesh.shape_error, 2) +
                               ", which is much for this tolerance. It counts in the error bars, "
                               "but not in the estimate of a Norm; a smaller Mesh size lowers it");
  quantities = find_quantities(settings, problem);
  check_size(settings, problem);
  summary.ranks = settings.comm.size();
  summary.cell_shape = settings.space.strategy == StrategyKind::anisotropic ? CellShape::simplex
                                                                            : problem.mesh.shape;
  summary.time = settings.time.start;
  summary.allowed = problem.certain_range();
  for (const SwitchSection &section : settings.switches)
    summary.switches.push_back({section.where.name});
  summary.controls_field = settings.controls_field();
  summary.norm_name = summary.controls_field ? settings.values.at("Accuracy/Norm") : "quantities";
}

Simulation::~Simulation() = default;

void Simulation::start(Snapshot *saved) {
  const Phase phase(settings.comm.activity(), "planning the run");
  if (saved != nullptr) {
    serialize_outline(*saved);
    ++summary.resumes;
  } else {
    plan = make_plan(settings, problem);
  }
  summary.degree = plan.degree;
  for (const std::string &warning :
       warnings_before(settings, problem, *Goal::create(settings, problem, plan), plan))
    summary.warnings.push_back(warning);
  problem.divide_mesh();
  before_steps = summary;
  begin_pass(saved);
  if (march->is_finished())
    conclude();
}

const Problem &Simulation::prepare_data() {
  // A bar must cover what is done to the data.
  const bool may_change_data =
      !settings.has_quantities() && !problem.has_flow() && !problem.starts_steady;
  thinned = may_change_data ? thin_tables(settings, problem, plan) : std::nullopt;
  if (!settings.controls_field() && QuantityGoal::plans_pilot(settings, plan) &&
      problem.has_many_knots())
    thinned = {with_trends_of_tables(problem), 0, 0};
  plan.table_error = thinned ? thinned->squared_error : 0;
  if (thinned && thinned->knots > 3000)
    note("At this tolerance " + std::to_string(thinned->knots) +
         " rows of the tables of time matter, and each takes a step or more. To be faster, loosen "
         "it or smooth the data.");
  smoothed.reset();
  if (!settings.controls_field()) {
    smoothed = smooth_ripples(problem, quantities, plan.quantities.smooths_ripples);
  } else if (may_change_data && !thinned &&
             (smoothed = smooth_ripples(settings, problem, plan, summary.restarts > 0))) {
    plan.table_error = square(smoothed->effects[0]);
    plan.forecast = std::max(plan.forecast, smoothed->forecast);
  }
  for (const std::string &text : smoothed ? smoothed->notes : std::vector<std::string>())
    note(text);
  return thinned ? thinned->problem : (smoothed ? smoothed->problem : problem);
}

void Simulation::make_march(const Problem &solved) {
  const bool is_first = !meshing;
  if (settings.has_quantities())
    meter = std::make_unique<QuantityMeter>(settings, solved, quantities,
                                            relative_tolerance(settings, plan.forecast),
                                            smoothed ? smoothed->effects : std::vector<double>());
  if (settings.output.has_history_fields())
    thermal_history = std::make_unique<ThermalHistory>(settings.output, solved,
                                                       relative_tolerance(settings, plan.forecast));
  goal = Goal::create(settings, solved, plan);
  if (settings.steers_by_quantities()) {
    auto own = std::make_unique<QuantityGoal>(settings, solved, plan, *meter);
    if (settings.controls_field())
      goal = std::make_unique<JointGoal>(std::move(goal), std::move(own));
    else
      goal = std::move(own);
  }
  meshing = (settings.space.strategy == StrategyKind::anisotropic
                 ? anisotropic::make_meshing
                 : Meshing::by_refinement)(settings, solved);
  const Setting setting{settings, solved, plan, *meshing, *goal, summary.seconds, quantities};
  const bool is_exponential = RelaxationLoop::suits(settings, solved);
  before_steps.order = summary.order = problem.steady || is_exponential ? 0 : plan.order;
  const std::string scheme = is_exponential ? "exponential" : "order " + std::to_string(plan.order);
  if (is_first)
    note("Degree " + std::to_string(plan.degree) + ", " +
         (problem.steady ? "steady" : scheme + " in time"));
  std::unique_ptr<DiscreteMarch> loop;
  if (problem.steady)
    loop = std::make_unique<SteadyLoop>(setting, static_cast<DraftKeeper &>(*this));
  else if (is_exponential)
    loop = std::make_unique<RelaxationLoop>(setting, !resumes_another_case);
  else
    loop = std::make_unique<TimeLoop>(setting);
  for (Follower *follower : {static_cast<Follower *>(meter.get()), thermal_history.get()})
    if (follower != nullptr)
      loop->add(*follower);
  march = std::move(loop);
}

void Simulation::begin_pass(Snapshot *saved) {
  thermal_history.reset();
  meter.reset();
  march.reset();
  goal.reset();
  flows = {};
  make_march(prepare_data());
  if (saved != nullptr)
    march->work.serialize(*saved);
  if (saved != nullptr && march->work.steps > 0) {
    serialize_steps(*saved);
    has_draft = march->work.steps == 0;
    note(has_draft ? "Resuming on the last mesh"
                   : "Resuming after step " + std::to_string(summary.steps) +
                         ", at t = " + to_text(summary.time));
  }
  for (Observer *observer : observers)
    observer->start(*this, saved);
}

void Simulation::step() {
  if (!march)
    start();
  if (has_verdict)
    return;
  const Phase phase(settings.comm.activity(), "making the mesh");
  const StepReport report = march->advance();
  const Phase output(settings.comm.activity(), "writing the results");
  drop_draft();
  if (measures_error) {
    const Timed timed(summary.seconds.output);
    summary.error = march->measure_error();
  }
  update_summary(report, march->standing());
  for (Observer *observer : observers)
    observer->record(*this, report);
  if (march->is_finished())
    conclude();
  else if (is_lost_early(settings, *march, summary))
    if (const std::optional<std::string> why = goal->correct(plan))
      start_again(*why);
}

bool Simulation::wants_draft(double excess) {
  return std::count_if(observers.begin(), observers.end(),
                       [excess](Observer *observer) { return observer->wants_draft(excess); }) > 0;
}

void Simulation::keep_draft(const StepReport &draft, const Standing &standing) {
  const Phase phase(settings.comm.activity(), "writing the results");
  drop_draft();
  has_draft = true;
  update_summary(draft, standing);
  if (!settings.steers_by_quantities()) // then they are only measured at the end
    summary.quantities.clear();
  take_stock();
  for (Observer *observer : observers)
    observer->record_draft(*this, draft);
}

void Simulation::drop_draft() {
  if (!std::exchange(has_draft, false))
    return;
  before_steps.seconds = summary.seconds;
  summary = before_steps;
  flows = {};
  for (Observer *observer : observers)
    observer->start(*this, nullptr);
}

void Simulation::update_summary(const StepReport &step, const Standing &standing) {
  const Timed timed(summary.seconds.output);
  Summary &s = summary;
  if (s.steps == 0) {
    const Overview first = march->overview(step.span.from);
    std::tie(s.volume, s.lowest_ever, s.highest_ever) =
        std::tie(first.volume, first.lowest, first.highest);
  }
  static_cast<Work &>(s) = march->work;
  s.time = step.span.to;
  s.unknowns.add(step.unknowns);
  s.cells.add(step.cells);
  std::tie(s.norm, s.tolerance, s.estimate) =
      std::tie(standing.norm, standing.tolerance, standing.estimate);
  s.lowest_ever = std::min(s.lowest_ever, s.lowest = step.measures.lowest);
  s.highest_ever = std::max(s.highest_ever, s.highest = step.measures.highest);
  s.mean = NAN;
  s.probes = probes(s.time);
  s.heats = step.heats;
  s.degree = plan.degree = step.degree;
  if (meter)
    s.quantities = meter->results();
  if (meter && meter->gap) {
    constexpr double with_their_own = 1.2; // the companions have errors too
    s.estimate.of_feedback = with_their_own * goal->true_error(meter->gap->norms());
    for (double *estimate : {&s.estimate.total, &s.estimate.steered})
      *estimate = std::max(*estimate, s.estimate.of_feedback);
  }
  for (SwitchResult &result : s.switches) {
    const Course &course = settings.signals.at(result.name)->course;
    result.is_on = course.values[0] != 0;
    if (course.times[0] == step.span.to)
      result.trips.push_back(step.span.to);
  }
  update_flows(step);
}

void Simulation::update_flows(const StepReport &step) {
  // A checkpoint of an earlier release has not kept the integrals.
  const std::vector<double> unknown(step.flows.size(), NAN);
  if (flows.is_empty() || !step.let_in.empty())
    flows.open(step.span.from, unknown,
               flows.is_empty() && summary.steps > 1 ? unknown : step.let_in);
  if (step.mean_flows.empty())
    flows.add(step.span.to, problem.steady ? 0 : step.order, step.flows);
  else
    flows.add(step.span.to, 1, step.mean_flows);
  const std::vector<double> heats = flows.heats(step.span.to);
  summary.flows.clear();
  summary.heats_through.clear();
  for (std::size_t b = 0; b < problem.boundaries.size(); ++b)
    if (const Boundary &boundary = problem.boundaries[b];
        (b > 0 && int(b) != problem.assembly.covered) || !boundary.is_insulated()) {
      summary.flows.emplace_back(b > 0 ? boundary.name : "(unnamed)", step.flows[b]);
      summary.heats_through.push_back(heats[b]);
    }
}

std::vector<QuantityRow> Simulation::quantity_rows() const {
  return meter ? meter->rows : std::vector<QuantityRow>();
}

void Simulation::take_stock() {
  const Overview last = stepped().overview(summary.time);
  summary.mean = last.mean;
  summary.capacity = last.capacity;
  summary.one_degree = last.one_degree;
  summary.probes = probes(summary.time);
  summary.total_seconds = seconds();
}

void Simulation::conclude() {
  take_stock();
  settings.comm.raise_deferred_failure();
  if (!is_at_a_limit(*march, summary))
    if (const std::optional<std::string> why = goal->correct(plan))
      return start_again(*why);
  pass_verdict(settings, thinned ? thinned->problem : problem, *goal, *march, summary);
  if ((has_verdict = !should_start_again(settings, *march, summary)))
    return;
  plan = corrected(plan, settings, problem, summary);
  start_again("The estimate " + to_text(summary.estimate.total, 3) +
              (summary.estimate.total > summary.tolerance ? " exceeds" : " comes too near") +
              " the tolerance " + to_text(summary.tolerance, 3));
}

void Simulation::start_again(const std::string &why) {
  note(why + "; starting again with what is now known");
  before_steps.seconds = summary.seconds;
  ++before_steps.restarts;
  summary = before_steps;
  begin_pass(nullptr);
}

March &Simulation::stepped() {
  if (!march || march->work.steps == 0)
    throw RunError("the simulation has no values before its first step");
  return *march;
}

std::vector<double> Simulation::temperatures(std::vector<Point> points) {
  place_probes(settings, problem, points, settings.path);
  return stepped().temperatures(points, summary.time);
}

void Simulation::note(const std::string &text) {
  for (Observer *observer : observers)
    observer->note(text);
}

/// What even a checkpoint before the first step holds.
void Simulation::serialize_outline(Record &record) {
  plan.serialize(record);
  Seconds &parts = summary.seconds;
  double total = seconds();
  record("run", summary.restarts, summary.resumes, total, parts.mesh, parts.solve, parts.estimate,
         parts.output);
  if (record.is_read())
    earlier_seconds = total;
}

void Simulation::serialize_steps(Snapshot &snapshot) {
  march->serialize(snapshot);
  summary.serialize(snapshot);
  flows.serialize(snapshot, "sections");
  if (meter && snapshot.is_read() && (march->work.steps > 0 || settings.steers_by_quantities()))
    summary.quantities = meter->results();
  bool has_measured = measures_error;
  snapshot.migrate("recorder", 1, has_measured);
  snapshot("has measured", has_measured);
  if (measures_error && !has_measured)
    summary.warnings.emplace_back(
        "the steps before the checkpoint did not measure the true error, so it is left out");
  if (!(measures_error = measures_error && has_measured))
    summary.error.reset();
}

void Simulation::save(Snapshot &snapshot) {
  serialize_outline(snapshot);
  if (summary.steps > 0)
    serialize_steps(snapshot);
}

} // namespace zzheat
