#pragma once

#include <zzheat/discrete/space.h>

namespace zzheat {

/// Gives a node on a contact one copy for each group of bonded materials that meets there. Each
/// copy belongs to the lowest rank that has a cell with it.
Numbering cut_at_contacts(Numbering whole, const Cells &cells, Continuity continuity);

} // namespace zzheat
