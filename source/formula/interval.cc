#include <zzheat/formula/interval.h>
#include <zzheat/formula/signal.h>
#include <zzheat/formula/table.h>

#include <cmath>

namespace zzheat {
namespace {

const Pack zero{};
const Pack one = broadcast(1);

Interval spanned(Pack a, Pack b) { return {min(a, b), max(a, b)}; }
Interval hull(const Interval &a, const Interval &b) {
  return {min(a.lower, b.lower), max(a.upper, b.upper)};
}

Interval monotone(Op op, const Interval &a, const Parameter &parameter = {}) {
  return spanned(apply(op, a.lower, zero, parameter), apply(op, a.upper, zero, parameter));
}

Interval clipped(const Interval &a, double lowest, double highest) {
  const Pack low = broadcast(lowest), high = broadcast(highest);
  return {min(max(a.lower, low), high), max(min(a.upper, high), low)};
}

Interval absolute(const Interval &a) { return {max(zero, max(a.lower, -a.upper)), a.magnitude()}; }

Interval product(const Interval &a, const Interval &b) {
  return hull(spanned(a.lower * b.lower, a.lower * b.upper),
              spanned(a.upper * b.lower, a.upper * b.upper));
}

/// How near to a pole its argument is taken to come.
Pack gap_at_pole(const Interval &a) { return 1e-6 * a.magnitude() + 1 / interval_limit; }

Interval reciprocal(const Interval &a) {
  const Pack gap = gap_at_pole(a);
  const Interval plain =
      spanned(one / (a.lower == zero ? gap : a.lower), one / (a.upper == zero ? -gap : a.upper));
  const auto straddles = a.lower < zero && a.upper > zero;
  return {straddles ? -one / gap : plain.lower, straddles ? one / gap : plain.upper};
}

Interval logarithm(const Interval &a) {
  const Pack lower = a.lower > zero ? a.lower : gap_at_pole(a);
  return monotone(Op::log, {lower, max(lower, a.upper)});
}

Interval exponential(const Interval &a) {
  return monotone(Op::exp, clipped(a, -interval_limit, std::log(interval_limit)));
}

/// sin or cos, whose maxima lie at `crest` + 2πk.
Interval wave(Op op, double crest, const Interval &a) {
  const auto contains = [&a](double phase) {
    return phase + 2 * M_PI * apply(Op::floor, (a.upper - phase) / (2 * M_PI)) >= a.lower;
  };
  const Interval ends = monotone(op, clipped(a, -1e15, 1e15));
  return {contains(crest + M_PI) ? -one : ends.lower, contains(crest) ? one : ends.upper};
}

Interval angle(const Interval &y, const Interval &x) {
  const auto corner = [](Pack a, Pack b) { return apply(Op::atan2, a + zero, b + zero); };
  const Interval corners = hull(spanned(corner(y.lower, x.lower), corner(y.lower, x.upper)),
                                spanned(corner(y.upper, x.lower), corner(y.upper, x.upper)));
  const auto on_cut = x.lower < zero && y.lower < zero && y.upper >= zero;
  return {on_cut ? broadcast(-M_PI) : corners.lower, on_cut ? broadcast(M_PI) : corners.upper};
}

constexpr double touching = 1e-12;

Interval comparison(Op op, const Interval &a, const Interval &b) {
  const Pack slack = touching * (a.width() + b.width());
  const Pack exact = apply(op, a.lower, b.lower);
  const auto is_point = slack == zero;
  if (op == Op::equal)
    return {is_point ? exact : zero,
            is_point ? exact : (a.lower <= b.upper && b.lower <= a.upper ? one : zero)};
  return {is_point ? exact : (a.upper <= b.lower + slack ? one : zero),
          is_point ? exact : (a.lower < b.upper - slack ? one : zero)};
}

Interval choice(const Interval &condition, const Interval &a, const Interval &b) {
  const auto surely = condition.lower > zero || condition.upper < zero;
  const auto never = condition.magnitude() == zero;
  const Interval both = hull(a, b);
  return {surely ? a.lower : (never ? b.lower : both.lower),
          surely ? a.upper : (never ? b.upper : both.upper)};
}

Interval unclipped(Op op, const Parameter &parameter, const Interval &a, const Interval &b,
                   const Interval &c) {
  switch (op) {
  case Op::constant:
    return {broadcast(parameter.number), broadcast(parameter.number)};
  case Op::add:
    return {a.lower + b.lower, a.upper + b.upper};
  case Op::subtract:
    return {a.lower - b.upper, a.upper - b.lower};
  case Op::multiply:
  case Op::chain:
    return product(a, b);
  case Op::reciprocal:
    return reciprocal(a);
  case Op::integer_power:
    return monotone(op, static_cast<int>(parameter.number) % 2 == 0 ? absolute(a) : a, parameter);
  case Op::power: {
    const Interval value = exponential(product(b, logarithm(a)));
    const auto vanishes = a.lower <= zero && b.lower > zero;
    return {vanishes ? zero : value.lower, vanishes && a.upper <= zero ? zero : value.upper};
  }
  case Op::sqrt:
    return monotone(op, clipped(a, 0, interval_limit));
  case Op::exp:
    return exponential(a);
  case Op::log:
    return logarithm(a);
  case Op::sin:
    return wave(op, M_PI / 2, a);
  case Op::cos:
    return wave(op, 0, a);
  case Op::asin:
    return monotone(op, clipped(a, -1, 1));
  case Op::atan2:
    return angle(a, b);
  case Op::abs:
    return absolute(a);
  case Op::min:
    return {min(a.lower, b.lower), min(a.upper, b.upper)};
  case Op::max:
    return {max(a.lower, b.lower), max(a.upper, b.upper)};
  case Op::floor:
    return monotone(op, {a.lower + touching * a.width(), a.upper - touching * a.width()});
  case Op::less:
  case Op::less_equal:
  case Op::equal:
    return comparison(op, a, b);
  case Op::select:
    return choice(a, b, c);
  case Op::table:
    return parameter.table->values(a);
  case Op::table_slope:
    return parameter.table->slopes(a);
  case Op::signal:
    return parameter.signal->course.over(a);
  default:
    return monotone(op, a, parameter);
  }
}

} // namespace

Interval enclose(Op op, const Parameter &parameter, const Interval &a, const Interval &b,
                 const Interval &c) {
  return clipped(unclipped(op, parameter, a, b, c), -interval_limit, interval_limit);
}

} // namespace zzheat
