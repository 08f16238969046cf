#include <zzheat/base/text.h>
#include <zzheat/output/history.h>
#include <zzheat/output/report.h>
#include <zzheat/output/root_file.h>
#include <zzheat/output/summary_text.h>

#include <nlohmann/json.hpp>

#include <string_view>

namespace zzheat {

extern const char *const report_page, *const sweep_page,
                                          *const part_page; // the files in page/, joined by CMake

namespace {

namespace fs = std::filesystem;
using Json = nlohmann::ordered_json;

// With the gallery's limit, these keep the page under 10 MB even if every letter needs escaping.
constexpr std::size_t most_curves_of_probes = 12, most_entries = 100, longest_text = 800,
                      longest_name = 200, longest_case = 100'000;

std::string shortened(const std::string &text, std::size_t length) {
  if (text.size() <= length)
    return text;
  while (length > 0 && (text[length] & 0xC0) == 0x80) // inside a letter of UTF-8
    --length;
  return text.substr(0, length) + "…";
}

/// Notes in `is_cut` whether entries were left out.
Json shortened(const Json &value, bool &is_cut) {
  if (value.is_string())
    return shortened(value.get<std::string>(), longest_text);
  if (!value.is_structured())
    return value;
  Json result(value.type());
  for (auto entry = value.begin(); entry != value.end() && result.size() < most_entries; ++entry)
    (value.is_array() ? result.emplace_back() : result[shortened(entry.key(), longest_name)]) =
        shortened(*entry, is_cut);
  is_cut = is_cut || result.size() < value.size();
  return result;
}

Json facts_of(const Case &settings) {
  Json materials = Json::array(), probes = Json::array();
  for (const MaterialSection &material : settings.materials)
    if (!material.where.name.empty())
      materials.push_back(shortened(material.where.name, longest_name));
  for (const Point &probe : settings.output.probes)
    probes.push_back(std::vector<double>(probe.begin(), probe.begin() + settings.dim));
  return {{"name", fs::path(settings.path).stem().string()},
          {"path", settings.path},
          {"dim", settings.dim},
          {"axisymmetric", settings.geometry.axisymmetric},
          {"steady", settings.time.steady},
          {"start", settings.time.start},
          {"end", settings.time.end},
          {"enforced", settings.enforces_tolerance()},
          {"from_file", settings.geometry.shape == Shape::file},
          {"from_cad", settings.geometry.is_cad()},
          {"holds_always", settings.accuracy.hold == Hold::all_times},
          {"cooling_range", settings.output.cooling_range.value_or(std::array{0.0, 0.0})},
          {"materials", materials},
          {"probes", probes},
          {"versions", versions()}};
}

Json history_of(const Case &settings, const Summary &summary) {
  if (settings.time.steady || summary.steps == 0) // any tables would be an earlier run's
    return Json::object();
  const auto read = [&](const char *table, const std::vector<std::string> &names) {
    return read_history(fs::path(settings.output.directory) / table, names, settings.time.start,
                        summary.time);
  };
  auto curves = read("steps.csv", {"step_size", "unknowns", "min_temperature", "max_temperature",
                                   "heat_content", "estimate", "estimate_initial", "estimate_space",
                                   "estimate_time", "estimate_data", "estimate_coarsening"});
  std::vector<std::string> probes;
  while (probes.size() < std::min(most_curves_of_probes, settings.output.probes.size()))
    probes.push_back("probe_" + std::to_string(probes.size() + 1));
  if (!probes.empty())
    curves.merge(read("probes.csv", probes));
  return curves;
}

Json bands_of(const Case &settings, const Summary &summary) {
  std::vector<std::string> names;
  for (std::size_t q = 0; q < summary.quantities.size() && !settings.time.steady; ++q)
    if (q - (summary.quantities[q].is_probe ? settings.quantities.size() : 0) <
        most_curves_of_probes)
      names.push_back(summary.quantities[q].name);
  return names.empty() ? Json::object()
                       : Json(read_bands(fs::path(settings.output.directory) / "quantities.csv",
                                         names, settings.time.start, summary.time));
}

/// Without a "<", nothing can end the script element that holds it, or open a comment.
std::string for_a_script(const std::string &json) {
  std::string text;
  for (const char letter : json)
    if (letter == '<')
      text += "\\u003c";
    else
      text += letter;
  return text;
}

std::string filled(std::string_view page, const std::string &data) {
  const std::string_view slot = "{{data}}";
  return std::string(page.substr(0, page.find(slot)))
      .append(data)
      .append(page.substr(page.find(slot) + slot.size()));
}

} // namespace

void write_report(const Case &settings, const Summary &summary, const Gallery &gallery) {
  if (settings.comm.rank() != 0)
    return;
  bool is_cut = false;
  Json run = {{"case", shortened(facts_of(settings), is_cut)},
              {"summary", shortened(Json::parse(summary_json(summary)), is_cut)},
              {"history", history_of(settings, summary)},
              {"bands", bands_of(settings, summary)},
              {"parameters", shortened(settings.as_used, longest_case)}};
  run["lists_are_cut"] = is_cut;
  run["parameters_are_cut"] = settings.as_used.size() > longest_case;

  std::vector<std::string> fields;
  for (const auto &[name, picture] : gallery.history)
    fields.push_back(('"' + name).append("\":").append(picture));
  const auto or_null = [](const std::string &json) { return json.empty() ? "null" : json; };
  const std::string data =
      R"({"run":)" + for_a_script(run.dump(-1, ' ', false, Json::error_handler_t::replace)) +
      R"(,"pictures":[)" + joined(gallery.pictures(), ",\n") + R"(],"hottest":)" +
      or_null(gallery.hottest.picture) + R"(,"solid":)" + or_null(gallery.hottest.solid) +
      R"(,"fields":{)" + joined(fields, ",\n") + "}}";
  replace_file(settings.comm, fs::path(settings.output.directory) / "report.html",
               filled(report_page, data));
}

std::string part_page_of(const std::string &json) { return filled(part_page, for_a_script(json)); }

void write_sweep_report(const Communicator &comm, const fs::path &directory,
                        const std::string &json) {
  replace_file(comm, directory / "report.html", filled(sweep_page, for_a_script(json)));
}

} // namespace zzheat
