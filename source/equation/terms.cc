#include <zzheat/discrete/conductivity.h>
#include <zzheat/equation/enthalpy_term.h>

#include <zzheat/discrete/coefficients.h>
#include <zzheat/discrete/transport.h>
#include <zzheat/equation/enclosure_term.h>

namespace zzheat {
namespace {

/// f(U) − f(the usual temperature), since the data hold the rest.
class Reaction final : public SurveyedTerm {
public:
  explicit Reaction(const Problem &problem) : materials(problem.materials) {}

  bool acts_on(const Batch &batch, Place place) const override {
    return place == Place::cells && materials[batch.material].source.depends_on_u();
  }
  bool inflow(const Site &site, Pack *values, Pack *slopes) const override {
    const Function &source = materials[site.batch.material].source;
    const auto &[x, y, z, u] = site.points;
    Values usual;
    source.evaluate({x, y, z, nullptr}, site.sampler.size, site.time, usual.data());
    source.evaluate(site.points, site.sampler.size, site.time, values);
    source.slopes(site.points, site.sampler.size, site.time, slopes);
    for (int q = 0; q < site.sampler.size; ++q)
      values[q] -= usual[q];
    return true;
  }

private:
  const std::vector<Material> &materials;
};

/// The operator has ∇v·k(U)∇U. Its derivative by U has also ∇v·k'(U)∇U.
class VaryingConduction final : public SurveyedTerm {
public:
  explicit VaryingConduction(const Problem &problem) : materials(problem.materials) {}

  bool acts_on(const Batch &batch, Place place) const override {
    return place == Place::cells && Conductivity::depends_on_u(materials[batch.material]);
  }
  void linearize(const Site &site, const Iterate &iterate, Slopes &slopes,
                 Pack * /*residual*/) const override {
    if (!iterate.hints.lagged.empty())
      return;
    const Sampler &sampler = site.sampler;
    Conductivity slope;
    VectorValues gradient;
    slope.differentiate(materials[site.batch.material], sampler, site.points, site.time);
    sampler.gradients(site.nodal, gradient);
    slopes.drift.resize(sampler.size);
    for (int q = 0; q < sampler.size; ++q) {
      const PackPoint flux = slope.times(q, gradient.at(q, sampler.dim));
      for (int d = 0; d < sampler.dim; ++d)
        slopes.drift[q][d] += sampler.weight(q) * dot(sampler.slope(q, d), flux);
    }
  }

private:
  const std::vector<Material> &materials;
};

/// Radiation, and what a transfer coefficient's dependence on u adds to convection.
class SurfaceExchange final : public SurveyedTerm {
public:
  explicit SurfaceExchange(const Problem &problem) : problem(problem) {}

  bool acts_on(const Batch &batch, Place place) const override {
    return place == Place::faces && problem.boundaries[batch.group].exchange;
  }
  bool inflow(const Site &site, Pack *values, Pack *slopes) const override {
    const Function &exchange = *problem.boundaries[site.batch.group].exchange;
    exchange.evaluate(site.points, site.sampler.size, site.time, values);
    exchange.slopes(site.points, site.sampler.size, site.time, slopes);
    return true;
  }
  void linearize(const Site &site, const Iterate & /*iterate*/, Slopes & /*slopes*/,
                 Pack * /*residual*/) const override {
    const Function &h = *problem.boundaries[site.batch.group].transfer_coefficient;
    const auto &[x, y, z, u] = site.points;
    Values values;
    h.evaluate(site.points, site.sampler.size, site.time, values.data());
    for (int q = 0; q < site.sampler.size; ++q)
      for (int lane = 0; lane < site.batch.count; ++lane)
        if (values[q][lane] < 0)
          problem.comm.defer_failure(
              h.complaint("is negative", lane_of({x[q], y[q], z[q]}, lane), site.time, u[q][lane]));
  }

private:
  const Problem &problem;
};

/// −v·∇H(U).
class Advection final : public SurveyedTerm {
public:
  explicit Advection(const Problem &problem) {
    for (const Material &material : problem.materials) {
      for (const Function &component : material.velocity) {
        in_time |= component.formula.varies_in_time() || uses_time(material);
        with_signals |= uses_signal(component.formula);
      }
    }
  }

  bool acts_on(const Batch & /*batch*/, Place /*place*/) const override { return false; }
  void couple(Place place, const Field &field, const Iterate &iterate, Linearization &jacobian,
              Load &residual) const override {
    if (place != Place::cells)
      return;
    if (!streams || with_signals || (in_time && streams->time != jacobian.time))
      streams = std::make_shared<Streams>(iterate.d, iterate.op, jacobian.time);
    jacobian.parts.push_back(jacobian.transport =
                                 std::make_shared<Transport>(streams, field, residual));
  }

private:
  bool in_time = false, with_signals = false;
  mutable std::shared_ptr<const Streams> streams; ///< the last
};

/// The operator follows the iterate, as with a conductance that depends on u, or a coefficient that
/// has a signal. Newton's method does without that slope.
class VaryingOperator final : public SurveyedTerm {
public:
  bool acts_on(const Batch & /*batch*/, Place /*place*/) const override { return false; }
};

} // namespace

Terms terms_of(const Problem &problem, Fidelity fidelity) {
  const auto any = [](const auto &all, auto has) {
    return std::any_of(all.begin(), all.end(), has);
  };
  Terms terms;
  if (problem.stores_nonlinearly)
    terms.push_back(make_enthalpy_term());
  if (any(problem.materials, [](const Material &m) { return m.source.depends_on_u(); }))
    terms.push_back(std::make_unique<Reaction>(problem));
  if (problem.conducts_nonlinearly())
    terms.push_back(std::make_unique<VaryingConduction>(problem));
  if (any(problem.boundaries, [](const Boundary &b) { return b.exchange.has_value(); }))
    terms.push_back(std::make_unique<SurfaceExchange>(problem));
  if (!problem.radiation.enclosures.empty())
    terms.push_back(make_enclosure_term(fidelity));
  if (problem.has_flow())
    terms.push_back(std::make_unique<Advection>(problem));
  if (terms.empty() && Variation(problem).with_u)
    terms.push_back(std::make_unique<VaryingOperator>());
  return terms;
}

bool has_other_terms(const Problem &problem) {
  const Terms terms = terms_of(problem);
  return !std::all_of(terms.begin(), terms.end(), [](const auto &term) {
    return dynamic_cast<const SurveyedTerm *>(term.get());
  });
}

} // namespace zzheat
