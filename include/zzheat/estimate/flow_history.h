#pragma once

#include <zzheat/base/record.h>

namespace zzheat {

/// Heat flows over the last steps, and their integrals by the steps' own formula, with which the
/// heats balance exactly.
class FlowHistory {
public:
  using Numbers = std::vector<double>;

  /// Starts a segment, at which these heats enter at once. A flow that is not known there, or is
  /// infinite, is not a number.
  void open(double time, Numbers flows, const Numbers &let_in);
  /// Order 0 is a steady solve.
  void add(double time, int order, Numbers flows);

  bool is_empty() const { return times.empty(); }
  /// At a time within the last step.
  Numbers flows(double time) const { return interpolated(flow_levels, time); }
  Numbers heats(double time) const { return interpolated(heat_levels, time); }

  const Numbers &newest_flows() const { return flow_levels[0]; }
  const Numbers &newest_heats() const { return heat_levels[0]; }

  void serialize(Record &record, const std::string &name);

private:
  Numbers interpolated(const std::vector<Numbers> &levels, double time) const;

  Numbers times; ///< the newest first
  std::vector<Numbers> flow_levels, heat_levels;
  int order = 0;
};

} // namespace zzheat
