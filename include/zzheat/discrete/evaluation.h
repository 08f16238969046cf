#pragma once

#include <zzheat/discrete/discretization.h>
#include <zzheat/problem/probe_places.h>

namespace zzheat {

/// The nearest of this rank's cells that may lie within a margin. `search` looks in one lane.
Nearest nearest_cell(const Cells &cells, const Point &point, double margin,
                     const std::function<Nearest(const Batch &, int)> &search);

/// From the values of a cell's shape functions.
PointWeights weights_in(const Space &space, int cell, const std::vector<double> &shapes);

/// A field at the nodes of other elements on the same mesh, to which `map` takes a cell's values.
template <typename Map>
CellField values_at_nodes(const Space &from, const Field &field, const Map &map, const Space &to) {
  CellField result(to.numbering.of_cells.size());
  Values given, own;
  for (const Batch &batch : to.cells.batches) {
    from.read(batch, field, given.data());
    map.apply(given.data(), own.data());
    to.write(batch, own.data(), 0, result);
  }
  return result;
}

/// Without the nodes' places and fluxes.
Frame bare_frame(const Space &space, double time, const Field &field, CellShape shape);

} // namespace zzheat
