#pragma once

#include <zzheat/discrete/line_polynomial.h>

namespace zzheat {

/// A product polynomial on [−½, ½]³, by its coefficients. The first direction runs fastest.
struct BoxPolynomial {
  double operator()(const Point &at) const { return along(0, at)(at[0]); }
  /// On the line through a point.
  LinePolynomial along(int direction, const Point &through) const;
  /// A bound on the distance from its value at the centre.
  double reach() const;
  BoxPolynomial derivative(int direction) const;
  /// With one coordinate held at a value.
  BoxPolynomial held(int direction, double value) const;
  /// The half on the side of this sign, stretched over the whole box.
  BoxPolynomial half(int direction, int sign) const;

  std::array<int, 3> counts; ///< one more than the degree in each direction
  std::vector<double> coefficients;
};

/// From one lane of n^dim coefficients.
BoxPolynomial box_polynomial(const Pack *coefficients, int lane, int dim, int n);

/// Climbs from a point to where the polynomial is highest, by exact searches along lines.
Point climb(const BoxPolynomial &p, Point from);

/// The integral of `density` where `p` is positive, by Saye's reduction to integrals along lines
/// (SIAM J. Sci. Comput. 37, 2015), with this Gauss rule between their roots.
double integral_where_positive(const BoxPolynomial &p, const BoxPolynomial &density,
                               const Rule &rule);

} // namespace zzheat
