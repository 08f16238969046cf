#pragma once

#include <zzheat/quantity/influence.h>

namespace zzheat {

/// The errors of view factors are random, so the two sets of rays may agree by chance. This is the
/// root of the sum of the squares of what each face's defect does to a quantity, which cannot
/// vanish so.
double scatter_of(const std::vector<Term::Defect> &defects, const Space &space,
                  const Quantity &quantity, const Influence &influence);

} // namespace zzheat
