#include <zzheat/formula/operation.h>
#include <zzheat/formula/table.h>

#include <cmath>

// glibc declares its vector functions only under -ffast-math, which would also drop NaN handling.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define ZZHEAT_VECTORIZED __attribute__((simd("notinbranch"), const))
extern "C" {
double exp(double) noexcept ZZHEAT_VECTORIZED;
double log(double) noexcept ZZHEAT_VECTORIZED;
double sin(double) noexcept ZZHEAT_VECTORIZED;
double cos(double) noexcept ZZHEAT_VECTORIZED;
double pow(double, double) noexcept ZZHEAT_VECTORIZED;
#if __GLIBC_PREREQ(2, 35)
double atan(double) noexcept ZZHEAT_VECTORIZED;
double atan2(double, double) noexcept ZZHEAT_VECTORIZED;
double erf(double) noexcept ZZHEAT_VECTORIZED;
double erfc(double) noexcept ZZHEAT_VECTORIZED;
#endif
}
#endif

namespace zzheat {
namespace {

template <double (*function)(double)> Pack each_lane(Pack a) {
  Pack result;
#pragma omp simd simdlen(lanes)
  for (int lane = 0; lane < lanes; ++lane)
    result[lane] = function(a[lane]);
  return result;
}

template <double (*function)(double, double)> Pack each_lane(Pack a, Pack b) {
  Pack result;
#pragma omp simd simdlen(lanes)
  for (int lane = 0; lane < lanes; ++lane)
    result[lane] = function(a[lane], b[lane]);
  return result;
}

/// The library leaves its vector path when a result underflows, as every narrow Gaussian does.
Pack flushed_exp(Pack a) {
  const Pack lowest = broadcast(-700);
  const Pack value = each_lane<::exp>(a < lowest ? lowest : a);
  return a < lowest ? Pack{} : value;
}

/// From e²ˣ = 2ⁿ eʳ, in a third of the library's time, and within a few units of rounding.
Pack hyperbolic_tangent(Pack x) {
  constexpr double rounder = 0x1.8p52; // a sum with it has the nearest integer in its last bits
  constexpr double log_2_head = 0x1.62e42feep-1, log_2_tail = 0x1.a39ef35793c76p-33;
  const Pack twice = min(broadcast(40), max(broadcast(-40), 2 * x));
  const Pack rounded = twice * M_LOG2E + rounder, n = rounded - rounder;
  const Pack r = (twice - n * log_2_head) - n * log_2_tail, r2 = r * r;

  // Padé's eʳ = (even + odd)/(even − odd), which is exact to rounding as |r| < 0.35.
  const Pack even = 665280 + r2 * (75600 + r2 * (840 + r2)),
             odd = r * (332640 + r2 * (10080 + r2 * 42));
  const auto scale = Pack((PackBits(rounded) + 1023) << 52);
  return ((scale - 1) * even + (scale + 1) * odd) / ((scale + 1) * even + (scale - 1) * odd);
}

Pack look_up(Op op, const Table &table, Pack a) {
  for (int lane = 0, segment = 0; lane < lanes; ++lane) {
    segment = table.segment(a[lane], segment);
    a[lane] = op == Op::table ? table.value(a[lane], segment)
                              : (op == Op::table_slope ? table.slope(segment) : segment);
  }
  return a;
}

Pack by_squaring(Pack base, int exponent) {
  Pack result = broadcast(1);
  for (; exponent > 0; exponent /= 2, base *= base)
    if (exponent % 2 == 1)
      result *= base;
  return result;
}

} // namespace

void apply(Op op, double parameter, const std::array<Operand, 3> &in, Pack *out, int count) {
  const Operand a = in[0], b = in[1], c = in[2];
  const Pack zero{}, one = broadcast(1);
  const auto fill = [out, count](auto value) { fill_row(out, count, value); };
  switch (op) {
  case Op::constant:
  case Op::variable:
    return fill([=](int) { return broadcast(parameter); });
  case Op::add:
    return fill([=](int i) { return a[i] + b[i]; });
  case Op::subtract:
    return fill([=](int i) { return a[i] - b[i]; });
  case Op::multiply:
    return fill([=](int i) { return a[i] * b[i]; });
  case Op::chain:
    return fill([=](int i) { return a[i] == zero ? zero : (b[i] == zero ? zero : a[i] * b[i]); });
  case Op::reciprocal:
    return fill([=](int i) { return one / a[i]; });
  case Op::integer_power:
    if (parameter == 2)
      return fill([=](int i) { return a[i] * a[i]; });
    return fill([=](int i) { return by_squaring(a[i], static_cast<int>(parameter)); });
  case Op::power:
    return fill([=](int i) { return each_lane<::pow>(a[i], b[i]); });
  case Op::sqrt:
    return fill([=](int i) { return sqrt(a[i]); });
  case Op::exp:
    return fill([=](int i) { return flushed_exp(a[i]); });
  case Op::log:
    return fill([=](int i) { return each_lane<::log>(a[i]); });
  case Op::sin:
    return fill([=](int i) { return each_lane<::sin>(a[i]); });
  case Op::cos:
    return fill([=](int i) { return each_lane<::cos>(a[i]); });
  case Op::asin:
    return fill([=](int i) { return each_lane<::asin>(a[i]); });
  case Op::atan:
    return fill([=](int i) { return each_lane<::atan>(a[i]); });
  case Op::atan2:
    return fill([=](int i) { return each_lane<::atan2>(a[i], b[i]); });
  case Op::sinh:
    return fill([=](int i) { return each_lane<::sinh>(a[i]); });
  case Op::tanh:
    return fill([=](int i) { return hyperbolic_tangent(a[i]); });
  case Op::asinh:
    return fill([=](int i) { return each_lane<::asinh>(a[i]); });
  case Op::erf:
    return fill([=](int i) { return each_lane<::erf>(a[i]); });
  case Op::erfc:
    return fill([=](int i) { return each_lane<::erfc>(a[i]); });
  case Op::abs:
    return fill(
        [=](int i) { return abs(a[i]) + zero; }); // never a negative zero, which atan2 would tell
  case Op::min:
    return fill([=](int i) { return min(a[i], b[i]); });
  case Op::max:
    return fill([=](int i) { return max(a[i], b[i]); });
  case Op::floor:
    return fill([=](int i) { return each_lane<::floor>(a[i]); });
  case Op::less:
    return fill([=](int i) { return a[i] < b[i] ? one : zero; });
  case Op::less_equal:
    return fill([=](int i) { return a[i] <= b[i] ? one : zero; });
  case Op::equal:
    return fill([=](int i) { return a[i] == b[i] ? one : zero; });
  case Op::select:
    return fill([=](int i) { return a[i] != zero ? b[i] : c[i]; });
  case Op::table:
  case Op::table_slope:
  case Op::table_segment:
    return fill(
        [op, a, &table = Table::numbered(parameter)](int i) { return look_up(op, table, a[i]); });
  }
}

} // namespace zzheat
