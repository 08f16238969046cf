#include <zzheat/base/errors.h>
#include <zzheat/base/text.h>
#include <zzheat/control/limits.h>
#include <zzheat/control/planning.h>
#include <zzheat/output/log.h>
#include <zzheat/output/study_table.h>
#include <zzheat/run.h>
#include <zzheat/study.h>

#include <cmath>
#include <iostream>

namespace zzheat {
namespace {

/// The longest edge.
double mesh_size(const CoarseMesh &mesh) {
  double squared = 0;
  for (int cell = 0; cell < int(mesh.cells.size()); ++cell)
    for (int c = 0; c < 1 << mesh.dim; ++c)
      for (int d = 0; d < mesh.dim; ++d) {
        const Point edge = difference(mesh.vertices[mesh.cells[cell][c]],
                                      mesh.vertices[mesh.cells[cell][c ^ 1 << d]]);
        squared = std::max(squared, dot(edge, edge));
      }
  return std::sqrt(squared);
}

/// The runs, all read and checked before the first starts. The finest has the output directory.
std::vector<Case> cases_of(const Communicator &comm, const std::string &path,
                           const std::vector<std::string> &overrides, const Study &study,
                           double &coarse_size) {
  Case given = read_case(comm, path, overrides);
  given.geometry.cells = given.geometry.cells.value_or(CellShape::tensor); // as on any fixed mesh
  const Problem problem(given);
  coarse_size = mesh_size(problem.mesh);
  const int degree = given.space.degree ? *given.space.degree : make_plan(given, problem).degree;
  const double first_step = given.time.initial_step.value_or(
      std::min(given.time.duration() / 10, given.time.maximum_step.value_or(HUGE_VAL)));

  std::vector<Case> cases(study.runs, given);
  for (int run = 0; run < study.runs; ++run) {
    const int level = initial_refinement(given, problem) + run;
    std::vector<std::string> all = overrides;
    for (const std::string &key : adaptivity_keys())
      all.push_back(key + "=");
    all.insert(all.end(), {"Space/Strategy=fixed", "Space/Degree=" + std::to_string(degree),
                           "Space/Initial refinement=" + std::to_string(level)});
    if (given.geometry.shape == Shape::box) {
      const auto &n = given.geometry.subdivisions;
      const std::vector<std::string> counts{std::to_string(n[0]), std::to_string(n[1]),
                                            std::to_string(n[2])};
      all.push_back("Geometry/Subdivisions=" +
                    joined({counts.begin(), counts.begin() + given.dim}));
    }
    if (!given.time.steady)
      all.insert(all.end(), {"Time/Step control=fixed",
                             "Time/Initial step=" +
                                 to_text(first_step * std::exp2(-run * study.step_order), 17)});
    if (run + 1 < study.runs)
      all.push_back("Output directory=" + given.output.directory + "/level-" +
                    std::to_string(level));
    try {
      check_size(cases[run] = read_case(comm, path, all), problem);
    } catch (const InputError &error) {
      throw InputError("run " + std::to_string(run + 1) + " of --study: " + error.what());
    }
  }
  return cases;
}

} // namespace

std::vector<Summary> run_study(const Communicator &comm, const std::string &path,
                               const std::vector<std::string> &overrides, const Study &study) {
  double coarse_size = 0;
  const std::vector<Case> cases = cases_of(comm, path, overrides, study, coarse_size);
  const auto file = std::filesystem::path(cases.back().output.directory) / "study.csv";
  std::vector<Summary> runs;
  StudyTable table;
  for (const Case &settings : cases) {
    if (runs.emplace_back(simulate(settings)).status != Status::finished)
      return runs;
    const int level = *settings.space.initial_refinement;
    table.add(runs.back(), level, std::ldexp(coarse_size, -level),
              settings.time.steady ? 0 : *settings.time.initial_step);
    replace_file(comm, std::filesystem::path(settings.output.directory) / "study.csv", table.csv());
    comm.raise_deferred_failure();
  }
  if (comm.rank() == 0)
    std::cout << "\n"
              << table.text() << "\nOrders are in h. The table is in " << file.string()
              << std::endl;
  return runs;
}

} // namespace zzheat
