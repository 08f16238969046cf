#pragma once

#include <zzheat/quantity/influence.h>

namespace zzheat {

/// Soon after a flux sets in, the heat lies in a skin that is thinner than a cell can show. The
/// surface then warms as √age, but its polynomial only as the age, at any degree; so neither the
/// recovery nor a companion sees the error. This finds it, in degrees, from how fast the
/// polynomial's leading shape grows in the cells whose surface exchanges heat.
PerCell skin_errors(const Step &step, double age);

} // namespace zzheat
