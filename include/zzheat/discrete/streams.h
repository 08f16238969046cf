#pragma once

#include <zzheat/discrete/discretization.h>
#include <zzheat/discrete/seam_flow.h>

namespace zzheat {

/// The velocities on one mesh at one time, and the streamline diffusion that keeps them stable.
///
/// That diffusion is τ ∫ κ(v·∇u) κ(v·∇w), where κ takes off the cell's polynomials of degree p − 2
/// (local projection stabilization). It is symmetric, and needs neither ∂u/∂t nor the source. In 1D
/// this τ nearly makes the vertices exact at any Péclet number.
struct Streams {
  Streams(const Discretization &d, const Operator &op, double time);

  struct OnBatch {
    std::array<std::vector<Pack>, 3> along; ///< v·∇ξ at the Gauss points; empty at rest
    std::vector<Pack> weights; ///< times the capacity, unless the enthalpy is what is carried
    Pack damping;              ///< τ times the mean of the weights, over the reference ones
    Pack capacity;             ///< what turns those into weights for the temperature
    Pack rate;                 ///< how often the flow crosses the cell
    Pack speed, conductivity;  ///< the second along the flow
    Pack share;                ///< of the stabilization in all that diffuses along the flow
    Pack remainder;            ///< the mean square of the velocity that the points miss
  };

  /// v·∇ of some nodal values, at the Gauss points.
  void differentiate(const OnBatch &own, const Pack *nodal, Pack *out) const;
  /// κ of values at those points, times the reference weights.
  void fluctuation(const Pack *values, Pack *out) const;

  const Discretization &d;
  const Sampler &sampler;
  double time;
  std::vector<OnBatch> batches;
  std::optional<SeamFlow> seams;

private:
  void find_low_modes();
  void sample(const Batch &batch, OnBatch &own) const;

  std::vector<double> low_modes; ///< orthonormal, one after another
};

} // namespace zzheat
