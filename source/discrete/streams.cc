#include <zzheat/discrete/conductivity.h>
#include <zzheat/discrete/streams.h>

namespace zzheat {
namespace {

/// The conductivity that the highest mode needs, over the true one. `peclet` is c|v|h/2k.
/// Galerkin's method cuts the continued fraction of its coth after p terms, and this is nearly the
/// rest.
Pack added_conductivity(Pack peclet, double p) {
  return square(peclet) / ((2 * p - 1) * (p + sqrt(square(p + 1) + square(peclet))));
}

} // namespace

Streams::Streams(const Discretization &d, const Operator &op, double time)
    : d(d), sampler(d.sampler(Points::gauss)), time(time), batches(d.cells.batches.size()) {
  find_low_modes();
  for (const Batch &batch : d.cells.batches)
    if (!d.problem.materials[batch.material].velocity.empty())
      sample(batch, batches[batch.id]);
  if (op.seams)
    seams.emplace(d, op, time);
}

void Streams::find_low_modes() {
  const int dim = d.space.dim, n = d.space.degree - 1, size = sampler.size;
  Batch unit{0, dim, lanes, 0, 0, false, false, {}, {}, {}};
  unit.shape = d.cells.shape;
  for (int c = 0; c < 8; ++c)
    unit.corners[c] = broadcast(reference_corner(c));
  const Coordinates x = d.sampler(Points::gauss).locate(unit);
  std::vector<double> mode(size);
  const auto product = [&](const double *other) {
    double sum = 0;
    for (int q = 0; q < size; ++q)
      sum += sampler.reference_weights[q] * mode[q] * other[q];
    return sum;
  };
  for (int i = 0; i < power(n, dim); ++i) {
    const std::array degrees{i % n, i / n % n, i / (n * n)};
    if (d.cells.shape == CellShape::simplex && degrees[0] + degrees[1] + degrees[2] >= n)
      continue;
    for (int q = 0; q < size; ++q) {
      mode[q] = 1;
      for (int k = 0; k < dim; ++k)
        mode[q] *= legendre(degrees[k], x[k][q][0]);
    }
    for (std::size_t at = 0; at < 2 * low_modes.size(); at += size) { // Gram-Schmidt, twice
      const double *earlier = &low_modes[at % low_modes.size()], overlap = product(earlier);
      for (int q = 0; q < size; ++q)
        mode[q] -= overlap * earlier[q];
    }
    const double norm = std::sqrt(product(mode.data()));
    for (const double value : mode)
      low_modes.push_back(value / norm);
  }
}

void Streams::sample(const Batch &batch, OnBatch &own) const {
  const Material &material = d.problem.materials[batch.material];
  const int dim = d.space.dim, size = sampler.size;
  VectorValues velocity;
  for (int x = 0; x < dim; ++x) {
    Pack *values = velocity.components[x].data();
    const DataSampler::Result sampled =
        d.data_sampler(Place::cells).sample({material.velocity[x], time}, batch, values);
    if (sampled.is_zero)
      std::fill_n(values, size, Pack{});
    else
      own.remainder += sampled.remainder;
    own.along[x].resize(size);
  }
  Sampler &points = d.sampler(Points::gauss);
  Values capacity;
  Conductivity k;
  points.measure(batch);
  material.capacity.evaluate(points.locate(batch), size, time, capacity.data());
  k.evaluate(material, points, batch, time, nullptr);

  const bool carries_enthalpy = material.stores_nonlinearly();
  const Pack tiny = broadcast(1e-140);
  Pack squared_rate = tiny, squared_speed = tiny, conduction = tiny, mean_capacity{}, whole{};
  own.weights.resize(size);
  for (int q = 0; q < size; ++q) {
    const PackPoint v = velocity.at(q, dim);
    Pack squares{}, sum{}, sizes{};
    for (int x = 0; x < dim; ++x) {
      const Pack along = own.along[x][q] = dot(v, points.slope(q, x));
      squares += square(along);
      sum += along;
      sizes += abs(along);
    }
    const double share = points.reference_weights[q];
    squared_rate +=
        share * (batch.shape == CellShape::tensor ? squares : square((sizes + abs(sum)) / 2));
    squared_speed += share * dot(v, v);
    conduction += share * k.energy(q, v);
    mean_capacity += share * capacity[q];
    whole += own.weights[q] = points.weight(q) * (carries_enthalpy ? broadcast(1) : capacity[q]);
  }
  own.rate = sqrt(squared_rate);
  own.speed = sqrt(squared_speed);
  own.conductivity = conduction / squared_speed;
  own.capacity = carries_enthalpy ? mean_capacity : broadcast(1);
  // The latent capacity counts everywhere, so that τ does not depend on the temperature.
  const Melting &melting = material.melting;
  const Pack largest = mean_capacity + melting.heat / (melting.liquidus - melting.solidus),
             added = own.conductivity *
                     added_conductivity(largest * squared_speed / (2 * own.conductivity * own.rate),
                                        d.space.degree);
  own.damping = whole * added / (largest * squared_speed);
  own.share = added * mean_capacity / (added * mean_capacity + own.conductivity * largest);
}

void Streams::differentiate(const OnBatch &own, const Pack *nodal, Pack *out) const {
  Values slopes;
  std::fill_n(out, sampler.size, Pack{});
  for (int x = 0; x < sampler.dim; ++x) {
    sampler.derivative(x, nodal, slopes.data());
    for (int q = 0; q < sampler.size; ++q)
      out[q] += own.along[x][q] * slopes[q];
  }
}

void Streams::fluctuation(const Pack *values, Pack *out) const {
  const int size = sampler.size;
  const double *weights = sampler.reference_weights.data();
  Values low;
  std::fill_n(low.begin(), size, Pack{});
  for (int q = 0; q < size; ++q)
    out[q] = weights[q] * values[q];
  for (std::size_t at = 0; at < low_modes.size(); at += size) {
    const double *mode = &low_modes[at];
    Pack coefficient{};
    for (int q = 0; q < size; ++q)
      coefficient += mode[q] * out[q];
    for (int q = 0; q < size; ++q)
      low[q] += mode[q] * coefficient;
  }
  for (int q = 0; q < size; ++q)
    out[q] -= weights[q] * low[q];
}

} // namespace zzheat
