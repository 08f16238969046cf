#pragma once

#include <zzheat/problem/problem.h>

namespace zzheat {

inline constexpr double probe_slack =
    1e-6; ///< of the diameter: a boundary point typed with six digits

struct Nearest {
  double distance = HUGE_VAL;
  Point reference{};
  int cell = -1;
};
/// From the unit square or cube to a cell.
using CellMap = std::function<Point(const Point &)>;
Nearest nearest_in(const CellMap &map, const Point &point, int dim, int cell);
Nearest nearest_in(const SimplexMap &map, const Point &point, int cell);

/// Moves the points that just miss the mesh onto it, and returns the warnings. Refuses the others
/// with an InputError that starts with `origin`.
std::vector<std::string> place_probes(const Case &settings, const Problem &problem,
                                      std::vector<Point> &points, const std::string &origin);

} // namespace zzheat
