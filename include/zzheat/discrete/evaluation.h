#pragma once

#include <zzheat/discrete/discretization.h>
#include <zzheat/problem/probe_places.h>

#include <utility>

namespace zzheat {

/// The nearest of this rank's cells that may lie within a margin. `search` looks in one lane.
Nearest nearest_cell(const Cells &cells, const Point &point, double margin,
                     const std::function<Nearest(const Batch &, int)> &search);

/// From the values of a cell's shape functions.
PointWeights weights_in(const Space &space, int cell, const std::vector<double> &shapes);

/// A field at the nodes of other elements on the same mesh, to which `map` takes a cell's values.
template <typename Map>
Field values_at_nodes(const Space &from, const Field &field, const Map &map, const Space &to) {
  Field result = to.zeros();
  Values given, own;
  for (const Batch &batch : to.cells.batches) {
    from.read(batch, field, given.data());
    map.apply(given.data(), own.data());
    const Index *indices = to.indices(batch);
    for (int i = 0; i < to.nodes; ++i)
      for (int lane = 0; lane < lanes; ++lane)
        result[indices[i * lanes + lane]] = own[i][lane];
  }
  to.complete(result);
  return result;
}

/// Its transpose, with the transposed map. The load is assembled, and each node counts in one cell.
template <typename Map>
Load moments_at_nodes(const Space &from, Load load, const Map &map, const Space &to) {
  Load result = to.no_load();
  Values given, own;
  for (const Batch &batch : to.cells.batches) {
    const Index *indices = from.indices(batch);
    for (int i = 0; i < from.nodes; ++i) {
      Pack values{};
      for (int lane = 0; lane < lanes; ++lane)
        values[lane] = std::exchange(load[indices[i * lanes + lane]], 0);
      given[i] = values;
    }
    map.apply(given.data(), own.data());
    to.add(batch, own.data(), result);
  }
  to.assemble(result);
  return result;
}

/// Without the nodes' places and fluxes.
Frame bare_frame(const Space &space, double time, const Field &field, CellShape shape);

} // namespace zzheat
