#pragma once

#include <zzheat/input/value.h>

namespace zzheat {

/// These read the files on rank 0, and give the formulas their names. They throw InputError or
/// std::invalid_argument.
void define_listed_tables(const Value &list, Case &settings, Names &names);
void define_table_sections(Case &settings, Names &names);

} // namespace zzheat
