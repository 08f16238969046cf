#pragma once

#include <zzheat/anisotropic/grid.h>

#include <memory>

namespace zzheat::anisotropic {

/// Finds the cells of a grid by place.
class Locator {
public:
  explicit Locator(const Grid &grid);
  Locator(const Locator &) = delete;
  Locator &operator=(const Locator &) = delete;
  ~Locator();

  /// The cells whose bounding boxes meet that of a triangle, in ascending order.
  std::vector<int> near(const std::array<Xy, 3> &triangle) const;
  /// A point may lie beyond a chord of a curved boundary.
  int nearest(Xy point) const;

private:
  struct Tree;
  const Grid &grid;
  std::unique_ptr<Tree> tree;
};

} // namespace zzheat::anisotropic
