#include <zzheat/formula/signal.h>
#include <zzheat/formula/table.h>
#include <zzheat/formula/tabulation.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <set>
#include <unordered_map>

namespace zzheat {
namespace {

constexpr std::size_t few_switches = 32;

/// offset + slope · t.
struct Line {
  double operator()(double time) const { return offset + slope * time; }

  double offset, slope;
};

/// Finds the parts of formulas that are lines in time. It keeps them alive, as it knows them by
/// address.
class Lines {
public:
  std::optional<Line> of(const Formula &f) {
    if (f.is_constant())
      return Line{f.parameter(), 0};
    if (f.varies_in_space() || f.depends_on_u())
      return {};
    if (f.op() == Op::variable)
      return Line{0, 1};
    if (f.op() != Op::add && f.op() != Op::subtract && f.op() != Op::multiply)
      return {};
    if (const auto found = known.find(f.identity()); found != known.end())
      return found->second.second;
    const std::optional<Line> b = of(f.arguments()[1]), a = b ? of(f.arguments()[0]) : b;
    std::optional<Line> line;
    if (const double sign = f.op() == Op::add ? 1 : -1; a && f.op() != Op::multiply)
      line = {a->offset + sign * b->offset, a->slope + sign * b->slope};
    else if (a && a->slope * b->slope == 0)
      line = {a->offset * b->offset, a->offset * b->slope + a->slope * b->offset};
    known.try_emplace(f.identity(), f, line);
    return line;
  }

  /// The line by whose sign an operation takes its branch, if it has one.
  std::optional<Line> deciding(const Formula &f) {
    if (f.op() == Op::abs)
      return of(f.arguments()[0]);
    if (f.op() != Op::less && f.op() != Op::less_equal && f.op() != Op::min && f.op() != Op::max)
      return {};
    const std::optional<Line> a = of(f.arguments()[0]), b = of(f.arguments()[1]);
    return a && b ? std::optional(Line{a->offset - b->offset, a->slope - b->slope}) : std::nullopt;
  }

private:
  std::unordered_map<const void *, std::pair<Formula, std::optional<Line>>> known;
};

std::vector<double> switches_of(const Formula &formula) {
  Lines lines;
  std::set<double> times;
  formula.rewritten([&](const Formula &part) -> std::optional<Formula> {
    if (const auto line = lines.deciding(part); line && std::isfinite(line->offset / line->slope))
      times.insert(-line->offset / line->slope);
    return part.varies_in_time() ? std::nullopt : std::optional(part);
  });
  return {times.begin(), times.end()};
}

/// Without the branches that it does not take between two times.
Formula within(const Formula &formula, double from, double to) {
  Lines lines;
  std::unordered_map<const void *, Formula> done;
  const std::function<Formula(const Formula &)> simplified = [&](const Formula &f) -> Formula {
    if (!f.varies_in_time() || f.op() == Op::variable)
      return f;
    if (const auto found = done.find(f.identity()); found != done.end())
      return found->second;
    std::vector<Formula> parts;
    for (const Formula &argument : f.arguments())
      parts.push_back(simplified(argument));
    Formula result = f.rebuilt(parts);
    if (const auto line = lines.deciding(result); line && line->slope != 0)
      if (const double root = -line->offset / line->slope; root <= from || root >= to) {
        const bool is_below = (root >= to) == (line->slope > 0);
        const std::vector<Formula> sides = result.arguments();
        if (result.op() == Op::abs)
          result = is_below ? -sides[0] : sides[0];
        else if (result.op() == Op::min || result.op() == Op::max)
          result = sides[is_below == (result.op() == Op::min) ? 0 : 1];
        else
          result = is_below ? 1.0 : 0.0;
      }
    return done[f.identity()] = result;
  };
  return simplified(formula);
}

/// Adds the formula between each two of the edges from `first` to `last`, by halving.
void add_pieces(const Formula &formula, const std::vector<double> &edges, std::size_t first,
                std::size_t last, std::vector<Formula> &pieces) {
  const Formula own = within(formula, edges[first], edges[last]);
  if (last == first + 1)
    return pieces.push_back(own);
  add_pieces(own, edges, first, (first + last) / 2, pieces);
  add_pieces(own, edges, (first + last) / 2, last, pieces);
}

/// Joins pieces that differ only in their lines.
class Joiner {
public:
  explicit Joiner(const std::vector<double> &edges) : edges(edges) {}

  /// The same number for formulas of the same shape.
  int shape_of(const Formula &f) {
    if (lines.of(f))
      return 0;
    if (const auto found = shapes_of_nodes.find(f.identity()); found != shapes_of_nodes.end())
      return found->second;
    std::vector<int> parts;
    for (const Formula &argument : f.arguments())
      parts.push_back(shape_of(argument));
    const bool has_table = f.op() >= Op::table;
    const Shape shape{f.op(), f.parameter(), has_table ? &f.table() : nullptr, parts};
    return shapes_of_nodes[f.identity()] =
               shapes.try_emplace(shape, int(shapes.size()) + 1).first->second;
  }

  /// The formulas have one shape, and hold in these pieces.
  Formula joined(const std::vector<Formula> &all, const std::vector<std::size_t> &pieces) {
    std::vector<const void *> nodes(all.size());
    std::transform(all.begin(), all.end(), nodes.begin(), std::mem_fn(&Formula::identity));
    if (std::count(nodes.begin(), nodes.end(), nodes[0]) == long(nodes.size()))
      return all[0];
    if (const auto found = done.find(nodes); found != done.end())
      return found->second;
    if (lines.of(all[0]))
      return done[nodes] = table_of(all, pieces);
    std::vector<Formula> parts = all[0].arguments(), column = all;
    for (std::size_t i = 0; i < parts.size(); ++i) {
      for (std::size_t p = 0; p < all.size(); ++p)
        column[p] = all[p].arguments()[i];
      parts[i] = joined(column, pieces);
    }
    return done[nodes] = parts.empty() ? all[0] : all[0].rebuilt(parts);
  }

private:
  /// Between its pieces it takes any value.
  Formula table_of(const std::vector<Formula> &all, const std::vector<std::size_t> &pieces) {
    const Line first = *lines.of(all[0]);
    Table table;
    bool differs = false;
    for (std::size_t p = 0; p < all.size(); ++p) {
      const Line line = *lines.of(all[p]);
      differs = differs || line.offset != first.offset || line.slope != first.slope;
      for (const double time : {edges[pieces[p]], edges[pieces[p] + 1]}) {
        const double rounding = 1e-14 * (std::abs(line.offset) + std::abs(line.slope * time));
        if (table.x.empty() || time > table.x.back() ||
            std::abs(line(time) - table.y.back()) > rounding) {
          table.jumps = table.jumps || (!table.x.empty() && time == table.x.back());
          table.x.push_back(time);
          table.y.push_back(line(time));
        }
      }
    }
    const Formula time(Variable::t);
    return differs ? table.of(time) : first.offset + first.slope * time;
  }

  using Shape = std::tuple<Op, double, const Table *, std::vector<int>>;

  const std::vector<double> &edges;
  Lines lines;
  std::map<Shape, int> shapes;
  std::unordered_map<const void *, int> shapes_of_nodes;
  std::map<std::vector<const void *>, Formula> done;
};

std::size_t size_of(const Formula &formula) { return Listing({formula}).lines.size(); }

Formula tabulated_whole(const Formula &formula, double start, double end) {
  constexpr std::size_t most_shapes = 16;
  std::vector<double> edges{start};
  for (const double time : switches_of(formula))
    if (time > start && time < end)
      edges.push_back(time);
  edges.push_back(end);
  std::vector<Formula> pieces;
  add_pieces(formula, edges, 0, edges.size() - 1, pieces);
  Joiner joiner(edges);
  std::map<int, std::vector<std::size_t>> by_shape;
  std::vector<Formula> shapes;
  for (std::size_t p = 0; p < pieces.size(); ++p) {
    by_shape[joiner.shape_of(pieces[p])].push_back(p);
    shapes.emplace_back(joiner.shape_of(pieces[p]));
  }
  if (by_shape.size() > most_shapes)
    return formula;
  std::vector<std::size_t> all(pieces.size());
  std::iota(all.begin(), all.end(), 0);
  const Formula shape_now = joiner.joined(shapes, all);
  std::optional<Formula> result;
  for (const auto &[shape, numbers] : by_shape) {
    std::vector<Formula> own;
    for (const std::size_t p : numbers)
      own.push_back(pieces[p]);
    const Formula joined = joiner.joined(own, numbers);
    result = result ? select(call(Op::less, shape_now, shape - 0.5), *result, joined) : joined;
  }
  return 2 * size_of(*result) < size_of(formula) ? *result : formula;
}

} // namespace

// What depends on time alone comes first, since then no shape is evaluated at every point in vain.
Formula tabulated(const Formula &formula, double start, double end) {
  const auto is_long = [](const Formula &f) { return switches_of(f).size() > few_switches; };
  if (!(end > start) || !is_long(formula) || uses_signal(formula))
    return formula;
  const double margin = 1e-6 * (end - start);
  const auto shortened = [&](const Formula &f) {
    return is_long(f) ? tabulated_whole(f, start - margin, end + margin) : f;
  };
  std::unordered_map<const void *, Formula> done;
  return shortened(formula.rewritten([&](const Formula &part) -> std::optional<Formula> {
    if (part.varies_in_space() || part.depends_on_u())
      return {};
    const auto found = done.find(part.identity());
    return found != done.end() ? found->second : done[part.identity()] = shortened(part);
  }));
}

} // namespace zzheat
