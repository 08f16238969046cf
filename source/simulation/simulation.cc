#include <zzheat/anisotropic/march.h>
#include <zzheat/base/errors.h>
#include <zzheat/base/text.h>
#include <zzheat/control/planning.h>
#include <zzheat/control/steady_loop.h>
#include <zzheat/control/time_loop.h>
#include <zzheat/problem/probe_places.h>
#include <zzheat/simulation/simulation.h>
#include <zzheat/simulation/verdict.h>

namespace zzheat {
namespace {

Case on_ranks(Case settings, const Communicator &comm) {
  settings.comm = comm;
  return settings;
}

} // namespace

Simulation::Simulation(Case its_settings, const Communicator &comm)
    : settings(on_ranks(std::move(its_settings), comm)), problem(settings, has_other_terms),
      measures_error(settings.output.measure_error && !problem.exact.empty()) {
  for (const std::string &warning :
       place_probes(settings, problem, settings.output.probes, settings.output.probes_origin))
    problem.warnings.push_back(warning);
  check_size(settings, problem);
  summary.ranks = settings.comm.size();
  summary.time = settings.time.start;
  summary.norm_name = settings.values.at("Accuracy/Norm");
}

Simulation::~Simulation() = default;

void Simulation::start(Snapshot *saved) {
  if (saved != nullptr) {
    serialize_outline(*saved);
    ++summary.resumes;
  } else {
    plan = make_plan(settings, problem);
  }
  summary.degree = plan.degree;
  summary.order = problem.steady ? 0 : plan.order;
  note("Degree " + std::to_string(plan.degree) +
       (problem.steady ? ", steady" : ", order " + std::to_string(plan.order) + " in time"));
  for (const std::string &warning :
       warnings_before(settings, problem, *Goal::create(settings, problem, plan), plan))
    summary.warnings.push_back(warning);
  before_steps = summary;
  begin_pass(saved);
  if (march->is_finished())
    conclude();
}

void Simulation::begin_pass(Snapshot *saved) {
  march.reset();
  goal.reset();
  thinned = thin_tables(settings, problem, plan);
  const Problem &solved = thinned ? thinned->problem : problem;
  plan.table_error = thinned ? thinned->squared_error : 0;
  if (thinned && thinned->knots > 3000)
    note("At this tolerance " + std::to_string(thinned->knots) +
         " rows of the tables of time matter, and each takes a step or more. To be faster, loosen "
         "it or smooth the data.");

  goal = Goal::create(settings, solved, plan);
  if (settings.space.strategy == StrategyKind::anisotropic)
    march = anisotropic::make_march(settings, solved, plan, summary.seconds);
  else if (problem.steady)
    march = std::make_unique<SteadyLoop>(settings, solved, plan, *goal, summary.seconds);
  else
    march = std::make_unique<TimeLoop>(settings, solved, plan, *goal, summary.seconds);
  if (saved != nullptr)
    march->work.serialize(*saved);
  if (saved != nullptr && march->work.steps > 0) {
    serialize_steps(*saved);
    note("Resuming after step " + std::to_string(summary.steps) +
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
  const StepReport report = march->advance();
  update_summary(report);
  for (Observer *observer : observers)
    observer->record(*this, report);
  if (march->is_finished())
    conclude();
}

void Simulation::update_summary(const StepReport &step) {
  const Timed timed(summary.seconds.output);
  Summary &s = summary;
  if (measures_error)
    s.error = march->measure_error();
  if (s.steps == 0) {
    const Overview first = march->overview(step.span.from);
    std::tie(s.volume, s.lowest_ever, s.highest_ever) =
        std::tie(first.volume, first.lowest, first.highest);
  }
  static_cast<Work &>(s) = march->work;
  s.time = step.span.to;
  s.unknowns.add(step.unknowns);
  s.cells.add(step.cells);
  const Standing standing = march->standing();
  std::tie(s.norm, s.tolerance, s.estimate) =
      std::tie(standing.norm, standing.tolerance, standing.estimate);
  s.lowest_ever = std::min(s.lowest_ever, s.lowest = step.measures.lowest);
  s.highest_ever = std::max(s.highest_ever, s.highest = step.measures.highest);
  s.mean = NAN;
  s.probes = probes(s.time);
  s.heats = step.heats;
  s.flows.clear();
  for (std::size_t b = 0; b < problem.boundaries.size(); ++b)
    if (const Boundary &boundary = problem.boundaries[b]; b > 0 || !boundary.is_insulated())
      s.flows.emplace_back(b > 0 ? boundary.name : "(unnamed)", step.flows[b]);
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
  pass_verdict(settings, thinned ? thinned->problem : problem, *goal, *march, summary);
  if ((has_verdict = !should_start_again(settings, *march, summary)))
    return;
  note("The estimate " + to_text(summary.estimate.total, 3) +
       (summary.estimate.total > summary.tolerance ? " exceeds" : " comes too near") +
       " the tolerance " + to_text(summary.tolerance, 3) +
       "; starting again with what is now known");
  plan = corrected(plan, settings, problem, summary);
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
