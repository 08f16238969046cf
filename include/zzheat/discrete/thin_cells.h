#pragma once

#include <zzheat/discrete/exact_part.h>

#include <list>

namespace zzheat {

/// No solve on single cells, with a correction on the vertices, copes with cells that conduct far
/// better one way than another. This chooses as many of them for an exact solve as that pays for.
class ThinCells {
public:
  ThinCells(const Space &space, const std::vector<Index> &fixed) : space(space), fixed(fixed) {}

  /// A distortion is a cell's largest stiffness over its smallest, each with the mass. `of_all` is
  /// the distortion that the cells' own solves have anyway. Null if none is chosen.
  ExactPart *choose(const Operator &op, const PerCell &distortions, double of_all, bool is_steady);

private:
  ExactPart *if_it_pays(const Operator &op, std::vector<bool> is_chosen, double distortion);

  const Space &space;
  const std::vector<Index> &fixed;
  std::list<ExactPart> known; ///< the pattern of all cells, and the last of some
};

} // namespace zzheat
