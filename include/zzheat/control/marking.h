#pragma once

#include <zzheat/goal/goal.h>

namespace zzheat {

/// The squared errors at one time, in units of what is allowed.
struct RatiosAtTime {
  PerCell cells;
  std::vector<double> families; ///< what coarsening each would add; empty forbids it
};

struct MarkingTarget {
  int degree;
  double error;                     ///< the sum to reach at every time
  const std::vector<int> &headroom; ///< how often each cell may still be refined
  int lowest_level = 0;
  double room = 1e300;      ///< the cells that may be added
  bool chase_peaks = false; ///< refines the few worst cells further, as a singularity needs
  Combination combination = Combination::sum;
};

struct Marks {
  std::vector<int> targets;                     ///< the level that each cell should have
  double refined = 0, coarsened = 0, cells = 0; ///< over all ranks; `cells` is the new number
  double error = 0;                             ///< as predicted
  bool is_cramped = false;                      ///< the room did not suffice
};

/// Finds the one threshold, the same on any number of ranks, with which the refined cells above it
/// and the coarsened families far below it meet the target at all times with the fewest cells.
Marks mark_to_target(const Cells &cells, const std::vector<RatiosAtTime> &times,
                     const MarkingTarget &target);

/// Counts the changes that `targets` ask for.
Marks counted(const Cells &cells, std::vector<int> targets);

/// The cells that a mesh will have if `marked` are asked for. Conformity bisects the neighbours
/// too.
double with_closure(const Cells &cells, double marked);

/// The highest threshold at which the values up to it, on all ranks, add up to at most `sum`.
double threshold_for_sum(const Communicator &comm, const std::vector<double> &values, double sum);

/// Coarsens the families with the smallest losses, as far as these sum to at most 1.
void coarsen_cheapest(const Cells &cells, std::vector<double> losses, int lowest_level,
                      std::vector<int> &targets);

/// What one refinement leaves of a cell's squared error.
inline double reduction_by_refinement(int degree) { return 1.0 / power(4, std::min(degree, 4)); }

} // namespace zzheat
