#include <zzheat/anisotropic/locator.h>
#include <zzheat/anisotropic/transfer.h>

#include <boost/container/static_vector.hpp>

namespace zzheat::anisotropic {
namespace {

/// Three cuts leave at most six corners, but rounding may add some.
using Polygon = boost::container::static_vector<Xy, 24>;

Polygon intersection(const Cell &a, const Cell &b) {
  Polygon polygon(a.x.begin(), a.x.end());
  for (int side = 0; side < 3 && !polygon.empty(); ++side) {
    const auto height = [&](Xy point) { return dot(b.slopes[side], point - b.x[(side + 1) % 3]); };
    Polygon kept;
    for (std::size_t i = 0; i < polygon.size(); ++i) {
      const Xy from = polygon[i], to = polygon[(i + 1) % polygon.size()];
      const double here = height(from), there = height(to);
      if (here >= 0)
        kept.push_back(from);
      if ((here >= 0) != (there >= 0))
        kept.push_back(from + here / (here - there) * (to - from));
    }
    polygon = kept;
  }
  return polygon;
}

/// A triangle within one cell of each mesh.
struct Shard {
  int cell;
  Simplex simplex;
  std::array<Linear, 3> places; ///< of its corners in the new cell
  Linear old_values;

  /// The old field less a new one, at its corners.
  Linear gap(const Linear &values) const {
    Linear result{};
    for (int i = 0; i < 3; ++i)
      result[i] = old_values[i] - values[0] - places[i][1] * (values[1] - values[0]) -
                  places[i][2] * (values[2] - values[0]);
    return result;
  }
};

template <typename Visit>
void for_each_shard(const Grid &from, const Locator &locator, const Numbers &field, const Grid &to,
                    Visit visit) {
  for (int c = 0; c < int(to.cells.size()); ++c)
    for (const int other : locator.near(to.cells[c].x)) {
      const Cell &cell = to.cells[c], &old = from.cells[other];
      const Polygon polygon = intersection(cell, old);
      const Linear values = old.of(field);
      for (std::size_t p = 2; p < polygon.size(); ++p) {
        Shard shard{c, cell, {}, {}};
        const auto &x = shard.simplex.x = {polygon[0], polygon[p - 1], polygon[p]};
        shard.simplex.size = std::abs(cross(x[1] - x[0], x[2] - x[0])) / 2;
        for (int i = 0; i < 3; ++i) {
          shard.places[i] = cell.place_of(x[i]);
          shard.simplex.girth[i] = zzheat::dot(shard.places[i], cell.girth);
          shard.old_values[i] = values[0] + dot(old.gradient(values), x[i] - old.x[0]);
        }
        visit(shard);
      }
    }
}

} // namespace

Arrival project_initial_value(const Scheme &scheme) {
  const Grid &grid = scheme.grid;
  const Problem &problem = grid.problem;
  std::vector<Sample> samples(grid.cells.size());
  for (int m = 0; m < int(problem.materials.size()); ++m)
    take_samples(problem.materials[m].initial, Members(grid.cells, m),
                 {problem.extent.start, problem.extent.start}, 0, problem.extent, samples);
  const double level = samples[0].mean;
  const Numbers &capacity = scheme.coefficients.capacity;
  Numbers load = grid.zeros();
  for (std::size_t c = 0; c < samples.size(); ++c)
    grid.cells[c].add_moments(capacity[c], samples[c].modes[0] - constant(level), load);
  Arrival arrival{plus(Numbers(load.size(), level), 1, scheme.elements.project(load)), {}};
  for (std::size_t c = 0; c < samples.size(); ++c)
    arrival.loss.push_back(
        capacity[c] / 2 *
        samples[c].squared_distance(grid.cells[c], grid.cells[c].of(arrival.field)));
  return arrival;
}

// Only what interpolation misses is projected, so the slivers by which two meshes of a curved
// domain differ do no harm. A constant makes up for their heat, and for a varying capacity's means.
Arrival transfer(const Scheme &from, const Numbers &field, const Scheme &to, double reference) {
  const Locator locator(from.grid);
  const Grid &grid = to.grid;
  const Numbers &capacity = to.coefficients.capacity;
  Arrival arrival{{}, Numbers(grid.cells.size())};
  for (const Xy vertex : grid.mesh.vertices)
    arrival.field.push_back(locator.value(field, vertex));

  Numbers load = grid.zeros();
  for_each_shard(from.grid, locator, field, grid, [&](const Shard &shard) {
    const Cell &cell = grid.cells[shard.cell];
    const Linear moments = shard.simplex.moments(shard.gap(cell.of(arrival.field)));
    for (int corner = 0; corner < 3; ++corner)
      for (int i = 0; i < 3; ++i)
        load[cell.vertices[i]] += capacity[shard.cell] * shard.places[corner][i] * moments[corner];
  });
  arrival.field = plus(arrival.field, 1, to.elements.project(load));
  const Numbers ones(load.size(), 1);
  const double missing = from.heat(field, reference) - to.heat(arrival.field, reference);
  arrival.field = plus(arrival.field, missing / to.heat(ones, 0), ones);

  for_each_shard(from.grid, locator, field, grid, [&](const Shard &shard) {
    arrival.loss[shard.cell] +=
        capacity[shard.cell] / 2 *
        shard.simplex.squared_norm(shard.gap(grid.cells[shard.cell].of(arrival.field)));
  });
  return arrival;
}

} // namespace zzheat::anisotropic
