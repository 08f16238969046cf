#include <zzheat/base/parallel.h>
#include <zzheat/solve/nonlinear_terms.h>
#include <zzheat/space/conductivity.h>

#include <numeric>

namespace zzheat {
namespace {

Matrix from_gauss(int degree, int derivative) {
  return lagrange(lobatto(degree + 1).points, gauss(degree + 1).points, derivative).transposed();
}

} // namespace

NonlinearTerms::NonlinearTerms(Operator &op, const Problem &problem)
    : op(op), space(op.space), problem(problem),
      on_cells(space.dim, space.degree, gauss(space.degree + 1)),
      on_faces(space.dim, space.degree, gauss(space.degree + 1), Place::faces),
      from_points(space.dim, from_gauss(space.degree, 0)),
      from_face_points(space.dim - 1, from_gauss(space.degree, 0)),
      slopes(space.cells.batches.size() + space.cells.boundary.size()),
      exchanges(space.cells.boundary.size()) {
  for (int d = 0; d < space.dim; ++d) {
    std::vector<Matrix> factors(space.dim, from_gauss(space.degree, 0));
    factors[d] = from_gauss(space.degree, 1);
    from_slopes.emplace_back(factors);
  }
}

void NonlinearTerms::enthalpy_at(const Material &material, const Coordinates &points, double time,
                                 Pack *values) const {
  material.sensible_heat->evaluate(points, on_cells.size, time, values);
  for (int q = 0; q < on_cells.size && material.melting.heat > 0; ++q)
    values[q] += material.melting.taken_up(points[3][q]);
}

void NonlinearTerms::add_enthalpy(double factor, const Vector &field, double time, Vector &sums) {
  Values nodal, values;
  for (const Batch &batch : space.cells.batches) {
    space.read_padded(batch, field, nodal.data());
    enthalpy_at(problem.materials[batch.material], on_cells.locate(batch, nodal.data()), time,
                values.data());
    for (int q = 0; q < on_cells.size; ++q)
      values[q] *= factor;
    on_cells.measure(batch);
    on_cells.integrate(values.data(), nodal.data());
    space.add(batch, nodal.data(), sums);
  }
}

double NonlinearTerms::heat(const Vector &field, double time) {
  Vector sums = space.zeros();
  add_enthalpy(1, field, time, sums);
  return parallel::sum(std::accumulate(sums.begin(), sums.end() - 1, 0.0));
}

void NonlinearTerms::linearize_cells(const Batch &batch, const Vector &field, double weight,
                                     Vector &sums) {
  const Material &material = problem.materials[batch.material];
  const int size = on_cells.size;
  const double time = op.time();
  Slopes &own = slopes[batch.id];
  Values nodal, gain, values, usual;
  space.read_padded(batch, field, nodal.data());
  on_cells.measure(batch);
  const Coordinates points = on_cells.locate(batch, nodal.data());

  if (weight != 0)
    enthalpy_at(material, points, time, values.data());
  for (int q = 0; q < size; ++q)
    gain[q] = weight != 0 ? -weight * values[q] : Pack{};
  if (material.melting.heat > 0) {
    own.latent.resize(size);
    Pack sum{};
    for (int q = 0; q < size; ++q)
      sum += own.latent[q] = on_cells.weight(q) * material.melting.capacity(points[3][q]);
    batch.add(sum, op.metrics.latent);
  }
  if (material.source.responds()) { // the load has the source at the usual temperature
    own.sink.resize(size);
    material.source.evaluate(points, size, time, values.data());
    material.source.evaluate({points[0], points[1], points[2], nullptr}, size, time, usual.data());
    material.source.slopes(points, size, time, own.sink.data());
    Pack heat{}, falling{};
    for (int q = 0; q < size; ++q) {
      gain[q] += values[q] - usual[q];
      heat += on_cells.weight(q) * (values[q] - usual[q]);
      falling += max(own.sink[q] *= -on_cells.weight(q), Pack{});
    }
    sources += lane_sum(heat, batch.count);
    batch.add(falling, op.metrics.sink);
  }
  if (Conductivity::responds(material)) {
    Conductivity slope;
    VectorValues gradient;
    slope.differentiate(material, on_cells, points, time);
    on_cells.gradients(nodal.data(), gradient);
    own.drift.resize(size);
    for (int q = 0; q < size; ++q) {
      const PackPoint flux = slope.times(q, gradient.at(q, space.dim));
      for (int d = 0; d < space.dim; ++d)
        own.drift[q][d] = on_cells.weight(q) * dot(on_cells.slope(q, d), flux);
    }
  }
  on_cells.integrate(gain.data(), nodal.data());
  space.add(batch, nodal.data(), sums);
}

void NonlinearTerms::linearize_faces(const Batch &batch, const Vector &field, Vector &sums) {
  const Boundary &boundary = problem.boundaries[batch.group];
  const Operator::Convection &h = *op.convection_on(batch);
  const int size = on_faces.size;
  std::vector<Pack> &exchange = exchanges[batch.id - space.cells.batches.size()],
                    &sink = slopes[batch.id].sink;
  exchange.resize(size);
  sink.resize(size);
  Values nodal, gain, coefficient;
  space.read_padded(batch, field, nodal.data());
  on_faces.measure(batch);
  const Coordinates points = on_faces.locate(batch, nodal.data());
  boundary.exchange->evaluate(points, size, op.time(), exchange.data());
  boundary.exchange->slopes(points, size, op.time(), sink.data());
  boundary.transfer_coefficient->evaluate(points, size, op.time(), coefficient.data());
  for (int q = 0; q < size; ++q) {
    const Pack weight = on_faces.weight(q), excess = h.weighted[q] - weight * h.values[q];
    gain[q] =
        weight * exchange[q] + excess * points[3][q]; // the operator takes the excess off again
    sink[q] = min(weight * (h.values[q] - sink[q]), Pack{});
    for (int lane = 0; lane < batch.count; ++lane)
      if (coefficient[q][lane] < 0)
        parallel::defer_failure(boundary.transfer_coefficient->complaint(
            "is negative", lane_of({points[0][q], points[1][q], points[2][q]}, lane), op.time(),
            points[3][q][lane]));
  }
  from_face_points.apply(gain.data(), nodal.data());
  Space::scatter_add(space.indices(batch), size, nodal.data(), sums.data());
}

Vector NonlinearTerms::residual(const Vector &field, double time, double weight, Vector load) {
  op.linearize(time, field);
  op.metrics.latent = op.metrics.sink = space.cells.zeros();
  sources = 0;
  for (const Batch &batch : space.cells.batches)
    linearize_cells(batch, field, weight, load);
  for (const Batch &batch : space.cells.boundary)
    if (problem.boundaries[batch.group].exchange)
      linearize_faces(batch, field, load);
  op.add({0, -1}, field, load);
  return load;
}

void NonlinearTerms::complete(Load &load) const {
  load.sources += sources;
  for (std::size_t b = 0; b < exchanges.size(); ++b)
    for (std::size_t q = 0; q < exchanges[b].size(); ++q) {
      load.faces[b].flux.resize(exchanges[b].size());
      load.faces[b].flux[q] += exchanges[b][q];
    }
}

Vector NonlinearTerms::apply(Factors factors, Derivative derivative, const Vector &direction) {
  const bool is_exact = derivative == Derivative::exact;
  Vector image = space.zeros();
  Values nodal, values, weighted;
  for (const Batch &batch : space.cells.batches) {
    const Slopes &own = slopes[batch.id];
    const bool drifts = is_exact && !own.drift.empty() && factors.stiffness != 0;
    if (own.latent.empty() && own.sink.empty() && !drifts)
      continue;
    space.read(batch, direction, nodal.data());
    on_cells.values(nodal.data(), values.data());
    for (int d = 0; d < space.dim && drifts; ++d) {
      for (int q = 0; q < on_cells.size; ++q)
        weighted[q] = factors.stiffness * own.drift[q][d] * values[q];
      from_slopes[d].apply(weighted.data(), nodal.data());
      space.add(batch, nodal.data(), image);
    }
    if (own.latent.empty() && own.sink.empty())
      continue;
    for (int q = 0; q < on_cells.size; ++q) {
      const Pack sink =
          own.sink.empty() ? Pack{} : (is_exact ? own.sink[q] : max(own.sink[q], Pack{}));
      values[q] *=
          factors.stiffness * sink + (own.latent.empty() ? Pack{} : factors.mass * own.latent[q]);
    }
    from_points.apply(values.data(), nodal.data());
    space.add(batch, nodal.data(), image);
  }
  for (const Batch &batch : space.cells.boundary)
    if (const auto &sink = slopes[batch.id].sink; is_exact && !sink.empty()) {
      space.read(batch, direction, nodal.data());
      on_faces.values(nodal.data(), values.data());
      for (int q = 0; q < on_faces.size; ++q)
        values[q] *= factors.stiffness * sink[q];
      from_face_points.apply(values.data(), nodal.data());
      Space::scatter_add(space.indices(batch), on_faces.size, nodal.data(), image.data());
    }
  op.add(factors, direction, image);
  return image;
}

} // namespace zzheat
