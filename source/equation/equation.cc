#include <zzheat/equation/enthalpy_term.h>
#include <zzheat/equation/equation.h>

namespace zzheat {
namespace {

/// Conduction does not see the level, whose rounding would swamp a weak exchange.
void subtract_conduction(const Operator &op, const Field &field, Load &sums) {
  const Space &space = op.space;
  const double level = space.comm.max(space.numbering.owned > 0 ? field[0] : -HUGE_VAL);
  op.add_inside({0, -1}, plus(field, -level, space.constant(1)), sums);
}

/// On a face, the operator holds the part of the inflow's slope that helps the preconditioner.
void return_what_the_operator_took(const Operator &op, const Site &site, Slopes &slopes,
                                   Pack *residual) {
  const Operator::Convection *h = op.convection_on(site.batch);
  for (std::size_t q = 0; h != nullptr && q < slopes.sink.size(); ++q) {
    const Pack weight = site.sampler.weight(int(q)), taken = h->weighted[q] - weight * h->values[q];
    residual[q] += taken / weight * site.points[3][q];
    slopes.sink[q] -= taken;
  }
}

} // namespace

Equation::Equation(const Discretization &d, const Operator::Ptr &usual, Fidelity fidelity)
    : d(d), terms(terms_of(d.problem, fidelity)), fused(std::make_shared<Linearization>(d, usual)) {
}

Linearization::Ptr Equation::fused_part(double time) {
  if (time != fused->time)
    if (const Operator::Ptr op = fused->op->at(time, {}); op != fused->op)
      fused = std::make_shared<Linearization>(d, op);
  return fused;
}

Linearized Equation::linearize(const Stage &stage, const Field &field, const NewtonHints &hints) {
  Linearized result{nullptr, stage.load};
  if (is_linear()) {
    result.jacobian = fused_part(stage.time);
    result.jacobian->op->add_inside({0, -1}, field, result.residual);
  } else {
    const Field &temperature = hints.lagged.empty() ? field : hints.lagged;
    const auto jacobian =
        std::make_shared<Linearization>(d, fused->op->at(stage.time, temperature));
    jacobian->time = stage.time;
    jacobian->temperature = temperature;
    for (const Place place : {Place::cells, Place::faces})
      add_terms(place, field, {d, *jacobian->op, stage.weight, hints}, *jacobian, result.residual);
    jacobian->evenness = d.comm.min(jacobian->evenness);
    jacobian->rounding = d.comm.max(jacobian->rounding);
    subtract_conduction(*jacobian->op, field, result.residual);
    result.jacobian = jacobian;
  }
  const Operator &op = *result.jacobian->op;
  op.add_convection(-1, field, result.residual);
  if (!stage.past.empty())
    op.add_inside({-stage.weight, 0}, plus(field, -1, stage.past), result.residual);
  d.space.assemble(result.residual);
  return result;
}

bool Equation::inflow(const Site &site, Pack *values, Pack *slopes) const {
  std::fill_n(values, site.sampler.size, Pack{});
  std::fill_n(slopes, site.sampler.size, Pack{});
  bool flows = false;
  Values own, own_slopes;
  for (const auto &term : terms)
    if (term->acts_on(site.batch, site.place()) &&
        term->inflow(site, own.data(), own_slopes.data())) {
      flows = true;
      for (int q = 0; q < site.sampler.size; ++q) {
        values[q] += own[q];
        slopes[q] += own_slopes[q];
      }
    }
  return flows;
}

void Equation::add_inflow(const Site &site, Linearization &jacobian, Pack *residual) const {
  Slopes &own = jacobian.slopes[site.batch.id];
  Values slopes;
  if (!inflow(site, residual, slopes.data()))
    return;
  Pack heat{}, falling{};
  own.sink.resize(site.sampler.size);
  for (int q = 0; q < site.sampler.size; ++q) {
    heat += site.sampler.weight(q) * residual[q];
    falling += max(own.sink[q] = -site.sampler.weight(q) * slopes[q], Pack{});
  }
  if (site.place() == Place::cells) {
    jacobian.sources += lane_sum(heat, site.batch.count);
    site.batch.add(falling, jacobian.sink);
  } else {
    own.inflow.assign(residual, residual + site.sampler.size);
    return_what_the_operator_took(*jacobian.op, site, own, residual);
  }
}

void Equation::add_terms(Place place, const Field &field, const Term::Iterate &iterate,
                         Linearization &jacobian, Load &residual) const {
  jacobian.slopes.resize(d.cells.batches.size() + d.cells.boundary.size());
  jacobian.latent.resize(d.cells.count);
  jacobian.sink.resize(d.cells.count);
  Sampler &sampler = d.sampler(Points::gauss, place);
  Values nodal, values;
  for (const Batch &batch : d.batches(place)) {
    const auto acts = [&](const auto &term) { return term->acts_on(batch, place); };
    if (std::none_of(terms.begin(), terms.end(), acts))
      continue;
    const Site site = site_of(d.space, batch, sampler, field, jacobian.time, nodal);
    Slopes &own = jacobian.slopes[batch.id];
    add_inflow(site, jacobian, values.data());
    for (const auto &term : terms)
      if (acts(term))
        term->linearize(site, iterate, own, values.data());
    batch.add(own.least_latent, jacobian.latent);
    jacobian.evenness = std::min(jacobian.evenness, own.evenness);
    jacobian.rounding = std::max(jacobian.rounding, own.rounding);
    sampler.integrate(values.data(), nodal.data());
    d.space.add(batch, nodal.data(), residual);
  }
  for (const auto &term : terms)
    term->couple(place, field, iterate, jacobian, residual);
}

std::vector<Term::Defect> Equation::defects(const Field &field, double time) const {
  std::vector<Term::Defect> all;
  for (const auto &term : terms)
    for (Term::Defect &defect : term->defects(d, field, time))
      all.push_back(std::move(defect));
  return all;
}

Load Equation::interior_residual(const Operator &op, const Reconstruction &solution,
                                 const Span &span, const Negligible &negligible) const {
  Load sums = integrate_sources(d, span.data_time, negligible, span.averaged).load;
  Linearization unused(d, op.shared_from_this());
  unused.time = span.data_time;
  add_terms(Place::cells, solution.newest(), {d, op, 0, {}}, unused, sums);
  subtract_conduction(op, solution.newest(), sums);
  const std::vector<double> weights = solution.weights(span.to, 1);
  if (!d.problem.stores_nonlinearly)
    op.add_inside({-1, 0}, solution.at(span.to, 1), sums);
  for (std::size_t l = 0; l < weights.size() && d.problem.stores_nonlinearly; ++l)
    add_multiple(sums, -weights[l], *enthalpy_of(solution.levels[l], span.data_time));
  return sums;
}

std::shared_ptr<const Load> Equation::enthalpy_of(const Level &level, double time) const {
  enthalpies.erase(std::remove_if(enthalpies.begin(), enthalpies.end(),
                                  [](const KnownEnthalpy &known) { return known.field.expired(); }),
                   enthalpies.end());
  for (const KnownEnthalpy &known : enthalpies)
    if (known.field.lock() == level.field)
      return known.moments;
  auto moments = std::make_shared<const Load>(enthalpy_moments(d, *level.field, time));
  if (!d.problem.capacity_varies())
    enthalpies.push_back({level.field, moments});
  return moments;
}

StoredHeat::StoredHeat(const Equation &equation, const Reconstruction &levels, double time)
    : d(equation.d), levels(levels), time(time) {
  for (std::size_t l = 0; l < levels.levels.size() && d.problem.stores_nonlinearly; ++l)
    enthalpies.push_back(equation.enthalpy_of(levels.levels[l], time));
}

Stage StoredHeat::stage(double time, double weight, const std::vector<double> &shares,
                        Load load) const {
  for (std::size_t l = 0; l < enthalpies.size(); ++l)
    add_multiple(load, weight * shares[l], *enthalpies[l]);
  return {time, weight, std::move(load),
          enthalpies.empty() && weight != 0 ? levels.combination(shares) : Field()};
}

Load StoredHeat::of_error(const Operator &op, const Field &error, double when) const {
  if (enthalpies.empty())
    return op.apply({1, 0}, error);
  return stage(when, -1, levels.weights(when),
               enthalpy_moments(d, plus(levels.at(when), 1, error), time))
      .load;
}

} // namespace zzheat
