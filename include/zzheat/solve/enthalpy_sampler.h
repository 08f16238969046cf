#pragma once

#include <zzheat/problem/problem.h>
#include <zzheat/space/sampler.h>

namespace zzheat {

/// A row of Gauss points that a front crosses.
struct CutLine {
  int lane, first, stride;
  double share; ///< of its direction in the cell's enthalpy
  /// By rows, the derivatives of the projection at its points by the temperatures there.
  std::vector<double> slopes;
};

/// Samples H(U) at the Gauss points of a batch. By itself, each point would take up its latent heat
/// at once, and a front would move in jerks. So a line of points that crosses a sharp change of the
/// capacity is cut there, integrated piece by piece, and gets the values of the L² projection. The
/// directions of a cell share by how much U varies along each.
class EnthalpySampler {
public:
  EnthalpySampler(int dim, int degree);

  /// `points` have their temperatures. With `slopes`, the cut lines get theirs. The cuts follow the
  /// temperatures of `guide`, if there is one.
  void sample(const Material &material, const Batch &batch, const Coordinates &points, double time,
              Pack *values, bool with_slopes = false, const Pack *guide = nullptr);

  std::vector<CutLine> cut_lines; ///< of the last batch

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
