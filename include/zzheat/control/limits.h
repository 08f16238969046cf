#pragma once

#include <zzheat/control/marking.h>

namespace zzheat {

/// The uniform refinements that a run starts with.
int initial_refinement(const Case &settings, const Problem &problem);

/// Error bars need room for two degrees more, and only quadrilaterals stay cheap above 6.
int highest_degree_for(const Case &settings, const Problem &problem);

/// Refuses a first mesh that is too large, or its degree too high.
void check_size(const Case &settings, const Problem &problem);

/// The mesh's squared errors in units of what a step allows. Cells that cannot be refined are
/// apart.
struct ErrorRatios {
  std::vector<int> headroom;
  PerCell cells, stuck_cells, lasting_cells;
  double total = 0, stuck = 0;
  double lasting = 0; ///< the part of `total` that a later mesh cannot make up for
};

struct Judged : Assessment {
  ErrorRatios ratios;
};

/// How far the mesh may be refined and coarsened.
class Limits {
public:
  Limits(const Case &settings, const Problem &problem, Shortfalls &shortfalls);

  ErrorRatios ratios(const Cells &cells, const CellErrors &errors, double step,
                     const Allowance &allowance, Combination combination) const;
  /// How often each cell may still be refined.
  std::vector<int> headroom(const Cells &cells) const;
  bool is_near(const Space &space) const {
    return double(space.numbering.global_count) > tuning::near_limit * most_unknowns;
  }
  /// The cells that may still be added.
  double room(const Space &space) const;

  /// Once a jump in the data holds too much error in cells that are already very small, refining
  /// further is of no use, and no cell gets smaller than those. `allowed` is an error per time.
  void watch(const Cells &cells, const std::array<JumpError, 2> &jumps, double allowed);

  /// Marks for these levels, within the headroom; none if the room does not suffice.
  Marks within(const Space &space, std::vector<int> targets) const;
  /// Whether these marks are worth a new mesh. Blames the limit on the unknowns if that is in the
  /// way.
  bool admits(const Cells &cells, const Marks &marks, const PerCell &errors, double time);
  /// Records that the limit on the unknowns has left these errors.
  void blame_unknowns(const Cells &cells, const PerCell &errors, double time);
  /// Records that the worst of these errors is in a cell without headroom.
  void blame_level(const Cells &cells, const PerCell &errors, double time);

  void serialize(Record &record) {
    record("limits", smallest_diameter);
    record("strategy", is_cramped);
  }

  int lowest_level;
  double most_unknowns;
  bool is_cramped; ///< the last decision had to leave errors that are too large

private:
  std::string place_of_worst(const Cells &cells, const PerCell &errors, double time) const;

  const Problem &problem;
  Shortfalls &shortfalls;
  int highest_level;
  double smallest_diameter = 0;
};

} // namespace zzheat
