#include <zzheat/goal/norms.h>

namespace zzheat {
namespace {

/// The mean square of an error whose slope is the Legendre polynomial p, over that of its slope.
double bubble_ratio(int p) { return 0.5 / ((2 * p - 1) * (2 * p + 3)); }

/// Whether no boundary vertex lies well beyond the plane of a boundary face, for a sample of the
/// faces.
bool is_convex(const CoarseMesh &mesh) {
  const double slack = 0.01 * mesh.diameter();
  for (std::size_t i = 0; i < mesh.boundary.size(); i += 1 + mesh.boundary.size() / 300) {
    const Corners face = mesh.corners(mesh.boundary[i]);
    const Point centre = position(face, {0.5, 0.5, 0.5}, mesh.dim);
    const auto along = tangents(face, {0.5, 0.5, 0.5}, mesh.dim);
    const Point normal =
        mesh.dim == 1 ? Point{1, 0, 0} : cross(along[0], along[mesh.dim == 3 ? 1 : 2]);
    const double inward = dot(
        normal, difference(position(mesh.corners(mesh.boundary[i].cell), {0.5, 0.5, 0.5}, mesh.dim),
                           centre));
    for (const BoundaryFace &other : mesh.boundary)
      if (std::copysign(1, inward) *
              dot(normal, difference(centre, mesh.vertices[other.key.back()])) >
          slack * std::sqrt(dot(normal, normal)))
        return false;
  }
  return true;
}

} // namespace

double Norm::of_field(const Operator &op, const Field &field) const {
  return combined(op.space.comm, traits.combination, of_swings(op, norms_of_field(op, field)));
}

double Norm::of_front(const Operator &op, int cell, const FrontErrors &front) const {
  const double mass = square(front.amplitude[cell]) * front.reach[cell] * op.metrics.mass[cell] /
                      op.metrics.volume[cell];
  return of_cell(op, cell, mass, front.energy[cell]);
}

PerCell Norm::of_energies(const Operator &op, PerCell energies, const PerCell &stiffness) const {
  const Metrics &m = op.metrics;
  const double ratio = bubble_ratio(op.space.degree);
  for (int c = 0; c < op.space.cells.count; ++c) {
    const double rate = stiffness.empty() ? 1 / m.diffusion_time(c) + ratio / problem.horizon()
                                          : stiffness[c] / m.mass[c];
    energies[c] *= traits.margin * of_cell(op, c, ratio / rate, 1);
  }
  return energies;
}

PerCell Norm::of_swings(const Operator &op, const CellNorms &norms) const {
  PerCell errors = norms.mass;
  for (int c = 0; c < op.space.cells.count; ++c)
    errors[c] =
        of_cell(op, c, norms.mass[c],
                norms.energy.empty()
                    ? norms.mass[c] / (bubble_ratio(op.space.degree) * op.metrics.diffusion_time(c))
                    : norms.energy[c]);
  return errors;
}

std::vector<std::string> L2Norm::warnings() const {
  if (is_convex(problem.mesh))
    return {};
  return {"the domain is not convex, as the theory of the L2 estimate needs; at its re-entrant "
          "corners the estimate rests on one dual solution"};
}

// Here the gradient is integrated: the weakest conductivity would make the size too large.
double H1Norm::of_solution(const System &system, const Field &field) const {
  const Discretization &d = system.d;
  Sampler &sampler = d.sampler(Points::gauss);
  Values nodal;
  VectorValues gradient;
  double sum = 0;
  for (const Batch &batch : d.cells.batches) {
    d.space.read(batch, field, nodal.data());
    sampler.measure(batch);
    sampler.gradients(nodal.data(), gradient);
    for (int q = 0; q < sampler.size; ++q)
      sum += lane_sum(sampler.weight(q) *
                          dot(gradient.at(q, d.space.dim), gradient.at(q, d.space.dim)),
                      batch.count);
  }
  return d.comm.sum(sum) +
         L2Norm(problem).of_field(*system.op, field) / square(problem.extent.diameter);
}

} // namespace zzheat
