#include <zzheat/estimate/norms.h>

namespace zzheat {
namespace {

template <typename Read> CellNorms norms(const Operator &op, Read read) {
  const Space &space = op.space;
  CellNorms result{space.cells.zeros(), space.cells.zeros(), space.cells.zeros()};
  Values values, image;
  for (const Batch &batch : space.cells.batches) {
    read(batch, values.data());
    op.apply_to_cells(batch, {1, 0}, values.data(), image.data());
    Pack heat{}, mass{}, energy{};
    const Pack level = values[0]; // taken off, the energy of a nearly flat field keeps its digits
    for (int i = 0; i < space.nodes; ++i) {
      heat += image[i];
      mass += image[i] * values[i];
      values[i] -= level;
    }
    op.apply_to_cells(batch, {0, 1}, values.data(), image.data());
    for (int i = 0; i < space.nodes; ++i)
      energy += image[i] * values[i];
    batch.add(heat, result.heat);
    batch.add(mass, result.mass);
    batch.add(max(energy, Pack{}), result.energy);
  }
  return result;
}

std::array<double, 2> range_of(const double *values, std::size_t count) {
  Pack lowest = broadcast(HUGE_VAL), highest = -lowest;
  for (std::size_t i = 0; i < count; i += lanes) {
    Pack block = broadcast(values[i]);
    if (i + lanes <= count)
      std::memcpy(&block, values + i, sizeof block);
    else
      std::memcpy(&block, values + i, (count - i) * sizeof(double));
    lowest = min(lowest, block);
    highest = max(highest, block);
  }
  return {-lane_max(-lowest), lane_max(highest)};
}

} // namespace

CellNorms norms_of_field(const Operator &op, const Field &field, double offset) {
  return norms(op, [&](const Batch &batch, Pack *values) {
    op.space.read(batch, field, values);
    for (int i = 0; i < op.space.nodes; ++i)
      values[i] -= offset;
  });
}

CellNorms norms_of_cell_field(const Operator &op, const CellField &values) {
  return norms(op, [&](const Batch &batch, Pack *out) { op.space.read(batch, values, 0, out); });
}

Measures measures_of(const Space &space, const Field &field, const CellNorms &norms) {

  const auto [heat, variance, energy] =
      space.comm.sums(local_sum(norms.heat), local_sum(norms.mass), local_sum(norms.energy));
  const auto [lowest, highest] = range_of(field.data(), space.numbering.owned);
  std::array<double, 2> extremes{-lowest, highest};
  space.comm.max_in_place(extremes.data(), extremes.size());
  return {heat, variance, energy, -extremes[0], extremes[1]};
}

double mean_of(const Discretization &d, const Field &field) {
  Sampler &sampler = d.sampler(Points::gauss);
  Values nodal, values;
  double sum = 0, volume = 0;
  for (const Batch &batch : d.cells.batches) {
    d.space.read(batch, field, nodal.data());
    sampler.values(nodal.data(), values.data());
    sampler.measure(batch);
    Pack integral{}, size{};
    for (int q = 0; q < sampler.size; ++q) {
      integral += sampler.weight(q) * values[q];
      size += sampler.weight(q);
    }
    sum += lane_sum(integral, batch.count);
    volume += lane_sum(size, batch.count);
  }
  return d.comm.sum(sum) / d.comm.sum(volume);
}

} // namespace zzheat
