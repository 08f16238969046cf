#pragma once

#include <zzheat/problem/function.h>

namespace zzheat {

/// Heat that is taken up evenly between two temperatures.
struct Melting {
  double heat = 0, solidus = 0, liquidus = 1;

  Formula taken_up(const Formula &u) const {
    return heat * call(Op::max, 0, call(Op::min, 1, (u - solidus) / (liquidus - solidus)));
  }
  Pack taken_up(Pack u) const {
    return heat * max(Pack{}, min(broadcast(1), (u - solidus) / (liquidus - solidus)));
  }
  Pack capacity(Pack u) const {
    return u > solidus && u < liquidus ? broadcast(heat / (liquidus - solidus)) : Pack{};
  }
};

/// The integral of a capacity from the usual temperature to u. Its quadrature rests on pieces of
/// the temperature axis that follow the capacity's kinks and peaks, so no difference of two values
/// misses one.
class SensibleHeat {
public:
  /// The pieces are chosen at the point `sample`.
  SensibleHeat(const Function &capacity, const Point &sample, const Extent &extent);
  void evaluate(const Coordinates &points, int count, double time, Pack *values) const;
  /// The knots within a range at which the capacity has jumped, or has just changed fourfold.
  std::vector<double> sharp_levels(double from, double to) const;

private:
  void cover(double lowest, double highest) const;
  std::vector<double> knots_between(double from, double to) const;
  void find_sharp_levels(const std::vector<double> &block) const;
  void bisect(double from, double to, int depth, std::vector<double> &found) const;
  double integral(double from, double to) const;
  void add_integrals(Coordinates points, int count, double time, const Pack *from, const Pack *to,
                     Pack *sums) const;

  Function capacity;
  Function profile; ///< the capacity at the sample, with t for u
  Extent extent;
  /// They grow outward in blocks that do not depend on who asks, so all ranks agree.
  mutable std::vector<double> knots, integrals, levels;
};

} // namespace zzheat
