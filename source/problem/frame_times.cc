#include <zzheat/problem/frame_times.h>

#include <algorithm>
#include <cmath>

namespace zzheat {

FrameTimes::FrameTimes(const Case &settings)
    : times{settings.time.start},
      are_given(settings.output.interval || !settings.output.times.empty()) {
  const TimeSettings &time = settings.time;
  if (time.steady)
    return;
  std::vector<double> wanted = settings.output.times;
  if (const double gap = settings.output.interval.value_or(are_given ? 0 : time.duration() / 10);
      gap > 0)
    for (int i = 1; i * gap < time.duration(); ++i)
      wanted.push_back(time.start + i * gap);
  std::sort(wanted.begin(), wanted.end());
  for (const double t : wanted)
    if (const double slack = 1e-10 * std::abs(t - time.start);
        t > times.back() + slack && t < time.end - slack)
      times.push_back(t);
  times.push_back(time.end);
}

} // namespace zzheat
