#pragma once

#include <zzheat/formula/formula.h>

namespace zzheat {

/// Rows of x, y and z.
using Coordinates = std::array<const Pack *, 3>;

/// Evaluates formulas at many points. What depends on time alone is computed once for each time.
class Evaluator {
public:
  explicit Evaluator(const std::vector<Formula> &formulas);
  explicit Evaluator(const Formula &formula) : Evaluator(std::vector<Formula>{formula}) {}

  /// Writes formula `f` at pack `i` to `values[f * count + i]`.
  void evaluate(const Coordinates &points, int count, double time, Pack *values) const;

  /// The first formula at one point.
  double operator()(const Point &point, double time) const;

private:
  /// Packs per pass through the listing: few enough that the rows stay in the first-level cache.
  static constexpr int block = 32;

  void set_time(double time) const;
  Operand operand(int line, const Coordinates &points, int offset) const;

  Listing listing;
  std::vector<int> varying;  ///< the lines to compute for each block
  std::vector<int> position; ///< of each line's result in `memory`
  mutable std::vector<Pack> memory;
  mutable double current_time;
};

} // namespace zzheat
