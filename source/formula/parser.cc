#include <zzheat/base/text.h>
#include <zzheat/formula/parser.h>

#include <boost/algorithm/string/replace.hpp>

#include <cctype>
#include <charconv>
#include <cmath>
#include <functional>
#include <numeric>
#include <stdexcept>
#include <utility>

namespace zzheat {
namespace {

// Both keep recursion far from the end of the stack.
constexpr int max_nesting = 200;
constexpr int max_depth = 2000;

using Arguments = std::vector<Formula>;

Formula truth(const Formula &a) { return select(a, 1, 0); }
Formula less(const Formula &a, const Formula &b) { return call(Op::less, a, b); }
Formula log(const Formula &a) { return call(Op::log, a); }
Formula floor(const Formula &a) { return call(Op::floor, a); }
Formula toward_zero(const Formula &a, double shift) {
  return select(less(a, 0), -floor(shift - a), floor(a + shift));
}

/// deal.II's `if`, `&` and `|` round their conditions to integers.
Formula rounded_truth(const Formula &a) {
  const bool is_comparison = a.op() == Op::less || a.op() == Op::less_equal || a.op() == Op::equal;
  return is_comparison ? a : call(Op::less_equal, 0.5, call(Op::abs, a));
}

struct Function {
  int arity; ///< 0: one or more
  std::function<Formula(const Arguments &)> build;
};

Function direct(Op op, int arity = 1) {
  return {arity, [op](const Arguments &a) { return Formula::make(op, a); }};
}

Function unary(Formula (*build)(const Formula &)) {
  return {1, [build](const Arguments &a) { return build(a[0]); }};
}

Formula fold(Op op, const Arguments &a) {
  return std::accumulate(a.begin() + 1, a.end(), a[0], [op](const Formula &x, const Formula &y) {
    if (x.depth() > max_depth)
      throw std::invalid_argument("a function has too many arguments");
    return call(op, x, y);
  });
}

const std::map<std::string, Function> &functions() {
  using F = const Formula &;
  using A = const Arguments &;
  static const std::map<std::string, Function> table = {
      {"sqrt", direct(Op::sqrt)},
      {"exp", direct(Op::exp)},
      {"log", direct(Op::log)},
      {"ln", direct(Op::log)},
      {"sin", direct(Op::sin)},
      {"cos", direct(Op::cos)},
      {"asin", direct(Op::asin)},
      {"atan", direct(Op::atan)},
      {"atan2", direct(Op::atan2, 2)},
      {"sinh", direct(Op::sinh)},
      {"tanh", direct(Op::tanh)},
      {"asinh", direct(Op::asinh)},
      {"erf", direct(Op::erf)},
      {"erfc", direct(Op::erfc)},
      {"abs", direct(Op::abs)},
      {"floor", direct(Op::floor)},
      {"log2", unary([](F a) { return log(a) / M_LN2; })},
      {"log10", unary([](F a) { return log(a) / M_LN10; })},
      {"tan", unary([](F a) { return call(Op::sin, a) / call(Op::cos, a); })},
      {"cot", unary([](F a) { return call(Op::cos, a) / call(Op::sin, a); })},
      {"sec", unary([](F a) { return 1.0 / call(Op::cos, a); })},
      {"csc", unary([](F a) { return 1.0 / call(Op::sin, a); })},
      {"acos", unary([](F a) { return M_PI / 2 - call(Op::asin, a); })},
      {"cosh", unary([](F a) { return 0.5 * (call(Op::exp, a) + call(Op::exp, -a)); })},
      {"acosh", unary([](F a) { return log(a + pow(a * a - 1, 0.5)); })},
      {"atanh", unary([](F a) { return 0.5 * log((1 + a) / (1 - a)); })},
      {"ceil", unary([](F a) { return -floor(-a); })},
      {"rint", unary([](F a) { return floor(a + 0.5); })},
      {"int", unary([](F a) { return toward_zero(a, 0.5); })},
      {"sign", unary([](F a) { return less(0, a) - less(a, 0); })},
      {"pow", {2, [](A a) { return pow(a[0], a[1]); }}},
      {"mod", {2, [](A a) { return a[0] - a[1] * floor(a[0] / a[1]); }}},
      {"fmod", {2, [](A a) { return a[0] - a[1] * toward_zero(a[0] / a[1], 0); }}},
      {"if", {3, [](A a) { return select(rounded_truth(a[0]), a[1], a[2]); }}},
      {"min", {0, [](A a) { return fold(Op::min, a); }}},
      {"max", {0, [](A a) { return fold(Op::max, a); }}},
      {"sum", {0, [](A a) { return fold(Op::add, a); }}},
      {"avg", {0, [](A a) { return fold(Op::add, a) / static_cast<double>(a.size()); }}}};
  return table;
}

struct Infix {
  std::string symbol;
  int precedence;
  Formula (*build)(const Formula &, const Formula &);
};

/// Longer symbols stand before their prefixes.
const std::vector<Infix> &infixes() {
  using F = const Formula &;
  static const std::vector<Infix> table = {
      {"||", 1, [](F a, F b) { return select(a, 1, truth(b)); }},
      {"|", 1, [](F a, F b) { return select(rounded_truth(a), 1, rounded_truth(b)); }},
      {"&&", 2, [](F a, F b) { return select(a, truth(b), 0); }},
      {"&", 2, [](F a, F b) { return select(rounded_truth(a), rounded_truth(b), 0); }},
      {"<=", 3, [](F a, F b) { return call(Op::less_equal, a, b); }},
      {">=", 3, [](F a, F b) { return call(Op::less_equal, b, a); }},
      {"==", 3, [](F a, F b) { return call(Op::equal, a, b); }},
      {"!=", 3, [](F a, F b) { return 1 - call(Op::equal, a, b); }},
      {"<", 3, less},
      {">", 3, [](F a, F b) { return less(b, a); }},
      {"+", 4, [](F a, F b) { return a + b; }},
      {"-", 4, [](F a, F b) { return a - b; }},
      {"*", 5, [](F a, F b) { return a * b; }},
      {"/", 5, [](F a, F b) { return a / b; }}};
  return table;
}

bool is_name_letter(char c) { return std::isalnum(static_cast<unsigned char>(c)) != 0 || c == '_'; }
bool is_digit(char c) { return c >= '0' && c <= '9'; }

template <typename Map> std::vector<std::string> keys_of(const Map &map) {
  std::vector<std::string> keys;
  keys.reserve(map.size());
  for (const auto &entry : map)
    keys.push_back(entry.first);
  return keys;
}

class Parser {
public:
  Parser(const std::string &text, const Names &names) : text(text), names(names) {}

  Formula whole() {
    Formula result = conditional();
    if (next() == ',')
      throw std::invalid_argument("unexpected ','; a decimal number takes a point");
    if (position < text.size())
      fail("an operator");
    return result;
  }

private:
  char next() {
    while (position < text.size() && (text[position] == ' ' || text[position] == '\t'))
      ++position;
    return position < text.size() ? text[position] : '\0';
  }

  bool accept(char symbol) {
    const bool found = next() == symbol;
    position += found ? 1 : 0;
    return found;
  }

  void expect(char symbol) {
    if (next() == ',')
      throw std::invalid_argument("unexpected ','; a decimal number takes a point");
    if (!accept(symbol))
      fail(std::string("'") + symbol + "'");
  }

  [[noreturn]] void fail(const std::string &expected) const {
    throw std::invalid_argument(
        "expected " + expected +
        (position < text.size() ? " before '" + text.substr(position, 20) + "'" : " at the end"));
  }

  template <typename Rule> Formula nested(Rule rule) {
    if (++nesting > max_nesting)
      throw std::invalid_argument("more than " + std::to_string(max_nesting) + " nested levels");
    Formula result = checked(rule());
    --nesting;
    return result;
  }

  static Formula checked(Formula f) {
    if (f.depth() > max_depth)
      throw std::invalid_argument("more than " + std::to_string(max_depth) + " chained operations");
    return f;
  }

  Formula conditional() {
    return nested([this] {
      Formula condition = binary(1);
      if (!accept('?'))
        return condition;
      const Formula if_true = conditional();
      expect(':');
      return select(condition, if_true, conditional());
    });
  }

  /// A long sum is added up in blocks, which keeps it shallow.
  Formula binary(int lowest) {
    constexpr int block = 256;
    Formula earlier = 0, left = signed_power();
    for (int count = 1;; ++count) {
      next();
      const auto infix = std::find_if(infixes().begin(), infixes().end(), [this](const Infix &i) {
        return text.compare(position, i.symbol.size(), i.symbol) == 0;
      });
      if (infix == infixes().end() || infix->precedence < lowest)
        return checked(earlier + left);
      if (infix->symbol != "+" && infix->symbol != "-")
        left = checked(std::exchange(earlier, 0) + left);
      else if (count % block == 0)
        earlier = checked(earlier + std::exchange(left, 0));
      position += infix->symbol.size();
      left = checked(infix->build(left, binary(infix->precedence + 1)));
    }
  }

  Formula signed_power() {
    const auto operand = [this] { return signed_power(); };
    if (accept('-'))
      return -nested(operand);
    if (accept('+'))
      return nested(operand);
    const Formula base = primary();
    return accept('^') ? pow(base, nested(operand)) : base;
  }

  Formula primary() {
    if (accept('(')) {
      Formula inner = conditional();
      expect(')');
      return inner;
    }
    if (is_digit(next()) || next() == '.')
      return number();
    const std::size_t start = position;
    while (position < text.size() && is_name_letter(text[position]))
      ++position;
    if (position == start)
      fail("a number, a name or '('");
    const std::string name = text.substr(start, position - start);
    const auto known = names.find(name);
    if (next() == '(' &&
        (known == names.end() || functions().count(name) + names.count(name + "()") > 0))
      return function_call(name);
    if (known == names.end())
      throw std::invalid_argument("unknown variable '" + name.substr(0, 60) + "'" +
                                  suggestion(name, keys_of(names)));
    return known->second;
  }

  Formula number() {
    double value = 0;
    const auto [end, error] = std::from_chars(&text[position], text.data() + text.size(), value);
    if (error != std::errc())
      fail("a number within the range of double precision");
    position = end - text.data();
    return value;
  }

  Function function_named(const std::string &name) const {
    if (const auto table = names.find(name + "()"); table != names.end())
      return {1, [table](const Arguments &a) { return table->second.with(Variable::t, a[0]); }};
    if (const auto builtin = functions().find(name); builtin != functions().end())
      return builtin->second;
    std::vector<std::string> known = keys_of(functions());
    for (const auto &entry : names)
      if (entry.first.back() == ')')
        known.push_back(entry.first.substr(0, entry.first.size() - 2));
    throw std::invalid_argument("unknown function '" + name.substr(0, 60) + "'" +
                                suggestion(name, known));
  }

  Formula function_call(const std::string &name) {
    const Function function = function_named(name);
    expect('(');
    Arguments arguments{conditional()};
    std::size_t within_digits = 0;
    while (accept(',')) {
      within_digits += is_digit(text[position - 2]) && is_digit(text[position]) ? 1 : 0;
      arguments.push_back(conditional());
    }
    expect(')');
    const int arity = function.arity;
    // max(x, 0,5) may have a decimal comma; max(1,2,3) and max(x,0) cannot.
    if (arity == 0 && within_digits > 0 && within_digits + 1 < arguments.size())
      throw std::invalid_argument("a comma between digits is ambiguous in '" + name +
                                  "': a decimal number takes a point, and a list a space after "
                                  "each comma");
    if (arity > 0 && static_cast<int>(arguments.size()) != arity)
      throw std::invalid_argument(
          "'" + name + "' takes " + std::to_string(arity) +
          (arity == 1 ? " argument" : " arguments") +
          (int(arguments.size()) > arity ? "; a decimal number takes a point" : ""));
    return function.build(arguments);
  }

  const std::string &text;
  const Names &names;
  std::size_t position = 0;
  int nesting = 0;
};

} // namespace

Names standard_names(int dim) {
  Names names{{"t", Formula(Variable::t)},
              {"u", Formula(Variable::u)},
              {"pi", M_PI},
              {"Pi", M_PI},
              {"_pi", M_PI},
              {"_e", M_E}};
  for (int d = 0; d < dim; ++d)
    names[std::string(1, "xyz"[d])] = Formula(static_cast<Variable>(d));
  return names;
}

Formula parse_formula(const std::string &text, const Names &names) {
  // Word processors turn a hyphen into a dash.
  return Parser(boost::replace_all_copy(text, "\u2013", "-"), names).whole();
}

bool is_name(const std::string &word) {
  return !word.empty() && !is_digit(word[0]) &&
         std::all_of(word.begin(), word.end(), is_name_letter);
}

void define(const std::string &definition, Names &names) {
  const auto equals = definition.find('=');
  const std::string name = trimmed(definition.substr(0, equals));
  if (equals == std::string::npos || !is_name(name))
    throw std::invalid_argument(
        "'" + definition + "' is not of the form name=formula" +
        (!name.empty() && is_digit(name[0]) ? "; a decimal number takes a point" : ""));
  if (names.count(name) > 0)
    throw std::invalid_argument("the name '" + name + "' is taken");
  const Formula value = parse_formula(definition.substr(equals + 1), names);
  names[name] = value;
}

void define(const std::string &name, const Formula &table, Names &names) {
  if (!is_name(name))
    throw std::invalid_argument("'" + name + "' is not a name of letters, digits and '_'");
  if (functions().count(name) > 0 || !names.try_emplace(name + "()", table).second)
    throw std::invalid_argument("the name '" + name + "' is taken");
}

} // namespace zzheat
