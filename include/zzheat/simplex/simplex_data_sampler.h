#pragma once

#include <zzheat/discrete/subdividing_sampler.h>
#include <zzheat/simplex/bisection.h>
#include <zzheat/simplex/simplex_sampler.h>

namespace zzheat {

/// Its parts come from bisection. The moments are those of the Bernstein polynomials.
class SimplexDataSampler final : public SubdividingSampler {
public:
  SimplexDataSampler(const Extent &extent, const SimplexElement &of_cell, Place place);

  SimplexSampler sampler;

private:
  Sampler &gauss_points() override { return sampler; }
  Spectrum spectrum(const Pack *values, double level) const override;
  Batch batch_of(const Batch &whole, const Part *parts, int count, int depth) const override;
  void accumulate(const Part *parts, Pack volumes, int depth, const Pack *base, const Pack *values,
                  Sums &sums) const override;
  void correct(Pack rough, Sums &sums, Pack *values) const override;
  SimplexCorners corners_of(const Part &part, int depth) const;

  const SimplexElement &element; ///< of the cells, or of the faces
};

/// The mean square of what values at the Gauss points have beyond the polynomials below a degree.
Pack squares_from(int degree, const SimplexElement &element, const Pack *values);

} // namespace zzheat
