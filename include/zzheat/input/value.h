#pragma once

#include <zzheat/formula/parser.h>
#include <zzheat/input/case.h>

namespace zzheat {

/// The text of one key, read as the type that the key wants. Throws std::invalid_argument.
struct Value {
  std::string text, origin;
  const Names &names;
  int dim;

  Datum datum() const;
  /// A formula that may use u.
  Datum response() const;
  double number() const;
  double positive() const;
  int integer(int lowest, int highest) const;
  /// Nothing for "automatic".
  std::optional<int> integer_or_automatic(int lowest, int highest) const;
  std::vector<double> sorted_numbers() const;
  Point point() const;

  std::vector<Value> parts(char separator) const;
  /// One part for each dimension.
  std::vector<Value> components() const;
};

} // namespace zzheat
