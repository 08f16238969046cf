#pragma once

#include <zzheat/simulation/simulation.h>

namespace zzheat {

inline constexpr double long_run = 600; ///< seconds

/// Foresees the wall time of a pass from its pace so far.
class Outlook {
public:
  /// After so many seconds, this part of the pass is done.
  void note(double seconds, double part);

  /// Nothing unless the pace has been even.
  std::optional<double> seconds_left() const;
  /// At the fastest of its paces.
  double least_seconds_left() const;

private:
  /// At the pace of this last part of the seconds so far.
  double at_pace_of(double recent) const;

  struct Mark {
    double seconds, part;
  };
  std::vector<Mark> marks{{0, 0}}; ///< ever further apart
  Mark now{0, 0};
};

std::string duration_text(double seconds);

/// What makes a run dear, and which key would help.
std::string why_dear(const Simulation &simulation, double step);

} // namespace zzheat
