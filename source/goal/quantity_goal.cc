#include <zzheat/base/text.h>
#include <zzheat/goal/quantity_goal.h>

#include <utility>

namespace zzheat {
namespace {

void raise_to(PerCell &largest, double factor, const PerCell &values) {
  for (std::size_t c = 0; c < values.size(); ++c)
    largest[c] = std::max(largest[c], factor * values[c]);
}

PerCell roots(PerCell squares) {
  for (double &value : squares)
    value = std::sqrt(value);
  return squares;
}

/// Adds up the cells' errors of several quantities, so that the sum is that of the worst, and those
/// that are nearly as bad have nearly as much say.
class Blend {
public:
  explicit Blend(const Cells &cells) : comm(cells.comm), sum(cells.zeros()) {}

  void add(const PerCell &errors) {
    const double total = comm.total(errors);
    add_multiple(sum, square(total), errors);
    worst = std::max(worst, total);
    weight += square(total) * total;
  }
  PerCell result() const { return scaled(weight > 0 ? worst / weight : 0, sum); }

private:
  const Communicator &comm;
  PerCell sum;
  double worst = 0, weight = 0;
};

} // namespace

QuantityGoal::QuantityGoal(const Case &settings, const Problem &problem, const Plan &its_plan,
                           QuantityMeter &meter)
    : Goal({Combination::sum, true, false, 0, Watch::step_ends, false}), settings(settings),
      problem(problem), meter(meter), plan(its_plan.quantities),
      is_pilot(plans_pilot(settings, its_plan)), last(meter.bundles().size()), largest(last),
      at_start(last.size()), time_bars(last.size()) {
  plan.scales.resize(meter.quantities.size());
  plan.mesh_aims.resize(last.size(), (degrees_beyond(problem) == 1 ? tuning::tetrahedra_aim
                                                                   : tuning::quantity_mesh_aim) *
                                         (meter.holds.is_noisy ? tuning::noisy_mesh_aim : 1));
  plan.step_aims.resize(last.size(), tuning::quantity_step_aim);
}

bool QuantityGoal::plans_pilot(const Case &settings, const Plan &plan) {
  return !settings.time.steady && plan.quantities.scales.empty() && settings.enforces_tolerance() &&
         std::any_of(settings.quantities.begin(), settings.quantities.end(),
                     [](const QuantitySection &q) { return q.tolerance.relative > 0; });
}

double QuantityGoal::of_one_degree(const Operator & /*op*/) const {
  double strictest = 0;
  for (const Quantity &q : meter.quantities)
    strictest = std::max(
        strictest, q.is_temperature() && q.tolerance.is_given() ? 1 / q.tolerance.absolute : 0);
  return strictest;
}

double QuantityGoal::tolerance_of(std::size_t q) const {
  if (is_pilot && meter.quantities[q].tolerance.relative > 0)
    return NAN;
  const double tolerance = meter.bars[q].tolerance(plan.scales[q]);
  if (std::isnan(tolerance))
    return NAN;
  // Below the floor no refinement helps.
  return (is_pilot ? tuning::pilot_leniency : 1) *
         std::max({tolerance, 2 * meter.bars[q].worst.floor, 1e-100});
}

void QuantityGoal::for_each_weighing(const Span &span, const Field &field, const ErrorSizes &sizes,
                                     const std::function<void(const Weighing &)> &visit) {
  weights = {PerCell(sizes.mass.size()), PerCell(sizes.mass.size())};
  safe_change.assign(sizes.mass.size(), HUGE_VAL);
  for (std::size_t b = 0; b < last.size(); ++b) {
    const std::size_t q = meter.bundles()[b].first;
    const double tolerance = tolerance_of(q);
    last[b] = {};
    if (std::isnan(tolerance))
      continue;
    const double leeway = meter.functional(q).leeway(field, tolerance);
    const auto targets = meter.holds.targets(q, span.from, span.to);
    for (const Reach reach : {Reach::steps, Reach::next, Reach::end})
      if (const HoldTimes::Target target = targets[int(reach)]; target.relevance > 0)
        visit({b, q, meter.influence(b, reach, target, field, sizes.pointwise), reach, tolerance,
               target.horizon, target.relevance,
               meter.functional(q).gain(target.horizon) / leeway});
  }
}

PerCell QuantityGoal::weigh_cells(const Weighing &w, const ErrorSizes &sizes,
                                  const std::optional<QuadratureError> &quadrature,
                                  const Space &space) {
  const ErrorSizes &given = w.influence.weights;
  const double factor = w.relevance * w.gain;
  // An error in L² is left behind once, however briefly it lasts.
  const ErrorSizes own{scaled(factor, given.energy), scaled(w.gain, given.mass),
                       scaled(factor, given.pointwise), scaled(factor, given.rough),
                       scaled(factor, given.skin)};
  PerCell cells = weighted(sizes, own);
  if (quadrature)
    add_multiple(cells, factor * std::abs(space.dot(quadrature->field, w.influence.load)),
                 quadrature->blame);
  raise_to(weights.energy, 1 / plan.mesh_aims[w.bundle], own.energy);
  raise_to(weights.mass, 1 / plan.mesh_aims[w.bundle], own.mass);
  for (std::size_t c = 0; c < w.influence.headroom.size(); ++c)
    safe_change[c] =
        std::min(safe_change[c], w.influence.headroom[c] + plan.mesh_aims[w.bundle] / factor);
  last[w.bundle].mesh = std::max(last[w.bundle].mesh, w.tolerance * space.comm.total(cells));
  return cells;
}

/// What a coarsening moves at a given temperature is put back in one step, and the flow shows that.
void QuantityGoal::guard_against_spikes(const Weighing &w, const Step &step) {
  if (meter.quantities[w.quantity].kind == QuantityKind::heat_flow && w.reach == Reach::next &&
      w.relevance > 0.5)
    raise_to(weights.mass,
             w.gain /
                 (plan.mesh_aims[w.bundle] * step.span.length() * power(2, step.op().space.degree)),
             roots(norms_of_field(step.op(), w.influence.lifting).mass));
}

PerCell QuantityGoal::calibrated(PerCell cells, std::size_t bundle, const Cells &all) const {
  double ratio = 0;
  for (std::size_t q = meter.bundles()[bundle].first; q < meter.bundles()[bundle].end; ++q)
    ratio = std::max(ratio, meter.bars[q].now.error / (tuning::steady_bar * tolerance_of(q)));
  const double total = all.comm.total(cells);
  return total > 0 ? scaled(ratio / total, std::move(cells))
                   : PerCell(all.count, ratio / all.global_count);
}

// At the kinks of noisy data they have either sign, so n of them add up to √n. That is trusted for
// as long as the bars bear it out.
double QuantityGoal::lasting_part(std::size_t bundle, double time) const {
  if (!meter.holds.is_noisy)
    return 1;
  const double allowed = tuning::noisy_step_bar * plan.step_aims[bundle] /
                         tuning::quantity_step_aim *
                         std::sqrt((time - problem.extent.start) / problem.horizon()),
               trust = 1 - time_bars[bundle] / allowed;
  return 1 / std::max(1.0, trust * tuning::noisy_excess * std::sqrt(doubt.steps_taken()));
}

/// The companion shows what its degrees leave of one of the two factors.
PerCell QuantityGoal::left_by_degree(const ErrorSizes &sizes) const {
  PerCell left = sizes.energy;
  for (std::size_t c = 0; c < left.size(); ++c)
    left[c] = std::pow(std::min(1.0, meter.richer_errors.energy[c] / left[c]),
                       2.0 / degrees_beyond(problem));
  return left;
}

PerCell QuantityGoal::weigh_start(const System &system, const SegmentStart &start) {
  const double now = start.past.levels[0].time;
  doubt.open_segment(now);
  ErrorSizes sizes{{}, roots(scaled(2, start.error)), system.d.cells.zeros()};
  for (int c = 0; c < system.d.cells.count; ++c)
    sizes.pointwise[c] = sizes.mass[c] / std::sqrt(system.op->metrics.mass[c]);
  Blend blend(system.d.cells);
  for_each_weighing({now, now, now}, start.past.newest(), sizes, [&](const Weighing &w) {
    blend.add(scaled(1 / plan.mesh_aims[w.bundle], weigh_cells(w, sizes, {}, system.d.space)));
  });
  for (std::size_t b = 0; b < last.size(); ++b)
    at_start[b] = last[b].mesh;
  return blend.result();
}

Assessment QuantityGoal::weigh(System &system, const Attempt &attempt) {
  const Discretization &d = system.d;
  const Step &step = attempt.step;
  ErrorSizes sizes = sizes_of(in_energy(attempt.space, step), attempt.space, d);
  sizes.skin = meter.skin_of(step);
  if ((has_guess = problem.steady))
    meter.follow(attempt);
  const Load added_heat =
      problem.steady
          ? Load()
          : step.jacobian->apply({1, 0}, Linearization::Kind::definite, attempt.time.own);
  const std::vector<double> of_flows =
      problem.steady ? std::vector<double>() : meter.flow_errors(attempt);
  Blend blend(d.cells);
  double step_ratio = 0;
  for_each_weighing(step.span, step.solution.newest(), sizes, [&](const Weighing &w) {
    const std::size_t b = w.bundle;
    const PerCell cells = weigh_cells(w, sizes, attempt.space.quadrature, d.space);
    blend.add(problem.steady ? calibrated(cells, b, d.cells)
                             : scaled(1 / plan.mesh_aims[b], cells));
    if (problem.steady)
      return;
    guard_against_spikes(w, step);
    const auto [at_once, of_heat, of_mesh] =
        d.comm.sums(d.space.local_dot(attempt.time.own, w.influence.load),
                    d.space.local_dot(w.influence.dual, added_heat), local_sum(cells));
    // Between the steps a flow is only interpolated, which no later value feels.
    const bool counts_flow =
        w.relevance == 1 || meter.quantities[w.quantity].kind == QuantityKind::heat;
    const double added = w.gain * (std::abs(of_heat) +
                                   (counts_flow ? of_flows[w.quantity] * step.span.length() : 0));
    const StepEffect effect{w.relevance * w.gain * std::abs(at_once),
                            w.relevance * lasting_part(b, step.span.to) * added, added / w.horizon};
    double error =
        doubt.error(effect, step.span, step.solution.degree(), of_mesh + at_start[b] / w.tolerance,
                    plan.mesh_aims[b], plan.step_aims[b]);
    if (meter.holds.is_noisy &&
        plan.step_aims[b] == tuning::quantity_step_aim) // no pass has missed
      error = doubt.among_kinks(error, effect, step.span, plan.step_aims[b]);
    step_ratio = std::max(step_ratio, error / plan.step_aims[b]);
    last[b].step = std::max(last[b].step, error * w.tolerance);
  });
  const PerCell cells = blend.result();
  indicated = {d.comm.total(cells), step_ratio, 0, 0};

  // A jump of a given temperature has an infinite energy, but a finite effect.
  std::array<JumpError, 2> jumps{
      {{Jump::temperature, d.cells.zeros()}, attempt.space.jumps[int(Jump::conductivity)]}};
  for (int c = 0; c < d.cells.count; ++c)
    jumps[int(Jump::conductivity)].error[c] *=
        sizes.energy[c] > 0 ? cells[c] / square(sizes.energy[c]) : 0;
  return {
      {cells, d.cells.zeros(), cells},
      std::move(jumps),
      expected(step.span.from, step.span.to),
      {step.span.length(), step.solution.degree(),
       square(std::max(step_ratio, doubt.least_ratio())), 0, 1, 0,
       meter.holds.is_noisy && !doubt.is_opening() ? tuning::noisy_fall * step.span.length() : 0},
      problem.steady ? left_by_degree(sizes) : PerCell()};
}

PerCell QuantityGoal::weigh_loss(const Operator &op, const CellNorms &loss, const Span & /*span*/,
                                 const Allowance & /*allowance*/) const {
  // The dual solution is less accurate on the parent too.
  PerCell cells = scaled(power(2, op.space.degree),
                         weighted({roots(loss.energy), roots(loss.mass), {}}, weights));
  // Only the worst cell counts for an extreme, and a high power lets a sum stand for that.
  for (std::size_t c = 0; c < cells.size(); ++c)
    cells[c] += std::pow(
        (op.space.degree + 1) * std::sqrt(loss.mass[c] / op.metrics.mass[c]) / safe_change[c], 4);
  return cells;
}

PerCell QuantityGoal::weigh_foreseen(const Operator & /*op*/, PerCell energies,
                                     double /*time*/) const {
  return weighted({roots(std::move(energies)), {}, {}}, weights);
}

Stop QuantityGoal::stop_for(const Span & /*span*/, const Allowance & /*allowance*/,
                            double /*amplification*/) const {
  if (problem.is_nonlinear)
    return {0, problem.steady || doubt.is_opening() ? tuning::usual_reduction
                                                    : tuning::loose_reduction};
  if (problem.steady ? !has_guess : doubt.is_opening())
    return {0, tuning::solver_part * std::min(tuning::measured_reduction, meter.accuracy)};
  return {0, problem.steady ? std::min(tuning::measured_reduction, meter.accuracy)
                            : tuning::loose_reduction};
}

Indicated QuantityGoal::accept(const System & /*system*/, const Attempt &attempt,
                               Limited /*limited*/, Shortfalls & /*shortfalls*/) {
  for (std::size_t b = 0; b < last.size(); ++b) {
    largest[b] = {std::max({largest[b].mesh, last[b].mesh, at_start[b]}),
                  std::max(largest[b].step, last[b].step)};
    time_bars[b] = 0;
    for (std::size_t q = meter.bundles()[b].first; q < meter.bundles()[b].end; ++q)
      time_bars[b] = std::max(time_bars[b], meter.bars[q].latest.time / tolerance_of(q));
  }
  doubt.accept(attempt.step.span, indicated.time);
  segments += attempt.opening ? 1 : 0;
  return indicated;
}

Standing QuantityGoal::standing() const {
  Estimate estimate{};
  for (const Bars &bars : meter.bars)
    if (const double tolerance = bars.tolerance(); tolerance > 0) {
      const Bars::Worst &worst = bars.worst;
      estimate.total = estimate.steered = std::max(estimate.total, worst.error / tolerance);
      estimate.space = std::max(estimate.space, worst.space / tolerance);
      estimate.time = std::max(estimate.time, worst.time / tolerance);
      estimate.data = std::max(estimate.data, worst.floor / tolerance);
    }
  return {estimate, 1, 0, false};
}

std::optional<std::string> QuantityGoal::correct(Plan &next) const {
  QuantityPlan learnt = plan;
  ++learnt.passes;
  bool has_learnt = is_pilot;
  for (std::size_t b = 0; b < last.size(); ++b)
    for (std::size_t q = meter.bundles()[b].first; q < meter.bundles()[b].end; ++q) {
      const Bars &bars = meter.bars[q];
      const Bars::Worst &worst = bars.worst;
      learnt.scales[q] = std::max(tuning::next_forecast * bars.scale,
                                  tuning::next_part * (worst.error - bars.scale));
      const double tolerance = bars.tolerance(learnt.scales[q]);
      // No relative tolerance can be met by what stays within its bar of zero.
      const bool is_zero = plan.passes > 1 && bars.scale < worst.error &&
                           meter.quantities[q].tolerance.absolute == 0;
      const bool is_missed = !is_pilot && worst.error > bars.tolerance();
      if (meter.ripples[q] > 0 &&
          (worst.floor > tuning::ripple_share * tolerance || (is_missed && plan.passes > 1)) &&
          std::exchange(learnt.smooths_ripples, false))
        has_learnt = true;
      if (!is_missed || is_zero)
        continue;
      // The richer companion trips at moments of its own, and so takes other steps. What the mesh
      // cannot explain of its distance is theirs.
      const double of_mesh = problem.has_switches()
                                 ? std::min(worst.space, tuning::mesh_error_of_a_trip * segments *
                                                             largest[b].mesh)
                                 : worst.space,
                   of_steps = worst.time + (worst.space - of_mesh);
      // The indicators were `predicted` where the bar's part turned out to be `measured`.
      const auto lower = [&](double &aim, double used, double predicted, double measured) {
        // It also gets the part of the other, if that needs next to none.
        const double part =
            tuning::next_part *
            (std::min(of_mesh, of_steps) < 0.1 * tuning::next_part * tolerance ? 2 : 1);
        if (measured <= tuning::next_part * tolerance || worst.floor > tolerance ||
            !(predicted > 0))
          return;
        const double factor = std::clamp(part * tolerance / measured, tuning::least_correction,
                                         tuning::most_correction);
        aim = std::min(aim, factor * std::min(used, predicted / tolerance));
        has_learnt = true;
      };
      lower(learnt.mesh_aims[b], plan.mesh_aims[b], largest[b].mesh, of_mesh);
      lower(learnt.step_aims[b], plan.step_aims[b], largest[b].step, of_steps);
    }
  if (!has_learnt || problem.steady || !settings.enforces_tolerance())
    return {};

  if (is_pilot) // it may have seen only the trends of noisy data
    learnt.mesh_aims.clear();
  next.quantities = std::move(learnt);
  return is_pilot
             ? "A rough pass has found the scales of the relative tolerances"
             : "An error bar is " + to_text(standing().estimate.total, 3) + " times its tolerance";
}

void QuantityGoal::serialize(CellStore &store) {
  Record &record = store.snapshot;
  doubt.serialize(record);
  for (std::size_t b = 0; b < largest.size(); ++b)
    record("predicted " + std::to_string(b), largest[b].mesh, largest[b].step, segments,
           time_bars[b]);
  store.amounts("energy weights", weights.energy);
  store.amounts("mass weights", weights.mass);
}

} // namespace zzheat
