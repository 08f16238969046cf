#include <zzheat/discrete/conductivity.h>
#include <zzheat/discrete/seams.h>
#include <zzheat/discrete/transport.h>
#include <zzheat/estimate/boundary_flux.h>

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
      weights.push_back(sampler.weight(q) / batch.bare_part());
      area += weights[q];
    }
    const Pack volume = batch.read(step.op().metrics.volume);
    thickness = volume / area;
    capacity = batch.read(step.op().metrics.mass) / volume;
    // The cell's mean, since a conductivity may vanish on the boundary.
    for (int lane = 0; lane < lanes; ++lane)
      conductivity[lane] = step.op().stiffness_across(batch.cells[lane], batch.faces[lane]);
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
  const Batch &batch = d.cells.boundary[b];
  const Data::Faces &given = step.data.faces[b];
  for (int q = 0; q < sampler.size; ++q)
    inflow[q] = given.flux.empty() ? Pack{} : given.flux[q];
  if (!given.transfer.empty()) {
    Values nodal;
    d.space.read(batch, step.solution.newest(), nodal.data());
    sampler.values(nodal.data(), excess.data());
    for (int q = 0; q < sampler.size; ++q) {
      excess[q] -= given.ambient[q];
      inflow[q] -= given.transfer[q] * excess[q];
    }
  }
}

/// At the nodes of the boundaries that react, the reaction per area less the solution's own flux.
/// Sharing out this small remainder keeps the flow of two sections apart where they meet.
Field unexplained_reaction(const Equation &equation, const Step &step,
                           const std::vector<Wall> &walls, const Negligible &negligible) {
  const Discretization &d = equation.d;
  const Space &space = d.space;
  Sampler &sampler = d.sampler(Points::gauss, Place::faces);
  const auto &boundaries = d.problem.boundaries;
  const bool has_stiff = d.problem.has_stiff_boundary();
  Load moments = has_stiff
                     ? equation.interior_residual(step.op(), step.solution, step.span, negligible)
                     : space.no_load(),
       areas = space.no_load();
  const std::vector<double> &shares = d.sampler(Points::nodes, Place::faces).reference_weights;
  Field result = space.zeros();
  Values values, nodal;
  const auto add = [&](const Batch &batch, Load &sums) {
    sampler.integrate(values.data(), nodal.data());
    space.add(batch, nodal.data(), sums);
  };
  for (std::size_t b = 0; b < walls.size(); ++b)
    if (const Batch &batch = space.cells.boundary[b]; reacts(boundaries[batch.group])) {
      sampler.measure(batch);
      std::copy(walls[b].inflow.begin(), walls[b].inflow.end(), values.begin());
      add(batch, moments);
      for (int i = 0; i < space.face_nodes; ++i)
        nodal[i] = walls[b].area * shares[i];
      space.add(batch, nodal.data(), areas);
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
    inside = d.comm.sum(inside) / space.sum(areas);
    for (Index i = 0; i < space.numbering.owned; ++i)
      result[i] = areas[i] != 0 ? -moments[i] / areas[i] - inside : 0;
  } else {
    for (const Index i : d.fixed_nodes())
      if (areas[i] != 0)
        result[i] = -(step.residual[i] + moments[i]) / areas[i];
  }
  space.complete(result);
  return result;
}

/// To each of its sides, a contact is a boundary with convection.
void add_contact_evidence(const Discretization &d, const Step &step,
                          std::vector<FaceEvidence> &evidence) {
  const double order = 2 * d.space.degree + 1;
  for (const auto &[slot, face] : step.op().contact_mismatches(step.solution.newest())) {
    const int cell = int(slot) / d.cells.faces_per_cell;
    const double thickness = step.op().metrics.volume[cell] / face.area,
                 admittance = (order * face.stiffness + face.conductance +
                               std::sqrt(face.stiffness * step.op().metrics.mass[cell] /
                                         d.problem.horizon())) /
                              face.area;
    evidence[slot] = {1, order * face.excess / (face.area * admittance * thickness),
                      face.squared_excess / admittance};
  }
}

} // namespace

BoundaryFlux::BoundaryFlux(const Equation &equation, const Step &step,
                           const Negligible &negligible) {
  const Discretization &d = equation.d;

  evidence.resize(std::size_t(d.cells.count) * d.cells.faces_per_cell);
  data = d.cells.zeros();
  const Space &space = d.space;
  Sampler &sampler = d.sampler(Points::gauss, Place::faces);
  std::vector<Wall> walls;
  walls.reserve(space.cells.boundary.size());
  for (const Batch &batch : space.cells.boundary)
    walls.emplace_back(d, batch, step, sampler);
  const Field reaction = unexplained_reaction(equation, step, walls, negligible);

  const auto from_seams = step.op().seams ? step.op().seams->inflows(step.solution.newest())
                                          : std::vector<std::vector<Pack>>();
  const double p = space.degree, horizon = d.problem.horizon();
  Values nodal, inflow, excess;
  for (std::size_t b = 0; b < walls.size(); ++b) {
    const Batch &batch = space.cells.boundary[b];
    const Wall &wall = walls[b];
    const Data::Faces &given = step.data.faces[b];
    // A flux error r does the harm r²/admittance. Beside the cell's conduction, what the body can
    // store within the run takes some of it up, and so does convection.
    Pack admittance = (2 * p + 1) * wall.conductivity / wall.thickness;
    if (d.problem.boundaries[batch.group].temperature) {
      admittance += wall.capacity * wall.thickness / (p * p * horizon);
    } else {
      prescribed_inflow(d, step, b, sampler, inflow, excess);
      Pack missed = given.flux_remainder * wall.area;
      // What is bare of a face is spread over all of it.
      if (!batch.bare.empty())
        missed +=
            batch.bare_part() * (1 - batch.bare_part()) * wall.integral_of_square(inflow.data());
      if (!given.transfer.empty()) {
        missed += given.transfer_remainder * wall.integral_of_square(excess.data()) +
                  given.ambient_remainder * wall.integral_of_square(given.transfer.data());
        admittance += wall.integral(given.transfer.data()) / wall.area;
      }
      admittance += sqrt(wall.conductivity * wall.capacity / horizon);
      batch.add(2 * missed / admittance, data);
    }
    if (reacts(d.problem.boundaries[batch.group])) {
      space.read(batch, reaction, nodal.data());
      d.spread_on_face(nodal.data(), inflow.data());
      for (int q = 0; q < sampler.size; ++q)
        inflow[q] = inflow[q] * wall.evenly(sampler, q) + wall.inflow[q];
    }
    face_flows.push_back(batch.bare_part() * wall.integral(inflow.data()));

    for (int q = 0; q < sampler.size; ++q)
      excess[q] = batch.bare_part() * inflow[q] - wall.inflow[q];
    for (std::size_t q = 0; !from_seams.empty() && q < from_seams[b].size(); ++q)
      excess[q] += from_seams[b][q];
    const Pack slope = wall.integral(excess.data()) / (wall.area * admittance * wall.thickness);
    const Pack squared_norm = wall.integral_of_square(excess.data()) / admittance;
    for (int lane = 0; lane < batch.count; ++lane)
      evidence[std::size_t(batch.cells[lane]) * d.cells.faces_per_cell + batch.faces[lane]] = {
          1, (2 * p + 1) * slope[lane], squared_norm[lane]};
  }
  if (!d.problem.contacts.empty())
    add_contact_evidence(d, step, evidence);
  flows = by_sections(d, face_flows);
  if (step.jacobian->transport)
    flows[d.problem.advected] = d.comm.sum(step.jacobian->transport->carried);
}

PerFace instant_flows(Equation &equation, const std::shared_ptr<const Field> &field, double time) {
  const Discretization &d = equation.d;
  Step step{{equation.linearize({time, 0, d.space.no_load()}, *field)},
            {time, time, time},
            {{{time, field, {}}}},
            integrate_data(d, time, {})};
  step.jacobian->add_inflows(step.data);
  Sampler &sampler = d.sampler(Points::gauss, Place::faces);
  PerFace flows;
  Values inflow, excess;
  for (const Batch &batch : d.cells.boundary) {
    const Wall wall(d, batch, step, sampler);
    prescribed_inflow(d, step, flows.size(), sampler, inflow, excess);
    flows.push_back(batch.bare_part() * wall.integral(reacts(d.problem.boundaries[batch.group])
                                                          ? wall.inflow.data()
                                                          : inflow.data()));
  }
  return flows;
}

std::vector<double> by_sections(const Discretization &d, const PerFace &values) {
  std::vector<double> sums(d.problem.boundaries.size());
  for (std::size_t b = 0; b < values.size(); ++b)
    sums[d.cells.boundary[b].group] += lane_sum(values[b], d.cells.boundary[b].count);
  d.comm.sum_in_place(sums.data(), sums.size());
  return sums;
}

} // namespace zzheat
