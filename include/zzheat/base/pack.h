#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>

namespace zzheat {

#if defined(__AVX512F__)
inline constexpr int lanes = 8;
#elif defined(__AVX__)
inline constexpr int lanes = 4;
#else
inline constexpr int lanes = 2;
#endif

/// One number for each of `lanes` cells or points, held in one vector register.
using Pack = double __attribute__((vector_size(lanes * sizeof(double))));
using PackBits = std::uint64_t __attribute__((vector_size(sizeof(Pack))));

/// Points always have three coordinates; those beyond the dimension are zero.
using Point = std::array<double, 3>;
using PackPoint = std::array<Pack, 3>;

inline Pack broadcast(double value) { return value - Pack{}; }
inline PackPoint broadcast(const Point &p) {
  return {broadcast(p[0]), broadcast(p[1]), broadcast(p[2])};
}
inline Pack pack_at(const double *values) {
  Pack pack;
  std::memcpy(&pack, values, sizeof pack);
  return pack;
}
/// Both give b if either is not a number.
inline Pack min(Pack a, Pack b) { return a < b ? a : b; }
inline Pack max(Pack a, Pack b) { return a > b ? a : b; }
inline Pack abs(Pack a) { return max(a, -a); }

inline Pack sqrt(Pack a) {
  for (int lane = 0; lane < lanes; ++lane)
    a[lane] = __builtin_sqrt(a[lane]);
  return a;
}

inline double lane_sum(Pack a, int count = lanes) {
  double sum = 0;
  for (int lane = 0; lane < count; ++lane)
    sum += a[lane];
  return sum;
}

inline bool all_finite(const Pack *values, int count = 1) {
  Pack even{}, odd{};
  for (int i = 0; i < count; i += 2) {
    even += values[i];
    odd += values[std::min(i + 1, count - 1)];
  }
  return lane_sum(0 * (even + odd)) == 0;
}

inline double lane_max(Pack a) {
  double largest = a[0];
  for (int lane = 1; lane < lanes; ++lane)
    largest = std::max(largest, a[lane]);
  return largest;
}

inline Point lane_of(const PackPoint &p, int lane) { return {p[0][lane], p[1][lane], p[2][lane]}; }

constexpr int power(int base, int exponent) {
  int result = 1;
  for (int i = 0; i < exponent; ++i)
    result *= base;
  return result;
}

template <typename Number> constexpr Number square(Number a) { return a * a; }

template <typename Number>
Number dot(const std::array<Number, 3> &a, const std::array<Number, 3> &b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

template <typename Number>
std::array<Number, 3> cross(const std::array<Number, 3> &a, const std::array<Number, 3> &b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

template <typename Number>
std::array<Number, 3> difference(const std::array<Number, 3> &a, const std::array<Number, 3> &b) {
  return {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
}

/// Exact at both ends and for equal ends, so that points of a boundary stay on it.
template <typename Number> Number between(Number a, Number b, double part) {
  return part == 1 ? b : a + part * (b - a);
}

} // namespace zzheat
