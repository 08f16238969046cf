#pragma once

#include <zzheat/discrete/subdividing_sampler.h>
#include <zzheat/forest/tensor_sampler.h>

namespace zzheat {

/// Its parts are cubes of the reference cell.
class TensorDataSampler final : public SubdividingSampler {
public:
  TensorDataSampler(const Extent &extent, int degree, Place place);

  TensorSampler sampler;

private:
  Sampler &gauss_points() override { return sampler; }
  Spectrum spectrum(const Pack *values, double level) const override;
  Batch batch_of(const Batch &whole, const Part *parts, int count, int depth) const override;
  void accumulate(const Part *parts, Pack volumes, int depth, const Pack *base, const Pack *values,
                  Sums &sums) const override;
  void correct(Pack rough, Sums &sums, Pack *values) const override;
  Point origin_of(const Part &part, int depth) const;

  TensorProduct to_modes;
  std::vector<double> top_mode_weights;
};

} // namespace zzheat
