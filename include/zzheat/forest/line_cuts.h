#pragma once

#include <zzheat/discrete/sampler.h>

namespace zzheat {

/// Cuts each line of Gauss points where it crosses a sharp change of the capacity, and integrates
/// it piece by piece. The directions of a cell share by how much U varies along each.
class LineCuts final : public EnthalpySampler {
public:
  LineCuts(int dim, int degree);

  void sample(const Material &material, const Batch &batch, const Coordinates &points, double time,
              Pack *values, bool with_slopes, const Pack *guide) override;

private:
  /// A point of a piece's own Gauss rule.
  struct CutPoint {
    int line;
    double weight;
    std::array<double, max_degree + 1> shapes; ///< the Lagrange polynomials of the line's points
  };

  void cut_cell(const Pack *temperatures, int lane, const std::vector<double> &levels);
  void cut(const CutLine &line, const Pack *temperatures, const std::vector<double> &levels);
  void project(const Material &material, const Coordinates &points, double time, Pack *values,
               bool with_slopes);

  int dim, n, size;
  Matrix to_powers; ///< from the values at the points to the coefficients of (x − ½)^k
  std::vector<CutPoint> cut_points;
};

} // namespace zzheat
