#include <zzheat/discrete/transport.h>

#include <numeric>

namespace zzheat {

Transport::Transport(std::shared_ptr<const Streams> its_streams, const Field &field, Load &residual)
    : streams(std::move(its_streams)), capacities(streams->batches.size()) {
  const Discretization &d = streams->d;
  const int nodes = d.space.nodes;
  Load sums = d.space.no_load();
  Values nodal, image;
  for (const Batch &batch : d.cells.batches) {
    if (!acts_on(batch))
      continue;
    d.space.read_padded(batch, field, nodal.data());
    if (const Material &material = d.problem.materials[batch.material];
        material.stores_nonlinearly()) {
      std::copy_n(nodal.begin(), nodes, image.begin());
      Coordinates points = d.sampler(Points::nodes).locate(batch);
      points[3] = image.data();
      std::vector<Pack> &slopes = capacities[batch.id];
      slopes.resize(nodes);
      material.enthalpy(points, nodes, streams->time, nodal.data());
      material.capacity.evaluate(points, nodes, streams->time, slopes.data());
      for (int i = 0; i < nodes && material.melting.heat > 0; ++i)
        slopes[i] += material.melting.capacity(image[i]);
    }
    for (int i = nodes - 1; i >= 0; --i)
      nodal[i] -= nodal[0]; // the level would only add rounding
    apply(streams->batches[batch.id], nodal.data(), image.data());
    // Summed by cells, since a resumed run may number the nodes in another order.
    const Pack of_cells = std::accumulate(image.begin(), image.begin() + nodes, Pack{});
    for (int lane = 0; lane < batch.count; ++lane)
      carried -= of_cells[lane];
    d.space.add(batch, image.data(), sums);
  }
  if (streams->seams) {
    Load across = d.space.no_load();
    streams->seams->add(1, false, field, across);
    carried -= std::accumulate(across.begin(), across.end() - 1, 0.0);
    add_multiple(sums, 1, across);
  }
  add_multiple(residual, -1, sums);
}

void Transport::apply(const Streams::OnBatch &own, const Pack *in, Pack *out) const {
  const Sampler &sampler = streams->sampler;
  const int nodes = streams->d.space.nodes, size = sampler.size;
  Values rates, fluxes, values, part;
  streams->differentiate(own, in, rates.data());
  streams->fluctuation(rates.data(), fluxes.data());
  if (is_transposed)
    sampler.values(in, values.data());
  for (int q = 0; q < size; ++q) {
    fluxes[q] = own.damping * fluxes[q] + (is_transposed ? own.weights[q] * values[q] : Pack{});
    rates[q] *= own.weights[q];
  }
  if (is_transposed)
    std::fill_n(out, nodes, Pack{});
  else
    sampler.test(rates.data(), out);
  for (int x = 0; x < sampler.dim; ++x) {
    for (int q = 0; q < size; ++q)
      values[q] = own.along[x][q] * fluxes[q];
    sampler.test_derivative(x, values.data(), part.data());
    for (int i = 0; i < nodes; ++i)
      out[i] += part[i];
  }
}

void Transport::add_to_cells(const Batch &batch, double factor, const Pack *in, Pack *out) const {
  const int nodes = streams->d.space.nodes;
  const std::vector<Pack> &slopes = capacities[batch.id];
  const bool scales_first = !slopes.empty() && !is_transposed,
             scales_last = !slopes.empty() && is_transposed;
  Values heat, image;
  for (int i = 0; i < nodes && scales_first; ++i)
    heat[i] = slopes[i] * in[i];
  apply(streams->batches[batch.id], scales_first ? heat.data() : in, image.data());
  for (int i = 0; i < nodes; ++i)
    out[i] += factor * (scales_last ? slopes[i] * image[i] : image[i]);
}

void Transport::add(double factor, const Field &direction, Load &sums) const {
  const Space &space = streams->d.space;
  Values in, out;
  for (const Batch &batch : space.cells.batches)
    if (acts_on(batch)) {
      space.read(batch, direction, in.data());
      std::fill_n(out.begin(), space.nodes, Pack{});
      add_to_cells(batch, factor, in.data(), out.data());
      space.add(batch, out.data(), sums);
    }
  if (streams->seams)
    streams->seams->add(factor, is_transposed, direction, sums);
}

LinearPart::Ptr Transport::transposed() const {
  const auto other = std::make_shared<Transport>(*this);
  other->is_transposed = !is_transposed;
  return other;
}

// What a layer that the mesh cannot hold would dissipate, the stabilization does instead. Where the
// fluctuation is a small part of v·∇U, it is only flattened, and counts with the true conductivity.
// A wrong velocity acts as the source c δv·∇U.
PerCell Transport::errors(const Field &field, const PerCell &energy) const {
  const Space &space = streams->d.space;
  const Sampler &sampler = streams->sampler;
  PerCell result = space.cells.zeros();
  Values nodal, rates, weighted;
  for (const Batch &batch : space.cells.batches) {
    if (!acts_on(batch))
      continue;
    const Streams::OnBatch &own = streams->batches[batch.id];
    space.read(batch, field, nodal.data());
    for (int i = space.nodes - 1; i >= 0; --i)
      nodal[i] -= nodal[0];
    streams->differentiate(own, nodal.data(), rates.data());
    streams->fluctuation(rates.data(), weighted.data());
    Pack fluctuation{}, whole = broadcast(1e-280);
    for (int q = 0; q < sampler.size; ++q) {
      fluctuation += square(weighted[q]) / sampler.reference_weights[q];
      whole += square(rates[q]) * sampler.reference_weights[q];
    }
    const Pack c = streams->d.problem.materials[batch.material].capacity.highest - Pack{},
               damped = square(M_PI * space.degree * own.rate / own.speed) * own.conductivity +
                        space.degree * c * own.rate;
    batch.add(own.share * (1 - own.share + fluctuation / whole) * own.capacity * own.damping *
                      fluctuation +
                  own.remainder * c * c * batch.read(energy) / (own.conductivity * damped),
              result);
  }
  return result;
}

double Transport::dominance(const Metrics &metrics, double mass_factor) const {
  const Discretization &d = streams->d;
  double largest = 0;
  for (const Batch &batch : d.cells.batches)
    if (acts_on(batch)) {
      const Streams::OnBatch &own = streams->batches[batch.id];
      const Pack c = capacities[batch.id].empty()
                         ? batch.read(metrics.mass) / batch.read(metrics.volume)
                         : range_of(capacities[batch.id].data(), d.space.nodes).upper,
                 storage = mass_factor * c,
                 wave = min(max(sqrt(storage / own.conductivity),
                                broadcast(1 / d.problem.extent.diameter)),
                            2 * d.space.degree * own.rate / own.speed);
      largest = std::max(
          largest, lane_max(c * own.speed * wave / (storage + own.conductivity * square(wave))));
    }
  return largest;
}

double Transport::drift_from(const Transport &earlier, double mass_factor) const {
  constexpr double of_velocity = 4; // a turn of the flow matters more than a factor
  if (is_transposed != earlier.is_transposed)
    return HUGE_VAL;
  Pack largest = broadcast(1);
  for (std::size_t b = 0; b < capacities.size(); ++b) {
    for (std::size_t i = 0; i < capacities[b].size(); ++i) {
      const Pack ratio = capacities[b][i] / earlier.capacities[b][i];
      largest = max(largest, max(ratio, 1 / ratio));
    }
    const Streams::OnBatch &now = streams->batches[b], &then = earlier.streams->batches[b];
    for (int x = 0; x < 3 && streams != earlier.streams; ++x)
      for (std::size_t q = 0; q < now.along[x].size(); ++q)
        largest = max(largest, 1 + of_velocity * abs(now.along[x][q] - then.along[x][q]) /
                                       (then.rate + mass_factor / streams->d.space.degree));
  }
  return lane_max(largest);
}

} // namespace zzheat
