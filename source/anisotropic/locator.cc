#include <zzheat/anisotropic/locator.h>

#include <boost/geometry/algorithms/intersects.hpp>
#include <boost/geometry/geometries/box.hpp>
#include <boost/geometry/geometries/point.hpp>
#include <boost/geometry/index/rtree.hpp>
#include <boost/geometry/strategies/strategies.hpp>

namespace zzheat::anisotropic {
namespace {

namespace geometry = boost::geometry;
using Bounds = geometry::model::box<geometry::model::point<double, 2, geometry::cs::cartesian>>;
using Entry = std::pair<Bounds, int>;

Bounds bounds_of(const std::array<Xy, 3> &x) {
  const auto [left, right] = std::minmax({x[0].x, x[1].x, x[2].x});
  const auto [bottom, top] = std::minmax({x[0].y, x[1].y, x[2].y});
  return {{left, bottom}, {right, top}};
}

double distance(const Cell &cell, Xy point) {
  const Linear place = cell.place_of(point);
  double least = std::min({place[0], place[1], place[2]}) >= 0 ? 0 : HUGE_VAL;
  for (int i = 0; i < 3; ++i) {
    const Xy side = cell.x[(i + 1) % 3] - cell.x[i], gap = point - cell.x[i];
    least = std::min(least,
                     length(gap - std::clamp(dot(gap, side) / dot(side, side), 0.0, 1.0) * side));
  }
  return least;
}

} // namespace

struct Locator::Tree : geometry::index::rtree<Entry, geometry::index::linear<16>> {
  using rtree::rtree;
};

Locator::Locator(const Grid &grid) : grid(grid) {
  std::vector<Entry> entries;
  entries.reserve(grid.cells.size());
  for (const Cell &cell : grid.cells)
    entries.emplace_back(bounds_of(cell.x), int(entries.size()));
  tree = std::make_unique<Tree>(entries);
}

Locator::~Locator() = default;

std::vector<int> Locator::near(const std::array<Xy, 3> &triangle) const {
  std::vector<Entry> entries;
  tree->query(geometry::index::intersects(bounds_of(triangle)), std::back_inserter(entries));
  std::vector<int> cells(entries.size());
  std::transform(entries.begin(), entries.end(), cells.begin(),
                 [](const Entry &entry) { return entry.second; });
  std::sort(cells.begin(), cells.end());
  return cells;
}

int Locator::nearest(Xy point) const {
  int best = 0;
  double least = HUGE_VAL;
  for (double reach = 1e-9 * grid.problem.extent.diameter; least > reach / 8; reach *= 8)
    for (const int c : near({point - Xy{reach, reach}, point, point + Xy{reach, reach}}))
      if (const double own = distance(grid.cells[c], point); own < least)
        std::tie(least, best) = std::pair(own, c);
  return best;
}

} // namespace zzheat::anisotropic
