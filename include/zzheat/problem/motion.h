#pragma once

#include <zzheat/problem/patch.h>

namespace zzheat {

/// A rotation about `from`, which then moves to `to`.
struct Motion {
  Patch operator()(Patch patch) const {
    for (Point &node : patch.nodes) {
      const Point arm = difference(node, from);
      for (int d = 0; d < 3; ++d)
        node[d] = to[d] + dot(rows[d], arm);
    }
    return patch;
  }

  Point from{}, to{};
  std::array<Point, 3> rows{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
};

} // namespace zzheat
