#pragma once

#include <zzheat/adapt/shortfalls.h>
#include <zzheat/estimate/space_errors.h>

namespace zzheat {

/// The uniform refinements that a run starts with.
int initial_refinement(const Case &settings, const Problem &problem);

/// Refuses a first mesh that is too large.
void check_size(const Case &settings, const Problem &problem);

/// How far the mesh may be refined and coarsened.
class Limits {
public:
  Limits(const Case &settings, const Problem &problem, Shortfalls &shortfalls);

  /// How often each cell may still be refined.
  std::vector<int> headroom(const Cells &cells) const;
  /// Whether a mesh has a tenth of the unknowns that it may have.
  bool is_dear(const Space &space) const {
    return 10 * double(space.numbering.global_count) > most_unknowns;
  }
  /// The cells that may still be added.
  double room(const Space &space) const;

  /// Once a jump in the data holds too much error in cells that are already very small, refining
  /// further is of no use, and no cell gets smaller than those. `allowed` is an error per time.
  void watch(const Cells &cells, const std::array<Obstacle, 2> &obstacles, double allowed);

  /// Records that the worst of these errors is in a cell without headroom.
  void blame_level(const Cells &cells, const PerCell &errors, double time);
  void blame_unknowns(const Cells &cells, const PerCell &errors, double time);

  void carry(Record &record) { record("limits", smallest_diameter); }

  int lowest_level;

private:
  std::string place_of_worst(const Cells &cells, const PerCell &errors, double time) const;

  const Problem &problem;
  Shortfalls &shortfalls;
  int highest_level;
  double most_unknowns;
  double smallest_diameter = 0;
};

} // namespace zzheat
