#pragma once

#include <zzheat/formula/formula.h>

namespace zzheat {

/// A formula that switches at many given times, such as a path of many segments, has the same few
/// shapes in all of them. This puts what differs into tables, so that one evaluation no longer
/// costs as much as all segments. The value at a switch itself becomes that of the later side. It
/// holds from `start` to `end`.
Formula tabulated(const Formula &formula, double start, double end);

} // namespace zzheat
