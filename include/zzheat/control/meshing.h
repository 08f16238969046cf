#pragma once

#include <zzheat/estimate/residuals.h>

namespace zzheat {

class Limits;
class Solution;
class SteadyStrategy;
class Strategy;
class TransientSolution;

/// Where the meshes of a run come from: the first, and the strategies that make the others.
class Meshing {
public:
  /// By refining and coarsening the problem's own mesh.
  static std::unique_ptr<Meshing> by_refinement(const Case &settings, const Problem &problem);
  virtual ~Meshing() = default;

  virtual Discretization::Ptr first_mesh(int degree) const = 0;
  virtual Discretization::Ptr restore(int degree, Snapshot &snapshot) const = 0;
  /// Gives a restored solution what an earlier release has stored in another way.
  virtual void migrate(Snapshot & /*snapshot*/, Solution & /*solution*/) const {}

  /// Where in a step the scheme that goes with these meshes takes the data.
  virtual Span scheme_span(const Span &span) const { return span; }
  virtual Estimator estimator() const = 0;
  virtual std::unique_ptr<Strategy> in_time(TransientSolution &solution, Limits &limits) const = 0;
  virtual std::unique_ptr<SteadyStrategy> steady(Solution &solution, Limits &limits) const = 0;
};

} // namespace zzheat
