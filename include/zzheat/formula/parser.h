#pragma once

#include <zzheat/formula/table.h>

#include <map>
#include <string>

namespace zzheat {

/// The names that a formula may use. That of a table ends in "()", and stands for a formula in t.
using Names = std::map<std::string, Formula>;

/// The coordinates of `dim` dimensions, t, u and the constants.
Names standard_names(int dim);

/// Reads muParser's syntax. Throws std::invalid_argument with the cause.
Formula parse_formula(const std::string &text, const Names &names);

/// Whether it has only letters, digits and '_', and starts with no digit.
bool is_name(const std::string &word);
/// Adds a definition of the form `name = formula`.
void define(const std::string &definition, Names &names);

/// Adds a table as a formula in t, which other formulas call as a function.
void define(const std::string &name, const Formula &table, Names &names);

} // namespace zzheat
