#pragma once

#include <zzheat/formula/formula.h>

#include <map>
#include <string>

namespace zzheat {

/// The names that a formula may use.
using Names = std::map<std::string, Formula>;

/// The coordinates of `dim` dimensions, t and the constants.
Names standard_names(int dim);

/// Reads muParser's syntax. Throws std::invalid_argument with the cause.
Formula parse_formula(const std::string &text, const Names &names);

/// Adds a definition of the form `name = formula`.
void define(const std::string &definition, Names &names);

} // namespace zzheat
