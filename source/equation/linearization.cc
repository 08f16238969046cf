#include <zzheat/discrete/transport.h>
#include <zzheat/equation/linearization.h>

namespace zzheat {

/// What the operator lacks of the derivative, not yet assembled.
Load Linearization::slopes_times(Factors factors, Kind kind, const Field &direction) const {
  Load image = d.space.no_load();
  Values nodal, values, weighted;
  const auto add = [&](const Batch &batch, const Slopes &own, const Sampler &sampler) {
    const bool drifts = kind == Kind::exact && !own.drift.empty() && factors.stiffness != 0;
    const bool has_values = !own.latent.empty() || !own.sink.empty() || !own.cut_lines.empty();
    if (!has_values && !drifts)
      return;
    d.space.read(batch, direction, nodal.data());
    sampler.values(nodal.data(), values.data());
    for (int along = 0; along < sampler.dim && drifts; ++along) {
      for (int q = 0; q < sampler.size; ++q)
        weighted[q] = factors.stiffness * own.drift[q][along] * values[q];
      sampler.test_derivative(along, weighted.data(), nodal.data());
      d.space.add(batch, nodal.data(), image);
    }
    if (!has_values)
      return;
    for (int q = 0; q < sampler.size; ++q) {
      const Pack fall = own.sink.empty() ? Pack{} : own.sink[q];
      weighted[q] =
          values[q] * (factors.stiffness * (kind == Kind::exact ? fall : max(fall, Pack{})) +
                       (own.latent.empty() ? Pack{} : factors.mass * own.latent[q]));
    }
    for (const CutLine &line : own.cut_lines)
      for (int i = 0; i < line.count; ++i)
        for (int j = 0; j < line.count; ++j)
          weighted[line.first + i * line.stride][line.lane] +=
              factors.mass * line.slopes[i * line.count + j] *
              values[line.first + j * line.stride][line.lane];
    sampler.test(weighted.data(), nodal.data());
    d.space.add(batch, nodal.data(), image);
  };
  for (const Place place : {Place::cells, Place::faces})
    if (const Sampler &sampler = d.sampler(Points::gauss, place); !slopes.empty())
      for (const Batch &batch : d.batches(place))
        add(batch, slopes[batch.id], sampler);
  for (const LinearPart::Ptr &part : parts)
    if (factors.stiffness != 0)
      part->add(factors.stiffness, direction, image);
  return image;
}

Load Linearization::apply(Factors factors, Kind kind, const Field &direction) const {
  Load image = slopes_times(factors, kind, direction);
  op->add(factors, direction, image);
  return image;
}

// Conduction does not see a constant, whose rounding would swamp a small capacity.
Load Linearization::apply_to_ones(Factors factors, const Field &ones) const {
  Load image = slopes_times(factors, Kind::exact, ones);
  if (factors.mass != 0)
    op->add_inside({factors.mass, 0}, ones, image);
  if (factors.stiffness != 0) {
    op->add_inside({0, factors.stiffness}, plus(ones, -1, d.space.constant(1)), image);
    op->add_convection(factors.stiffness, ones, image);
  }
  d.space.assemble(image);
  return image;
}

Load Linearization::sensible_heat_of(const Field &error) const {
  const Sampler &sampler = d.sampler(Points::gauss);
  Load heat = d.space.no_load();
  Values nodal, values;
  for (const Batch &batch : d.cells.batches)
    if (!slopes.empty() && !slopes[batch.id].peak.empty()) {
      d.space.read(batch, error, nodal.data());
      sampler.values(nodal.data(), values.data());
      for (int q = 0; q < sampler.size; ++q)
        values[q] *= -slopes[batch.id].peak[q];
      sampler.test(values.data(), nodal.data());
      d.space.add(batch, nodal.data(), heat);
    }
  op->add({1, 0}, error, heat);
  return heat;
}

Linearization::Ptr Linearization::adjoint() const {
  const auto result = std::make_shared<Linearization>(d, op);
  for (const LinearPart::Ptr &part : parts)
    if (result->parts.push_back(part->transposed()); part == transport)
      result->transport = std::static_pointer_cast<const Transport>(result->parts.back());
  return result;
}

void Linearization::add_inflows(Data &data) const {
  data.sources += sources;
  for (std::size_t b = 0; b < data.faces.size() && !slopes.empty(); ++b) {
    const std::vector<Pack> &inflow = slopes[d.cells.boundary[b].id].inflow;
    std::vector<Pack> &flux = data.faces[b].flux;
    flux.resize(std::max(flux.size(), inflow.size()));
    std::transform(inflow.begin(), inflow.end(), flux.begin(), flux.begin(), std::plus<>());
  }
}

} // namespace zzheat
