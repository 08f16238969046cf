#include <zzheat/output/resumption.h>

#include <zzheat/base/errors.h>
#include <zzheat/base/text.h>

#include <fstream>
#include <set>
#include <sstream>
#include <zlib.h>

namespace zzheat {

namespace {

/// Moments of the cells' true shapes, which do not depend on the name or format of a file.
std::vector<double> moments_of(const Problem &problem) {
  const CoarseMesh &mesh = problem.mesh;
  std::vector<double> moments{double(mesh.dim), double(mesh.cell_count()), double(mesh.revolves), 0,
                              0};
  for (int cell = 0; cell < int(mesh.cells.size()); ++cell)
    for (const Point &reference : {Point{0, 0, 0}, Point{0.3, 0.6, 0.8}, Point{1, 1, 1}}) {
      const Point x = mesh.point(cell, reference);
      moments[3] +=
          (1 + (mesh.stretch.first_cell + cell) % 7) * std::abs(dot(x, {0.5, M_1_PI, M_SQRT1_2}));
      moments[4] += dot(x, x);
    }
  problem.holders.sum_in_place(&moments[3], 2);
  return moments;
}

/// The keys, with the tables' contents in place of their paths.
std::map<std::string, std::string> values_of(const Case &settings) {
  const auto checksum = [&](const std::string &path) {
    std::ostringstream stream;
    if (settings.comm.rank() == 0)
      stream << std::ifstream(path).rdbuf();
    const std::string bytes = stream.str();
    std::string sum =
        std::to_string(crc32_z(0, reinterpret_cast<const Bytef *>(bytes.data()), bytes.size()));
    settings.comm.broadcast(sum);
    return sum;
  };

  std::map<std::string, std::string> values = settings.values;
  values["Tables"] = "";
  for (const auto &[name, file] : settings.tables)
    values["Tables"] += name + " " + checksum(file) + " ";
  for (const TableSection &table : settings.table_sections)
    if (!table.where.name.empty())
      values["Table " + table.where.name + "/File"] = checksum(table.file);
  return values;
}

bool starts_with(const std::string &key, const char *start) { return key.rfind(start, 0) == 0; }

bool is_tolerance(const std::string &key) {
  return key.find(" tolerance", key.find('/')) != std::string::npos;
}

bool steers_by_quantities(const std::map<std::string, std::string> &values) {
  return std::any_of(values.begin(), values.end(), [](const auto &entry) {
    return !entry.second.empty() &&
           (entry.first == "Accuracy/Probe tolerance" ||
            (starts_with(entry.first, "Quantity ") && is_tolerance(entry.first)));
  });
}

/// What has to be followed from the start of a run, by the keys that say so.
std::map<std::string, std::string> followed(std::map<std::string, std::string> values) {
  std::map<std::string, std::string> result;
  for (const auto &[key, value] : values)
    if (!value.empty() && (starts_with(key, "Quantity ") || key == "Accuracy/Probe tolerance"))
      result[key] = is_tolerance(key) ? "given" : value;
  if (!result.empty()) {
    for (const char *key : {"Output/Probes", "Accuracy/Hold at"})
      result[key] = values[key];
    const bool has_own = !values["Accuracy/Relative tolerance"].empty() ||
                         !values["Accuracy/Absolute tolerance"].empty();
    result["the tolerance of the Norm"] = has_own ? "given" : "";
  }
  result["Output/Peak temperature"] =
      values["Output/Peak temperature"] == "true" ? "true" : "false";
  result["Output/Cooling range"] = values["Output/Cooling range"];
  return result;
}

/// With the defaults that depend on other keys, which parameters.prm spells out.
std::map<std::string, std::string> completed(std::map<std::string, std::string> values) {
  if (values["Accuracy/Relative tolerance"].empty() &&
      values["Accuracy/Absolute tolerance"].empty() && !steers_by_quantities(values))
    values["Accuracy/Relative tolerance"] = to_text(default_tolerance);
  values.try_emplace("Time/Start from steady state", "false");
  if (values["Space/Strategy"] == "anisotropic")
    values["Time/Scheme"] = "backward Euler";
  return values;
}

bool is_free(const std::string &key) {
  return starts_with(key, "Output") || starts_with(key, "Checkpoint/") ||
         key == "Resume computation" || key == "Time/End" || key == "Space/Degree";
}

/// The state, or the steps so far, would mean something else.
bool is_bound(const std::string &key) {
  static const std::set<std::string> keys{
      "Dimension",     "Initial temperature",    "Manufactured solution",
      "Time/Start",    "Time/Steady state",      "Time/Start from steady state",
      "Time/Scheme",   "Time/Highest order",     "Time/Step control",
      "Space/Element", "Space/Strategy",         "Space/Initial refinement",
      "Accuracy/Norm", "Accuracy/Time indicator"};
  return keys.count(key) > 0;
}

} // namespace

CaseMemory::CaseMemory(const Case &settings, const Problem &problem, int degree, double time)
    : geometry(moments_of(problem)), degree(degree), time(time) {
  for (const auto &[key, value] : values_of(settings)) {
    keys.push_back(key);
    values.push_back(value);
  }
}

void CaseMemory::serialize(Record &record) {
  record("keys", keys);
  record("values", values);
  record("geometry", geometry);
  record("case", degree, time);
}

bool CaseMemory::has_shape_of(const Problem &problem) const {
  const std::vector<double> moments = moments_of(problem);
  return std::equal(moments.begin(), moments.end(), geometry.begin(), geometry.end(),
                    [](double a, double b) { return std::abs(a - b) <= 1e-11 * std::abs(a); });
}

std::optional<std::string> CaseMemory::check(const Case &settings, const Problem &problem) const {
  const auto refuse = [&](const std::string &why) {
    throw InputError(settings.resume_origin + ": cannot resume from " + settings.output.directory +
                     ": " + why);
  };
  const auto difference = [](const std::string &key, const std::string &now,
                             const std::string &before) {
    return key + " is '" + now + "', but was '" + before + "'";
  };

  std::map<std::string, std::string> now = completed(values_of(settings)), then;
  for (std::size_t i = 0; i < keys.size(); ++i)
    then[keys[i]] = values.at(i);
  then = completed(then);
  auto followed_now = followed(now), followed_then = followed(then);
  for (const auto *keys_of_one : {&followed_now, &followed_then})
    for (const auto &[key, ignored] : std::map(*keys_of_one))
      if (followed_now[key] != followed_then[key])
        refuse(difference(key, followed_now[key], followed_then[key]) +
               ". Error bars and the fields of the history are followed from the start");
  std::vector<std::string> changed, in_geometry;
  for (const auto &[key, before] : then) {
    const std::string value = now[key];
    now.erase(key);
    if (value == before || is_free(key))
      continue;
    if (is_bound(key))
      refuse(difference(key, value, before));
    if (starts_with(key, "Geometry/"))
      in_geometry.push_back(difference(key, value, before));
    else
      changed.push_back(key);
  }
  for (const auto &[key, value] : now) // of new sections; other keys are newer than the checkpoint
    if (!value.empty() && key.find(' ') < key.find('/') && key.find('/') != std::string::npos)
      changed.push_back(key);

  if (!has_shape_of(problem))
    refuse("the Geometry is another" +
           (in_geometry.empty() ? "" : ": " + joined(in_geometry, "; ")));
  if (settings.space.degree.value_or(degree) != degree)
    refuse(
        difference("Space/Degree", std::to_string(*settings.space.degree), std::to_string(degree)));
  if (problem.extent.end < time - problem.extent.instant())
    refuse("Time/End lies before the checkpoint's time of " + to_text(time));
  if (changed.empty())
    return {};
  if (problem.extent.end <= time + 4 * problem.extent.instant())
    refuse("that run is finished, and was made with another " + joined(changed));
  return "the steps up to t = " + to_text(time) + " were made with another " + joined(changed);
}

} // namespace zzheat
