#include <numeric>
#include <zzheat/equation/data.h>

namespace zzheat {
namespace {

DataSampler::Result sample_mean(const Discretization &d, Place place, DataSampler::Request request,
                                double averaged, const Batch &batch, Pack *values) {
  DataSampler &sampler = d.data_sampler(place);
  if (averaged == 0 || !request.function.formula.uses(Variable::t))
    return sampler.sample(request, batch, values);
  static const Rule rule = gauss(3);
  const int size = d.sampler(Points::gauss, place).size;
  const double end = request.time;
  DataSampler::Result mean{true, {}, {}};
  std::fill_n(values, size, Pack{});
  Values now;
  for (int i = 0; i < rule.size(); ++i) {
    request.time = between(end - averaged, end, rule.points[i]);
    const DataSampler::Result sampled = sampler.sample(request, batch, now.data());
    if (sampled.is_zero)
      continue;
    mean.is_zero = false;
    mean.remainder += rule.weights[i] * sampled.remainder;
    for (int q = 0; q < size; ++q)
      values[q] += rule.weights[i] * now[q];
  }
  return mean;
}

void add_boundary(const Discretization &d, const Batch &batch, double time, double averaged,
                  const Negligible &negligible, Data &data) {
  const Boundary &boundary = d.problem.boundaries[batch.group];
  Data::Faces &faces = data.faces.emplace_back();
  if (!boundary.flux && !boundary.ambient)
    return;
  Sampler &sampler = d.sampler(Points::gauss, Place::faces);
  const auto sample = [&](const DataSampler::Request &request, std::vector<Pack> &values,
                          double over = 0) {
    values.resize(sampler.size);
    return sample_mean(d, Place::faces, request, over, batch, values.data()).remainder;
  };
  if (boundary.flux)
    faces.flux_remainder = sample({*boundary.flux, time, negligible.flux}, faces.flux, averaged);
  if (boundary.ambient) {
    // Strong convection passes the ambient's remainder on in full, even where it is smooth.
    faces.ambient_remainder = sample({*boundary.ambient, time, 0, true}, faces.ambient);
    faces.transfer_remainder = sample({*boundary.transfer_coefficient, time}, faces.transfer);
  }
  Values inflow, nodal;
  for (int q = 0; q < sampler.size; ++q) {
    inflow[q] = boundary.flux ? faces.flux[q] : Pack{};
    if (boundary.ambient) // the projection of a jump overshoots
      inflow[q] += (faces.transfer[q] = max(faces.transfer[q], Pack{})) * faces.ambient[q];
  }
  sampler.measure(batch);
  sampler.integrate(inflow.data(), nodal.data());
  d.space.add(batch, nodal.data(), data.load);
}

} // namespace

Data integrate_sources(const Discretization &d, double time, const Negligible &negligible,
                       double averaged) {
  Data data{d.space.no_load(), 0, d.cells.zeros(), {}};
  Sampler &sampler = d.sampler(Points::gauss);
  Values values, nodal;
  for (const Batch &batch : d.cells.batches) {
    const Function &source = d.problem.materials[batch.material].source;
    const auto sampled = sample_mean(d, Place::cells, {source, time, negligible.source}, averaged,
                                     batch, values.data());
    if (sampled.is_zero)
      continue;
    sampler.measure(batch);
    sampler.integrate(values.data(), nodal.data());
    d.space.add(batch, nodal.data(), data.load);
    batch.add(sampled.remainder, data.source_remainder);
    data.sources += lane_sum(std::accumulate(nodal.begin(), nodal.begin() + d.space.nodes, Pack{}),
                             batch.count);
  }
  return data;
}

Data integrate_data(const Discretization &d, double time, const Negligible &negligible,
                    double averaged) {
  Data data = integrate_sources(d, time, negligible, averaged);
  for (const Batch &batch : d.cells.boundary)
    add_boundary(d, batch, time, averaged, negligible, data);
  return data;
}

} // namespace zzheat
