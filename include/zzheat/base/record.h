#pragma once

#include <array>
#include <map>
#include <string>
#include <vector>

namespace zzheat {

/// Named values that outlive the process. The same calls put values into a new record and take them
/// from one that was read, where a value that the record lacks stays as it is.
class Record {
public:
  Record() = default;
  /// Throws std::invalid_argument.
  explicit Record(const std::string &bytes);
  std::string bytes() const;

  bool is_read() const { return was_read; }

  /// Numbers, flags and enumerations.
  template <typename... Numbers> void operator()(const std::string &name, Numbers &...values) {
    const std::array<double, sizeof...(values)> given{double(values)...};
    std::vector<double> list(given.begin(), given.end());
    (*this)(name, list);
    std::size_t i = 0;
    ((values = Numbers(i < list.size() ? list[i] : given[i]), ++i), ...);
  }
  /// Takes a number from where an earlier release kept it, if this record is that old.
  template <typename Number>
  void migrate(const std::string &name, std::size_t position, Number &value) const {
    if (const auto found = numbers.find(name);
        was_read && found != numbers.end() && position < found->second.size())
      value = Number(found->second[position]);
  }
  void operator()(const std::string &name, std::vector<double> &values);
  /// Text, or any other bytes.
  void operator()(const std::string &name, std::vector<std::string> &values);
  void operator()(const std::string &name, std::string &value);

private:
  bool was_read = false;
  std::map<std::string, std::vector<double>> numbers;
  std::map<std::string, std::vector<std::string>> texts;
};

} // namespace zzheat
