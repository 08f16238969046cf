#include <zzheat/simplex/face_jumps.h>
#include <zzheat/simplex/flux_recovery.h>

namespace zzheat {

Recovered recover_flux(const SimplexOperator &op, const Field &field,
                       const std::vector<FaceEvidence> &boundary) {
  const Cells &cells = op.space.cells;
  const int dim = cells.dim, p = op.space.degree;
  const FaceJumps jumps(op, field);
  // Measured on smooth solutions, for the effectivity that boxes have.
  const double c1 = 0.21 * square(dim + 1), c2 = 2 * c1;
  const double l2_ratio = 0.5 / ((2 * p - 1) * (2 * p + 3)) * (p % 2 == 0 ? 2.0 / p : 1.0 / 3),
               horizon = op.problem.horizon();
  Recovered result{cells.zeros(), cells.zeros(), cells.zeros()};
  for (const Batch &batch : cells.batches) {
    const Pack mass = batch.read(op.metrics.mass);
    Pack coverage{}, energy{}, mean_square{};
    for (int k = 0; k <= dim; ++k) {
      const FaceJumps::Evidence inner = jumps.at(batch, k);
      Pack outer{};
      for (int lane = 0; lane < batch.count && !boundary.empty(); ++lane)
        if (inner.is_inner[lane] == 0) {
          const FaceEvidence &face = boundary[std::size_t(batch.cells[lane]) * (dim + 1) + k];
          coverage[lane] += face.coverage;
          outer[lane] = face.squared_norm;
        }
      const Pack own = c1 * inner.of_flux + c2 * inner.of_divergence,
                 stiffness = op.between_vertices(batch, k, k) * ((dim + 1.0) / (2 * dim));
      coverage += inner.coverage;
      energy += own + outer;
      // On a boundary that hardly conducts, the evidence is of heat that is stored, not of a slope.
      mean_square += own / stiffness + outer / (stiffness + l2_ratio / horizon * mass);
    }
    const Pack scale = double(dim + 1) / max(coverage, broadcast(1));
    batch.add(scale * energy, result.gradient);
    batch.add(0.5 * l2_ratio * mass * scale * mean_square, result.stored);
    batch.add(mean_square > Pack{} ? energy / mean_square : batch.read(op.metrics.stiffness[0]),
              result.stiffness);
  }
  return result;
}

PerCell flux_jump_errors(const SimplexOperator &op, const Field &field) {
  const FaceJumps jumps(op, field);
  PerCell errors = op.space.cells.zeros();
  for (const Batch &batch : op.space.cells.batches)
    for (int k = 0; k <= op.space.dim; ++k)
      batch.add(jumps.at(batch, k).of_flux, errors);
  const double order = 2 * op.space.degree + 1;
  for (const auto &[slot, face] : op.contact_mismatches(field))
    errors[slot / (op.space.dim + 1)] +=
        face.squared_excess * face.area / (2 * (order * face.stiffness + face.conductance));
  return errors;
}

} // namespace zzheat
