#include <zzheat/control/ripples.h>

namespace zzheat {

std::optional<Smoothed> smooth_ripples(const Problem &, const std::vector<Quantity> &, bool) {
  return {};
}

} // namespace zzheat
