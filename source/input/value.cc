#include <zzheat/base/text.h>
#include <zzheat/input/value.h>

#include <cmath>
#include <regex>
#include <stdexcept>

namespace zzheat {

Datum Value::response() const {
  const Formula formula = parse_formula(text, names);
  if (formula.is_constant() && !std::isfinite(formula.parameter()))
    throw std::invalid_argument("'" + text + "' is not a finite number");
  return {formula, origin};
}

Datum Value::datum() const {
  Datum result = response();
  if (result.formula.depends_on_u())
    throw std::invalid_argument("cannot depend on u; only Capacity, Conductivity, Source, Transfer "
                                "coefficient and Emissivity can");
  return result;
}

double Value::number() const {
  const Formula formula = datum().formula;
  if (!formula.is_constant())
    throw std::invalid_argument("'" + text + "' must be a constant");
  return formula.parameter();
}

double Value::positive() const {
  const double value = number();
  if (value <= 0)
    throw std::invalid_argument("must be positive, not " + to_text(value));
  return value;
}

int Value::integer(int lowest, int highest) const {
  const double value = number();
  if (value != std::round(value) || value < lowest || value > highest)
    throw std::invalid_argument("must be a whole number from " + std::to_string(lowest) + " to " +
                                std::to_string(highest) + ", not " + to_text(value));
  return static_cast<int>(value);
}

std::optional<int> Value::integer_or_automatic(int lowest, int highest) const {
  if (lower_case(text) == "automatic")
    return {};
  return integer(lowest, highest);
}

std::vector<double> Value::sorted_numbers() const {
  // "0,5" and "0,5, 1,5" may be lists of whole numbers, or have decimal commas; "1,2,3" cannot.
  const std::regex doubtful(R"([-+]?\d+,\d+([eE][-+]?\d+)?[,;]?)");
  for (const std::string &word : split(text, ' '))
    if (word.size() < 40 && std::regex_match(word, doubtful))
      throw std::invalid_argument("'" + word +
                                  "' is ambiguous: a decimal number takes a point, and a list of "
                                  "whole numbers a space after each comma");
  std::vector<double> numbers;
  for (const auto &part : parts(','))
    numbers.push_back(part.number());
  std::sort(numbers.begin(), numbers.end());
  return numbers;
}

Point Value::point() const {
  Point result{};
  const auto coordinates = components();
  for (int d = 0; d < dim; ++d)
    result[d] = coordinates[d].number();
  return result;
}

std::vector<Value> Value::parts(char separator) const {
  std::vector<Value> result;
  for (const auto &part : split(text, separator))
    result.push_back({part, origin, names, dim});
  return result;
}

std::vector<Value> Value::components() const {
  auto result = parts(',');
  if (static_cast<int>(result.size()) != dim)
    throw std::invalid_argument(
        "'" + text + "' must have " + std::to_string(dim) +
        " entries, separated by commas, since Dimension is " + std::to_string(dim) +
        (int(result.size()) > dim ? "; a decimal number takes a point" : ""));
  return result;
}

} // namespace zzheat
