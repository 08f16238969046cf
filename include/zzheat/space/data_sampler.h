#pragma once

#include <zzheat/problem/function.h>
#include <zzheat/space/sampler.h>

namespace zzheat {

/// The change of an exponent or a phase that n Gauss points in each direction still follow.
inline double resolution(int points) { return 0.5 * points * points; }

/// Samples data at the Gauss points of a batch. Where interval bounds or the samples themselves
/// show detail between the points, it integrates over sub-cells, and returns the values of the
/// L² projection, so that no heat is lost however narrow the data are.
class DataSampler {
public:
  DataSampler(const Extent &extent, int degree, Place place);

  struct Request {
    const Function &function;
    double time;
    double negligible = 0;         ///< an amplitude that the tolerance does not notice
    bool always_subdivide = false; ///< measures the remainder of smooth data too
  };
  struct Result {
    bool is_zero;   ///< or negligible
    Pack remainder; ///< the mean square of what the values miss, in the cells that were subdivided
    Pack switches;  ///< how far the data may jump or kink within the cell
  };

  Result sample(const Request &request, const Batch &batch, Pack *values);

  /// The amplitude below which detail is ignored.
  static double threshold(const Function &function, double negligible);

  Sampler sampler;

private:
  /// A cube of the reference cell in one lane.
  struct Part {
    int lane;
    Point origin;
  };
  struct Verdict {
    Pack rough, hidden, poles;
  };
  struct Sums {
    Values moments;
    Pack squares;
    Pack largest; ///< of the differences between a sample and the first interpolant
  };

  Verdict examine(const Request &request, const Batch &batch, const Detail &detail, Pack *values);
  Pack share_of_domain(const Batch &batch) const;
  Pack aliasing(const Pack *values) const;
  Pack subdivide(const Request &request, const Batch &batch, Pack rough, Pack *values);
  std::vector<int> to_split(const std::vector<Part> &parts, const std::vector<Verdict> &verdicts,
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
