#include <zzheat/base/text.h>
#include <zzheat/output/bounded_text.h>
#include <zzheat/output/summary_text.h>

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

Json json_of(const QuantityResult &q) {
  Json out = {{"value", q.now.value},
              {"error", q.now.error},
              {"tolerance", q.tolerance},
              {"lowest", q.lowest.value},
              {"lowest_error", q.lowest.error},
              {"lowest_time", q.lowest_time},
              {"highest", q.highest.value},
              {"highest_error", q.highest.error},
              {"highest_time", q.highest_time},
              {"text", to_text(q.now, q.tolerance)},
              {"lowest_text", to_text(q.lowest, q.tolerance)},
              {"highest_text", to_text(q.highest, q.tolerance)}};
  if (q.place)
    out["place"] = std::vector<double>(q.place->begin(), q.place->end());
  return out;
}

/// An extreme is only worth a line if the run has passed it.
std::string lines_of(const QuantityResult &q, const std::string &label, int dim) {
  std::string text =
      row(label, to_text(q.now, q.tolerance) + (q.place ? " at " + to_text(*q.place, dim) : "") +
                     (std::isnan(q.tolerance) ? "" : "  (tolerance " + brief(q.tolerance) + ")"));
  for (const auto &[name, extreme, time] : {std::tuple("  highest", q.highest, q.highest_time),
                                            std::tuple("  lowest", q.lowest, q.lowest_time)})
    if (std::abs(extreme.value - q.now.value) > q.now.error)
      text += row(name, to_text(extreme, q.tolerance) +
                            (std::isnan(time)
                                 ? ", just after a jump"
                                 : " at t = " + to_text(time, 4 + shared_digits(q.lowest_time,
                                                                                q.highest_time))));
  return text;
}

} // namespace

std::string name_of(Status status) {
  return std::array{"finished", "tolerance missed", "failed", "stopped"}[int(status)];
}

std::string summary_json(const Summary &s) {
  Json out = {{"format", 1},
              {"status", name_of(s.status)},
              {"messages", s.messages},
              {"warnings", s.warnings},
              {"in_doubt", s.is_in_doubt},
              {"time", s.time},
              {"degree", s.degree},
              {"order", s.order},
              {"steps", s.steps},
              {"rejected_steps", s.rejected_steps},
              {"solves", s.solves},
              {"iterations", s.iterations},
              {"mesh_changes", s.mesh_changes},
              {"restarts", s.restarts},
              {"resumes", s.resumes},
              {"ranks", s.ranks},
              {"volume", s.volume},
              {"peak_memory_mb", s.peak_memory_mb},
              {"unknowns", json_of(s.unknowns)},
              {"cells", json_of(s.cells)},
              {"cell_shape", s.cell_shape == CellShape::simplex ? "simplices" : "tensor"},
              {"norm", s.norm},
              {"norm_name", s.norm_name},
              {"tolerance", s.tolerance}};
  out["estimate"] = {{"total", s.estimate.total}, {"initial", s.estimate.initial},
                     {"space", s.estimate.space}, {"time", s.estimate.time},
                     {"data", s.estimate.data},   {"coarsening", s.estimate.coarsening}};
  out["amplification"] = s.estimate.amplification;
  if (s.error) {
    out["error"] = {{"total", s.error->total},
                    {"gradient", s.error->gradient},
                    {"relative_gradient", s.error->relative_gradient},
                    {"l2", s.error->l2},
                    {"maximum", s.error->maximum},
                    {"final_l2", s.error->final_l2},
                    {"final_gradient", s.error->final_gradient}};
    out["effectivity"] = s.estimate.total / s.error->total;
  }
  out["temperature"] = {{"min", s.lowest},
                        {"max", s.highest},
                        {"mean", s.mean},
                        {"lowest_ever", s.lowest_ever},
                        {"highest_ever", s.highest_ever},
                        {"lowest_possible", s.allowed[0]},
                        {"highest_possible", s.allowed[1]}};
  out["probes"] = s.probes;
  out["field_is_controlled"] = s.controls_field;
  out["quantities"] = Json::object();
  for (const QuantityResult &q : s.quantities)
    if (q.is_probe) {
      out["probe_errors"].push_back(q.now.error);
      out["probe_details"].push_back(json_of(q));
    } else {
      out["quantities"][q.name] = json_of(q);
    }
  for (const SwitchResult &result : s.switches)
    out["switches"][result.name] = {{"on", result.is_on}, {"trips", result.trips}};
  out["heat_flow"] = Json::object();
  out["heat"] = Json::object();
  for (std::size_t b = 0; b < s.flows.size(); ++b) {
    out["heat_flow"][s.flows[b].first] = s.flows[b].second;
    out["heat"][s.flows[b].first] = s.heats_through[b];
  }
  out["heat_balance"] = {{"stored", s.heats.stored},
                         {"sources", s.heats.sources},
                         {"boundaries", s.heats.boundaries},
                         {"defect", s.defect()}};
  out["seconds"] = {{"total", s.total_seconds},
                    {"mesh", s.seconds.mesh},
                    {"solve", s.seconds.solve},
                    {"estimate", s.seconds.estimate},
                    {"output", s.seconds.output}};
  return out.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

std::string summary_text(const Summary &s, int dim) {
  std::string out;
  std::size_t probes = 0;
  for (const QuantityResult &q : s.quantities)
    out += lines_of(q, q.is_probe ? "Probe " + std::to_string(++probes) : q.name, dim);
  for (const SwitchResult &result : s.switches)
    out += row(result.name, (result.is_on ? "on, after " : "off, after ") +
                                std::to_string(result.trips.size()) +
                                (result.trips.size() == 1 ? " trip" : " trips"));
  if (!s.controls_field)
    out += "\n  The field itself was not controlled, so the numbers below have no error bar.\n";
  else
    out +=
        (out.empty() ? "" : "\n") +
        row("Error estimate", brief(s.estimate.total) + " (tolerance " + brief(s.tolerance) +
                                  ", solution's " + s.norm_name + " norm " + brief(s.norm) + ")");
  if (s.error && s.controls_field)
    out += row("True error",
               brief(s.error->total) +
                   (s.error->total > 0
                        ? " (effectivity " + brief(s.estimate.total / s.error->total) + ")"
                        : ""));
  out += row("Temperature", to_text(s.lowest) + " to " + to_text(s.highest) +
                                (std::isnan(s.mean) ? "" : ", mean " + to_text(s.mean)));
  for (const int side : {0, 1})
    if (const double beyond = side == 0 ? s.allowed[0] - s.lowest : s.highest - s.allowed[1];
        beyond > 1e-3 * (s.highest_ever - s.lowest_ever) + 1e-9 * std::abs(s.allowed[side]))
      out += row("", (side == 0 ? "what lies below " : "what lies above ") +
                         to_text(s.allowed[side]) + " is numerical");
  for (std::size_t p = probes; p < s.probes.size(); ++p)
    out += row("Probe " + std::to_string(p + 1), to_text(s.probes[p]));
  for (const auto &[name, flow] : s.flows)
    out += row("Heat flow in", to_text(flow) + " through " + name);
  out +=
      row("Heat balance", "stored " + to_text(s.heats.stored) + ", sources " +
                              to_text(s.heats.sources) + ", boundaries " +
                              to_text(s.heats.boundaries) + ", defect " + to_text(s.defect(), 2));
  return out + row("Work", std::to_string(s.solves) + " solves, " + std::to_string(s.mesh_changes) +
                               " mesh changes, up to " + std::to_string(s.unknowns.largest) +
                               " unknowns, " + brief(s.total_seconds) + " s");
}

} // namespace zzheat
