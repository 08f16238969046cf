#include <zzheat/formula/formula.h>
#include <zzheat/formula/table.h>
#include <zzheat/formula/univariate.h>

#include <cmath>
#include <map>
#include <optional>

namespace zzheat {
namespace {

/// The chain rule's product. Where an inner branch is flat, the outer slope may be infinite.
Formula chain(const Formula &a, const Formula &b) {
  return a.is_constant() || b.is_constant() ? a * b : call(Op::chain, a, b);
}

/// For each part of a formula, the innermost part of which alone it is a function.
class Cores {
public:
  explicit Cores(const Formula &whole) : cores(sole_arguments(Listing({whole}, &lines))) {
    for (int i = 0; i < int(cores.size()); ++i)
      cores[i] = cores[i] < 0 ? i : cores[cores[i]];
  }

  int line_of(const Formula &f) const { return lines.at(f.identity()); }
  Formula of(Formula f) const {
    for (const int core = cores[line_of(f)]; line_of(f) != core;)
      f = Formula(*std::find_if(f.arguments().begin(), f.arguments().end(),
                                [](const Formula &part) { return !part.is_constant(); }));
    return f;
  }

private:
  Listing::LinesOfNodes lines;
  std::vector<int> cores;
};

/// By a variable, or by the core of all that it is given. The slope of g(z) is g'(z) times that of
/// z, so that g' is shared by all directions, and can be bounded as a function of z alone.
class Differentiator {
public:
  Differentiator(const Cores &cores, std::optional<Variable> variable)
      : cores(cores), variable(variable) {}

  Formula operator()(const Formula &f) {
    if (variable ? !f.uses(*variable) : f.is_constant())
      return 0;
    const int line = cores.line_of(f);
    if (const auto known = done.find(line); known != done.end())
      return known->second;
    const Formula core = cores.of(f);
    const bool is_core = cores.line_of(core) == line;
    if (!variable || core.op() == Op::variable)
      return done[line] = is_core ? Formula(1) : by_rule(f);
    if (is_core)
      return done[line] = by_rule(f);
    if (!by_cores)
      by_cores = std::make_unique<Differentiator>(cores, std::nullopt);
    return done[line] = chain((*by_cores)(f), (*this)(core));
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

  const Cores &cores;
  std::optional<Variable> variable;
  std::unique_ptr<Differentiator> by_cores;
  std::map<int, Formula> done; ///< by lines
};

} // namespace

Formula Formula::derivative(Variable variable) const {
  return uses(variable) ? Differentiator(Cores(*this), variable)(*this) : 0;
}

} // namespace zzheat
