#include <zzheat/discrete/sampler.h>

namespace zzheat {

Coordinates Sampler::locate(const Batch &batch, const Pack *nodal) {
  Coordinates points = locate(batch);
  if (nodal != nullptr) {
    points[3] = &coordinates[3 * std::size_t(size)];
    values(nodal, &coordinates[3 * std::size_t(size)]);
  }
  return points;
}

PackPoint Sampler::normal(int q) const {
  const PackPoint &inward = slope(q, dim - 1);
  const Pack factor = -1 / sqrt(dot(inward, inward));
  return {factor * inward[0], factor * inward[1], factor * inward[2]};
}

PackPoint Sampler::unscaled_gradients(const Pack *nodal, VectorValues &out) const {
  auto &g = out.components;
  for (int d = 0; d < dim; ++d)
    derivative(d, nodal, g[d].data());
  if (cartesian)
    return {slopes[0][0][0], slopes[0][1][1], slopes[0][2][2]};
  for (int q = 0; q < size; ++q) {
    const PackPoint reference = out.at(q, dim);
    for (int d = 0; d < dim; ++d)
      g[d][q] = dot(reference, {slope(q, 0)[d], slope(q, 1)[d], slope(q, 2)[d]});
  }
  return broadcast(Point{1, 1, 1});
}

void Sampler::gradients(const Pack *nodal, VectorValues &out) const {
  const PackPoint factors = unscaled_gradients(nodal, out);
  for (int d = 0, count = size; d < dim && cartesian; ++d)
    for (int q = 0; q < count; ++q)
      out.components[d][q] *= factors[d];
}

void Sampler::integrate(Pack *values, Pack *nodal) const {
  for (int q = 0; q < size; ++q)
    values[q] *= weight(q);
  test(values, nodal);
}

double DataSampler::threshold(const Function &function, double negligible) {
  return negligible > 0 ? std::clamp(negligible, 1e-14 * function.peak(), 1e-3 * function.peak())
                        : 1e-6 * function.peak();
}

} // namespace zzheat
