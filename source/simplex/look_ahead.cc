#include <zzheat/simplex/simplex_discretization.h>

namespace zzheat {

// As on a cube, −k e'' is the source's part of degree p − 1 and more.
ForeseenError SimplexDiscretization::foresee(const Operator &op, double time,
                                             const Negligible &negligible) const {
  PerCell error = cells.zeros();
  double strength = 0;
  const int p = space.degree;
  const auto stiffness_of = [&](const Batch &batch) {
    return batch.read(op.metrics.stiffness[space.dim - 1]);
  };
  Values values;
  for (const Batch &batch : cells.batches) {
    const auto sampled = on_cells.sample(
        {problem.materials[batch.material].source, time, negligible.source}, batch, values.data());
    if (sampled.is_zero)
      continue;
    const Pack volume = batch.read(op.metrics.volume);
    strength += problem.extent.diameter *
                lane_sum(volume * (squares_from(0, element, values.data()) + sampled.remainder),
                         batch.count);
    batch.add((squares_from(p - 1, element, values.data()) + sampled.remainder) * square(volume) /
                  (4 * (4 * p * p - 1) * stiffness_of(batch)),
              error);
  }
  for (const Batch &batch : cells.boundary) {
    const auto &flux = problem.boundaries[batch.group].flux;
    if (!flux)
      continue;
    const Pack remainder =
        on_faces.sample({*flux, time, negligible.flux}, batch, values.data()).remainder;
    on_faces.sampler.measure(batch);
    const Pack area = on_faces.sampler.weight(0) / on_faces.sampler.reference_weights[0];
    strength +=
        lane_sum(area * (squares_from(0, element.face(), values.data()) + remainder), batch.count);
    batch.add((squares_from(p, element.face(), values.data()) + remainder) * square(area) /
                  (2 * (2 * p + 1) * square(space.dim) * stiffness_of(batch)),
              error);
  }
  return {error, comm.sum(strength)};
}

} // namespace zzheat
