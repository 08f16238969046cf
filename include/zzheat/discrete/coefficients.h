#pragma once

#include <zzheat/discrete/operator.h>
#include <zzheat/discrete/sampler.h>
#include <zzheat/problem/problem.h>

namespace zzheat {

/// Whether its capacity or its conductivity does.
bool uses_u(const Material &material);
bool uses_time(const Material &material);

/// What the coefficients of an operator depend on.
struct Variation {
  explicit Variation(const Problem &problem);
  bool changes(double from, double to) const { return with_u || (in_time && from != to); }

  bool in_time = false, in_space = false;
  bool with_u = false; ///< or with a signal
};

/// Defers a failure if one of a coefficient's values at point q is not positive.
void require_positive(const Communicator &comm, Pack values, const Function &f, Sampler &sampler,
                      const Batch &batch, int q, double time, const Pack *nodal);

/// `data` and `sampler` are those of the faces. An empty temperature stands for the usual one.
std::vector<Operator::Convection> convection_of(const Space &space, const Problem &problem,
                                                DataSampler &data, Sampler &sampler, double time,
                                                const Field &temperature);

/// A contact's, where u is the mean of its two sides; without that, at the usual temperature. A
/// value that is negative or not finite is a deferred failure.
double conductance_at(const Communicator &comm, const Function &conductance, const Point &point,
                      double time, std::optional<double> u);

} // namespace zzheat
