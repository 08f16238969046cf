#pragma once

#include <zzheat/input/element_mesh.h>

namespace zzheat {

/// Moves nodes of second order until each curved element's Jacobian keeps its sign, and adds a
/// warning if it had to. A valid element stays valid, and one that is really tangled stays as it
/// is.
void mend_curved_elements(ElementMesh &mesh, int dim);

} // namespace zzheat
