#include <numeric>
#include <zzheat/equation/enthalpy_term.h>
#include <zzheat/estimate/heat_account.h>

namespace zzheat {

void HeatAccount::begin(const System &system, const Field &initial) {
  const Communicator &comm = system.d.comm;
  first_capacity = comm.total(system.op->metrics.mass);
  // Two rounds, so that the heat above the mean is zero to the rounding of the differences.
  for (int round = 0; round < 2; ++round)
    reference += comm.total(norms_of_field(*system.op, initial, reference).heat) / first_capacity;
  first_enthalpy = system.d.problem.stores_nonlinearly ? heat_of(system, initial, 0) : 0;
}

Measures HeatAccount::measure(const System &system, const Field &field,
                              const CellNorms &norms) const {
  Measures measures = measures_of(system.d.space, field, norms);
  measures.reference = reference;
  if (system.d.problem.stores_nonlinearly)
    measures.heat = heat_of(system, field, 0) - first_enthalpy;
  return measures;
}

double HeatAccount::content(const System &system, const Measures &measures) const {
  const Problem &problem = system.d.problem;
  // A new mesh integrates a varying capacity a little differently; that is no change of heat.
  return measures.heat + first_enthalpy +
         (problem.stores_nonlinearly ? problem.extent.usual : reference) *
             (problem.capacity_varies() ? problem.comm.total(system.op->metrics.mass)
                                        : first_capacity);
}

Heats HeatAccount::after(const System &system, const Step &step, const Measures &measures,
                         const std::vector<double> &flows) const {
  const Problem &problem = system.d.problem;
  // The equation has c ∂u/∂t, so a capacity that changes in time stores heat only by that rate.
  const bool by_rate = problem.capacity_varies() && !problem.steady;
  const std::vector<double> weights = step.solution.weights(step.span.to, 1);
  double storing = 0;
  for (std::size_t l = 0; l < weights.size() && by_rate; ++l)
    storing += weights[l] * heat_of(system, *step.solution.levels[l].field, reference);
  Heats heats = integrated(step.solution, {storing, problem.comm.sum(step.data.sources),
                                           std::accumulate(flows.begin(), flows.end(), 0.0)});
  if (!by_rate && !problem.steady)
    heats.stored = measures.heat;
  return heats;
}

void HeatAccount::serialize(Record &record, const System &system, const Level &newest) {
  // A longer run may measure its enthalpy from another temperature.
  const double enthalpy =
      system.d.problem.stores_nonlinearly ? heat_of(system, *newest.field, 0) : 0;
  double stored = enthalpy, vacant = 0;
  record("computation", reference, first_capacity, first_enthalpy, vacant, stored);
  first_enthalpy += enthalpy - stored;
}

} // namespace zzheat
