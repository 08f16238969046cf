#include <zzheat/base/errors.h>
#include <zzheat/base/text.h>
#include <zzheat/formula/parser.h>
#include <zzheat/output/directory.h>
#include <zzheat/output/report.h>
#include <zzheat/output/root_file.h>
#include <zzheat/output/sweep_table.h>
#include <zzheat/simulation/simulation.h>

#include <iostream>
#include <zzheat/run.h>
#include <zzheat/sweep.h>

namespace zzheat {
namespace {

bool reads_the_same_mesh(const Case &a, const Case &b) {
  const auto source = [](const Case &c) {
    return std::tie(c.dim, c.geometry.shape, c.geometry.file, c.geometry.scale,
                    c.geometry.axisymmetric, c.geometry.cells);
  };
  return a.geometry.shape == Shape::file && source(a) == source(b);
}

/// All are read and checked before the first starts.
std::vector<Case> cases_of(const Communicator &comm, const std::string &path,
                           std::vector<std::string> overrides, const std::string &name,
                           const std::vector<std::string> &values) {
  std::vector<Case> cases;
  overrides.emplace_back();
  for (const std::string &value : values) {
    const std::string definition = (name + "=").append(value);
    overrides.back() = "Definitions/" + definition;
    try {
      Case settings = read_case(comm, path, overrides);
      const bool is_known = !cases.empty() && reads_the_same_mesh(cases.back(), settings);
      if (is_known)
        settings.geometry.known_mesh = cases.back().geometry.known_mesh;
      const Simulation check(settings, comm);
      if (!is_known && settings.geometry.shape == Shape::file)
        settings.geometry.known_mesh = std::make_shared<CoarseMesh>(check.problem.mesh);
      cases.push_back(std::move(settings));
    } catch (const InputError &error) {
      throw InputError("the run of --sweep with " + definition + ": " + error.what());
    }
  }
  return cases;
}

} // namespace

Status run_sweep(const Communicator &comm, const std::string &path,
                 const std::vector<std::string> &overrides, const std::string &sweep) {
  const std::size_t equals = std::min(sweep.find('='), sweep.size());
  const std::string name = trimmed(sweep.substr(0, equals));
  const std::vector<std::string> values =
      split(sweep.substr(std::min(equals + 1, sweep.size())), ';');
  const auto is_one = [](const std::string &value) { return split(value, ',').size() == 1; };
  if (!is_name(name) || values.empty() || !std::all_of(values.begin(), values.end(), is_one))
    throw InputError("--sweep '" + sweep +
                     "': expected a name and its values between semicolons, as in 'h=10;20;50'");
  std::vector<Case> cases = cases_of(comm, path, overrides, name, values);

  const OutputDirectory directory(comm, cases[0].output.directory);
  const bool resumes = cases[0].resume != Resume::no;
  if (const auto moved = resumes ? std::nullopt : directory.move_results_aside())
    std::cout << "The earlier results are now in " << moved->string() << std::endl;
  SweepTable table(cases[0], name);
  Status worst = Status::finished;
  for (std::size_t run = 0; run < cases.size() && worst != Status::stopped; ++run) {
    cases[run].output.directory = directory.path / sweep_run_name(run + 1);
    if (resumes && run > 0) // the sweep may have stopped before this run
      cases[run].resume = Resume::if_possible;
    if (comm.rank() == 0)
      std::cout << "\nRun " << run + 1 << " of " << cases.size() << ": " << name << " = "
                << values[run] << std::endl;
    const Summary summary = simulate(cases[run]);
    worst = std::max(worst, summary.status);
    table.add(values[run], summary);
    replace_file(comm, directory.path / "sweep.csv", table.csv());
    write_sweep_report(comm, directory.path, table.json());
    comm.raise_deferred_failure();
  }
  if (comm.rank() == 0)
    std::cout << "\n"
              << table.text() << "\nThe table is in " << (directory.path / "sweep.csv").string()
              << "; open " << (directory.path / "report.html").string() << " in a browser."
              << std::endl;
  return worst;
}

} // namespace zzheat
