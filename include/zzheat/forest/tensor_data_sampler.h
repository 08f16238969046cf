#pragma once

#include <zzheat/forest/tensor_sampler.h>

namespace zzheat {

/// Integrates over sub-cells where interval bounds, or the samples themselves, show detail between
/// the points.
class TensorDataSampler final : public DataSampler {
public:
  TensorDataSampler(const Extent &extent, int degree, Place place);

  Result sample(const Request &request, const Batch &batch, Pack *values) override;

  TensorSampler sampler;

private:
  /// A cube of the reference cell in one lane.
  struct Part {
    int lane;
    Point origin;
  };
  struct Roughness {
    Pack rough, hidden, poles;
  };
  struct Sums {
    Values moments;
    Pack squares;
    Pack largest; ///< of the differences between a sample and the first interpolant
  };

  Roughness examine(const Request &request, const Batch &batch, const Detail &detail, Pack *values);
  Pack share_of_domain(const Batch &batch) const;
  Pack aliasing(const Pack *values, double level) const;
  Pack subdivide(const Request &request, const Batch &batch, Pack rough, Pack *values);
  std::vector<int> to_split(const std::vector<Part> &parts, const std::vector<Roughness> &findings,
                            int depth, Pack largest) const;
  void add_children(const Part &parent, double size, std::vector<Part> &parts) const;
  Batch batch_of(const Batch &whole, const Part *parts, int count, double size) const;
  void accumulate(const Part *parts, Pack volumes, double size, const Pack *base,
                  const Pack *values, Sums &sums) const;

  int dim, points;
  double diameter;
  TensorProduct to_modes;
  std::vector<double> top_mode_weights;
};

} // namespace zzheat
