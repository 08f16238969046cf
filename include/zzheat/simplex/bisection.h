#pragma once

#include <zzheat/discrete/address.h>
#include <zzheat/input/simplex_map.h>

namespace zzheat {

// Maubach's bisection (SIAM J. Sci. Comput. 16, 1995). An address counts generations, and dim of
// them make a level, which halves every edge.

inline constexpr Branching bisections{1, 62};
constexpr int level_of(int generation, int dim) { return (generation + dim - 1) / dim; }
/// A cell is cut at the edge from its first vertex to this one.
constexpr int tag_of(int generation, int dim) { return dim - generation % dim; }

template <typename Vertex>
std::array<Vertex, 4> half_of(std::array<Vertex, 4> vertices, int tag, int child,
                              const Vertex &middle) {
  for (int k = 0; k < tag && child == 1; ++k)
    vertices[k] = vertices[k + 1];
  vertices[tag] = middle;
  return vertices;
}

using SimplexCorners = std::array<Weights, 4>;
inline constexpr SimplexCorners whole_simplex{
    {{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}, {0, 0, 0, 1}}};

inline SimplexCorners half_of(const SimplexCorners &corners, int tag, int child) {
  return half_of(corners, tag, child, midway(corners[0], corners[tag]));
}
/// In the coordinates of its coarse cell.
SimplexCorners corners_of(const Address &cell, int dim);

/// The same on all ranks: the number of a coarse vertex, or a hash of the edge that it halves.
using VertexName = std::uint64_t;
VertexName midpoint(VertexName a, VertexName b);

struct Simplex {
  /// `root` has the vertices of its coarse cell.
  static Simplex at(const std::array<int, 4> &root, const Address &address, int dim);
  /// The vertex that its bisection adds.
  VertexName middle(int dim) const {
    return midpoint(vertices[0], vertices[tag_of(address.level, dim)]);
  }
  Simplex child(int number, int dim) const {
    return {address.child(number, bisections),
            half_of(vertices, tag_of(address.level, dim), number, middle(dim))};
  }

  Address address;
  std::array<VertexName, 4> vertices;
};

} // namespace zzheat
