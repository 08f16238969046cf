#include <zzheat/base/errors.h>
#include <zzheat/solve/enthalpy_projection.h>

namespace zzheat {
namespace {

bool holds_front(const Material &material, const Batch &batch, const Pack *temperatures,
                 int count) {
  const Interval range = range_of(temperatures, count);
  for (int lane = 0; lane < batch.count; ++lane)
    if (range.width()[lane] > 0 &&
        !material.sharp_levels(range.lower[lane], range.upper[lane]).empty())
      return true;
  return false;
}

/// The moments of the enthalpy of a field that is given cell by cell.
class Moments {
public:
  Moments(Discretization &d, const CellField &values) : sums(d.space.zeros()) {
    Sampler &sampler = d.loads.on_cells.sampler;
    EnthalpySampler enthalpies(d.space.dim, d.space.degree);
    Values nodal, enthalpy;
    for (const Batch &batch : d.space.cells.batches) {
      const Material &material = d.problem.materials[batch.material];
      d.space.read(batch, values, 0, nodal.data());
      for (int i = 0; i < d.space.nodes; ++i)
        for (int lane = batch.count; lane < lanes; ++lane)
          nodal[i][lane] = nodal[i][0];
      const bool is_cut = holds_front(material, batch, nodal.data(), d.space.nodes);
      enthalpies.sample(material, batch, sampler.locate(batch, nodal.data()), d.op.time(),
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
  void resolve_initial_value(const Discretization &d) {
    const int dim = d.space.dim, parts = std::array{128, 16, 5}[dim - 1];
    Values nodal, temperatures, enthalpy;
    for (int part = 0; part < power(parts, dim) && !fronts.empty(); ++part) {
      std::vector<Rule> rules(dim, gauss(d.space.degree + 1));
      for (int x = 0; x < dim; ++x) {
        const int i = part / power(parts, x) % parts;
        rules[x].points = mapped(rules[x].points, double(i) / parts, double(i + 1) / parts);
      }
      Sampler sampler(d.space.degree, rules, Place::cells);
      for (const auto &[batch, replaced] : fronts) {
        const Material &material = d.problem.materials[batch->material];
        Coordinates points = sampler.locate(*batch);
        material.initial.evaluate(points, sampler.size, d.op.time(), temperatures.data());
        points[3] = temperatures.data();
        material.enthalpy(points, sampler.size, d.op.time(), enthalpy.data());
        sampler.measure(*batch);
        sampler.integrate(enthalpy.data(), nodal.data());
        for (int i = 0; i < d.space.nodes; ++i)
          nodal[i] = (nodal[i] - replaced[i]) / power(parts, dim);
        d.space.add(*batch, nodal.data(), sums);
      }
    }
  }

  /// Solves (H(U) − these)/lapse + A(U) = A(field). Where that fails, the field stays.
  void impose(Discretization &d, Vector &field) const {
    if (!d.space.comm.any(!fronts.empty()))
      return;
    double lapse = HUGE_VAL; // in which heat only just crosses the quickest cell
    for (int cell = 0; cell < d.space.cells.count; ++cell)
      lapse = std::min(lapse, 0.1 * d.op.metrics.diffusion_time(cell, d.space.dim));
    lapse = d.space.comm.min(lapse);
    const double time = d.op.time();
    Vector load = d.space.zeros(), matched = field, residual;
    add_multiple(load, 1 / lapse, sums);
    add_multiple(load, -1, d.newton->terms.residual(field, time, 0, d.space.zeros()));
    try {
      d.space.comm.throw_if_any<NoConvergence>(d.space.comm.take_deferred_failure());
      d.newton->solve({time, 1 / lapse, load}, matched, residual, {0, 1e-2});
      field = std::move(matched);
    } catch (const NoConvergence &) {
    }
  }

private:
  Vector sums;
  std::vector<std::pair<const Batch *, std::vector<Pack>>> fronts;
};

} // namespace

void match_enthalpy(Discretization &d, const CellField &original, Vector &field) {
  Moments(d, original).impose(d, field);
}

void match_initial_enthalpy(Discretization &d, const CellField &projected, Vector &field) {
  Moments moments(d, projected);
  moments.resolve_initial_value(d);
  moments.impose(d, field);
}

} // namespace zzheat
