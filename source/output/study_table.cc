#include <zzheat/base/text.h>
#include <zzheat/output/study_table.h>

#include <cmath>

namespace zzheat {

std::vector<double> &StudyTable::values_of(const std::string &name) {
  for (Quantity &quantity : quantities)
    if (quantity.name == name)
      return quantity.values;
  return quantities.emplace_back(Quantity{name, {}}).values;
}

void StudyTable::put(const std::string &name, double value) { values_of(name).push_back(value); }

void StudyTable::put_with_order(const std::string &name, double value) {
  const double before = values_of(name).empty() ? NAN : values_of(name).back();
  put(name, value);
  put(name + "_order", std::log2(before / value));
}

void StudyTable::add(const Summary &run, int level, double h, double step) {
  put("level", level);
  put("h", h);
  put("step_size", step);
  put("steps", run.steps);
  put("cells", double(run.cells.last));
  put("unknowns", double(run.unknowns.last));
  put_with_order("space_indicator", run.estimate.space);
  put_with_order("time_indicator", run.estimate.time);
  put_with_order("data_indicator", run.estimate.data);
  put_with_order("estimate", run.estimate.total);
  if (const auto &error = run.error) {
    put_with_order("error", error->total);
    put_with_order("gradient_error", error->gradient);
    put_with_order("l2_error", error->l2);
    put_with_order("maximum_error", error->maximum);
    put_with_order("final_l2_error", error->final_l2);
    put_with_order("final_gradient_error", error->final_gradient);
    put("effectivity", run.estimate.total / error->total);
    put("space_effectivity", run.estimate.space / error->total);
  }
  for (std::size_t p = 0; p < run.probes.size(); ++p) {
    const std::string name = "probe_" + std::to_string(p + 1);
    const double before = values_of(name).empty() ? NAN : values_of(name).back();
    put(name, run.probes[p]);
    put_with_order(name + "_change", std::abs(run.probes[p] - before));
  }
  put("seconds", run.total_seconds);
}

std::string StudyTable::csv() const {
  std::vector<std::vector<std::string>> rows(quantities.at(0).values.size() + 1);
  for (const auto &[name, values] : quantities) {
    rows[0].push_back(name);
    for (std::size_t run = 0; run < values.size(); ++run)
      rows[run + 1].push_back(std::isfinite(values[run]) ? to_text(values[run], 12) : "");
  }
  std::string result;
  for (const auto &row : rows)
    result += joined(row, ",") + "\n";
  return result;
}

std::string StudyTable::text() const {
  std::string result;
  for (const auto &[name, values] : quantities) {
    if (std::none_of(values.begin(), values.end(),
                     [](double v) { return std::isfinite(v) && v != 0; }))
      continue;
    const bool is_order = name.find("_order") != std::string::npos;
    std::string line = is_order ? "  order" : name;
    line.resize(22, ' ');
    for (const double value : values) {
      const std::string entry = std::isfinite(value) ? to_text(value, is_order ? 3 : 7) : "";
      line += std::string(14 - entry.size(), ' ') + entry;
    }
    result += line + "\n";
  }
  return result;
}

} // namespace zzheat
