#include <zzheat/equation/enclosure_term.h>
#include <zzheat/equation/radiosity.h>

#include <numeric>

namespace zzheat {
namespace {

using Samples = Surfaces::Samples;

constexpr double exact_reduction = 1e-12, slope_reduction = 1e-4, defect_reduction = 1e-8;

template <typename Operation, typename... Others>
Samples each(Samples first, Operation operation, const Others &...others) {
  for (std::size_t b = 0; b < first.size(); ++b)
    for (std::size_t q = 0; q < first[b].size(); ++q)
      first[b][q] = operation(first[b][q], others[b][q]...);
  return first;
}

/// ∫ values · φ on one of the batches.
std::vector<Pack> tested(const Surfaces &surfaces, std::size_t b, std::vector<Pack> values) {
  Values nodal;
  std::fill_n(nodal.begin(), surfaces.d.space.nodes, Pack{});
  std::transform(values.begin(), values.end(), surfaces.weights[b].begin(), values.begin(),
                 std::multiplies<>());
  surfaces.d.sampler(Points::gauss, Place::faces).test(values.data(), nodal.data());
  return {nodal.begin(), nodal.begin() + surfaces.d.space.nodes};
}

void add_integrals(const Surfaces &surfaces, const Samples &values, Load &sums) {
  for (std::size_t b = 0; b < values.size(); ++b)
    surfaces.d.space.add(*surfaces.batches[b], tested(surfaces, b, values[b]).data(), sums);
}

/// The faces at one temperature.
struct Emission {
  Emission(const Surfaces &surfaces, const Field &field, double time) {
    const Problem &problem = surfaces.d.problem;
    const double zero = problem.radiation.absolute_zero, sigma = problem.radiation.stefan_boltzmann;
    const auto of_black = [=](Pack u) {
      return sigma * square(u - zero) * (u - zero) * abs(u - zero);
    };
    Sampler &sampler = surfaces.d.sampler(Points::gauss, Place::faces);
    Values nodal;
    for (const Batch *batch : surfaces.batches) {
      const Boundary &boundary = problem.boundaries[batch->group];
      const Site site = site_of(surfaces.d.space, *batch, sampler, field, time, nodal);
      boundary.emissivity->evaluate(site.points, sampler.size, time,
                                    emissivity.emplace_back(sampler.size).data());
      boundary.emissivity->slopes(site.points, sampler.size, time,
                                  emissivity_slope.emplace_back(sampler.size).data());
      boundary.ambient->evaluate(site.points, sampler.size, time,
                                 ambient.emplace_back(sampler.size).data());
      black.emplace_back(site.points[3], site.points[3] + sampler.size);
    }
    black_slope = each(black, [=](Pack u) { return 4 * sigma * square(u - zero) * abs(u - zero); });
    black = each(std::move(black), of_black);
    ambient = each(std::move(ambient), of_black);
    level = surfaces.d.comm.max(black.empty() ? 0 : black[0][0][0]);
  }

  /// A uniform level passes exactly, so only the differences from one are solved for.
  Samples irradiation(const Radiosity &radiosity, double reduction) const {
    const auto above = [this](Pack power) { return power - level; };
    return each(radiosity.irradiation(each(each(black, above), std::multiplies<>(), emissivity),
                                      each(ambient, above), reduction),
                [this](Pack rest) { return rest + level; });
  }

  Samples emissivity, black, ambient, emissivity_slope, black_slope;
  double level;
};

/// −absorbing · G(emitting · δu).
class IrradiationSlope final : public LinearPart {
public:
  IrradiationSlope(std::shared_ptr<const Radiosity> its_radiosity, Samples its_emitting,
                   Samples its_absorbing)
      : radiosity(std::move(its_radiosity)), emitting(std::move(its_emitting)),
        absorbing(std::move(its_absorbing)) {}

  void add(double factor, const Field &direction, Load &sums) const override {
    const Surfaces &surfaces = *radiosity->surfaces;
    Samples change = emitting;
    Values nodal;
    for (std::size_t b = 0; b < change.size(); ++b) {
      surfaces.d.space.read(*surfaces.batches[b], direction, nodal.data());
      surfaces.d.sampler(Points::gauss, Place::faces).values(nodal.data(), change[b].data());
    }
    add_integrals(surfaces,
                  each(
                      radiosity->irradiation(each(std::move(change), std::multiplies<>(), emitting),
                                             {}, slope_reduction),
                      [factor](Pack g, Pack share) { return -factor * share * g; }, absorbing),
                  sums);
  }
  Ptr transposed() const override {
    return std::make_shared<IrradiationSlope>(radiosity, absorbing, emitting);
  }

private:
  std::shared_ptr<const Radiosity> radiosity;
  Samples emitting, absorbing;
};

class Absorption final : public SurveyedTerm {
public:
  explicit Absorption(Fidelity fidelity) : fidelity(fidelity) {}

  bool acts_on(const Batch & /*batch*/, Place /*place*/) const override { return false; }

  void couple(Place place, const Field &field, const Iterate &iterate, Linearization &jacobian,
              Load &residual) const override {
    if (place != Place::faces)
      return;
    const std::shared_ptr<const Surfaces> &own = surfaces_of(iterate.d, fidelity);
    const Emission now(*own, field, jacobian.time);
    const auto radiosity = std::make_shared<Radiosity>(own, now.emissivity);
    const Samples received = now.irradiation(*radiosity, exact_reduction),
                  absorbed = each(received, std::multiplies<>(), now.emissivity);
    add_integrals(*own, absorbed, residual);
    for (std::size_t b = 0; b < absorbed.size(); ++b) {
      Slopes &slopes = jacobian.slopes[own->batches[b]->id];
      for (std::size_t q = 0; q < absorbed[b].size(); ++q) {
        slopes.inflow[q] += absorbed[b][q];
        slopes.sink[q] -= own->weights[b][q] * now.emissivity_slope[b][q] * received[b][q];
      }
    }
    const auto of_radiosity = [](Pack g, Pack e, Pack e_slope, Pack black, Pack black_slope) {
      return e * black_slope + e_slope * (black - g);
    };
    jacobian.parts.push_back(
        std::make_shared<IrradiationSlope>(radiosity,
                                           each(received, of_radiosity, now.emissivity,
                                                now.emissivity_slope, now.black, now.black_slope),
                                           now.emissivity));
  }

  /// A face causes the others' defects as far as its polynomial misses its radiosity.
  std::vector<Defect> defects(const Discretization &d, const Field &field,
                              double time) const override {
    if (fidelity == Fidelity::finer)
      return {};
    const std::shared_ptr<const Surfaces> &own = surfaces_of(d, fidelity);
    const Emission now(*own, field, time);
    const Samples better = now.irradiation({surfaces_of(d, Fidelity::finer), now.emissivity},
                                           defect_reduction),
                  gap = each(
                      now.irradiation({own, now.emissivity}, defect_reduction),
                      [](Pack used, Pack g, Pack e) { return e * (g - used); }, better,
                      now.emissivity),
                  radiosity = each(
                      better, [](Pack g, Pack e, Pack black) { return g + e * (black - g); },
                      now.emissivity, now.black),
                  missed = each(
                      own->values(own->coefficients(own->moments(radiosity))),
                      [](Pack kept, Pack j, Pack weight) { return weight * abs(j - kept); },
                      radiosity, own->weights);
    std::vector<Defect> all;
    for (std::size_t b = 0; b < gap.size(); ++b)
      all.push_back({own->batches[b], tested(*own, b, gap[b]),
                     std::accumulate(missed[b].begin(), missed[b].end(), Pack{})});
    return all;
  }

private:
  const std::shared_ptr<const Surfaces> &surfaces_of(const Discretization &d,
                                                     Fidelity wanted) const {
    std::shared_ptr<const Surfaces> &known = surfaces[int(wanted)];
    return known && known->views->is_current(d, wanted)
               ? known
               : known = std::make_shared<Surfaces>(d, wanted);
  }

  Fidelity fidelity;
  mutable std::array<std::shared_ptr<const Surfaces>, 2> surfaces;
};

} // namespace

std::unique_ptr<Term> make_enclosure_term(Fidelity fidelity) {
  return std::make_unique<Absorption>(fidelity);
}

ViewNoise::ViewNoise(const Discretization &d, const Field &field, double time)
    : load(d.space.no_load()), sections(d.problem.boundaries.size()) {
  const auto own = std::make_shared<Surfaces>(d, Fidelity::usual);
  const Emission now(*own, field, time);
  const Samples gap = each(
      now.irradiation({own, now.emissivity}, defect_reduction),
      [](Pack used, Pack g, Pack e) { return e * (g - used); },
      now.irradiation(
          {std::make_shared<Surfaces>(d, Fidelity::finer, own->views->terms), now.emissivity},
          defect_reduction),
      now.emissivity);
  add_integrals(*own, gap, load);
  d.space.assemble(load);
  for (std::size_t b = 0; b < gap.size(); ++b) {
    const Pack flows =
        std::inner_product(gap[b].begin(), gap[b].end(), own->weights[b].begin(), Pack{});
    sections[own->batches[b]->group] += lane_sum(flows, own->batches[b]->count);
    of_faces += lane_sum(square(flows), own->batches[b]->count);
  }
  d.comm.sum_in_place(sections.data(), sections.size());
  of_faces = std::sqrt(d.comm.sum(of_faces));
}

} // namespace zzheat
