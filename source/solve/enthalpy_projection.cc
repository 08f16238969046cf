#include <zzheat/base/errors.h>
#include <zzheat/solve/enthalpy_projection.h>
#include <zzheat/solve/newton.h>

namespace zzheat {
namespace {

bool holds_front(const Material &material, const Batch &batch, const Pack *temperatures,
                 int count) {
  const Interval range = range_of(temperatures, count);
  for (int lane = 0; lane < batch.count; ++lane)
    if (range.width()[lane] > 0 && material.has_front_within(range.lower[lane], range.upper[lane]))
      return true;
  return false;
}

/// The moments of the enthalpy of a field that is given cell by cell.
class Moments {
public:
  Moments(System &system, const CellField &values)
      : system(system), d(system.d), time(system.op->time), sums(d.space.no_load()) {
    Sampler &sampler = d.sampler(Points::gauss);
    Values nodal, enthalpy;
    for (const Batch &batch : d.cells.batches) {
      const Material &material = d.problem.materials[batch.material];
      d.space.read(batch, values, 0, nodal.data());

      const bool is_cut = holds_front(material, batch, nodal.data(), d.space.nodes);
      d.enthalpy_sampler().sample(material, batch, sampler.locate(batch, nodal.data()), time,
                                  enthalpy.data());
      sampler.measure(batch);
      sampler.integrate(enthalpy.data(), nodal.data());
      d.space.add(batch, nodal.data(), sums);
      if (is_cut)
        fronts.emplace_back(&batch,
                            std::vector<Pack>(nodal.begin(), nodal.begin() + d.space.nodes));
    }
  }

  /// Replaces those of the cells with a front by the initial value's own, from a fine lattice.
  void resolve_initial_value() {
    if (fronts.empty())
      return;
    Values nodal, temperatures, enthalpy;
    d.for_each_part([&](Sampler &sampler, int parts) {
      for (const auto &[batch, replaced] : fronts) {
        const Material &material = d.problem.materials[batch->material];
        Coordinates points = sampler.locate(*batch);
        material.initial.evaluate(points, sampler.size, time, temperatures.data());
        points[3] = temperatures.data();
        material.enthalpy(points, sampler.size, time, enthalpy.data());
        sampler.measure(*batch);
        sampler.integrate(enthalpy.data(), nodal.data());
        for (int i = 0; i < d.space.nodes; ++i)
          nodal[i] = (nodal[i] - replaced[i]) / parts;
        d.space.add(*batch, nodal.data(), sums);
      }
    });
  }

  /// Solves (H(U) − these)/lapse + A(U) = A(field). Where that fails, the field stays.
  void impose(Field &field) const {
    if (!d.comm.any(!fronts.empty()))
      return;
    double lapse = HUGE_VAL; // in which heat only just crosses the quickest cell
    for (int cell = 0; cell < d.cells.count; ++cell)
      lapse = std::min(lapse, 0.1 * system.op->metrics.diffusion_time(cell));
    lapse = d.comm.min(lapse);

    const Load conducted = system.equation.linearize({time, 0, d.space.no_load()}, field).residual;
    Field matched = field;
    try {
      d.comm.throw_if_any<NoConvergence>(d.comm.take_deferred_failure());
      solve_stage(system, {time, 1 / lapse, plus(scaled(1 / lapse, sums), -1, conducted)}, matched,
                  {0, 1e-2});
      field = std::move(matched);
    } catch (const NoConvergence &) {
    }
  }

private:
  System &system;
  const Discretization &d;
  double time;
  Load sums;
  std::vector<std::pair<const Batch *, std::vector<Pack>>> fronts;
};

} // namespace

void match_enthalpy(System &system, const CellField &original, Field &field) {
  Moments(system, original).impose(field);
}

void match_initial_enthalpy(System &system, const CellField &projected, Field &field) {
  Moments moments(system, projected);
  moments.resolve_initial_value();
  moments.impose(field);
}

} // namespace zzheat
