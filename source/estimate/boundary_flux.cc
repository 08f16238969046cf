#include <zzheat/estimate/boundary_flux.h>
#include <zzheat/solve/inner_faces.h>
#include <zzheat/solve/interior_residual.h>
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

/// Whether a boundary's flow is what the equations inside leave for it.
bool reacts(const Boundary &boundary) { return boundary.temperature || boundary.is_stiff; }

/// At the Gauss points of a batch of faces, the inflow that its condition gives, and U − ambient.
void prescribed_inflow(const Discretization &d, const Step &step, std::size_t b,
                       const Sampler &sampler, Values &inflow, Values &excess) {
  const Batch &batch = d.space.cells.boundary[b];
  const Load::Faces &given = step.load.faces[b];
  for (int q = 0; q < sampler.size; ++q)
    inflow[q] = given.flux.empty() ? Pack{} : given.flux[q];
  if (const auto *h = d.op.convection_on(batch)) {
    Values nodal;
    d.space.read(batch, step.solution.newest(), nodal.data());
    sampler.values(nodal.data(), excess.data());
    for (int q = 0; q < sampler.size; ++q) {
      excess[q] -= given.ambient[q];
      inflow[q] -= h->values[q] * excess[q];
    }
  }
}

/// At the nodes of the boundaries that react, the reaction per area less the solution's own flux.
/// Sharing out this small remainder keeps the flow of two sections apart where they meet.
Vector unexplained_reaction(Discretization &d, const Step &step, const std::vector<Wall> &walls,
                            const Negligible &negligible) {
  const Space &space = d.space;
  Sampler &sampler = d.loads.on_faces.sampler;
  const auto &boundaries = d.problem.boundaries;
  const bool has_stiff = d.problem.has_stiff_boundary();
  Vector moments = has_stiff ? interior_residual(d, step, negligible) : space.zeros(),
         areas = space.zeros(), result = space.zeros();
  Values values, nodal;
  const auto add = [&](const Batch &batch, Vector &sums) {
    sampler.integrate(values.data(), nodal.data());
    Space::scatter_add(space.indices(batch), sampler.size, nodal.data(), sums.data());
  };
  for (std::size_t b = 0; b < walls.size(); ++b)
    if (const Batch &batch = space.cells.boundary[b]; reacts(boundaries[batch.group])) {
      sampler.measure(batch);
      std::copy(walls[b].inflow.begin(), walls[b].inflow.end(), values.begin());
      add(batch, moments);
      for (int q = 0; q < sampler.size; ++q)
        values[q] = walls[b].evenly(sampler, q);
      add(batch, areas);
    } else if (has_stiff) {
      sampler.measure(batch);
      prescribed_inflow(d, step, b, sampler, values, nodal);
      add(batch, moments);
    }
  space.assemble(moments);
  space.assemble(areas);
  if (has_stiff) { // they also take what a loose solve has left inside, so that no heat is lost
    double inside = 0;
    for (Index i = 0; i < space.numbering.owned; ++i)
      inside += areas[i] == 0 ? moments[i] : 0;
    inside = d.space.comm.sum(inside) / space.sum(areas);
    for (Index i = 0; i < space.numbering.owned; ++i)
      result[i] = areas[i] != 0 ? -moments[i] / areas[i] - inside : 0;
  } else {
    for (const Index i : d.given.nodes)
      if (areas[i] != 0)
        result[i] = -(step.residual[i] + moments[i]) / areas[i];
  }
  space.complete(result);
  return result;
}

/// To each of its sides, a contact is a boundary with convection.
void add_contact_evidence(const Discretization &d, const Vector &field,
                          std::vector<FaceEvidence> &evidence) {
  const double order = 2 * d.space.degree + 1;
  for (const auto &[slot, face] : d.op.faces->contact_mismatches(field)) {
    const int cell = int(slot) / (2 * d.space.dim);
    const double thickness = d.op.metrics.volume[cell] / face.area,
                 admittance =
                     (order * face.stiffness + face.conductance +
                      std::sqrt(face.stiffness * d.op.metrics.mass[cell] / d.problem.horizon())) /
                     face.area;
    evidence[slot] = {1, order * face.excess / (face.area * admittance * thickness),
                      face.squared_excess / admittance};
  }
}

} // namespace

BoundaryFlux::BoundaryFlux(Discretization &d, const Step &step, const Negligible &negligible)
    : flows(d.problem.boundaries.size()),
      evidence(std::size_t(d.space.cells.count) * 2 * d.space.dim), data(d.space.cells.zeros()) {
  const Space &space = d.space;
  Sampler &sampler = d.loads.on_faces.sampler;
  std::vector<Wall> walls;
  walls.reserve(space.cells.boundary.size());
  for (const Batch &batch : space.cells.boundary)
    walls.emplace_back(d, batch, step, sampler);
  const Vector reaction = unexplained_reaction(d, step, walls, negligible);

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
      admittance += wall.capacity * wall.thickness / (p * p * horizon);
    } else {
      prescribed_inflow(d, step, b, sampler, inflow, excess);
      Pack missed = given.flux_remainder * wall.area;
      if (const auto *h = d.op.convection_on(batch)) {
        missed += h->remainder * wall.integral_of_square(excess.data()) +
                  given.ambient_remainder * wall.integral_of_square(h->values.data());
        admittance += wall.integral(h->values.data()) / wall.area;
      }
      admittance += sqrt(wall.conductivity * wall.capacity / horizon);
      batch.add(2 * missed / admittance, data);
    }
    if (reacts(d.problem.boundaries[batch.group])) {
      space.read(batch, reaction, nodal.data());
      sampler.values(nodal.data(), inflow.data());
      for (int q = 0; q < sampler.size; ++q)
        inflow[q] = inflow[q] * wall.evenly(sampler, q) + wall.inflow[q];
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
  if (!d.problem.contacts.empty())
    add_contact_evidence(d, step.solution.newest(), evidence);
  d.space.comm.sum_in_place(flows.data(), flows.size());
}

} // namespace zzheat
