#pragma once

#include <zzheat/control/work.h>
#include <zzheat/estimate/true_error.h>
#include <zzheat/goal/allowance.h>
#include <zzheat/quantity/result.h>

#include <cmath>

namespace zzheat {

enum class Status { finished, tolerance_missed, failed, stopped };

/// The last value, the largest, and the sum over the accepted steps.
struct Tally {
  std::uint64_t last = 0, largest = 0, sum = 0;

  void add(std::uint64_t value) {
    largest = std::max(largest, last = value);
    sum += value;
  }
};

struct SwitchResult {
  std::string name;
  bool is_on = false;
  std::vector<double> trips = {}; ///< their times
};

/// What a run has found so far.
struct Summary : Work {
  Status status = Status::failed;
  std::vector<std::string> messages, warnings;
  bool is_in_doubt = false; ///< a warning speaks against the estimate
  std::string norm_name;
  CellShape cell_shape{};
  bool controls_field = true;          ///< else the estimate is the largest bar over its tolerance
  double capacity = 0, one_degree = 0; ///< as in Overview
  double time = 0, volume = 0, tolerance = 0, norm = 0, peak_memory_mb = 0;
  int ranks = 1, degree = 0, order = 0, restarts = 0, resumes = 0;
  Tally unknowns, cells;
  Estimate estimate{};
  std::optional<TrueErrors> error;
  double lowest = 0, highest = 0, mean = 0, lowest_ever = 0, highest_ever = 0;
  std::array<double, 2> allowed{-HUGE_VAL, HUGE_VAL}; ///< by the maximum principle
  std::vector<double> probes;
  std::vector<std::pair<std::string, double>> flows;
  std::vector<double> heats_through;      ///< the integral of each of the flows
  std::vector<QuantityResult> quantities; ///< those of the case, and then its probes
  std::vector<SwitchResult> switches;
  Heats heats;
  Seconds seconds;
  double total_seconds = 0;

  double defect() const { return heats.stored - heats.sources - heats.boundaries; }
  /// What the steps so far have found.
  void serialize(Record &record);
};

} // namespace zzheat
