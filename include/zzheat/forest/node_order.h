#pragma once

#include <zzheat/discrete/cells.h>
#include <zzheat/discrete/numbering.h>

namespace zzheat {

/// Puts the nodes in an order that depends on the cells alone, not on the changes that led to them.
/// So a resumed run adds its numbers in the same order, and gets the same bits.
Numbering in_canonical_order(Numbering numbering, const Cells &cells, int degree);

} // namespace zzheat
