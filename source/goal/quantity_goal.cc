#include <zzheat/base/text.h>
#include <zzheat/goal/quantity_goal.h>

#include <utility>

namespace zzheat {
namespace {

double knob(const char *n, double v) {
  const char *s = getenv(n);
  return s ? atof(s) : v;
}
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
    : Goal({Combination::sum, true, false}), settings(settings), problem(problem), meter(meter),
      plan(its_plan.quantities),
      is_pilot(!problem.steady && plan.scales.empty() && settings.enforces_tolerance() &&
               std::any_of(meter.quantities.begin(), meter.quantities.end(),
                           [](const Quantity &q) { return q.tolerance.relative > 0; })),
      last(meter.bundles().size()), largest(last), at_start(last.size()) {
  plan.scales.resize(meter.quantities.size());
  plan.mesh_aims.resize(last.size(), knob("MA", 0.4));
  plan.step_aims.resize(last.size(), knob("SA", 0.08));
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

double QuantityGoal::measured_ratio(std::size_t bundle) const {
  double ratio = 0;
  for (std::size_t q = meter.bundles()[bundle].first; q < meter.bundles()[bundle].end; ++q)
    ratio = std::max(ratio, meter.bars[q].now.error / (tuning::steady_bar * tolerance_of(q)));
  return ratio;
}

QuantityGoal::Weighed QuantityGoal::weigh_errors(const System &system, const Span &span,
                                                 const Field &field, const ErrorSizes &sizes,
                                                 const Attempt *attempt) {
  const Discretization &d = system.d;
  const bool has_step = attempt != nullptr && !problem.steady;
  const Load added_heat =
      has_step
          ? attempt->step.jacobian->apply({1, 0}, Linearization::Kind::definite, attempt->time.own)
          : Load();
  const std::vector<double> of_flows =
      has_step ? meter.flow_errors(*attempt) : std::vector<double>();
  // Errors add up at the pace of the steps. That of a kink comes only once, and no shorter step
  // would lower its rate.
  const double pace =
      std::max(span.length(), steps > 0 ? 0.5 * (span.from - opened_at) / steps : 0);
  weights = {d.cells.zeros(), d.cells.zeros(), {}};
  Blend blend(d.cells);
  double step = 0;
  for (std::size_t b = 0; b < last.size(); ++b) {
    const std::size_t q = meter.bundles()[b].first;
    const double tolerance = tolerance_of(q);
    last[b] = {};
    if (std::isnan(tolerance))
      continue;
    const double leeway = meter.functional(q).leeway(field, tolerance);
    const auto targets = meter.holds.targets(q, span.from, span.to);
    for (const auto reach : {Reach::steps, Reach::next, Reach::end}) {
      const auto [horizon, relevance] = targets[int(reach)];
      if (relevance == 0)
        continue;
      const Influence &influence =
          meter.influence(b, reach, targets[int(reach)], field, sizes.pointwise);
      const double gain = meter.functional(q).gain(horizon) / leeway, factor = relevance * gain;
      // An error in L² is left behind once, however briefly it lasts.
      const ErrorSizes own{
          scaled(factor, influence.weights.energy), scaled(gain, influence.weights.mass),
          scaled(factor, influence.weights.pointwise), scaled(factor, influence.weights.rough)};
      PerCell cells = weighted(sizes, own);
      if (const auto *missed = attempt != nullptr && attempt->space.quadrature
                                   ? &*attempt->space.quadrature
                                   : nullptr)
        add_multiple(cells, factor * std::abs(d.space.dot(missed->field, influence.load)),
                     missed->blame);
      const double total = d.comm.total(cells);
      if (problem.steady) // the bar is known, and the indicators only share it out
        blend.add(total > 0 ? scaled(measured_ratio(b) / total, cells)
                            : PerCell(d.cells.count, measured_ratio(b) / d.cells.global_count));
      else
        blend.add(scaled(1 / plan.mesh_aims[b], cells));
      raise_to(weights.energy, 1 / plan.mesh_aims[b], own.energy);
      raise_to(weights.mass, 1 / plan.mesh_aims[b], own.mass);
      // What a coarsening moves at a given temperature is put back in one step, as a spike of the
      // flow.
      if (has_step && meter.quantities[q].kind == QuantityKind::heat_flow && reach == Reach::next &&
          relevance > 0.5)
        raise_to(weights.mass,
                 gain / (plan.mesh_aims[b] * span.length() * power(2, d.space.degree)),
                 roots(norms_of_field(*system.op, influence.lifting).mass));
      last[b].mesh = std::max(last[b].mesh, total * tolerance);
      if (!has_step && getenv("DUMP2"))
        printf("b%zu reach %d cells %g hor %.2g total %.2g\n", b, int(reach), d.cells.global_count,
               horizon, total);
      if (!has_step)
        continue;
      // The step's own error shows at once, and its heat adds to that of the other steps.
      const auto [at_once, lasting] =
          d.comm.sums(d.space.local_dot(attempt->time.own, influence.load),
                      d.space.local_dot(influence.dual, added_heat));
      const double passing = factor * std::abs(at_once),
                   added = std::abs(lasting) + of_flows[q] * span.length();
      double error = passing + factor * added / pace;
      const double in_doubt = std::min(error, 0.6 * plan.step_aims[b]);
      if (steps == 0)
        error = std::max(in_doubt, error - 0.5 * (total + at_start[b] / tolerance));
      else if (steps_on_mesh < attempt->step.solution.degree()) // the rest may be the new mesh's
        error = std::clamp(
            std::max(passing - 2 * plan.mesh_aims[b], 5 * gain * added / horizon), in_doubt,
            std::max(in_doubt, plan.step_aims[b] * square(1.5 * span.length() / last_step)));
      if (steps > 0 && error < 0.25) // no far shorter step is worth its while
        error = std::min(
            error, std::max(in_doubt, plan.step_aims[b] * square(4 * span.length() / last_step)));
      step = std::max(step, error / plan.step_aims[b]);
      last[b].step = std::max(last[b].step, error * tolerance);
      if (getenv("DUMP2"))
        printf("b%zu reach %d t %.3g tau %.2g cells %g hor %.2g rel %.2g: E %.2g M %.2g P %.2g; "
               "passing %.2g added %.2g flows %.2g err %.2g\n",
               b, int(reach), span.to, span.length(), d.cells.global_count, horizon, relevance,
               local_sum(weighted({sizes.energy, {}, {}}, own)),
               local_sum(weighted({{}, sizes.mass, {}}, own)),
               local_sum(weighted({{}, {}, sizes.pointwise}, own)), passing, factor * added / pace,
               factor * of_flows[q], error);
    }
  }
  return {blend.result(), step};
}

PerCell QuantityGoal::weigh_start(const System &system, const SegmentStart &start) {
  const double now = start.past.levels[0].time;
  opened_at = now;
  steps = 0;
  ErrorSizes sizes{{}, roots(scaled(2, start.error)), system.d.cells.zeros()};
  for (int c = 0; c < system.d.cells.count; ++c)
    sizes.pointwise[c] = std::sqrt(2 * start.error[c] / system.op->metrics.mass[c]);
  PerCell cells = weigh_errors(system, {now, now, now}, start.past.newest(), sizes, nullptr).cells;
  for (std::size_t b = 0; b < last.size(); ++b)
    at_start[b] = last[b].mesh;
  return cells;
}

Assessment QuantityGoal::weigh(System &system, const Attempt &attempt) {
  const Discretization &d = system.d;
  const Span &span = attempt.step.span;
  if (problem.steady)
    meter.follow(attempt);
  CellErrors errors = in_energy(attempt.space, attempt.step);
  const ErrorSizes sizes = sizes_of(errors, attempt.space, d);
  const Weighed weighed =
      weigh_errors(system, span, attempt.step.solution.newest(), sizes, &attempt);

  Assessment result{{weighed.cells, d.cells.zeros(), weighed.cells},
                    attempt.space.jumps,
                    expected(span.from, span.to),
                    {}};
  // A jump of a given temperature has an infinite energy, but a finite effect.
  result.jumps[int(Jump::temperature)] = {Jump::temperature, d.cells.zeros()};
  JumpError &within_cells = result.jumps[int(Jump::conductivity)];
  double left = 0;
  for (int c = 0; c < d.cells.count; ++c) {
    const double energy = square(sizes.energy[c]);
    within_cells.error[c] *= energy > 0 ? weighed.cells[c] / energy : 0;
    if (problem.steady &&
        energy > 0) // the companion shows what two degrees leave of one of the two factors
      left += weighed.cells[c] * std::min(1.0, meter.richer_errors.energy[c] / sizes.energy[c]);
  }
  const double total = d.comm.total(weighed.cells);
  result.left_by_degree = problem.steady && total > 0 ? d.comm.sum(left) / total : 1;
  step_error = weighed.step;
  const double remembered =
      steps == 0 ? 0 : tuning::step_error_memory * std::min(earlier_step_error, 1.0);
  result.quality = {span.length(), attempt.step.solution.degree(),
                    square(std::max(step_error, remembered)), 0};
  indicated = {total, step_error, 0, 0};
  return result;
}

PerCell QuantityGoal::weigh_loss(const Operator &op, const CellNorms &loss, const Span & /*span*/,
                                 const Allowance & /*allowance*/) const {
  // The dual solution is less accurate on the parent too.
  return scaled(power(2, op.space.degree),
                weighted({roots(loss.energy), roots(loss.mass), {}}, weights));
}

PerCell QuantityGoal::weigh_foreseen(const Operator & /*op*/, PerCell energies,
                                     double /*time*/) const {
  return weighted({roots(std::move(energies)), {}, {}}, weights);
}

Stop QuantityGoal::stop_for(const Span & /*span*/, const Allowance & /*allowance*/,
                            double /*amplification*/) const {
  return {0, problem.steady || steps == 0 ? tuning::usual_reduction : tuning::loose_reduction};
}

Indicated QuantityGoal::accept(const System & /*system*/, const Attempt &attempt,
                               Limited /*limited*/, Shortfalls & /*shortfalls*/) {
  last_step = attempt.step.span.length();

  for (std::size_t b = 0; b < last.size(); ++b)
    largest[b] = {std::max({largest[b].mesh, last[b].mesh, steps == 0 ? at_start[b] : 0}),
                  std::max(largest[b].step, last[b].step)};
  earlier_step_error =
      std::max(step_error, steps == 0 ? 0 : tuning::step_error_memory * earlier_step_error);
  ++steps;
  ++steps_on_mesh;
  return indicated;
}

Standing QuantityGoal::standing() const {
  Estimate estimate{};
  for (std::size_t q = 0; q < meter.bars.size(); ++q)
    if (const double tolerance = meter.bars[q].tolerance(); tolerance > 0) {
      const Bars::Worst &worst = meter.bars[q].worst;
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
      // The indicators were `predicted` where the bar's part turned out to be `measured`.
      const auto lower = [&](double &aim, double used, double predicted, double measured) {
        if (measured <= tuning::next_part * tolerance || worst.floor > tolerance ||
            !(predicted > 0))
          return;
        const double factor = std::clamp(tuning::next_part * tolerance / measured,
                                         tuning::least_correction, tuning::most_correction);
        aim = std::min(aim, factor * std::min(used, predicted / tolerance));
        has_learnt = true;
      };
      lower(learnt.mesh_aims[b], plan.mesh_aims[b], largest[b].mesh, worst.space);
      lower(learnt.step_aims[b], plan.step_aims[b], largest[b].step, worst.time);
    }
  if (getenv("DUMP"))
    for (std::size_t b = 0; b < last.size(); ++b)
      printf("bundle %zu predicted %.2e %.2e measured %.2e %.2e tol %.2e aims %.2e %.2e\n", b,
             largest[b].mesh, largest[b].step, meter.bars[b].worst.space, meter.bars[b].worst.time,
             meter.bars[b].tolerance(), learnt.mesh_aims[b], learnt.step_aims[b]);
  if (!has_learnt || problem.steady || !settings.enforces_tolerance())
    return {};
  next.quantities = std::move(learnt);
  return is_pilot
             ? "A rough pass has found the scales of the relative tolerances"
             : "An error bar is " + to_text(standing().estimate.total, 3) + " times its tolerance";
}

void QuantityGoal::serialize(CellStore &store) {
  Record &record = store.snapshot;
  record("quantity goal", earlier_step_error, last_step, opened_at, steps, steps_on_mesh);
  for (std::size_t b = 0; b < largest.size(); ++b)
    record("predicted " + std::to_string(b), largest[b].mesh, largest[b].step);
  store.amounts("energy weights", weights.energy);
  store.amounts("mass weights", weights.mass);
}

} // namespace zzheat
