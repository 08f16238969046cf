#include <zzheat/solve/inner_faces.h>
#include <zzheat/solve/operator.h>
#include <zzheat/space/conductivity.h>

namespace zzheat {
namespace {

bool can_change(const Material &material) {
  return material.capacity.whole().varies_in_time() || material.capacity.responds() ||
         Conductivity::responds(material) ||
         std::any_of(material.conductivity.begin(), material.conductivity.end(),
                     [](const Function &k) { return k.whole().varies_in_time(); });
}

void require_positive(const Communicator &comm, Pack values, const Function &f, Sampler &sampler,
                      const Batch &batch, int q, double time, const Pack *nodal) {
  for (int lane = 0; lane < lanes; ++lane)
    if (!(values[lane] > 0)) {
      const Coordinates x = sampler.locate(batch, nodal);
      comm.defer_failure(
          f.complaint("must be positive, but is not", lane_of({x[0][q], x[1][q], x[2][q]}, lane),
                      time, nodal != nullptr ? std::optional(x[3][q][lane]) : std::nullopt));
    }
}

} // namespace

double Metrics::diffusion_time(int cell, int dim) const {
  double weakest = stiffness[0][cell];
  for (int d = 1; d < dim; ++d)
    weakest = std::min(weakest, stiffness[d][cell]);
  return mass[cell] / weakest;
}

Operator::Operator(const Space &space, const Problem &problem, double time)
    : space(space), problem(problem), current_time(time),
      modes(shape_products(space.degree, 0), shape_products(space.degree, 1)),
      to_gauss(lagrange(lobatto(space.degree + 1).points, gauss(space.degree + 1).points)),
      from_gauss(to_gauss.transposed()),
      slopes(lagrange(gauss(space.degree + 1).points, gauss(space.degree + 1).points, 1)),
      slopes_transposed(slopes.transposed()), to_face_points(space.dim - 1, to_gauss),
      from_face_points(space.dim - 1, from_gauss) {
  modes.eigenvalues[0] = 0; // of the constant, without rounding
  const int dim = space.dim;
  std::size_t size = 0;
  for (const Batch &batch : space.cells.batches) {
    const Material &material = problem.materials[batch.material];
    const bool is_simple = batch.cartesian && !material.capacity.formula.varies_in_space() &&
                           !material.capacity.responds() &&
                           !Conductivity::varies_by_point(material) &&
                           int(material.conductivity.size()) <= dim;
    layouts.push_back({is_simple, size});
    size += is_simple ? 1 + dim : (1 + dim * (dim + 1) / 2) * space.nodes;
  }
  coefficients.resize(size);
  metrics.volume = metrics.mass = metrics.conductivity = space.cells.zeros();
  std::fill_n(metrics.stiffness.begin(), dim, space.cells.zeros());
  varies_in_time = std::any_of(problem.materials.begin(), problem.materials.end(), can_change);
  for (const auto &b : problem.boundaries)
    varies_in_time |= b.transfer_coefficient && b.transfer_coefficient->formula.varies_in_time();
  for (const Contact &contact : problem.contacts)
    varies_in_time |= contact.conductance.formula.varies_in_time();
  if (space.is_discontinuous)
    faces = std::make_shared<InnerFaces>(space, problem);
  compute_cells(false);
  compute_convection();
}

void Operator::set_time(double time) {
  if (problem.is_nonlinear) { // the cells follow when it is linearized
    current_time = time;
    return compute_convection();
  }
  if (!varies_in_time || time == current_time)
    return;
  current_time = time;
  ++changes;
  compute_cells(true);
  compute_convection();
}

void Operator::linearize(double time, const Vector &field) {
  current_time = temperature_time = time;
  temperature = field;
  ++changes;
  compute_cells(true);
  compute_convection();
}

void Operator::compute_cells(bool only_varying) {
  if (faces && (varies_in_time || !only_varying))
    faces->update(current_time, temperature);
  const int dim = space.dim;
  Sampler at_centre(dim, 1, gauss(1)), at_gauss_points(dim, space.degree, gauss(space.degree + 1));
  Conductivity k;
  Values capacity, nodal;
  for (const Batch &batch : space.cells.batches) {
    const Material &material = problem.materials[batch.material];
    if (only_varying && !can_change(material))
      continue;
    const bool is_simple = layouts[batch.id].is_simple;
    Sampler &sampler = is_simple ? at_centre : at_gauss_points;
    sampler.measure(batch);
    const Pack *u = is_simple || temperature.empty() ? nullptr : nodal.data();
    if (u != nullptr)
      space.read_padded(batch, temperature, nodal.data());
    material.capacity.evaluate(sampler.locate(batch, problem.steady ? nullptr : u), sampler.size,
                               current_time, capacity.data());
    k.evaluate(material, sampler, batch, current_time, u);
    const int size = sampler.size, entries = is_simple ? dim : dim * (dim + 1) / 2;
    Pack *mass = &coefficients[layouts[batch.id].offset], *tensor = mass + size;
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
        require_positive(space.comm, mass[q], material.capacity, sampler, batch, q, current_time,
                         u);
        require_positive(space.comm, weakest, material.conductivity[0], sampler, batch, q,
                         current_time, u);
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

void Operator::compute_convection() {
  convection.clear();
  std::optional<DataSampler> data;
  for (const Batch &batch : space.cells.boundary) {
    const auto &h = problem.boundaries[batch.group].transfer_coefficient;
    if (!h)
      continue;
    if (!data)
      data.emplace(problem.extent, space.degree, Place::faces);
    Convection &c = convection.emplace_back();
    c.batch = &batch;
    c.values.resize(data->sampler.size);
    c.remainder = data->sample({*h, current_time}, batch, c.values.data()).remainder;
    data->sampler.measure(batch);
    Values nodal, slopes_of_inflow;
    const auto &exchange = problem.boundaries[batch.group].exchange;
    const bool responds = exchange && !temperature.empty();
    if (responds) {
      space.read_padded(batch, temperature, nodal.data());
      exchange->slopes(data->sampler.locate(batch, nodal.data()), data->sampler.size, current_time,
                       slopes_of_inflow.data());
    }
    for (int q = 0; q < data->sampler.size; ++q) {
      c.values[q] = max(c.values[q], Pack{}); // the projection of a jump overshoots
      c.weighted.push_back(
          (responds ? max(c.values[q] - slopes_of_inflow[q], Pack{}) : c.values[q]) *
          data->sampler.weight(q));
    }
  }
}

const Operator::Convection *Operator::convection_on(const Batch &batch) const {
  const auto found =
      std::partition_point(convection.begin(), convection.end(),
                           [&batch](const auto &c) { return c.batch->id < batch.id; });
  return found != convection.end() && found->batch == &batch ? &*found : nullptr;
}

void Operator::add_convection(double factor, const Vector &field, Vector &sums) const {
  Values nodal, at_points;
  for (const Convection &c : convection) {
    const int size = int(c.weighted.size());
    Space::gather(space.indices(*c.batch), size, field.data(), nodal.data());
    to_face_points.apply(nodal.data(), at_points.data());
    for (int q = 0; q < size; ++q)
      at_points[q] *= factor * c.weighted[q];
    from_face_points.apply(at_points.data(), nodal.data());
    Space::scatter_add(space.indices(*c.batch), size, nodal.data(), sums.data());
  }
}

void Operator::add_lumped_convection(double factor, Vector &sums) const {
  if (!convection.empty())
    add_convection(factor, space.constant(1), sums);
}

Vector Operator::apply(Factors factors, const Vector &field) const {
  Vector load = space.zeros();
  add(factors, field, load);
  return load;
}

} // namespace zzheat
