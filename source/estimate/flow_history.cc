#include <zzheat/discrete/polynomials.h>
#include <zzheat/estimate/flow_history.h>

#include <algorithm>
#include <cmath>

namespace zzheat {

void FlowHistory::open(double time, Numbers flows, const Numbers &let_in) {
  Numbers heats = is_empty() ? Numbers() : heat_levels[0];
  heats.resize(flows.size());
  for (std::size_t i = 0; i < let_in.size(); ++i)
    heats[i] += let_in[i];
  times = {time};
  flow_levels = {std::move(flows)};
  heat_levels = {std::move(heats)};
  order = 0;
}

void FlowHistory::add(double time, int step_order, Numbers flows) {
  constexpr std::size_t most_levels = 6;
  if (step_order == 0) {
    times.clear();
    return open(time, std::move(flows), {});
  }
  order = std::min(step_order, int(times.size()));
  times.insert(times.begin(), time);
  const Matrix w = lagrange({times.begin(), times.begin() + order + 1}, {time}, 1);
  Numbers heats = heat_levels[0];
  for (std::size_t i = 0; i < heats.size(); ++i) {
    double sum = flows[i];
    for (int l = 1; l < order; ++l)
      sum -= w(0, l + 1) * (heat_levels[l][i] - heats[i]);
    heats[i] += sum / w(0, 0);
  }
  flow_levels.insert(flow_levels.begin(), std::move(flows));
  heat_levels.insert(heat_levels.begin(), std::move(heats));
  times.resize(std::min(times.size(), most_levels));
  flow_levels.resize(times.size());
  heat_levels.resize(times.size());
}

FlowHistory::Numbers FlowHistory::interpolated(const std::vector<Numbers> &levels,
                                               double time) const {
  Numbers result = levels[0];
  for (std::size_t i = 0; i < result.size() && time != times[0]; ++i) {
    const int count = std::isnan(levels[order][i]) ? std::max(order, 1) : order + 1;
    const Matrix w = lagrange({times.begin(), times.begin() + count}, {time});
    for (int l = 1; l < count; ++l)
      result[i] += w(0, l) * (levels[l][i] - levels[0][i]);
  }
  return result;
}

void FlowHistory::serialize(Record &record, const std::string &name) {
  record(name + " times", times);
  record(name + " order", order);
  flow_levels.resize(times.size());
  heat_levels.resize(times.size());
  for (std::size_t l = 0; l < times.size(); ++l) {
    record(name + " flows " + std::to_string(l), flow_levels[l]);
    record(name + " heats " + std::to_string(l), heat_levels[l]);
  }
}

} // namespace zzheat
