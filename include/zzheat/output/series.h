#pragma once

#include <zzheat/estimate/space_errors.h>

#include <filesystem>

namespace zzheat {

/// solution.pvd, and one .vtu file for each time.
class Series {
public:
  /// Removes the series of an earlier run.
  explicit Series(std::filesystem::path where);

  /// A cell of degree p becomes p^dim cells, between its nodes.
  void write(const Discretization &d, double time, const Vector &field, const Recovered &recovered,
             const SpaceErrors &errors);

private:
  std::filesystem::path directory;
  std::string entries;
  int count = 0;
};

} // namespace zzheat
