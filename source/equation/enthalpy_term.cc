#include <zzheat/equation/enthalpy_term.h>

#include <numeric>

namespace zzheat {
namespace {

class Enthalpy final : public SurveyedTerm {
public:
  bool acts_on(const Batch & /*batch*/, Place place) const override {
    return place == Place::cells;
  }

  void linearize(const Site &site, const Iterate &iterate, Slopes &slopes,
                 Pack *residual) const override {
    const Discretization &d = iterate.d;
    const Material &material = d.problem.materials[site.batch.material];
    const Metrics &metrics = iterate.op.metrics;
    const Pack volume = site.batch.read(metrics.volume), mass = site.batch.read(metrics.mass);
    if (material.melting.heat > 0)
      add_latent_capacity(site, material.melting, iterate.hints, volume, mass, slopes);
    if (material.capacity.depends_on_u())
      find_peaks(site, material, volume / mass, slopes);
    if (iterate.weight == 0)
      return;

    const bool is_held = !iterate.hints.held.empty() && material.melting.heat == 0;
    Values enthalpy, guide;
    if (is_held) {
      d.space.read_padded(site.batch, iterate.hints.held, enthalpy.data());
      site.sampler.values(enthalpy.data(), guide.data());
    }
    d.enthalpy_sampler().sample(material, site.batch, site.points, site.time, enthalpy.data(), true,
                                is_held ? guide.data() : nullptr);
    for (int q = 0; q < site.sampler.size; ++q)
      residual[q] -= iterate.weight * enthalpy[q];
    slopes.rounding =
        lane_max(4e-16 * range_of(enthalpy.data(), site.sampler.size).magnitude() * volume / mass);
    slopes.cut_lines = std::move(d.enthalpy_sampler().cut_lines);
    if (!slopes.cut_lines.empty())
      weigh_cut_lines(site, material, slopes);
  }

private:
  static void add_latent_capacity(const Site &site, const Melting &melting,
                                  const NewtonHints &hints, Pack volume, Pack mass,
                                  Slopes &slopes) {
    const double range = melting.liquidus - melting.solidus;
    slopes.latent.resize(site.sampler.size);
    slopes.melted.resize(site.sampler.size);
    Pack least = broadcast(HUGE_VAL);
    for (int q = 0; q < site.sampler.size; ++q) {
      const Pack u = site.points[3][q];
      Pack slope = melting.capacity(u);
      least = min(least, slope);
      slopes.melted[q] = melting.taken_up(u);
      if (!hints.expected_melt.empty()) {
        const Pack expected = hints.expected_melt[site.batch.id][q],
                   gap = slopes.melted[q] - expected;
        const Pack there = melting.solidus + expected / melting.heat * range;
        slope = slope > Pack{} || gap == Pack{}
                    ? slope
                    : min(abs(gap / (u - there)), broadcast(melting.heat / range));
      }
      slopes.latent[q] = site.sampler.weight(q) * slope;
    }
    // The preconditioner's norm judges the residual, and must not excuse a cell for one soft point.
    slopes.least_latent = least * volume;
    // Heat that is missing while a cell melts becomes a far larger error once it has melted.
    slopes.evenness = -lane_max(-mass / (mass + slopes.least_latent));
  }

  static void find_peaks(const Site &site, const Material &material, Pack per_mean,
                         Slopes &slopes) {
    Values capacity;
    material.capacity.evaluate(site.points, site.sampler.size, site.time, capacity.data());
    const Interval range = range_of(capacity.data(), site.sampler.size);
    slopes.evenness = std::min(slopes.evenness, -lane_max(-range.lower * per_mean));
    for (int q = 0; q < site.sampler.size && lane_max(range.upper - 3 * range.lower) > 0; ++q)
      slopes.peak.push_back(site.sampler.weight(q) * max(capacity[q] - 3 * range.lower, Pack{}));
  }

  static void weigh_cut_lines(const Site &site, const Material &material, Slopes &slopes) {
    Values capacity;
    material.capacity.evaluate(site.points, site.sampler.size, site.time, capacity.data());
    for (CutLine &line : slopes.cut_lines)
      for (int i = 0, q = line.first, n = line.count; i < n; ++i, q += line.stride) {
        const double weight = site.sampler.weight(q)[line.lane];
        line.slopes[i * n + i] -=
            capacity[q][line.lane] +
            (slopes.latent.empty() ? 0 : slopes.latent[q][line.lane] / weight);
        for (int j = 0; j < n; ++j)
          line.slopes[i * n + j] *= line.share * weight;
      }
  }
};

} // namespace

std::unique_ptr<Term> make_enthalpy_term() { return std::make_unique<Enthalpy>(); }

Load enthalpy_moments(const Discretization &d, const Field &field, double time) {
  Load sums = d.space.no_load();
  Values nodal, values;
  for (const Batch &batch : d.cells.batches) {
    const Site site = site_of(d.space, batch, d.sampler(Points::gauss), field, time, nodal);
    d.enthalpy_sampler().sample(d.problem.materials[batch.material], batch, site.points, time,
                                values.data());
    site.sampler.integrate(values.data(), nodal.data());
    d.space.add(batch, nodal.data(), sums);
  }
  return sums;
}

double net_heat(const Space &space, const Load &moments) {
  return space.comm.sum(std::accumulate(moments.begin(), moments.end() - 1, 0.0));
}

std::vector<std::vector<Pack>> melt_of(const Discretization &d, const Field &field) {
  const Sampler &sampler = d.sampler(Points::gauss);
  std::vector<std::vector<Pack>> melt(d.cells.batches.size());
  Values nodal;
  for (const Batch &batch : d.cells.batches)
    if (const Melting &melting = d.problem.materials[batch.material].melting; melting.heat > 0) {
      melt[batch.id].resize(sampler.size);
      d.space.read_padded(batch, field, nodal.data());
      sampler.values(nodal.data(), melt[batch.id].data());
      for (Pack &value : melt[batch.id])
        value = melting.taken_up(value);
    }
  return melt;
}

void predict_melt(const Linearization &jacobian, const Field &change,
                  std::vector<std::vector<Pack>> &melt) {
  const Discretization &d = jacobian.d;
  Sampler &sampler = d.sampler(Points::gauss);
  Values nodal, values;
  for (const Batch &batch : d.cells.batches)
    if (!melt.empty() && !melt[batch.id].empty()) {
      const Slopes &own = jacobian.slopes[batch.id];
      const Pack whole = broadcast(d.problem.materials[batch.material].melting.heat);
      d.space.read_padded(batch, change, nodal.data());
      sampler.measure(batch);
      sampler.values(nodal.data(), values.data());
      for (int q = 0; q < sampler.size; ++q)
        melt[batch.id][q] =
            min(max(own.melted[q] + own.latent[q] / sampler.weight(q) * values[q], Pack{}), whole);
    }
}

} // namespace zzheat
