#include <zzheat/base/text.h>
#include <zzheat/output/summary.h>

#include <nlohmann/json.hpp>

namespace zzheat {
namespace {

using Json = nlohmann::ordered_json;

Json json_of(const Tally &tally) {
  return {{"final", tally.last}, {"max", tally.largest}, {"sum", tally.sum}};
}

std::string row(const std::string &label, const std::string &content) {
  return "  " + label + std::string(18 - std::min<std::size_t>(17, label.size()), ' ') + content +
         "\n";
}

std::string brief(double value) { return to_text(value, 3); }

} // namespace

void Summary::carry(Record &record) {
  Work::carry(record);
  gallery.carry(record);
  record("summary", time, volume, tolerance, norm, lowest, highest, lowest_ever, highest_ever);
  record("unknowns", unknowns.last, unknowns.largest, unknowns.sum);
  record("cells", cells.last, cells.largest, cells.sum);
  record("estimate", estimate.total, estimate.initial, estimate.space, estimate.time, estimate.data,
         estimate.coarsening, estimate.steered, estimate.amplification);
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
  if (!record.is_read())
    return;
  error = e;
  for (std::size_t i = 0; i < names.size(); ++i)
    flows.emplace_back(names[i], values.at(i));
}

std::string Summary::json() const {
  const std::array<const char *, 4> statuses{"finished", "tolerance missed", "failed", "stopped"};
  Json out = {{"format", 1},
              {"status", statuses[int(status)]},
              {"messages", messages},
              {"warnings", warnings},
              {"in_doubt", is_in_doubt},
              {"time", time},
              {"degree", degree},
              {"order", order},
              {"steps", steps},
              {"rejected_steps", rejected_steps},
              {"solves", solves},
              {"iterations", iterations},
              {"mesh_changes", mesh_changes},
              {"restarts", restarts},
              {"resumes", resumes},
              {"ranks", ranks},
              {"volume", volume},
              {"peak_memory_mb", peak_memory_mb},
              {"unknowns", json_of(unknowns)},
              {"cells", json_of(cells)},
              {"norm", norm},
              {"norm_name", norm_name},
              {"tolerance", tolerance}};
  out["estimate"] = {{"total", estimate.total}, {"initial", estimate.initial},
                     {"space", estimate.space}, {"time", estimate.time},
                     {"data", estimate.data},   {"coarsening", estimate.coarsening}};
  out["amplification"] = estimate.amplification;
  if (error) {
    out["error"] = {{"total", error->total},
                    {"gradient", error->gradient},
                    {"relative_gradient", error->relative_gradient},
                    {"l2", error->l2},
                    {"maximum", error->maximum},
                    {"final_l2", error->final_l2},
                    {"final_gradient", error->final_gradient}};
    out["effectivity"] = estimate.total / error->total;
  }
  out["temperature"] = {{"min", lowest},
                        {"max", highest},
                        {"mean", mean},
                        {"lowest_ever", lowest_ever},
                        {"highest_ever", highest_ever}};
  out["probes"] = probes;
  out["heat_flow"] = Json::object();
  for (const auto &[name, flow] : flows)
    out["heat_flow"][name] = flow;
  out["heat_balance"] = {{"stored", heats.stored},
                         {"sources", heats.sources},
                         {"boundaries", heats.boundaries},
                         {"defect", defect()}};
  out["seconds"] = {{"total", total_seconds},
                    {"mesh", seconds.mesh},
                    {"solve", seconds.solve},
                    {"estimate", seconds.estimate},
                    {"output", seconds.output}};
  return out.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

std::string Summary::text() const {
  std::string out =
      row("Error estimate", brief(estimate.total) + " (tolerance " + brief(tolerance) +
                                ", solution's " + norm_name + " norm " + brief(norm) + ")");
  if (error)
    out += row("True error",
               brief(error->total) +
                   (error->total > 0 ? " (effectivity " + brief(estimate.total / error->total) + ")"
                                     : ""));
  out +=
      row("Temperature", to_text(lowest) + " to " + to_text(highest) + ", mean " + to_text(mean));
  for (std::size_t p = 0; p < probes.size(); ++p)
    out += row("Probe " + std::to_string(p + 1), to_text(probes[p]));
  for (const auto &[name, flow] : flows)
    out += row("Heat flow in", to_text(flow) + " through " + name);
  out += row("Heat balance", "stored " + to_text(heats.stored) + ", sources " +
                                 to_text(heats.sources) + ", boundaries " +
                                 to_text(heats.boundaries) + ", defect " + to_text(defect(), 2));
  return out + row("Work", std::to_string(solves) + " solves, " + std::to_string(mesh_changes) +
                               " mesh changes, up to " + std::to_string(unknowns.largest) +
                               " unknowns, " + brief(total_seconds) + " s");
}

} // namespace zzheat
