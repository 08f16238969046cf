#include <zzheat/simplex/bisection.h>

namespace zzheat {
namespace {

/// A bijection in which every bit depends on all.
std::uint64_t mixed(std::uint64_t x) {
  for (int round = 0; round < 3; ++round)
    x = (x ^ x >> 31U) * 0x9E3779B97F4A7C15U + 1;
  return x ^ x >> 31U;
}

} // namespace

SimplexCorners corners_of(const Address &cell, int dim) {
  SimplexCorners corners = whole_simplex;
  for (int generation = 0; generation < cell.level; ++generation)
    corners = half_of(corners, tag_of(generation, dim), cell.branch(generation + 1, bisections));
  return corners;
}

VertexName midpoint(VertexName a, VertexName b) {
  return mixed(mixed(std::min(a, b)) + std::max(a, b));
}

Simplex Simplex::at(const std::array<int, 4> &root, const Address &address, int dim) {
  Simplex cell{{0, address.tree, 0}, {}};
  std::copy(root.begin(), root.end(), cell.vertices.begin());
  while (cell.address.level < address.level)
    cell = cell.child(address.branch(cell.address.level + 1, bisections), dim);
  return cell;
}

} // namespace zzheat
