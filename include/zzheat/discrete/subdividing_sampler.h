#pragma once

#include <zzheat/discrete/sampler.h>

namespace zzheat {

/// Integrates over parts of a cell where interval bounds, or the samples themselves, show detail
/// between the points. A part has 2^dim children.
class SubdividingSampler : public DataSampler {
public:
  Result sample(const Request &request, const Batch &batch, Pack *values) final;

protected:
  SubdividingSampler(const Extent &extent, int degree, Place place)
      : dim(place == Place::cells ? extent.dim : extent.dim - 1), points(degree + 1),
        diameter(extent.diameter) {}

  /// Of the cell in one lane.
  struct Part {
    int child(int level, int bits) const {
      return int(path >> bits * (level - 1)) & ((1 << bits) - 1);
    }

    int lane;
    std::uint64_t path; ///< the child taken at each level, from the lowest bits up
  };
  struct Sums {
    Values moments;
    Pack squares;
    Pack largest; ///< of the differences between a sample and the first polynomial
  };
  /// The mean squares of the samples less a level, and of their highest modes.
  struct Spectrum {
    Pack all, top;
  };

  virtual Sampler &gauss_points() = 0;
  virtual Spectrum spectrum(const Pack *values, double level) const = 0;
  virtual Batch batch_of(const Batch &whole, const Part *parts, int count, int depth) const = 0;
  /// Integrates the parts' `values` less the polynomial of `base`, the whole cells' samples, which
  /// spares the sums a cancellation.
  virtual void accumulate(const Part *parts, Pack volumes, int depth, const Pack *base,
                          const Pack *values, Sums &sums) const = 0;
  /// Adds the projection of those moments to the values, and takes its square from the sums.
  virtual void correct(Pack rough, Sums &sums, Pack *values) const = 0;

  int dim, points;

private:
  struct Roughness {
    Pack rough, hidden, poles;
  };

  Roughness examine(const Request &request, const Batch &batch, const Detail &detail, Pack *values);
  Pack share_of_domain(const Batch &batch) const;
  Pack aliasing(const Pack *values, double level) const;
  Pack subdivide(const Request &request, const Batch &batch, Pack rough, Pack *values);
  std::vector<int> to_split(const std::vector<Part> &parts, const std::vector<Roughness> &findings,
                            int depth, Pack largest) const;
  void add_children(const Part &parent, int depth, std::vector<Part> &parts) const;

  double diameter;
};

} // namespace zzheat
