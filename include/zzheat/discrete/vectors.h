#pragma once

#include <cassert>
#include <vector>

#include <zzheat/base/pack.h>

namespace zzheat {

/// Numbers of one kind, which the compiler keeps apart from the other kinds.
template <typename Kind> struct Vector : std::vector<double> { using std::vector<double>::vector; };

/// A function's value at each owned node, at each ghost and at the hanging nodes among them. A last
/// entry, which unused lanes read, is zero.
using Field = Vector<struct OfNodes>;
/// A functional's value on each shape function. Once assembled, it is zero at all but the owned
/// nodes that do not hang.
using Load = Vector<struct OfShapeFunctions>;
/// One number for each cell of this rank.
using PerCell = Vector<struct OfCells>;
/// Nodal values cell by cell, with no continuity between the cells.
using CellField = Vector<struct OfNodesInCells>;

/// y += factor · x.
template <typename Kind> void add_multiple(Vector<Kind> &y, double factor, const Vector<Kind> &x) {
  assert(y.size() == x.size());
  for (std::size_t i = 0; i < y.size(); ++i)
    y[i] += factor * x[i];
}

/// y + factor · x.
template <typename Kind> Vector<Kind> plus(Vector<Kind> y, double factor, const Vector<Kind> &x) {
  add_multiple(y, factor, x);
  return y;
}

template <typename Kind> Vector<Kind> scaled(double factor, Vector<Kind> x) {
  for (double &value : x)
    value *= factor;
  return x;
}

double local_sum(const PerCell &values);

/// One number for each boundary face of this rank, batch by batch.
using PerFace = std::vector<Pack>;

} // namespace zzheat
