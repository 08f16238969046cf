#include <zzheat/base/text.h>
#include <zzheat/formula/parser.h>
#include <zzheat/output/bounded_text.h>
#include <zzheat/output/csv.h>
#include <zzheat/output/directory.h>
#include <zzheat/output/summary_text.h>
#include <zzheat/output/sweep_table.h>

#include <nlohmann/json.hpp>

namespace zzheat {
namespace {

/// Not a number for a formula that is no constant.
double number_in(const std::string &text) {
  try {
    const Formula formula = parse_formula(text, standard_names(3));
    return formula.is_constant() ? formula.parameter() : NAN;
  } catch (const std::invalid_argument &) { // it uses other definitions
    return NAN;
  }
}

} // namespace

SweepTable::SweepTable(const Case &first, std::string definition)
    : settings(first), definition(std::move(definition)) {
  for (const QuantitySection &quantity : first.quantities)
    names.push_back(quantity.where.name);
  for (std::size_t p = 1; p <= first.output.probes.size(); ++p)
    names.push_back("probe_" + std::to_string(p));
}

void SweepTable::add(const std::string &value, const Summary &summary) {
  Run &run = runs.emplace_back(Run{value, summary.status, {summary.time, {}}, {}});
  for (const QuantityResult &q : summary.quantities) {
    run.row.values.push_back(q.now);
    run.tolerances.push_back(q.tolerance);
  }
  for (std::size_t p = 0; p < summary.probes.size() && summary.quantities.empty(); ++p)
    run.row.values.push_back({summary.probes[p], NAN});
  if (summary.status == Status::failed)
    run.row.values.clear();
  run.row.values.resize(names.size());
  run.tolerances.resize(names.size(), NAN);
}

std::string SweepTable::csv() const {
  const Extent extent{settings.comm, settings.dim, 0, settings.time.start, settings.time.end};
  std::string text = definition + ",status," + quantity_header(names);
  for (const Run &run : runs)
    text += csv_text(run.value) + "," + name_of(run.status) + "," + csv_row(run.row, extent);
  return text;
}

std::string SweepTable::text() const {
  std::string text;
  for (const Run &run : runs) {
    text += definition + " = " + run.value + ": " + name_of(run.status) + "\n";
    for (std::size_t q = 0; q < names.size() && run.status != Status::failed; ++q)
      text += "  " + names[q] + "  " + to_text(run.row.values[q], run.tolerances[q]) + "\n";
  }
  return text;
}

std::string SweepTable::json() const {
  nlohmann::json list = nlohmann::json::array();
  for (const Run &run : runs) {
    nlohmann::json values = nlohmann::json::array();
    for (std::size_t q = 0; q < names.size(); ++q) {
      const Bounded &own = run.row.values[q];
      values.push_back({{"value", own.value},
                        {"error", own.error},
                        {"text", std::isnan(own.value) ? "–" : to_text(own, run.tolerances[q])}});
    }
    list.push_back({{"text", run.value},
                    {"number", number_in(run.value)},
                    {"status", name_of(run.status)},
                    {"folder", sweep_run_name(list.size() + 1)},
                    {"values", values}});
  }
  return nlohmann::json{{"name", std::filesystem::path(settings.path).stem().string()},
                        {"definition", definition},
                        {"names", names},
                        {"runs", list},
                        {"versions", versions()}}
      .dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
}

} // namespace zzheat
