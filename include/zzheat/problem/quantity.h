#pragma once

#include <zzheat/problem/problem.h>

namespace zzheat {

/// A quantity, or a probe, on the coarse mesh.
struct Quantity : QuantitySection {
  const std::string &name() const { return where.name; }

  bool is_probe = false, is_on_boundary = false;
  std::vector<bool> selected = {}; ///< the cells, or the boundary's faces; empty for a point
};

/// Those of the case, and then its probes; none if it asks for no bars. The points must have been
/// placed. Throws InputError.
std::vector<Quantity> find_quantities(const Case &settings, const Problem &problem);

/// The sides on which a quantity has no bound.
struct Unbounded {
  bool below = false, above = false;
  bool any() const { return below || above; }
};

/// Just after the start or a breakpoint, a flow is infinite where a given temperature jumps.
Unbounded infinite_after(const Quantity &quantity, const Problem &problem, double time);

} // namespace zzheat
