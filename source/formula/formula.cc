#include <zzheat/formula/formula.h>

#include <cmath>
#include <cstring>
#include <functional>
#include <map>
#include <tuple>
#include <utility>

namespace zzheat {
namespace {

double folded(Op op, const std::vector<Formula> &arguments, const Parameter &parameter) {
  std::array<Pack, 3> values{};
  for (std::size_t i = 0; i < arguments.size(); ++i)
    values[i] = broadcast(arguments[i].parameter());
  Pack result;
  apply(op, parameter, {Operand{&values[0]}, Operand{&values[1]}, Operand{&values[2]}}, &result, 1);
  return result[0];
}

} // namespace

Formula Formula::rebuilt(const std::vector<Formula> &parts) const {
  switch (op()) {
  case Op::add:
    return parts[0] + parts[1];
  case Op::subtract:
    return parts[0] - parts[1];
  case Op::multiply:
    return parts[0] * parts[1];
  case Op::select:
    return select(parts[0], parts[1], parts[2]);
  default:
    return remade(op(), parts);
  }
}

Formula::Formula(double constant) : Formula(Node{Op::constant, constant, {}, 0, 1}) {}

Formula::Formula(Variable variable)
    : Formula(Node{Op::variable,
                   static_cast<double>(variable),
                   {},
                   1U << static_cast<unsigned>(variable),
                   1}) {}

Formula Formula::make(Op op, std::vector<Formula> arguments, Parameter parameter) {
  unsigned variables = 0;
  int depth = 0;
  for (const auto &argument : arguments) {
    variables |= argument.node->variables;
    depth = std::max(depth, argument.depth());
  }
  if (variables == 0)
    return folded(op, arguments, parameter);
  return Formula(Node{op, std::move(parameter), std::move(arguments), variables, depth + 1});
}

Formula
Formula::rewritten(const std::function<std::optional<Formula>(const Formula &)> &rule) const {
  std::map<const void *, Formula> done;
  const std::function<Formula(const Formula &)> rewrite = [&](const Formula &f) {
    if (const auto known = done.find(f.identity()); known != done.end())
      return known->second;
    if (const auto replacement = rule(f))
      return *replacement;
    std::vector<Formula> parts = f.arguments();
    bool has_changed = false;
    for (Formula &part : parts) {
      const Formula old = std::exchange(part, rewrite(part));
      has_changed = has_changed || part.identity() != old.identity();
    }
    return done[f.identity()] = has_changed ? f.rebuilt(parts) : f;
  };
  return rewrite(*this);
}

Formula Formula::with(Variable variable, const Formula &value) const {
  return rewritten([&](const Formula &part) -> std::optional<Formula> {
    if (!part.uses(variable))
      return part;
    return part.op() == Op::variable ? std::optional(value) : std::nullopt;
  });
}

Formula operator+(const Formula &a, const Formula &b) {
  if (a.is(0) || b.is(0))
    return a.is(0) ? b : a;
  return call(Op::add, a, b);
}

Formula operator-(const Formula &a, const Formula &b) {
  if (a.is(0) || b.is(0))
    return b.is(0) ? a : -b;
  return call(Op::subtract, a, b);
}

Formula operator-(const Formula &a) { return -1.0 * a; }

Formula operator*(const Formula &a, const Formula &b) {
  if (a.is_constant() && b.is_constant())
    return a.parameter() * b.parameter();
  if (b.is_constant())
    return b * a;
  if (a.is(0) || a.is(1))
    return a.is(0) ? a : b;
  if (a.is_scaled())
    return a.arguments()[0] * (a.arguments()[1] * b);
  if (b.is_scaled())
    return a.is_constant() ? (a * b.arguments()[0]) * b.arguments()[1]
                           : b.arguments()[0] * (a * b.arguments()[1]);
  // As a square, the product has a range without negative values.
  return a.identity() == b.identity() ? pow(a, 2) : call(Op::multiply, a, b);
}

Formula operator/(const Formula &a, const Formula &b) {
  if (a.is_constant() && b.is_constant())
    return a.parameter() / b.parameter();
  return a * call(Op::reciprocal, b);
}

Formula pow(const Formula &base, const Formula &exponent) {
  if (base.is_constant() && base.parameter() > 0 && !exponent.is_constant())
    return call(Op::exp, std::log(base.parameter()) * exponent);
  if (!exponent.is_constant() || base.is_constant())
    return call(Op::power, base, exponent);
  const double n = exponent.parameter();
  if (n == 0.5)
    return call(Op::sqrt, base);
  if (n != std::round(n) || std::abs(n) > 1e6)
    return call(Op::power, base, exponent);
  if (n < 0)
    return 1.0 / pow(base, -n);
  if (n <= 1)
    return n == 0 ? Formula(1) : base;
  // An even power of a distance is smooth at its centre, although the root is not.
  if (base.op() == Op::sqrt && std::fmod(n, 2) == 0)
    return pow(base.arguments()[0], n / 2);
  if (base.is_scaled() && n <= 8)
    return std::pow(base.arguments()[0].parameter(), n) * pow(base.arguments()[1], n);
  return Formula::make(Op::integer_power, {base}, n);
}

Formula select(const Formula &condition, const Formula &if_true, const Formula &if_false) {
  if (condition.is_constant())
    return condition.is(0) ? if_false : if_true;
  if (if_true.is_constant() && if_false.is(if_true.parameter()))
    return if_true;
  return Formula::make(Op::select, {condition, if_true, if_false});
}

int Formula::only_coordinate() const {
  for (int d = 0; d < 3; ++d)
    if ((node->variables & ~(1U << unsigned(Variable::t))) == 1U << d)
      return d;
  return -1;
}

Listing::Listing(const std::vector<Formula> &formulas, LinesOfNodes *lines_of_nodes) {
  LinesOfNodes line_of_node;
  std::map<std::tuple<Op, std::uint64_t, const Table *, std::array<int, 3>>, int> line_of_content;
  const std::function<int(const Formula &)> list = [&](const Formula &f) {
    if (const auto known = line_of_node.find(f.identity()); known != line_of_node.end())
      return known->second;
    Line line{f.op(),
              f.node->parameter,
              {-1, -1, -1},
              f.varies_in_space() || f.depends_on_u(),
              f.only_coordinate()};
    for (std::size_t i = 0; i < f.arguments().size(); ++i)
      line.arguments[i] = list(f.arguments()[i]);
    if (line.op == Op::add || line.op == Op::multiply || line.op == Op::chain)
      std::sort(line.arguments.begin(), line.arguments.begin() + 2);
    std::uint64_t bits = 0; // NaN has no order as a number
    std::memcpy(&bits, &line.parameter.number, sizeof bits);
    const auto [entry, is_new] =
        line_of_content.try_emplace({line.op, bits, line.parameter.table.get(), line.arguments},
                                    static_cast<int>(lines.size()));
    if (is_new)
      lines.push_back(line);
    return line_of_node[f.identity()] = entry->second;
  };
  for (const auto &formula : formulas)
    results.push_back(list(formula));
  if (lines_of_nodes != nullptr)
    *lines_of_nodes = std::move(line_of_node);
}

} // namespace zzheat
