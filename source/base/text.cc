#include <zzheat/base/text.h>

#include <cctype>
#include <cmath>
#include <cstdio>
#include <numeric>

namespace zzheat {
namespace {

std::size_t edit_distance(const std::string &a, const std::string &b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j < row.size(); ++j) {
      const std::size_t replaced = diagonal + (letter == b[j - 1] ? 0 : 1);
      diagonal = row[j];
      row[j] = std::min({replaced, row[j] + 1, row[j - 1] + 1});
    }
  }
  return row.back();
}

} // namespace

std::string trimmed(const std::string &text) {
  const char *blanks = " \t\r\n";
  const auto first = text.find_first_not_of(blanks);
  if (first == std::string::npos)
    return "";
  return text.substr(first, text.find_last_not_of(blanks) - first + 1);
}

std::string lower_case(std::string text) {
  for (char &letter : text)
    letter = static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
  return text;
}

std::vector<std::string> split(const std::string &text, char separator) {
  if (trimmed(text).empty())
    return {};
  std::vector<std::string> parts(1);
  int depth = 0;
  for (const char letter : text) {
    depth += static_cast<int>(letter == '(') - static_cast<int>(letter == ')');
    if (letter == separator && depth <= 0)
      parts.emplace_back();
    else
      parts.back() += letter;
  }
  for (auto &part : parts)
    part = trimmed(part);
  return parts;
}

std::string joined(const std::vector<std::string> &parts, const std::string &separator) {
  std::string text;
  for (std::size_t i = 0; i < parts.size(); ++i)
    text += (i > 0 ? separator : "") + parts[i];
  return text;
}

std::string suggestion(const std::string &word, const std::vector<std::string> &candidates) {
  constexpr std::size_t longest_word = 100, most_choices = 100;
  std::string nearest;
  std::size_t shortest = (word.size() + 5) / 3;
  for (const auto &candidate : candidates) {
    if (std::max(word.size(), candidate.size()) > longest_word)
      continue;
    const auto distance = edit_distance(lower_case(word), lower_case(candidate));
    if (distance < shortest && distance < word.size()) {
      shortest = distance;
      nearest = candidate;
    }
  }
  if (!nearest.empty())
    return "; did you mean '" + nearest + "'?";
  if (candidates.empty() || candidates.size() > most_choices)
    return "";
  std::vector<std::string> distinct;
  for (const std::string &candidate : candidates)
    if (std::find(distinct.begin(), distinct.end(), candidate) == distinct.end())
      distinct.push_back(candidate);
  return "; the choices are: " + joined(distinct);
}

std::string to_text(double value, int digits) {
  std::array<char, 32> buffer{};
  std::snprintf(buffer.data(), buffer.size(), "%.*g", digits, value);
  return buffer.data();
}

int shared_digits(double a, double b) {
  const double ratio = std::abs(a / (a - b));
  return ratio > 1 && std::isfinite(ratio) ? std::min(int(std::log10(ratio)), 11) : 0;
}

std::string to_text(const Point &point, int dim) {
  std::vector<std::string> coordinates(dim);
  for (int d = 0; d < dim; ++d)
    coordinates[d] = to_text(point[d]);
  return "(" + joined(coordinates) + ")";
}

} // namespace zzheat
