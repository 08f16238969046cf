#include <zzheat/control/marking.h>

#include <cmath>

namespace zzheat {
namespace {

/// Thresholds lie on a fixed grid, so that rounding does not part cells with equal errors.
constexpr int lowest_notch = -255;
double at_notch(int notch) { return std::exp2(notch / 4.0); }

/// The highest notch at which `holds` is true, given that it is true below any where it is.
template <typename Predicate> int highest_notch(int lowest, int highest, Predicate holds) {
  while (lowest < highest) {
    const int middle = lowest + (highest - lowest + 1) / 2;
    if (holds(middle))
      lowest = middle;
    else
      highest = middle - 1;
  }
  return lowest;
}

bool is_conforming(const Cells &cells) {
  return cells.dim > 1 && cells.faces_per_cell == cells.dim + 1;
}

void coarsen(const Cells &cells, Family family, std::vector<int> &targets) {
  std::fill(targets.begin() + family.first, targets.begin() + family.end,
            cells.levels[family.first] - 1);
}

class Marker {
public:
  Marker(const Cells &cells, const std::vector<RatiosAtTime> &times, const MarkingTarget &target)
      : cells(cells), times(times), target(target), children(1 << cells.dim),
        reduction(reduction_by_refinement(target.degree)), worst(cells.zeros()),
        worst_family(times[0].families.size()) {
    for (const RatiosAtTime &ratios : times) {
      for (int c = 0; c < cells.count; ++c)
        worst[c] = std::max(worst[c], ratios.cells[c]);
      for (std::size_t f = 0; f < worst_family.size(); ++f)
        worst_family[f] = std::max(worst_family[f], ratios.families[f]);
    }
    for (std::size_t f = 0; f < worst_family.size(); ++f) {
      const auto [first, end] = cells.families[f];
      worst_family[f] = cells.levels[first] > target.lowest_level
                            ? std::max(worst_family[f], *std::max_element(worst.begin() + first,
                                                                          worst.begin() + end))
                            : HUGE_VAL;
    }
  }

  Marks marks() const {
    const double present = predict(HUGE_VAL, false).error;

    // The closure of a bisection refines the neighbours too, which no prediction counts.
    const double unforeseen = is_conforming(cells) ? std::clamp(std::cbrt(present / target.error),
                                                                1.0, tuning::closure_gain)
                                                   : 1;
    const double aim = std::max(
        {unforeseen * target.error, tuning::most_gain * present, 2 * predict(0, false).error});
    const int top = int(4 * std::log2(std::max(present, aim))) + 1;
    int notch = highest_notch(top + lowest_notch, top, [&](int n) {
      const Prediction p = predict(at_notch(n), true);
      return p.error <= aim || p.added > target.room;
    });
    const bool is_cramped = predict(at_notch(notch), true).added > target.room;
    const double threshold = at_notch(is_cramped ? ++notch : notch);

    std::vector<int> targets = cells.levels;
    for (int c = 0; c < cells.count; ++c) {
      int levels = refinements(c, threshold);
      // At a singularity a level gains only a factor of 2 to 4, but costs only a few cells.
      if (target.chase_peaks && !is_cramped && levels > 0 &&
          worst[c] > tuning::peak_share * present)
        levels = std::clamp(int(std::ceil(std::log2(worst[c] / target.error) / 2)), levels,
                            5 - cells.dim);
      targets[c] += std::min(levels, target.headroom[c]);
    }
    for (std::size_t f = 0; f < worst_family.size(); ++f)
      if (coarsens(f, threshold))
        coarsen(cells, cells.families[f], targets);
    Marks result = counted(cells, std::move(targets));
    result.error = predict(threshold, true).error;
    result.is_cramped = is_cramped;
    return result;
  }

private:
  struct Prediction {
    double error, added;
  };

  int refinements(int cell, double threshold) const {
    const int wanted =
        int(worst[cell] > threshold) +
        int(worst[cell] * reduction / (target.combination == Combination::largest ? 1 : children) >
            threshold);
    return std::min(wanted, target.headroom[cell]);
  }

  bool coarsens(std::size_t family, double threshold) const {
    return worst_family[family] < std::min(threshold, target.error) / tuning::hysteresis;
  }

  Prediction predict_maximum(double threshold) const {
    double error = 0, added = 0;
    for (int c = 0; c < cells.count; ++c) {
      const int levels = refinements(c, threshold);
      error = std::max(error, worst[c] * std::pow(reduction, levels));
      added += levels * (power(children, levels) - 1);
    }
    return {cells.comm.max(error), cells.comm.sum(added)};
  }

  Prediction predict(double threshold, bool with_coarsening) const {
    if (target.combination == Combination::largest)
      return predict_maximum(threshold);
    const std::array<double, 3> left{1, reduction, square(reduction)};
    std::vector<double> sums(times.size() + 1); // the error at each time, then the cells added
    for (int c = 0; c < cells.count; ++c) {
      const int levels = refinements(c, threshold);
      sums.back() +=
          levels * (power(children, levels) - 1); // a deep cell drags its neighbours along
      for (std::size_t t = 0; t < times.size(); ++t)
        sums[t] += left[levels] * times[t].cells[c];
    }
    for (std::size_t f = 0; f < worst_family.size() && with_coarsening; ++f)
      if (coarsens(f, threshold)) {
        for (std::size_t t = 0; t < times.size(); ++t)
          sums[t] += times[t].families[f];
      }
    cells.comm.sum_in_place(sums.data(), sums.size());
    return {*std::max_element(sums.begin(), sums.end() - 1), sums.back()};
  }

  const Cells &cells;
  const std::vector<RatiosAtTime> &times;
  const MarkingTarget &target;
  int children;
  double reduction; ///< of a cell's squared error by one refinement
  PerCell worst;
  std::vector<double> worst_family;
};

} // namespace

Marks mark_to_target(const Cells &cells, const std::vector<RatiosAtTime> &times,
                     const MarkingTarget &target) {
  return Marker(cells, times, target).marks();
}

Marks counted(const Cells &cells, std::vector<int> targets) {
  double refined = 0, coarsened = 0, count = 0;
  for (int c = 0; c < cells.count; ++c) {
    const int change = targets[c] - cells.levels[c];
    refined += change > 0 ? 1 : 0;
    coarsened += change < 0 ? 1 : 0;
    count += std::ldexp(1, cells.dim * change);
  }
  const auto sums = cells.comm.sums(refined, coarsened, count);
  return {std::move(targets), sums[0], sums[1], sums[2]};
}

double with_closure(const Cells &cells, double marked) {
  const double added = marked - cells.global_count,
               uniform = (power(2, cells.dim) - 1) * cells.global_count;
  const double drag = is_conforming(cells) ? (cells.dim == 2 ? 2 : 5) : 1; // while few are marked
  return cells.global_count + std::max(added, drag * added / (1 + (drag - 1) * added / uniform));
}

double threshold_for_sum(const Communicator &comm, const std::vector<double> &values, double sum) {
  const int top = int(4 * std::log2(std::max(sum, 1e-200))) + 1;
  return at_notch(highest_notch(top + lowest_notch, top, [&](int notch) {
    const double threshold = at_notch(notch);
    double below = 0;
    for (const double value : values)
      below += value <= threshold ? value : 0;
    return comm.sum(below) <= sum;
  }));
}

void coarsen_cheapest(const Cells &cells, std::vector<double> losses, int lowest_level,
                      std::vector<int> &targets) {
  for (std::size_t f = 0; f < losses.size(); ++f)
    if (cells.levels[cells.families[f].first] <= lowest_level)
      losses[f] = HUGE_VAL;
  const double threshold = threshold_for_sum(cells.comm, losses, 1);
  for (std::size_t f = 0; f < losses.size(); ++f)
    if (losses[f] <= threshold)
      coarsen(cells, cells.families[f], targets);
}

} // namespace zzheat
