#include <zzheat/base/roots.h>
#include <zzheat/equation/enthalpy_term.h>
#include <zzheat/solve/enthalpy_projection.h>
#include <zzheat/solve/projection.h>
#include <zzheat/solve/transfer.h>

namespace zzheat {
namespace {

/// Measures and sets the heat of fields on one mesh.
class HeatGauge {
public:
  explicit HeatGauge(const System &system)
      : system(system), d(system.d), ones(d.space.constant(1)),
        capacities(system.op->apply({1, 0}, ones)) {}

  /// Of a temperature if there is a reference, and else of an error.
  double heat(Field field, std::optional<double> reference) const {
    if (reference && d.problem.stores_nonlinearly)
      return heat_of(system, field, 0);
    add_multiple(field, -reference.value_or(0), ones);
    return d.space.dot(field, capacities);
  }

  /// A varying capacity or a distorted cell makes the projection miss the heat by a little.
  void restore(Field &field, const HeatToKeep &wanted, bool is_local) const {
    if (!wanted.reference && d.problem.stores_nonlinearly)
      return; // a rate has no enthalpy
    const double capacity = d.space.sum(capacities);
    double shift = (wanted.heat - heat(field, wanted.reference)) / capacity;
    if (d.problem.stores_nonlinearly) {
      // This shift is not tiny, and no step is short enough to make up for a wrong given value.
      const Field free = without(d.space, d.fixed_nodes(), is_local ? steepness(field) : ones);
      const auto excess = [&](double by) {
        return heat(plus(field, by, free), wanted.reference) - wanted.heat;
      };
      const double rounding =
          1e-14 * (std::abs(wanted.heat) + capacity * std::abs(*wanted.reference));
      shift = root_of_increasing(excess, std::abs(shift), 1e-9, rounding).value_or(0);
      return add_multiple(field, shift, free);
    }
    add_multiple(field, shift, ones);
  }

private:
  /// Largest in the cells in which the field varies most, and nowhere quite zero.
  Field steepness(const Field &field) const {
    const double spread = d.problem.extent.spread;
    Load sums = d.space.no_load();
    Values nodal;
    for (const Batch &batch : d.cells.batches) {
      d.space.read(batch, field, nodal.data());
      const Pack part = range_of(nodal.data(), d.space.nodes).width() / spread;
      std::fill_n(nodal.begin(), d.space.nodes, square(square(part)) + 1e-12);
      d.space.add(batch, nodal.data(), sums);
    }
    d.space.numbering.halo.collect(sums.data());
    sums.back() = 0;
    return scaled(1 / magnitude(d.comm, sums), Field(sums.begin(), sums.end()));
  }

  const System &system;
  const Discretization &d;
  Field ones;
  Load capacities;
};

} // namespace

double heat_of(const System &system, const Field &field, double reference) {
  const Discretization &d = system.d;
  return d.problem.stores_nonlinearly
             ? net_heat(d.space, enthalpy_moments(d, field, system.op->time))
             : d.space.sum(system.op->apply({1, 0}, plus(field, -reference, d.space.constant(1))));
}

std::vector<MovingField> pack(const System &system, const History &history,
                              std::vector<HeatToKeep> &heats) {
  const HeatGauge gauge(system);
  std::vector<MovingField> moving;
  const auto add = [&](const Field &field, Transfer kind, std::optional<double> reference) {
    moving.push_back({system.d.space.by_cells(field), kind});
    heats.push_back({gauge.heat(field, reference), reference});
  };
  for (const Level &level : history.levels.levels)
    add(*level.field, history.transfer, history.reference);
  if (history.transfer == Transfer::interpolation)
    add(history.levels.newest(), Transfer::projection, history.reference);
  if (!history.propagated.empty() && history.propagates_heat) {
    add(plus(history.levels.newest(), 1, history.propagated), Transfer::projection,
        history.reference);
  } else if (!history.propagated.empty()) {
    add(history.propagated, Transfer::projection, {});
  }
  return moving;
}

Field unpack(System &system, const std::vector<MovingField> &moving,
             const std::vector<HeatToKeep> &heats, bool has_coarsened, const History &history) {
  const HeatGauge gauge(system);
  const Discretization &d = system.d;
  Projector project(system);
  const auto field_of = [&](std::size_t i) {
    const bool projects = moving[i].restriction == Transfer::projection;
    Field field = projects && has_coarsened ? project(moving[i].values, 0.03)
                                            : d.space.from_cells(moving[i].values);
    if (projects && has_coarsened && heats[i].reference && d.problem.stores_nonlinearly)
      match_enthalpy(system, moving[i].values, field);
    if (projects)
      gauge.restore(field, heats[i], history.restores_locally);
    return field;
  };
  auto &levels = history.levels.levels;
  for (std::size_t l = 0; l < levels.size(); ++l)
    levels[l].field = std::make_shared<Field>(field_of(l));
  const bool interpolates = history.transfer == Transfer::interpolation;
  Field defect = interpolates ? field_of(levels.size()) : Field();
  if (!history.propagated.empty()) {
    history.propagated = field_of(moving.size() - 1);
    if (history.propagates_heat)
      add_multiple(history.propagated, -1, interpolates ? defect : history.levels.newest());
  }
  if (interpolates)
    add_multiple(defect, -1, history.levels.newest());
  return defect;
}

KeptHistory::KeptHistory(const System &system, const History &history) {
  std::vector<CellField> values;
  for (MovingField &field : pack(system, history, heats))
    values.push_back(std::move(field.values));
  fields = system.d.keep(std::move(values), Resampling::projection);
}

void KeptHistory::project_onto(System &other, const History &history) const {
  std::vector<MovingField> moving;
  for (CellField &values : fields->on(other.d).fields)
    moving.push_back({std::move(values), Transfer::projection});
  unpack(other, moving, heats, true, history);
}

} // namespace zzheat
