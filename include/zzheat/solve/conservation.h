#pragma once

#include <zzheat/equation/equation.h>

namespace zzheat {

/// Shifts the free nodes until their rows of the residual sum to zero, so that a loose solve leaks
/// no heat. A weak contact passes too little for such a solve to notice, so each part of the body
/// that contacts set apart is first shifted by itself.
class Conservation {
public:
  Conservation(const Discretization &d, const std::vector<Index> &fixed) : d(d), fixed(fixed) {}

  /// A nonlinear equation passes `evaluate`, which renews `state` at the field. Returns the squared
  /// error that the shifts removed, or infinity if a leak stays open.
  double restore(Factors factors, Field &field, Linearized &state,
                 const std::function<void()> &evaluate = {});

private:
  struct Part {
    Field ones;                 ///< 1 at its free nodes
    Linearization::Ptr known;   ///< the rest holds for this one
    std::array<Load, 2> images; ///< under its mass, and its stiffness
    std::array<double, 2> energies;
  };
  void find_parts();
  double search(const Field &ones, double slope, Field &field, Linearized &state,
                const std::function<void()> &evaluate) const;

  const Discretization &d;
  std::vector<Index> fixed;
  std::vector<Part> parts; ///< the last is the whole body
};

/// The field with zeros at these nodes.
Field without(const Space &space, const std::vector<Index> &nodes, Field field);
/// The largest |value| on all ranks.
double magnitude(const Communicator &comm, const std::vector<double> &values);

} // namespace zzheat
