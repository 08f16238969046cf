#pragma once

#include <zzheat/formula/formula.h>
#include <zzheat/formula/interval.h>

namespace zzheat {

/// For each line, the nearest earlier one of which alone it is a function, or −1. In
/// eᶻ/(1 + eᶻ) that is eᶻ for the quotient, and z for eᶻ.
std::vector<int> sole_arguments(const Listing &listing);

/// The range of a line over any interval of its sole argument. Interval arithmetic takes each use
/// of an argument for independent, so this looks up its results on short pieces of the axis.
class RangeTable {
public:
  RangeTable(const Listing &listing, int line, int sole_argument);

  Interval over(const Interval &argument) const;

private:
  struct Bounds {
    double lower, upper;
  };
  std::vector<std::vector<Bounds>> hulls; ///< [k][i] is of the 2ᵏ octaves from i on
};

} // namespace zzheat
