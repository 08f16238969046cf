#pragma once

#include <zzheat/simplex/element.h>

namespace zzheat {

/// Integrates a cell that a sharp change of the capacity crosses along lines parallel to its edges,
/// piece by piece. The directions of the edges share by how much U varies along each.
class FrontCuts final : public EnthalpySampler {
public:
  explicit FrontCuts(const SimplexElement &element) : element(element) {}

  void sample(const Material &material, const Batch &batch, const Coordinates &points, double time,
              Pack *values, bool with_slopes, const Pack *guide) override;

private:
  const SimplexElement &element;
};

} // namespace zzheat
