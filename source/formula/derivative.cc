#include <zzheat/formula/formula.h>
#include <zzheat/formula/table.h>

#include <cmath>
#include <map>
#include <optional>

namespace zzheat {
namespace {

/// The chain rule's product. Where an inner branch is flat, the outer slope may be infinite.
Formula chain(const Formula &a, const Formula &b) {
  return a.is_constant() || b.is_constant() ? a * b : call(Op::chain, a, b);
}

/// c + k eᶻ with constants of one sign: the denominator of a smooth step.
struct Logistic {
  double c;
  Formula z;
};

std::optional<Logistic> as_logistic(const Formula &sum) {
  for (int i = 0; i < 2 && sum.op() == Op::add; ++i) {
    const Formula &c = sum.arguments()[i], &term = sum.arguments()[1 - i];
    const double k = term.is_scaled() ? term.arguments()[0].parameter() : 1;
    const Formula &growth = term.is_scaled() ? term.arguments()[1] : term;
    if (c.is_constant() && c.parameter() * k > 0 && growth.op() == Op::exp)
      return Logistic{c.parameter(), growth.arguments()[0]};
  }
  return {};
}

class Differentiator {
public:
  explicit Differentiator(Variable variable) : variable(variable) {}

  Formula operator()(const Formula &f) {
    if (!f.uses(variable))
      return 0;
    if (const auto known = done.find(f.identity()); known != done.end())
      return known->second;
    return done[f.identity()] = f.op() == Op::variable ? Formula(1) : by_rule(f);
  }

private:
  Formula by_rule(const Formula &f) {
    auto &d = *this;
    const Formula &a = f.arguments().front(), &b = f.arguments().back();
    const double erf_slope = 2 / std::sqrt(M_PI);
    switch (f.op()) {
    case Op::add:
      return d(a) + d(b);
    case Op::subtract:
      return d(a) - d(b);
    case Op::multiply:
      return d(a) * b + a * d(b);
    case Op::chain:
      return chain(d(a), b) + chain(a, d(b));
    case Op::reciprocal:
      // Free of eᶻ, whose range would swamp the interval bounds of the product.
      if (const auto step = as_logistic(a))
        return chain(f * (step->c * f - 1), d(step->z));
      return -chain(f * f, d(a));
    case Op::integer_power:
      return f.parameter() * pow(a, f.parameter() - 1) * d(a);
    case Op::power:
      return b * chain(pow(a, b - 1), d(a)) + chain(chain(f, call(Op::log, a)), d(b));
    case Op::sqrt:
      return chain(1.0 / f, 0.5 * d(a));
    case Op::exp:
      return chain(f, d(a));
    case Op::log:
      return chain(1.0 / a, d(a));
    case Op::sin:
      return call(Op::cos, a) * d(a);
    case Op::cos:
      return -call(Op::sin, a) * d(a);
    case Op::asin:
      return chain(1.0 / pow(1 - a * a, 0.5), d(a));
    case Op::atan:
      return d(a) / (1 + a * a);
    case Op::atan2:
      return (b * d(a) - a * d(b)) / (a * a + b * b);
    case Op::sinh:
      return pow(1 + f * f, 0.5) * d(a);
    case Op::tanh:
      return (1 - f * f) * d(a);
    case Op::asinh:
      return d(a) / pow(1 + a * a, 0.5);
    case Op::erf:
      return erf_slope * chain(call(Op::exp, -(a * a)), d(a));
    case Op::erfc:
      return -erf_slope * chain(call(Op::exp, -(a * a)), d(a));
    case Op::abs:
      return select(call(Op::less, a, 0), -d(a), d(a));
    case Op::min:
      return select(call(Op::less, a, b), d(a), d(b));
    case Op::max:
      return select(call(Op::less, b, a), d(a), d(b));
    case Op::select:
      return select(a, d(f.arguments()[1]), d(b));
    case Op::table:
      return f.table().is_level() ? 0 : f.remade(Op::table_slope, {a}) * d(a);
    default: // piecewise constant
      return 0;
    }
  }

  Variable variable;
  std::map<const void *, Formula> done;
};

} // namespace

Formula Formula::derivative(Variable variable) const { return Differentiator(variable)(*this); }

} // namespace zzheat
