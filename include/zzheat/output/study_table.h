#pragma once

#include <zzheat/simulation/summary.h>

namespace zzheat {

/// The runs of a convergence study, with the experimental orders in h and the effectivities.
class StudyTable {
public:
  /// `step` is zero in a steady case.
  void add(const Summary &run, int level, double h, double step);
  std::string csv() const;
  /// With a column for each run.
  std::string text() const;

private:
  struct Quantity {
    std::string name;
    std::vector<double> values; ///< not a number where there is none
  };

  void put(const std::string &name, double value);
  void put_with_order(const std::string &name, double value);
  std::vector<double> &values_of(const std::string &name);

  std::vector<Quantity> quantities;
};

} // namespace zzheat
