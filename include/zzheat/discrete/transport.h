#pragma once

#include <zzheat/discrete/streams.h>

namespace zzheat {

/// ∫ v·∇H(U) w with its stabilization, and the derivative of that at one field. Where H is not
/// linear, it is interpolated at the nodes, so that no latent heat is lost between Gauss points.
class Transport final : public LinearPart {
public:
  /// It takes its value at the field off the residual, which is not yet assembled.
  Transport(std::shared_ptr<const Streams> its_streams, const Field &field, Load &residual);

  void add(double factor, const Field &direction, Load &sums) const override;
  LinearPart::Ptr transposed() const override;
  bool acts_on(const Batch &batch) const { return !streams->batches[batch.id].weights.empty(); }
  /// out += factor · the cells' own matrices · in.
  void add_to_cells(const Batch &batch, double factor, const Pack *in, Pack *out) const;

  /// The squared energy errors that the stabilization causes, and the quadrature of the velocity.
  PerCell errors(const Field &field, const PerCell &energy) const;
  /// The largest ratio of advection to storage and conduction together, for any wave that this
  /// rank's cells can hold. It is about the iterations that it adds to a symmetric solver's one.
  double dominance(const Metrics &metrics, double mass_factor) const;
  /// As a factor, on this rank.
  double drift_from(const Transport &earlier, double mass_factor) const;

  double carried = 0; ///< the heat per time that the flow brings to this rank's cells

private:
  void apply(const Streams::OnBatch &own, const Pack *in, Pack *out) const;

  std::shared_ptr<const Streams> streams;
  std::vector<std::vector<Pack>> capacities; ///< H′ at the nodes of the batches that carry H
  bool is_transposed = false;
};

} // namespace zzheat
