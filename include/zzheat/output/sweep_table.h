#pragma once

#include <zzheat/simulation/summary.h>

namespace zzheat {

/// The ends of the runs of a sweep.
class SweepTable {
public:
  SweepTable(const Case &first, std::string definition);

  void add(const std::string &value, const Summary &summary);
  std::string csv() const;
  std::string text() const;
  /// For its report.
  std::string json() const;

private:
  struct Run {
    std::string value;
    Status status;
    QuantityRow row;
    std::vector<double> tolerances;
  };

  const Case &settings;
  std::string definition;
  std::vector<std::string> names; ///< of the quantities, and then of the probes
  std::vector<Run> runs;
};

} // namespace zzheat
