#include <zzheat/solve/inner_faces.h>
#include <zzheat/solve/interior_residual.h>

namespace zzheat {

Vector interior_residual(Discretization &d, const Step &step, const Negligible &negligible) {
  const Space &space = d.space;
  const Vector &field = step.solution.newest();
  const double time = step.span.data_time;
  const Vector rate =
      d.problem.steady || d.newton ? space.zeros() : step.solution.at(step.span.to, 1);
  Sampler &sampler = d.loads.on_cells.sampler;
  Vector sums = space.zeros();
  Values nodal, source, own, usual;
  for (const Batch &batch : space.cells.batches) {
    const Function &f = d.problem.materials[batch.material].source;
    space.read_padded(batch, field, nodal.data());
    d.loads.on_cells.sample({f, time, negligible.source}, batch, source.data());
    if (f.responds()) { // the sample has the usual temperature
      f.evaluate(sampler.locate(batch, nodal.data()), sampler.size, time, own.data());
      f.evaluate(sampler.locate(batch), sampler.size, time, usual.data());
      for (int q = 0; q < sampler.size; ++q)
        source[q] += own[q] - usual[q];
    }
    sampler.measure(batch);
    sampler.integrate(source.data(), own.data());
    space.add(batch, own.data(), sums);
    for (int i = space.nodes - 1; i >= 0; --i)
      nodal[i] -= nodal[0];
    d.op.apply_to_cells(batch, {0, -1}, nodal.data(), own.data());
    space.add(batch, own.data(), sums);
    space.read(batch, rate, nodal.data());
    d.op.apply_to_cells(batch, {-1, 0}, nodal.data(), own.data());
    space.add(batch, own.data(), sums);
  }
  if (d.op.faces)
    d.op.faces->add(-1, field, sums);
  if (d.newton && !d.problem.steady) {
    const std::vector<double> weights = step.solution.weights(step.span.to, 1);
    for (std::size_t l = 0; l < weights.size(); ++l)
      d.newton->terms.add_enthalpy(-weights[l], *step.solution.levels[l].field, time, sums);
  }
  return sums;
}

} // namespace zzheat
