#pragma once

#include <zzheat/formula/univariate.h>

namespace zzheat {

/// Intervals of x, y, z, t and u: one box in each lane.
using Box = std::array<Interval, 5>;

/// What a formula may do within a box. The last three are the parts of the range's width that
/// samples of the box can miss, by their cause.
struct Detail {
  Interval range;
  Pack steep;    ///< a function runs through more of its own scale than the samples resolve
  Pack switches; ///< a comparison, `abs`, `min`, `max` or `floor` changes its branch
  Pack poles;    ///< a denominator may vanish, so that the range says little

  Pack hidden() const { return max(steep, switches); }
  /// Positive where a switch is too large, in a small box, to be a mere kink.
  Pack jump() const { return switches - 0.02 * range.magnitude(); }
};

/// Bounds a formula over boxes by interval arithmetic, and finds the detail in them.
class Inspector {
public:
  explicit Inspector(const Formula &formula);

  /// `resolution` is the change of an exponent, or of a phase, that the samples still follow.
  Detail inspect(const Box &box, double resolution) const;
  Interval range(const Box &box) const;

  /// False for a polynomial of low degree, which hides nothing in any box.
  bool has_detail() const { return can_hide; }

private:
  /// What is known of a line that is not a constant.
  struct Varying {
    int line;
    bool is_exponential = false; ///< a sum, product or power of exponentials and constants
    int sole_argument = -1;
    std::shared_ptr<const RangeTable> table = nullptr;
  };

  void tabulate();
  Interval line_range(const Varying &entry, const Box &box) const;
  Pack growth_of(const Listing::Line &line) const;
  const Detail &argument(const Listing::Line &line, int i) const;

  Listing listing;
  bool can_hide = false;
  std::vector<Varying> varying;
  mutable std::vector<Detail> details; ///< of each line, after a blank for absent arguments
  mutable std::vector<Pack> growths;   ///< likewise: how far an exponential line's logarithm runs
};

/// The first time in (from, to) at which a branch that depends on time alone changes; else `to`.
/// Times closer than `resolution` are not told apart.
double next_switch(const Formula &formula, double from, double to, double resolution);

/// The same for the knots of its tables, at which it has kinks but no jumps.
double next_knot(const Formula &formula, double from, double to, double resolution);

} // namespace zzheat
