#pragma once

#include <zzheat/base/pack.h>

#include <string>
#include <vector>

namespace zzheat {

std::string trimmed(const std::string &text);
std::string lower_case(std::string text);

/// The trimmed parts between separators that stand outside parentheses; none for blank text.
std::vector<std::string> split(const std::string &text, char separator);
std::string joined(const std::vector<std::string> &parts, const std::string &separator = ", ");

/// "; did you mean 'x'?" for a candidate near `word`, or else the list of all candidates.
std::string suggestion(const std::string &word, const std::vector<std::string> &candidates);

std::string to_text(double value, int digits = 6);
/// How many leading digits two numbers have in common, up to 11; none if they are equal.
int shared_digits(double a, double b);
std::string to_text(const Point &point, int dim);

} // namespace zzheat
