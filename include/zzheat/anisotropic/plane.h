#pragma once

#include <zzheat/base/pack.h>

#include <cmath>

namespace zzheat::anisotropic {

struct Xy {
  double x = 0, y = 0;

  Point point() const { return {x, y, 0}; }
};

inline Xy operator+(Xy a, Xy b) { return {a.x + b.x, a.y + b.y}; }
inline Xy operator-(Xy a, Xy b) { return {a.x - b.x, a.y - b.y}; }
inline Xy operator*(double factor, Xy a) { return {factor * a.x, factor * a.y}; }
inline double dot(Xy a, Xy b) { return a.x * b.x + a.y * b.y; }
inline double cross(Xy a, Xy b) { return a.x * b.y - a.y * b.x; }
inline double length(Xy a) { return std::sqrt(dot(a, a)); }
inline double angle_between(Xy a, Xy b) { return std::abs(std::atan2(cross(a, b), dot(a, b))); }

/// A symmetric 2 by 2 matrix.
struct Tensor {
  double xx = 0, yy = 0, xy = 0;

  double trace() const { return xx + yy; }
  double determinant() const { return xx * yy - xy * xy; }
  /// Half the distance between the eigenvalues.
  double spread() const { return std::sqrt(square((xx - yy) / 2) + xy * xy); }
  double largest() const { return trace() / 2 + spread(); }
  double smallest() const { return trace() / 2 - spread(); }
  Tensor traceless() const { return {(xx - yy) / 2, (yy - xx) / 2, xy}; }
};

inline Tensor isotropic(double value) { return {value, value, 0}; }
inline Tensor outer(Xy a) { return {a.x * a.x, a.y * a.y, a.x * a.y}; }
inline Tensor operator+(const Tensor &a, const Tensor &b) {
  return {a.xx + b.xx, a.yy + b.yy, a.xy + b.xy};
}
inline Tensor operator*(double factor, const Tensor &a) {
  return {factor * a.xx, factor * a.yy, factor * a.xy};
}
inline Xy operator*(const Tensor &a, Xy v) {
  return {a.xx * v.x + a.xy * v.y, a.xy * v.x + a.yy * v.y};
}
/// The trace of the product.
inline double contract(const Tensor &a, const Tensor &b) {
  return a.xx * b.xx + a.yy * b.yy + 2 * a.xy * b.xy;
}

/// The same axes, with a function of each eigenvalue.
template <typename Map> Tensor with_eigenvalues(const Tensor &a, Map map) {
  const double high = map(a.largest()), low = map(a.smallest()), spread = a.spread();
  return isotropic((high + low) / 2) + (spread > 0 ? (high - low) / 2 / spread : 0) * a.traceless();
}

} // namespace zzheat::anisotropic
