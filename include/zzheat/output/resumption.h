#pragma once

#include <zzheat/base/record.h>
#include <zzheat/problem/problem.h>

namespace zzheat {

/// What a checkpoint keeps of its case, to tell whether another case can go on from it.
struct CaseMemory {
  CaseMemory() = default;
  CaseMemory(const Case &settings, const Problem &problem, int degree, double time);

  void serialize(Record &record);
  bool has_shape_of(const Problem &problem) const;

  /// Refuses by name what cannot change, and returns a warning about the physics that has.
  /// Throws InputError.
  std::optional<std::string> check(const Case &settings, const Problem &problem) const;

  std::vector<std::string> keys, values;
  std::vector<double> geometry;
  int degree = 0;
  double time = 0;
};

} // namespace zzheat
