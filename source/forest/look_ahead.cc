#include <zzheat/forest/tensor_discretization.h>

namespace zzheat {

// The error is read from the data's highest Legendre modes.
ForeseenError TensorDiscretization::foresee(const Operator &op, double time,
                                            const Negligible &negligible) const {
  PerCell error = cells.zeros();
  double strength = 0;

  const int dim = space.dim, p = space.degree, n = p + 1;
  const Metrics &metrics = op.metrics;
  const TensorProduct cell_modes(dim, legendre_modes(n)), face_modes(dim - 1, legendre_modes(n));
  Values values, modes;
  // The mean square of the modes from `lowest` up in one direction.
  const auto high_part = [&](int size, int direction, int lowest) {
    const int stride = power(n, direction);
    Pack sum{};
    for (int line = 0; line < size; line += stride * n)
      for (int i = line + lowest * stride; i < line + n * stride; ++i)
        sum += square(modes[i]);
    return sum;
  };
  for (const Batch &batch : space.cells.batches) {
    const Function &f = problem.materials[batch.material].source;
    const auto sampled = on_cells.sample({f, time, negligible.source}, batch, values.data());
    if (sampled.is_zero)
      continue;
    cell_modes.apply(values.data(), modes.data());
    const Pack volume = batch.read(metrics.volume);
    strength += problem.extent.diameter *
                lane_sum(volume * (high_part(space.nodes, 0, 0) + sampled.remainder), batch.count);
    // −k e'' is the source's mode p − 1 when e' is a multiple of the Legendre polynomial p.
    for (int direction = 0; direction < dim; ++direction)
      batch.add((high_part(space.nodes, direction, p - 1) + sampled.remainder) * square(volume) /
                    (4 * (4 * p * p - 1) * batch.read(metrics.stiffness[direction])),
                error);
  }
  Sampler &faces = on_faces.sampler;
  for (const Batch &batch : space.cells.boundary) {
    const auto &q = problem.boundaries[batch.group].flux;
    if (!q)
      continue;
    Pack high = on_faces.sample({*q, time, negligible.flux}, batch, values.data()).remainder;
    face_modes.apply(values.data(), modes.data());
    faces.measure(batch);
    const Pack area = faces.weight(0) / faces.reference_weights[0];

    strength += lane_sum(area * (high_part(faces.size, 0, 0) + high), batch.count);
    for (int direction = 0; direction < dim - 1; ++direction)
      high += high_part(faces.size, direction, p);
    batch.add(high * square(area) / (2 * (2 * p + 1) * batch.read(metrics.stiffness[0])), error);
  }
  return {error, comm.sum(strength)};
}

} // namespace zzheat
