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
      enthalpies(space.dim, space.degree), from_points(space.dim, from_gauss(space.degree, 0)),
      from_face_points(space.dim - 1, from_gauss(space.degree, 0)),
      slopes(space.cells.batches.size() + space.cells.boundary.size()),
      exchanges(space.cells.boundary.size()) {
  for (int d = 0; d < space.dim; ++d) {
    std::vector<Matrix> factors(space.dim, from_gauss(space.degree, 0));
    factors[d] = from_gauss(space.degree, 1);
    from_slopes.emplace_back(factors);
  }
}

void NonlinearTerms::add_enthalpy(double factor, const Vector &field, double time, Vector &sums) {
  Values nodal, values;
  for (const Batch &batch : space.cells.batches) {
    space.read_padded(batch, field, nodal.data());
    enthalpies.sample(problem.materials[batch.material], batch,
                      on_cells.locate(batch, nodal.data()), time, values.data());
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
  return space.comm.sum(std::accumulate(sums.begin(), sums.end() - 1, 0.0));
}

void NonlinearTerms::linearize_cells(const Batch &batch, const Vector &field, double weight,
                                     Vector &sums) {
  const Material &material = problem.materials[batch.material];
  const int size = on_cells.size;
  const double time = op.time();
  Slopes &own = slopes[batch.id];
  Values nodal, gain, values, usual;
  std::vector<Pack> guide;
  if (!held.empty() && material.melting.heat == 0) {
    space.read_padded(batch, held, nodal.data());
    const Pack *const temperatures = on_cells.locate(batch, nodal.data())[3];
    guide.assign(temperatures, temperatures + size);
  }
  space.read_padded(batch, field, nodal.data());
  on_cells.measure(batch);
  const Coordinates points = on_cells.locate(batch, nodal.data());

  if (weight != 0)
    enthalpies.sample(material, batch, points, time, values.data(), true,
                      guide.empty() ? nullptr : guide.data());
  for (int q = 0; q < size; ++q)
    gain[q] = weight != 0 ? -weight * values[q] : Pack{};
  if (weight != 0) {
    const Pack per_heat = batch.read(op.metrics.volume) / batch.read(op.metrics.mass);
    const Pack noise = 4e-16 * range_of(values.data(), size).magnitude() * per_heat;
    for (int lane = 0; lane < batch.count; ++lane)
      largest_rounding = std::max(largest_rounding, noise[lane]);
  }
  if (material.melting.heat > 0 && !problem.steady)
    linearize_melting(batch, points[3]);
  if (material.capacity.responds() && !problem.steady)
    find_peaks(batch, points);
  own.cut_lines.clear();
  if (weight != 0 && !enthalpies.cut_lines.empty())
    linearize_cut_lines(batch, points);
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
  own.drift.clear();
  if (Conductivity::responds(material) && lagged.empty()) {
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

void NonlinearTerms::linearize_cut_lines(const Batch &batch, const Coordinates &points) {
  const int n = space.degree + 1;
  Slopes &own = slopes[batch.id];
  Values capacity;
  problem.materials[batch.material].capacity.evaluate(points, on_cells.size, op.time(),
                                                      capacity.data());
  own.cut_lines = std::move(enthalpies.cut_lines);
  for (CutLine &line : own.cut_lines)
    for (int i = 0, q = line.first; i < n; ++i, q += line.stride) {
      const double weight = on_cells.weight(q)[line.lane];
      line.slopes[i * n + i] -=
          capacity[q][line.lane] + (own.latent.empty() ? 0 : own.latent[q][line.lane] / weight);
      for (int j = 0; j < n; ++j)
        line.slopes[i * n + j] *= line.share * weight;
    }
}

void NonlinearTerms::find_peaks(const Batch &batch, const Coordinates &points) {
  std::vector<Pack> &peak = slopes[batch.id].peak;
  peak.resize(on_cells.size);
  problem.materials[batch.material].capacity.evaluate(points, on_cells.size, op.time(),
                                                      peak.data());
  const Pack least =
      std::accumulate(peak.begin(), peak.end(), peak[0], [](Pack a, Pack b) { return min(a, b); });
  const Pack part = least * batch.read(op.metrics.volume) / batch.read(op.metrics.mass);
  for (int lane = 0; lane < batch.count; ++lane)
    least_evenness = std::min(least_evenness, part[lane]);
  for (int q = 0; q < on_cells.size; ++q)
    peak[q] = on_cells.weight(q) * max(peak[q] - 3 * least, Pack{});
  if (std::none_of(peak.begin(), peak.end(), [](Pack excess) { return lane_max(excess) > 0; }))
    peak.clear();
}

Vector NonlinearTerms::sensible_heat_of(const Vector &error) {
  Vector heat = space.zeros();
  Values nodal, values;
  for (const Batch &batch : space.cells.batches)
    if (const std::vector<Pack> &peak = slopes[batch.id].peak; !peak.empty()) {
      space.read(batch, error, nodal.data());
      on_cells.values(nodal.data(), values.data());
      for (int q = 0; q < on_cells.size; ++q)
        values[q] *= -peak[q];
      from_points.apply(values.data(), nodal.data());
      space.add(batch, nodal.data(), heat);
    }
  op.add({1, 0}, error, heat);
  return heat;
}

void NonlinearTerms::linearize_melting(const Batch &batch, const Pack *temperatures) {
  const Melting &melting = problem.materials[batch.material].melting;
  Slopes &own = slopes[batch.id];
  own.latent.resize(on_cells.size);
  own.melted.resize(on_cells.size);
  Pack least = broadcast(HUGE_VAL);
  for (int q = 0; q < on_cells.size; ++q) {
    const Pack u = temperatures[q];
    Pack slope = melting.capacity(u);
    least = min(least, slope);
    own.melted[q] = melting.taken_up(u);
    if (!own.expected.empty()) {
      const Pack gap = own.melted[q] - own.expected[q];
      const Pack there =
          melting.solidus + own.expected[q] / melting.heat * (melting.liquidus - melting.solidus);
      const Pack steepest = broadcast(melting.heat / (melting.liquidus - melting.solidus));
      slope = slope > Pack{} || gap == Pack{} ? slope : min(abs(gap / (u - there)), steepest);
    }
    own.latent[q] = on_cells.weight(q) * slope;
  }
  // The preconditioner's norm judges the residual, and must not excuse a cell for one soft point.
  batch.add(least * batch.read(op.metrics.volume), op.metrics.latent);
  // Heat that is missing while a cell melts becomes a far larger error once it has melted.
  const Pack sensible = batch.read(op.metrics.mass);
  least_evenness = std::min(
      least_evenness, -lane_max(-sensible / (sensible + least * batch.read(op.metrics.volume))));
}

void NonlinearTerms::expect_melting(const Vector &field) {
  Values nodal, values;
  for (const Batch &batch : space.cells.batches)
    if (const Melting &melting = problem.materials[batch.material].melting; melting.heat > 0) {
      space.read_padded(batch, field, nodal.data());
      on_cells.values(nodal.data(), values.data());
      std::vector<Pack> &expected = slopes[batch.id].expected;
      expected.resize(on_cells.size);
      for (int q = 0; q < on_cells.size; ++q)
        expected[q] = melting.taken_up(values[q]);
    }
}

void NonlinearTerms::predict_melting(const Vector &change) {
  Values nodal, values;
  for (const Batch &batch : space.cells.batches)
    if (Slopes &own = slopes[batch.id]; !own.expected.empty()) {
      const Pack whole = broadcast(problem.materials[batch.material].melting.heat);
      space.read_padded(batch, change, nodal.data());
      on_cells.measure(batch);
      on_cells.values(nodal.data(), values.data());
      for (int q = 0; q < on_cells.size; ++q)
        own.expected[q] =
            min(max(own.melted[q] + own.latent[q] / on_cells.weight(q) * values[q], Pack{}), whole);
    }
}

void NonlinearTerms::forget_iterates() {
  lagged.clear();
  held.clear();
  for (Slopes &own : slopes)
    own.expected.clear();
}

double NonlinearTerms::evenness() const { return space.comm.min(least_evenness); }

double NonlinearTerms::rounding() const { return space.comm.max(largest_rounding); }

PerCell NonlinearTerms::lag_error(const Vector &field) {
  PerCell error = space.cells.zeros();
  Values nodal;
  VectorValues gradient;
  Conductivity used, right;
  for (const Batch &batch : space.cells.batches) {
    const Material &material = problem.materials[batch.material];
    on_cells.measure(batch);
    space.read_padded(batch, lagged, nodal.data());
    used.evaluate(material, on_cells, batch, op.time(), nodal.data());
    space.read_padded(batch, field, nodal.data());
    right.evaluate(material, on_cells, batch, op.time(), nodal.data());
    on_cells.gradients(nodal.data(), gradient);
    for (int q = 0; q < on_cells.size; ++q) {
      const PackPoint slope = gradient.at(q, space.dim);
      const Pack a = used.energy(q, slope), b = right.energy(q, slope);
      batch.add(a != b ? on_cells.weight(q) * square(a - b) / max(a, b) : Pack{}, error);
    }
  }
  return error;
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
    sink[q] = weight * (h.values[q] - sink[q]) - h.weighted[q];
    for (int lane = 0; lane < batch.count; ++lane)
      if (coefficient[q][lane] < 0)
        space.comm.defer_failure(boundary.transfer_coefficient->complaint(
            "is negative", lane_of({points[0][q], points[1][q], points[2][q]}, lane), op.time(),
            points[3][q][lane]));
  }
  from_face_points.apply(gain.data(), nodal.data());
  Space::scatter_add(space.indices(batch), size, nodal.data(), sums.data());
}

Vector NonlinearTerms::residual(const Vector &field, double time, double weight, Vector load) {
  op.linearize(time, lagged.empty() ? field : lagged);
  op.metrics.latent = op.metrics.sink = space.cells.zeros();
  sources = largest_rounding = 0;
  least_evenness = 1;
  for (const Batch &batch : space.cells.batches)
    linearize_cells(batch, field, weight, load);
  for (const Batch &batch : space.cells.boundary)
    if (problem.boundaries[batch.group].exchange)
      linearize_faces(batch, field, load);
  // Conduction does not see the level, whose rounding would swamp a weak exchange.
  const double level = space.comm.max(space.numbering.owned > 0 ? field[0] : -HUGE_VAL);
  Vector variation = field;
  add_multiple(variation, -level, space.constant(1));
  op.add_lumped_convection(-level, load);
  op.add({0, -1}, variation, load);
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
  Vector image = slopes_times(factors, derivative, direction);
  op.add(factors, direction, image);
  return image;
}

// Conduction does not see a constant, whose rounding would swamp a small capacity.
double NonlinearTerms::slope_of_balance(double weight, const Vector &ones) {
  Vector image = slopes_times({weight, 1}, Derivative::exact, ones), dent = ones;
  add_multiple(dent, -1, space.constant(1));
  op.add_lumped_convection(1, image);
  op.add({0, 1}, dent, image);
  op.add({weight, 0}, ones, image);
  return space.dot(ones, image);
}

/// What the operator lacks of the derivative, not yet assembled.
Vector NonlinearTerms::slopes_times(Factors factors, Derivative derivative,
                                    const Vector &direction) {
  const bool may_grow = derivative != Derivative::definite;
  Vector image = space.zeros();
  Values nodal, values, weighted;
  for (const Batch &batch : space.cells.batches) {
    const Slopes &own = slopes[batch.id];
    const bool drifts =
        derivative == Derivative::exact && !own.drift.empty() && factors.stiffness != 0;
    const bool has_values = !own.latent.empty() || !own.sink.empty() || !own.cut_lines.empty();
    if (!has_values && !drifts)
      continue;
    space.read(batch, direction, nodal.data());
    on_cells.values(nodal.data(), values.data());
    for (int d = 0; d < space.dim && drifts; ++d) {
      for (int q = 0; q < on_cells.size; ++q)
        weighted[q] = factors.stiffness * own.drift[q][d] * values[q];
      from_slopes[d].apply(weighted.data(), nodal.data());
      space.add(batch, nodal.data(), image);
    }
    if (!has_values)
      continue;
    for (int q = 0; q < on_cells.size; ++q) {
      const Pack sink =
          own.sink.empty() ? Pack{} : (may_grow ? own.sink[q] : max(own.sink[q], Pack{}));
      weighted[q] = values[q] * (factors.stiffness * sink +
                                 (own.latent.empty() ? Pack{} : factors.mass * own.latent[q]));
    }
    for (const CutLine &line : own.cut_lines)
      for (int i = 0, n = space.degree + 1; i < n; ++i)
        for (int j = 0; j < n; ++j)
          weighted[line.first + i * line.stride][line.lane] +=
              factors.mass * line.slopes[i * n + j] *
              values[line.first + j * line.stride][line.lane];
    from_points.apply(weighted.data(), nodal.data());
    space.add(batch, nodal.data(), image);
  }
  for (const Batch &batch : space.cells.boundary)
    if (const auto &sink = slopes[batch.id].sink; may_grow && !sink.empty()) {
      space.read(batch, direction, nodal.data());
      on_faces.values(nodal.data(), values.data());
      for (int q = 0; q < on_faces.size; ++q)
        values[q] *= factors.stiffness * sink[q];
      from_face_points.apply(values.data(), nodal.data());
      Space::scatter_add(space.indices(batch), on_faces.size, nodal.data(), image.data());
    }
  return image;
}

} // namespace zzheat
