#include <zzheat/discrete/conductivity.h>
#include <zzheat/forest/inner_faces.h>
#include <zzheat/forest/tensor_operator.h>

namespace zzheat {
TensorOperator::Tables::Tables(const TensorSpace &space, const Problem &problem)
    : at_centre(space.dim, 1, gauss(1)),
      at_gauss_points(space.dim, space.degree, gauss(space.degree + 1)),
      on_faces(problem.extent, space.degree, Place::faces),
      modes(shape_products(space.degree, 0), shape_products(space.degree, 1)),
      to_gauss(lagrange(lobatto(space.degree + 1).points, gauss(space.degree + 1).points)),
      from_gauss(to_gauss.transposed()),
      slopes(lagrange(gauss(space.degree + 1).points, gauss(space.degree + 1).points, 1)),
      slopes_transposed(slopes.transposed()), to_face_points(space.dim - 1, to_gauss),
      from_face_points(space.dim - 1, from_gauss) {
  modes.eigenvalues[0] = 0; // of the constant, without rounding
  const int dim = space.dim;

  for (const Batch &batch : space.cells.batches) {
    const Material &material = problem.materials[batch.material];
    const bool is_simple = batch.cartesian && !material.capacity.formula.varies_in_space() &&
                           !material.capacity.depends_on_u() &&
                           !Conductivity::varies_by_point(material) &&
                           int(material.conductivity.size()) <= dim;
    layouts.push_back({is_simple, size});
    size += is_simple ? 1 + dim : (1 + dim * (dim + 1) / 2) * space.nodes;
  }
}

TensorOperator::TensorOperator(const TensorSpace &space, const Problem &problem, double time)
    : Operator(space, time), space(space), problem(problem),
      tables(std::make_shared<Tables>(space, problem)), coefficients(tables->size),
      variation(problem) {
  metrics.volume = metrics.mass = metrics.conductivity = space.cells.zeros();
  metrics.stiffness.assign(space.dim, space.cells.zeros());
  compute_cells({}, false);
  compute_faces({});
}

Operator::Ptr TensorOperator::at(double other_time, const Field &temperature) const {
  if (!variation.changes(time, other_time))
    return shared_from_this();
  const auto other = std::make_shared<TensorOperator>(*this);
  other->time = other_time;
  other->compute_cells(temperature, true);
  other->compute_faces(temperature);
  return other;
}

void TensorOperator::compute_cells(const Field &temperature, bool only_varying) {
  if (space.is_discontinuous || space.continuity.cut_by != nullptr)
    faces = std::make_shared<InnerFaces>(space, problem,
                                         space.is_discontinuous ? InnerFaces::Scope::all
                                                                : InnerFaces::Scope::contacts,
                                         time, temperature);
  const int dim = space.dim;

  Conductivity k;
  Values capacity, nodal;
  for (const Batch &batch : space.cells.batches) {
    const Material &material = problem.materials[batch.material];
    if (only_varying && !uses_time(material) && !uses_u(material))
      continue;
    const bool is_simple = tables->layouts[batch.id].is_simple;
    Sampler &sampler = is_simple ? tables->at_centre : tables->at_gauss_points;
    sampler.measure(batch);
    const Pack *u = is_simple || temperature.empty() ? nullptr : nodal.data();
    if (u != nullptr)
      space.read_padded(batch, temperature, nodal.data());
    material.capacity.evaluate(sampler.locate(batch, problem.steady ? nullptr : u), sampler.size,
                               time, capacity.data());
    k.evaluate(material, sampler, batch, time, u);
    const int size = sampler.size, entries = is_simple ? dim : dim * (dim + 1) / 2;
    Pack *mass = &coefficients[tables->layouts[batch.id].offset], *tensor = mass + size;
    std::array<Pack, 5> sums{}; // of 1, the capacity, and the tensor's diagonal
    std::array<Pack, 3> squared_slopes{};
    for (int q = 0; q < size; ++q) {
      const Pack weight = sampler.weight(q);
      sums[0] += weight;
      sums[1] += mass[q] = weight * capacity[q];
      Pack weakest = mass[q];
      for (int e = 0; e < entries; ++e) {
        const auto [i, j] = tensor_index(e, dim);
        const Pack entry = weight * dot(sampler.slope(q, i), k.times(q, sampler.slope(q, j)));
        tensor[q * entries + e] = entry;
        if (e < dim) {
          sums[2 + e] += entry;
          squared_slopes[e] += weight * dot(sampler.slope(q, e), sampler.slope(q, e));
          weakest = min(weakest, entry);
        }
      }
      if (lane_max(-weakest) >= 0) {
        require_positive(space.comm, mass[q], material.capacity, sampler, batch, q, time, u);
        require_positive(space.comm, weakest, material.conductivity[0], sampler, batch, q, time, u);
      }
    }
    Pack least = broadcast(HUGE_VAL);
    for (int d = 0; d < dim; ++d)
      least = min(least, sums[2 + d] / squared_slopes[d]);
    for (int lane = 0; lane < batch.count; ++lane) {
      metrics.conductivity[batch.cells[lane]] = least[lane];
      metrics.volume[batch.cells[lane]] = sums[0][lane];
      metrics.mass[batch.cells[lane]] = sums[1][lane];
      for (int d = 0; d < dim; ++d)
        metrics.stiffness[d][batch.cells[lane]] = sums[2 + d][lane];
    }
  }
}

void TensorOperator::compute_faces(const Field &temperature) {
  join_parts(problem, tables->on_faces.sampler, temperature);
  convection =
      convection_of(space, problem, tables->on_faces, tables->on_faces.sampler, time, temperature);
}

void TensorOperator::add_convection(double factor, const Field &field, Load &sums) const {
  Values nodal, at_points;
  for (const Convection &c : convection) {
    const int size = int(c.weighted.size());
    Space::gather(space.indices(*c.batch), size, field.data(), nodal.data());
    tables->to_face_points.apply(nodal.data(), at_points.data());
    for (int q = 0; q < size; ++q)
      at_points[q] *= factor * c.weighted[q];
    tables->from_face_points.apply(at_points.data(), nodal.data());
    space.add(*c.batch, nodal.data(), sums);
  }
}

void TensorOperator::add_lumped_faces(double factor, Load &sums) const {
  Operator::add_lumped_faces(factor, sums);
  if (faces)
    faces->add_lumped_penalty(factor, sums);
}

Operator::Jumps TensorOperator::jumps(const Field &field) const {
  return space.is_discontinuous
             ? faces->jumps(field)
             : InnerFaces(space, problem, InnerFaces::Scope::all, time, field).jumps(field);
}

std::map<Index, Operator::Mismatch> TensorOperator::contact_mismatches(const Field &field) const {
  return faces->contact_mismatches(field);
}

} // namespace zzheat
