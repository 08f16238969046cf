#include <zzheat/problem/extremum.h>

#include <cmath>

namespace zzheat {
namespace {

constexpr std::size_t beam_width = 16;
constexpr int levels = 22, most_levels = 64;

/// A cube of the reference cell and of the time span, both scaled to [0, 1].
struct Candidate {
  int piece;
  std::array<double, 4> lower;
  double promise, value;
};

class Search {
public:
  Search(const Function &function, const Support &support, Extreme which)
      : function(function), support(support),
        sign(static_cast<int>(which)), best{-sign * HUGE_VAL, {}, support.start} {
    for (int d = 0; d < support.dim && function.formula.varies_in_space(); ++d)
      directions.push_back(d);
    if (function.formula.varies_in_time() && support.end > support.start)
      directions.push_back(3);
  }

  Sample run() {
    std::vector<Candidate> beam = whole_pieces();
    for (int level = 0; level < (directions.empty() ? 1 : most_levels); ++level, size /= 2) {
      for (auto &candidate : beam)
        if (!assess(candidate))
          return best;
      if (level + 1 >= levels && !hides_more(beam))
        break;
      beam = children(most_promising(beam));
    }
    return best;
  }

  bool finds_jump() {
    constexpr int deep_enough = 9;
    std::vector<Candidate> beam = whole_pieces();
    for (int level = 0; level < deep_enough && !beam.empty(); ++level, size /= 2) {
      std::vector<Candidate> jumping;
      for (const auto &candidate : beam)
        if (jumping.size() < beam_width &&
            lane_max(function.inspector.inspect(bounds(candidate), HUGE_VAL).jump()) > 0)
          jumping.push_back(candidate);
      beam = children(jumping);
    }
    return !beam.empty();
  }

private:
  std::vector<Candidate> whole_pieces() const {
    std::vector<Candidate> all(function.formula.varies_in_space() ? support.pieces.size() : 1);
    for (std::size_t piece = 0; piece < all.size(); ++piece)
      all[piece].piece = int(piece);
    return all;
  }

  double time_at(double part) const { return between(support.start, support.end, part); }

  Point point_at(const Candidate &c, const Point &offset) const {
    return support.pieces[c.piece].at({c.lower[0] + size * offset[0], c.lower[1] + size * offset[1],
                                       c.lower[2] + size * offset[2]});
  }

  Box bounds(const Candidate &c) const {
    Box box{};
    for (int corner = 0; corner < 1 << support.dim; ++corner) {
      const PackPoint point = broadcast(point_at(c, reference_corner(corner)));
      for (int d = 0; d < 3; ++d)
        box[d] = corner == 0 ? Interval{point[d], point[d]}
                             : Interval{min(box[d].lower, point[d]), max(box[d].upper, point[d])};
    }
    box[3] = {broadcast(time_at(c.lower[3])), broadcast(time_at(c.lower[3] + size))};
    return box;
  }

  /// Bounds a candidate, and samples its centre. False at a value that is not finite.
  bool assess(Candidate &c) {
    const Point centre = point_at(c, {0.5, 0.5, 0.5});
    const Interval range = function.inspector.range(bounds(c));
    c.promise = sign > 0 ? range.upper[0] : -range.lower[0];

    const double time = time_at(c.lower[3] + size / 2), value = function(centre, time);
    c.value = sign * value;
    if (c.value > sign * best.value || !std::isfinite(value))
      best = {value, centre, time};
    return std::isfinite(value);
  }

  /// Whether a bound, not at a pole, still promises far more: a pulse may be that short.
  bool hides_more(const std::vector<Candidate> &beam) const {
    const double promise =
        std::max_element(beam.begin(), beam.end(), [](const auto &a, const auto &b) {
          return a.promise < b.promise;
        })->promise;
    return std::isfinite(promise) && promise - sign * best.value > 0.5 * std::abs(promise) &&
           support.end > support.start && function.formula.varies_in_time();
  }

  /// Half by their bounds, and half by their samples, since bounds can be far too wide.
  static std::vector<Candidate> most_promising(std::vector<Candidate> all) {
    if (all.size() <= beam_width)
      return all;
    const auto middle = all.begin() + beam_width / 2;
    std::stable_sort(all.begin(), all.end(),
                     [](const auto &a, const auto &b) { return a.promise > b.promise; });
    std::stable_sort(middle, all.end(),
                     [](const auto &a, const auto &b) { return a.value > b.value; });
    all.resize(beam_width);
    return all;
  }

  std::vector<Candidate> children(const std::vector<Candidate> &parents) const {
    std::vector<Candidate> result;
    for (const auto &parent : parents)
      for (unsigned child = 0; child < 1U << directions.size(); ++child) {
        result.push_back(parent);
        for (std::size_t i = 0; i < directions.size(); ++i)
          result.back().lower[directions[i]] += (child >> i & 1U) * size / 2;
      }
    return result;
  }

  const Function &function;
  const Support &support;
  int sign;
  Sample best;
  std::vector<int> directions;
  double size = 1;
};

} // namespace

Sample find_extreme(const Function &function, const Support &support, Extreme which) {
  return Search(function, support, which).run();
}

bool jumps_within_pieces(const Function &function, const Support &support) {
  const Support at_start{support.dim, support.pieces, support.start, support.start};
  return function.formula.varies_in_space() &&
         Search(function, at_start, Extreme::highest).finds_jump();
}

} // namespace zzheat
