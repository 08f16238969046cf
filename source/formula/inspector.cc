#include <zzheat/formula/inspector.h>
#include <zzheat/formula/table.h>

#include <cmath>
#include <optional>
#include <set>

namespace zzheat {
namespace {

const Pack zero{};
const Pack one = broadcast(1);
constexpr int highest_plain_power = 4;

/// How far an operation's arguments run, in units in which 1 is a mild change; 0 for operations
/// without a scale of their own.
Pack spread(const Listing::Line &line, const Interval &a, const Interval &b, const Interval &value,
            Pack growth_of_a) {
  const Pack tiny = broadcast(1 / interval_limit);
  const auto ratio = [&] { return a.magnitude() / max(tiny, max(a.lower, -a.upper)) - one; };
  switch (line.op) {
  case Op::exp:
  case Op::sinh:
    return a.width();
  case Op::sin:
  case Op::cos:
  case Op::tanh:
  case Op::erf:
  case Op::erfc:
    return 2 * a.width();
  case Op::atan:
  case Op::asinh:
    return 2 * a.width() / (one + max(zero, max(a.lower, -a.upper)));
  case Op::reciprocal:
  case Op::log:
    return min(0.5 * ratio(), growth_of_a);
  case Op::integer_power:
    return line.parameter.number * a.width() / (a.magnitude() + tiny) *
           (line.parameter.number > highest_plain_power ? 1.0 : 0.0);
  case Op::power:
    return (b.lower < zero ? -b.lower * ratio() : b.upper * a.width() / (a.magnitude() + tiny)) +
           (b.width() > zero ? value.upper / (value.lower + tiny) : zero);
  default:
    return zero;
  }
}

/// One in the lanes where the operation changes its branch.
Pack changes_branch(Op op, const Interval &a, const Interval &b, const Interval &value) {
  const Pack slack = 1e-12 * (a.width() + b.width());
  switch (op) {
  case Op::abs: // its absent second argument is zero
  case Op::min:
  case Op::max:
    return a.lower < b.upper - slack && b.lower < a.upper - slack ? one : zero;
  case Op::atan2:
    return value.width() > 1.9 * M_PI ? one : zero;
  case Op::floor:
  case Op::table_slope:
  case Op::less:
  case Op::less_equal:
    return one;
  default:
    return zero;
  }
}

Pack has_pole(Op op, const Interval &a, const Interval &b) {
  const auto touches_zero = a.lower <= zero && a.upper >= zero;
  if (op == Op::power)
    return touches_zero && b.lower < zero ? one : zero;
  return op == Op::reciprocal || op == Op::log ? (touches_zero ? one : zero) : zero;
}

/// The part of a result's width that comes from one kind of detail in its arguments.
Pack inherited(const Listing::Line &line, Pack Detail::*kind, const Detail &a, const Detail &b,
               const Detail &c, Pack width) {
  const auto share = [kind](const Detail &d) {
    return d.*kind > zero ? d.*kind / d.range.width() : zero;
  };
  switch (line.op) {
  case Op::add:
  case Op::subtract:
    return a.*kind + b.*kind;
  case Op::multiply:
  case Op::chain:
    return a.*kind * b.range.magnitude() + b.*kind * a.range.magnitude();
  case Op::select: {
    const Pack first = a.range.magnitude() > zero ? b.*kind : zero;
    const Pack second = a.range.lower > zero || a.range.upper < zero ? zero : c.*kind;
    return max(width * share(a), max(first, second));
  }
  default:
    return width * (line.arguments[1] < 0 ? share(a) : max(share(a), share(b)));
  }
}

bool is_plain(const Listing::Line &line) {
  return line.op <= Op::chain ||
         (line.op == Op::integer_power && line.parameter.number <= highest_plain_power);
}

/// For an operation with branches, a piecewise constant formula that tells which one it takes.
using Decision = std::optional<Formula> (*)(const Formula &);

std::optional<Formula> segment_of(const Formula &table) {
  return table.remade(Op::table_segment, table.arguments());
}

std::optional<Formula> branch_of(const Formula &f) {
  if (f.op() == Op::less || f.op() == Op::less_equal || f.op() == Op::floor)
    return f;
  if (f.op() == Op::min || f.op() == Op::max)
    return call(Op::less, f.arguments()[0], f.arguments()[1]);
  if (f.op() == Op::abs)
    return call(Op::less, f.arguments()[0], 0);
  return f.op() == Op::table_slope || (f.op() == Op::table && f.table().jumps) ? segment_of(f)
                                                                               : std::nullopt;
}

/// The decisions within `f` that depend on time alone.
void collect_switches(const Formula &f, Decision decision, std::set<const void *> &seen,
                      std::vector<Formula> &found) {
  if (!f.varies_in_time() || !seen.insert(f.identity()).second)
    return;
  for (const auto &argument : f.arguments())
    collect_switches(argument, decision, seen, found);
  if (const auto own = decision(f); own && !f.varies_in_space() && !f.depends_on_u())
    found.push_back(*own);
}

/// Bisects for the first time at which a switch leaves the value that it starts with.
class SwitchSearch {
public:
  SwitchSearch(const Formula &decision, double start, double resolution)
      : inspector(decision), resolution(resolution), first(bounds(start, start)[0]) {}

  std::optional<double> within(double from, double to) {
    const auto [lower, upper] = bounds(from, to);
    // The bounds overlook a switch that is very near an end of the interval.
    if ((lower == first && upper == first && bounds(to, to)[0] == first) || --work_left < 0)
      return {};
    if (lower == upper && bounds(from, from)[0] != first)
      return from;
    const double middle = (from + to) / 2;
    if (to - from <= resolution || middle <= from || middle >= to)
      return bounds(to, to)[0] != first ? std::optional(middle) : std::nullopt;
    const auto early = within(from, middle);
    return early ? early : within(middle, to);
  }

private:
  std::array<double, 2> bounds(double from, double to) const {
    Box box{};
    box[3] = {broadcast(from), broadcast(to)};
    const Interval range = inspector.range(box);
    return {range.lower[0], range.upper[0]};
  }

  Inspector inspector;
  double resolution, first;
  int work_left = 20000; ///< ends the search on comparisons that intervals never decide
};

double first_change(const Formula &formula, Decision kind, double from, double to,
                    double resolution) {
  std::set<const void *> seen;
  std::vector<Formula> switches;
  collect_switches(formula, kind, seen, switches);
  for (const auto &decision : switches)
    if (from < to)
      to = SwitchSearch(decision, from, resolution).within(from, to).value_or(to);
  return to;
}

} // namespace

Inspector::Inspector(const Formula &formula)
    : listing({formula}), details(listing.lines.size() + 1, Detail{}), growths(details.size()) {
  for (int i = 0; i < int(listing.lines.size()); ++i) {
    const auto &line = listing.lines[i];
    can_hide = can_hide || !is_plain(line);
    if (line.op == Op::constant) {
      details[i + 1].range = {broadcast(line.parameter.number), broadcast(line.parameter.number)};
      continue;
    }
    const bool is_algebraic = line.op >= Op::add && line.op <= Op::integer_power;
    const bool is_exponential =
        line.op == Op::exp ||
        (is_algebraic && std::all_of(line.arguments.begin(), line.arguments.end(),
                                     [this](int k) { return growths[k + 1][0] == 0; }));
    growths[i + 1] = broadcast(is_exponential ? 0 : HUGE_VAL);
    varying.push_back({i, is_exponential});
  }
  tabulate();
}

/// Where an exponential meets another function of its argument, as in eᶻ/(1 + eᶻ), plain bounds
/// are too wide by its whole growth. The outermost such lines get a table.
void Inspector::tabulate() {
  constexpr int most_tables = 16;
  const std::vector<int> sole = sole_arguments(listing);
  std::vector<int> last_exponential(sole.size(), -1), last_jump(sole.size(), -1);
  for (int i = 0; i < int(sole.size()); ++i) {
    for (const int k : listing.lines[i].arguments)
      if (k >= 0) {
        last_exponential[i] = std::max(last_exponential[i], last_exponential[k]);
        last_jump[i] = std::max(last_jump[i], last_jump[k]);
      }
    last_exponential[i] = listing.lines[i].op == Op::exp ? i : last_exponential[i];
    last_jump[i] = listing.lines[i].op >= Op::floor ? i : last_jump[i];
  }
  std::vector<bool> is_exposed(sole.size()); // its range enters one that has no table
  is_exposed[listing.results[0]] = true;
  int tables = 0;
  for (auto entry = varying.rbegin(); entry != varying.rend(); ++entry) {
    const int i = entry->line, z = sole[i];
    const auto &line = listing.lines[i];
    if (!is_exposed[i])
      continue;
    const auto varies = [this](int k) { return k >= 0 && listing.lines[k].op != Op::constant; };
    if (z >= 0 && line.varies_by_point && last_exponential[i] >= z && last_jump[i] <= z &&
        std::count_if(line.arguments.begin(), line.arguments.end(), varies) > 1 &&
        ++tables <= most_tables) {
      entry->table = std::make_shared<RangeTable>(listing, i, entry->sole_argument = z);
      is_exposed[z] = true;
      continue;
    }
    for (const int k : line.arguments)
      if (k >= 0)
        is_exposed[k] = true;
  }
}

const Detail &Inspector::argument(const Listing::Line &line, int i) const {
  return details[line.arguments[i] + 1];
}

Interval Inspector::line_range(const Varying &entry, const Box &box) const {
  const Listing::Line &line = listing.lines[entry.line];
  if (line.op == Op::variable)
    return box[static_cast<int>(line.parameter.number)];
  const Interval plain = enclose(line.op, line.parameter, argument(line, 0).range,
                                 argument(line, 1).range, argument(line, 2).range);
  if (!entry.table)
    return plain;
  const Interval known = entry.table->over(details[entry.sole_argument + 1].range);
  const Pack lower = max(plain.lower, known.lower);
  return {lower, max(lower, min(plain.upper, known.upper))};
}

/// Terms of opposite signs may cancel, and then it has no bound.
Pack Inspector::growth_of(const Listing::Line &line) const {
  const Interval &a = argument(line, 0).range, &b = argument(line, 1).range;
  if (line.op == Op::exp)
    return a.width();
  const Pack sum = growths[line.arguments[0] + 1] + growths[line.arguments[1] + 1];
  if (line.op != Op::add && line.op != Op::subtract)
    return line.op == Op::integer_power ? line.parameter.number * sum : sum;
  const Interval c = line.op == Op::add ? b : Interval{-b.upper, -b.lower};
  return min(a.lower, c.lower) >= zero || max(a.upper, c.upper) <= zero ? sum : broadcast(HUGE_VAL);
}

Interval Inspector::range(const Box &box) const {
  for (const Varying &entry : varying)
    details[entry.line + 1].range = line_range(entry, box);
  return details[listing.results[0] + 1].range;
}

Detail Inspector::inspect(const Box &box, double resolution) const {
  for (const Varying &entry : varying) {
    const int i = entry.line;
    const auto &line = listing.lines[i];
    const Detail &a = argument(line, 0), &b = argument(line, 1), &c = argument(line, 2);
    Detail &result = details[i + 1];
    result.range = line_range(entry, box);
    if (entry.is_exponential)
      growths[i + 1] = growth_of(line);
    const Pack width = result.range.width();
    for (const auto kind : {&Detail::steep, &Detail::switches, &Detail::poles})
      result.*kind = min(inherited(line, kind, a, b, c, width), width);
    if (is_plain(line))
      continue;
    result.steep =
        spread(line, a.range, b.range, result.range, growths[line.arguments[0] + 1]) > resolution
            ? width
            : result.steep;
    result.switches =
        max(result.switches, width * changes_branch(line.op, a.range, b.range, result.range));
    if (line.op == Op::table)
      result.switches = max(result.switches, line.parameter.table->bulge(a.range));
    result.poles = max(result.poles, width * has_pole(line.op, a.range, b.range));
  }
  return details[listing.results[0] + 1];
}

double next_switch(const Formula &formula, double from, double to, double resolution) {
  return first_change(formula, branch_of, from, to, resolution);
}

double next_knot(const Formula &formula, double from, double to, double resolution) {
  const auto knots = [](const Formula &f) {
    return f.op() == Op::table ? segment_of(f) : std::nullopt;
  };
  return first_change(formula, knots, from, to, resolution);
}

} // namespace zzheat
