#include <zzheat/simulation/summary.h>

namespace zzheat {

void Summary::serialize(Record &record) {
  for (SwitchResult &result : switches) {
    record("switch " + result.name, result.is_on);
    record("switch " + result.name + " trips", result.trips);
  }
  Work::serialize(record);

  record("summary", time, volume, tolerance, norm, lowest, highest, lowest_ever, highest_ever);
  record("unknowns", unknowns.last, unknowns.largest, unknowns.sum);
  record("cells", cells.last, cells.largest, cells.sum);
  estimate.serialize(record, "estimate");
  record("heats", heats.stored, heats.sources, heats.boundaries);

  TrueErrors e = error.value_or(TrueErrors{});
  record("errors", e.total, e.gradient, e.relative_gradient, e.l2, e.maximum, e.final_l2,
         e.final_gradient);
  std::vector<std::string> names;
  std::vector<double> values;
  for (const auto &[name, flow] : flows) {
    names.push_back(name);
    values.push_back(flow);
  }
  record("flows", names);
  record("flows", values);
  heats_through.resize(names.size(), NAN);
  record("heats through", heats_through);
  if (!record.is_read())
    return;
  error = e;
  for (std::size_t i = 0; i < names.size(); ++i)
    flows.emplace_back(names[i], values.at(i));
}

} // namespace zzheat
