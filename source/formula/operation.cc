#include <zzheat/formula/exponentials.h>
#include <zzheat/formula/signal.h>
#include <zzheat/formula/table.h>

#include <cmath>
#include <functional>

// glibc declares its vector functions only under -ffast-math, which would also drop NaN handling.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define ZZHEAT_VECTORIZED __attribute__((simd("notinbranch"), const))
extern "C" {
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

/// A short table is searched in all lanes at once.
void look_up(Op op, const Table &table, Operand in, Pack *out, int count) {
  constexpr std::size_t short_table = 24;
  if (const std::size_t knots = table.x.size();
      knots <= short_table && count > 1 && op != Op::table_segment) {
    std::array<double, short_table> slopes{};
    for (std::size_t k = 0; k + 1 < knots; ++k)
      slopes[k] = table.slope(int(k) + 1);
    return fill_row(out, count, [&](int i) {
      const Pack a = in[i];
      Pack x = broadcast(table.x[0]), y = broadcast(table.y[0]), slope{};
      for (std::size_t k = 0; k < knots; ++k) {
        const auto is_past = a >= table.x[k];
        x = is_past ? broadcast(table.x[k]) : x;
        y = is_past ? broadcast(table.y[k]) : y;
        slope = is_past ? broadcast(slopes[k]) : slope;
      }
      return op == Op::table ? y + slope * (a - x) + 0 * a : slope;
    });
  }
  fill_row(out, count, [&](int i) {
    Pack a = in[i];
    for (int lane = 0, segment = 0; lane < lanes; ++lane) {
      segment = table.segment(a[lane], segment);
      a[lane] = op == Op::table ? table.value(a[lane], segment)
                                : (op == Op::table_slope ? table.slope(segment) : segment);
    }
    return a;
  });
}

Pack by_squaring(Pack base, int exponent) {
  Pack result = broadcast(1);
  for (; exponent > 0; exponent /= 2, base *= base)
    if (exponent % 2 == 1)
      result *= base;
  return result;
}

} // namespace

void apply(Op op, const Parameter &parameter, const std::array<Operand, 3> &in, Pack *out,
           int count) {
  const Operand a = in[0], b = in[1], c = in[2];
  const Pack zero{}, one = broadcast(1);
  const auto fill = [out, count](auto value) { fill_row(out, count, value); };
  const auto combine = [&](auto operation) {
    with_reader(a, [&](auto left) {
      with_reader(b,
                  [&](auto right) { fill([=](int i) { return operation(left(i), right(i)); }); });
    });
  };
  switch (op) {
  case Op::constant:
  case Op::variable:
    return fill([number = parameter.number](int) { return broadcast(number); });
  case Op::add:
    return combine(std::plus<>());
  case Op::subtract:
    return combine(std::minus<>());
  case Op::multiply:
    return combine(std::multiplies<>());
  case Op::chain:
    return fill([=](int i) { return a[i] == zero ? zero : (b[i] == zero ? zero : a[i] * b[i]); });
  case Op::reciprocal:
    return fill([=](int i) { return one / a[i]; });
  case Op::integer_power:
    if (parameter.number == 2)
      return fill([=](int i) { return a[i] * a[i]; });
    return fill([a, n = int(parameter.number)](int i) { return by_squaring(a[i], n); });
  case Op::power:
    return fill([=](int i) { return each_lane<::pow>(a[i], b[i]); });
  case Op::sqrt:
    return fill([=](int i) { return sqrt(a[i]); });
  case Op::exp:
    return exponentials(a, out, count);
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
    return hyperbolic_tangents(a, out, count);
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
    return look_up(op, *parameter.table, a, out, count);
  case Op::signal:
    return fill([&](int i) {
      Pack values = a[i];
      for (int lane = 0; lane < lanes; ++lane)
        values[lane] = parameter.signal->course.at(values[lane]);
      return values;
    });
  }
}

} // namespace zzheat
