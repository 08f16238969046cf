#include <zzheat/base/parallel.h>
#include <zzheat/estimate/boundary_flux.h>
#include <zzheat/space/conductivity.h>

#include <cmath>

namespace zzheat {
namespace {

/// The solution's own flux on a batch of faces, and the material behind them.
struct Wall {
  std::vector<Pack> inflow, weights;
  Pack area{}, conductivity{}, thickness{}, capacity{};

  Wall(const Discretization &d, const Batch &batch, const Step &step, Sampler &sampler) {
    Values nodal;
    VectorValues gradient;
    Conductivity k;
    d.space.read_padded(batch, step.solution.newest(), nodal.data());
    sampler.measure(batch);
    sampler.gradients(nodal.data(), gradient);
    k.evaluate(d.problem.materials[batch.material], sampler, batch, step.span.data_time,
               nodal.data());
    inflow.reserve(sampler.size);
    weights.reserve(sampler.size);
    for (int q = 0; q < sampler.size; ++q) {
      const PackPoint normal = sampler.normal(q), conormal = k.times(q, normal);
      inflow.push_back(dot(conormal, gradient.at(q, d.space.dim)));
      weights.push_back(sampler.weight(q));
      area += weights[q];
    }
    const Pack volume = batch.read(d.op.metrics.volume);
    thickness = volume / area;
    capacity = batch.read(d.op.metrics.mass) / volume;
    // The cell's mean, since a conductivity may vanish on the boundary.
    for (int lane = 0; lane < lanes; ++lane)
      conductivity[lane] = d.op.metrics.stiffness[batch.faces[lane] / 2][batch.cells[lane]];
    conductivity *= thickness / area;
  }

  /// Spreads the face's area evenly over its points, so that a node on the axis has some too.
  Pack evenly(const Sampler &sampler, int q) const {
    return area * sampler.reference_weights[q] / weights[q];
  }

  Pack integral(const Pack *values) const {
    Pack sum{};
    for (std::size_t q = 0; q < weights.size(); ++q)
      sum += weights[q] * values[q];
    return sum;
  }

  Pack integral_of_square(const Pack *values) const {
    Pack sum{};
    for (std::size_t q = 0; q < weights.size(); ++q)
      sum += weights[q] * square(values[q]);
    return sum;
  }
};

/// At the nodes of given temperature, the reaction per area less the solution's own flux. Sharing
/// out this small remainder keeps the flow of two sections apart where they meet.
Vector unexplained_reaction(const Discretization &d, const Step &step,
                            const std::vector<Wall> &walls, Sampler &sampler) {
  const Space &space = d.space;
  Vector moments = space.zeros(), areas = space.zeros(), result = space.zeros();
  Values values, nodal;
  for (std::size_t b = 0; b < walls.size(); ++b) {
    const Batch &batch = space.cells.boundary[b];
    if (!d.problem.boundaries[batch.group].temperature)
      continue;
    sampler.measure(batch);
    for (Vector *sums : {&moments, &areas}) {
      for (int q = 0; q < sampler.size; ++q)
        values[q] = sums == &areas ? walls[b].evenly(sampler, q) : walls[b].inflow[q];
      sampler.integrate(values.data(), nodal.data());
      Space::scatter_add(space.indices(batch), sampler.size, nodal.data(), sums->data());
    }
  }
  space.assemble(moments);
  space.assemble(areas);
  for (const Index i : d.given.nodes)
    if (areas[i] != 0)
      result[i] = -(step.residual[i] + moments[i]) / areas[i];
  space.complete(result);
  return result;
}

} // namespace

BoundaryFlux::BoundaryFlux(Discretization &d, const Step &step)
    : flows(d.problem.boundaries.size()),
      evidence(std::size_t(d.space.cells.count) * 2 * d.space.dim), data(d.space.cells.zeros()) {
  const Space &space = d.space;
  Sampler &sampler = d.loads.on_faces.sampler;
  std::vector<Wall> walls;
  walls.reserve(space.cells.boundary.size());
  for (const Batch &batch : space.cells.boundary)
    walls.emplace_back(d, batch, step, sampler);
  const Vector reaction = unexplained_reaction(d, step, walls, sampler);

  const double p = space.degree, horizon = d.problem.horizon();
  Values nodal, inflow, excess;
  for (std::size_t b = 0; b < walls.size(); ++b) {
    const Batch &batch = space.cells.boundary[b];
    const Wall &wall = walls[b];
    const Load::Faces &given = step.load.faces[b];
    // A flux error r does the harm r²/admittance. Beside the cell's conduction, what the body can
    // store within the run takes some of it up, and so does convection.
    Pack admittance = (2 * p + 1) * wall.conductivity / wall.thickness;
    if (d.problem.boundaries[batch.group].temperature) {
      space.read(batch, reaction, nodal.data());
      sampler.values(nodal.data(), inflow.data());
      for (int q = 0; q < sampler.size; ++q)
        inflow[q] = inflow[q] * wall.evenly(sampler, q) + wall.inflow[q];
      admittance += wall.capacity * wall.thickness / (p * p * horizon);
    } else {
      for (int q = 0; q < sampler.size; ++q)
        inflow[q] = given.flux.empty() ? Pack{} : given.flux[q];
      Pack missed = given.flux_remainder * wall.area;
      if (const auto *h = d.op.convection_on(batch)) {
        space.read(batch, step.solution.newest(), nodal.data());
        sampler.values(nodal.data(), excess.data());
        for (int q = 0; q < sampler.size; ++q) {
          excess[q] -= given.ambient[q];
          inflow[q] -= h->values[q] * excess[q];
        }
        missed += h->remainder * wall.integral_of_square(excess.data()) +
                  given.ambient_remainder * wall.integral_of_square(h->values.data());
        admittance += wall.integral(h->values.data()) / wall.area;
      }
      admittance += sqrt(wall.conductivity * wall.capacity / horizon);
      batch.add(2 * missed / admittance, data);
    }
    flows[batch.group] += lane_sum(wall.integral(inflow.data()), batch.count);

    for (int q = 0; q < sampler.size; ++q)
      excess[q] = inflow[q] - wall.inflow[q];
    const Pack slope = wall.integral(excess.data()) / (wall.area * admittance * wall.thickness);
    const Pack squared_norm = wall.integral_of_square(excess.data()) / admittance;
    for (int lane = 0; lane < batch.count; ++lane)
      evidence[std::size_t(batch.cells[lane]) * 2 * space.dim + batch.faces[lane]] = {
          1, (2 * p + 1) * slope[lane], squared_norm[lane]};
  }
  parallel::sum_in_place(flows.data(), flows.size());
}

} // namespace zzheat
