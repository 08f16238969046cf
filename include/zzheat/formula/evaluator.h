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

  /// Where a line's result lies: in the row of a coordinate, or at `position` in `memory`.
  struct Place {
    static constexpr int in_memory = 4;
    int row = in_memory, position = 0, stride = 0;
  };
  using Rows = std::array<const Pack *, Place::in_memory + 1>;
  static Operand operand(const Place &place, const Rows &rows) {
    return {rows[place.row] + place.position, std::size_t(place.stride)};
  }

  struct Task {
    Listing::Line line;
    std::array<Place, 3> arguments;
    int position;
    int final_row; ///< of a result that is written straight to the values; else -1
  };

  static void apply_to_distinct(const Listing::Line &line, Operand argument, const Repeats &repeats,
                                Pack *out, int length);
  void set_time(double time) const;

  std::vector<Task> for_each_time, for_each_block;
  std::vector<std::pair<int, Place>> copied; ///< the formulas that no task writes to the values
  int formula_count;
  bool has_signals = false; ///< which may change while the time does not
  mutable std::vector<Pack> memory;
  mutable double current_time;
};

} // namespace zzheat
