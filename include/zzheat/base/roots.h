#pragma once

#include <functional>
#include <optional>

namespace zzheat {

/// The root of an increasing function, searched from 0 with a first step of this length; nothing if
/// the sign never changes. `precision` is relative to the root, and `negligible` a value as good as
/// zero.
std::optional<double> root_of_increasing(const std::function<double(double)> &function, double step,
                                         double precision, double negligible);

} // namespace zzheat
