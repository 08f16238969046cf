#include <zzheat/anisotropic/elements.h>
#include <zzheat/anisotropic/quadrature.h>
#include <zzheat/discrete/sampler.h>

namespace zzheat::anisotropic {
namespace {

const Pack zero{};
constexpr double followed = 6; ///< the change of an exponent or a phase that the rules follow

struct Part {
  int simplex;
  std::array<Linear, 3> corners;
};

std::array<Part, 2> halves(const Part &part, const Simplex &whole) {
  int from = 0;
  double longest = 0;
  for (int i = 0; i < (whole.corners == 3 ? 3 : 1); ++i)
    if (const Xy side = whole.at(part.corners[i]) - whole.at(part.corners[(i + 1) % 3]);
        dot(side, side) > longest)
      std::tie(longest, from) = std::pair(dot(side, side), i);
  const int to = (from + 1) % 3;
  std::array<Part, 2> result{part, part};
  for (int i = 0; i < 3; ++i)
    result[0].corners[to][i] = result[1].corners[from][i] =
        (part.corners[from][i] + part.corners[to][i]) / 2;
  return result;
}

/// Looks at the parts of one level, a pack at a time.
class Examiner {
public:
  struct Finding {
    double hidden = 0; ///< the amplitude that smaller parts would reveal
    bool only_switches = false, has_pole = false;
  };

  Examiner(const Function &function, const std::vector<const Simplex *> &simplices,
           const Period &period, double negligible, const Extent &extent)
      : function(function), simplices(simplices), period(period), extent(extent),
        is_tolerant(negligible > 0), threshold(DataSampler::threshold(function, negligible)) {
    // A short step can bear a larger amplitude than the whole run.
    if (period.to > period.from)
      threshold_in_time = std::min(
          threshold * std::max(1.0, 0.03 * (extent.end - extent.start) / (period.to - period.from)),
          1e-3 * function.peak());
  }

  std::vector<Finding> operator()(const std::vector<Part> &parts, double share) {
    std::vector<Finding> findings(parts.size());
    for (std::size_t first = 0; first < parts.size(); first += lanes)
      examine(&parts[first], int(std::min<std::size_t>(lanes, parts.size() - first)), share,
              &findings[first]);
    return findings;
  }

  /// A moving edge grazes some part between any two times; that alone is no reason to stop.
  bool hides_in_time() const { return unseen > 0.1 * seen; }

private:
  Box box_of(const Part *parts, int count) const {
    Box box{};
    for (int lane = 0; lane < lanes; ++lane) {
      const Part &part = parts[lane < count ? lane : 0];
      const Simplex &whole = *simplices[part.simplex];
      const Xy a = whole.at(part.corners[0]), b = whole.at(part.corners[1]),
               c = whole.at(part.corners[whole.corners - 1]);
      box[0].lower[lane] = std::min({a.x, b.x, c.x});
      box[0].upper[lane] = std::max({a.x, b.x, c.x});
      box[1].lower[lane] = std::min({a.y, b.y, c.y});
      box[1].upper[lane] = std::max({a.y, b.y, c.y});
    }
    return box;
  }

  Detail inspect(Box box, double from, double to, double resolution) const {
    box[3] = {broadcast(from), broadcast(to)};
    return function.inspector.inspect(box, resolution);
  }

  void examine(const Part *parts, int count, double share, Finding *findings) {
    const Box box = box_of(parts, count);
    // The threshold is for detail everywhere; a few small parts may hide more.
    const Pack reach = 10 * max(box[0].width(), box[1].width()) / extent.diameter;
    const Pack least = threshold / (is_tolerant ? min(reach, broadcast(1)) : broadcast(1));
    const Detail slab = inspect(box, period.from, period.to, followed);
    if (lane_max(slab.hidden() - min(least, broadcast(threshold_in_time))) <= 0)
      return;
    Pack hidden = slab.hidden(), excess = zero, switched = zero;
    if (period.to > period.from) {
      const Detail a = inspect(box, period.from, period.from, followed / 2),
                   b = inspect(box, period.to, period.to, followed / 2);
      const Pack change =
          max(abs(a.range.lower - b.range.lower), abs(a.range.upper - b.range.upper));
      const Pack steep = max(a.steep, b.steep);
      switched = slab.switches > zero ? max(max(a.switches, b.switches), change) : zero;
      hidden = min(hidden, 4 * max(steep, switched));
      excess = slab.switches - 4 * switched;
      if (lane_max(slab.steep - 4 * steep) > threshold_in_time)
        excess = max(excess, inspect(box, period.from, period.to, 2 * followed).steep - 4 * steep);
      excess = a.poles + b.poles == zero ? excess : zero;
    }
    for (int lane = 0; lane < count; ++lane) {
      const double size = share * simplices[parts[lane].simplex]->size;
      const bool has_pole = slab.poles[lane] > 0;
      unseen += excess[lane] > threshold_in_time ? size * excess[lane] : 0;
      seen += has_pole ? 0 : size * switched[lane];
      if (hidden[lane] > least[lane] && function.formula.varies_in_space())
        findings[lane] = {std::min(hidden[lane], 2 * function.peak()),
                          slab.steep[lane] <= least[lane], has_pole};
    }
  }

  const Function &function;
  const std::vector<const Simplex *> &simplices;
  Period period;
  const Extent &extent;
  bool is_tolerant;
  double threshold, threshold_in_time = HUGE_VAL;
  double unseen = 0, seen = 0; ///< amplitude times size
};

} // namespace

// Detail at a point keeps few parts rough, and is followed to its end. Along a line it multiplies
// them, and is left to the mesh: soon if it is a jump, since no part ever resolves that.
Quadrature::Quadrature(const Function &function, const std::vector<const Simplex *> &simplices,
                       const Period &period, double negligible, const Extent &extent)
    : unseen(simplices.size()) {
  constexpr int deepest = 44, deepest_at_pole = 12, most_effort = 256, effort_of_switch = 12;
  Examiner examine(function, simplices, period, negligible, extent);
  std::vector<Part> parts, finer;
  parts.reserve(simplices.size());
  for (int s = 0; s < int(simplices.size()); ++s)
    parts.push_back({s, {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}}});
  for (int depth = 0; !parts.empty(); ++depth, parts.swap(finer), finer.clear()) {
    const double share = std::ldexp(1.0, -depth);
    const auto findings = function.inspector.has_detail()
                              ? examine(parts, share)
                              : std::vector<Examiner::Finding>(parts.size());
    std::vector<int> effort(simplices.size());
    for (std::size_t p = 0; p < parts.size(); ++p)
      if (findings[p].hidden > 0)
        effort[parts[p].simplex] += findings[p].only_switches ? effort_of_switch : 1;

    for (std::size_t p = 0; p < parts.size(); ++p) {
      const auto &[s, corners] = parts[p];
      const Simplex &whole = *simplices[s];
      const Examiner::Finding &found = findings[p];
      if (found.hidden > 0 && effort[s] <= most_effort &&
          depth < (found.has_pole ? deepest_at_pole : deepest)) {
        for (const Part &half : halves(parts[p], whole))
          finer.push_back(half);
        continue;
      }
      for (const auto &[at, weight] : rule_for(whole.corners)) {
        Linear place{};
        for (int i = 0; i < 3; ++i)
          place[i] = at[0] * corners[0][i] + at[1] * corners[1][i] + at[2] * corners[2][i];
        nodes.push_back({s, place, weight * share * whole.size * zzheat::dot(place, whole.girth)});
        unseen[s] += found.has_pole ? 0 : nodes.back().weight * square(found.hidden / 2);
      }
    }
  }
  hides_in_time = examine.hides_in_time();

  x.resize((nodes.size() + lanes - 1) / lanes);
  y.resize(x.size());
  for (std::size_t n = 0; n < x.size() * lanes; ++n) {
    const Node &node = nodes[std::min(n, nodes.size() - 1)];
    const Xy point = simplices[node.simplex]->at(node.place);
    x[n / lanes][n % lanes] = point.x;
    y[n / lanes][n % lanes] = point.y;
  }
}

Numbers Quadrature::values(const Function &function, double time) const {
  const std::vector<Pack> z(x.size(), zero);
  std::vector<Pack> packs(x.size());
  function.evaluate({x.data(), y.data(), z.data()}, int(x.size()), time, packs.data());
  Numbers result(nodes.size());
  for (std::size_t n = 0; n < result.size(); ++n)
    result[n] = packs[n / lanes][n % lanes];
  return result;
}

} // namespace zzheat::anisotropic
