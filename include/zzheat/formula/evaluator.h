#pragma once

#include <zzheat/formula/formula.h>

namespace zzheat {

/// Rows of x, y and z, and of u where it is known.
using Coordinates = std::array<const Pack *, 4>;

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
  static constexpr int block = lanes == 8 ? 32 : 81;

  /// The packs of a block that differ, and for each pack which of them it equals.
  struct Repeats {
    void find(const Pack *row, int length);

    int count = 0;
    std::array<int, block> distinct, source;
  };

  void apply_to_distinct(const Listing::Line &line, Operand argument, const Repeats &repeats,
                         Pack *out, int length) const;
  void set_time(double time) const;
  Operand operand(int line, const Coordinates &points, int offset) const;

  Listing listing;
  std::vector<int> varying;   ///< the lines to compute for each block
  std::vector<int> position;  ///< of each line's result in `memory`
  std::vector<int> final_row; ///< of a line that is written straight to the values; else -1
  mutable std::vector<Pack> memory;
  mutable double current_time;
};

} // namespace zzheat
