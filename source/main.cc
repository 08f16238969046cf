#include <zzheat/base/errors.h>
#include <zzheat/base/process.h>
#include <zzheat/base/signals.h>
#include <zzheat/output/summary_text.h>
#include <zzheat/run.h>
#include <zzheat/study.h>
#include <zzheat/sweep.h>

#include <CLI/CLI.hpp>

#include <iostream>

namespace {

using namespace zzheat;

enum Exit { finished = 0, failed = 1, bad_input = 2, tolerance_missed = 3, stopped = 4 };

/// Prints once, whatever the number of ranks.
Exit say(const Communicator &comm, const std::string &text, Exit status) {
  if (comm.rank() == 0)
    (status == finished ? std::cout : std::cerr) << text << std::endl;
  return status;
}

Exit run(const Communicator &comm, int argc, char **argv) {
  CLI::App app("Solves a heat-conduction problem to a tolerance.", "zzheat");
  app.footer("Exit status: 0 finished; 1 failed while running; 2 bad input; 3 tolerance missed; 4 "
             "stopped with a checkpoint.");
  std::string path, directory, sweep;
  std::vector<std::string> overrides, definitions;
  bool defaults = false, version = false, validates = false;
  app.add_option("case", path, "The case file")->type_name("CASE.prm");
  app.add_option("--set", overrides, "Override one key, as in 'Time/End=2'; repeatable")
      ->type_name("KEY=VALUE")
      ->allow_extra_args(false);
  app.add_option("--define", definitions, "Replace or add one definition, as in 'h=50'; repeatable")
      ->type_name("NAME=FORMULA")
      ->allow_extra_args(false);
  app.add_option("--output", directory, "Override the output directory")->type_name("DIR");
  Study study;
  auto *runs = app.add_option("--study", study.runs,
                              "Make N uniform runs, halving h, and print their orders")
                   ->type_name("N")
                   ->check(CLI::Range(1, 16));
  app.add_option("--step-order", study.step_order,
                 "Each run of a study divides the step by 2^K [1]")
      ->type_name("K")
      ->check(CLI::Range(0.0, 8.0))
      ->needs(runs);
  auto *sweeps = app.add_option("--sweep", sweep,
                                "Make one run for each value of a definition, as in 'h=10;20;50'")
                     ->type_name("NAME=VALUES")
                     ->excludes(runs);
  app.add_flag(
         "--validate", validates,
         "Check the case and its mesh, and list the regions; with --output, show them on a page")
      ->excludes(runs)
      ->excludes(sweeps);
  app.add_flag("--defaults", defaults, "Print an annotated case with every key");
  app.add_flag("--version", version, "Print the versions and the vector width");
  try {
    app.parse(argc, argv);
  } catch (const CLI::CallForHelp &) {
    return say(comm, app.help(), finished);
  } catch (const CLI::ParseError &error) {
    throw InputError(std::string(error.what()) + "; see zzheat --help");
  }
  if (defaults || version)
    return say(comm, version ? versions() : annotated_defaults(), finished);
  if (path.empty())
    throw InputError("no case file was given; see zzheat --help");
  if (!directory.empty())
    overrides.push_back("Output directory=" + directory);

  for (const std::string &definition : definitions)
    overrides.push_back("Definitions/" + definition);
  if (validates)
    return say(comm,
               (directory.empty() ? validate : validate_and_show)(read_case(comm, path, overrides)),
               finished);
  Status status{};
  if (sweeps->count() > 0)
    status = run_sweep(comm, path, overrides, sweep);
  else if (study.runs > 0)
    status = run_study(comm, path, overrides, study).back().status;
  else
    status = simulate(read_case(comm, path, overrides)).status;
  return std::array{finished, tolerance_missed, failed, stopped}[int(status)];
}

} // namespace

int main(int argc, char **argv) {
  catch_signals(); // before MPI starts, and again in case a library has taken them
  const Process process(argc, argv);
  catch_signals();
  const Communicator comm(MPI_COMM_WORLD);
  try {
    return run(comm, argc, argv);
  } catch (const InputError &error) {
    return say(comm, std::string("zzheat: ") + error.what(), bad_input);
  } catch (const RunError &error) {
    return say(comm, std::string("zzheat: ") + error.what(), failed);
  } catch (const Interruption &error) {
    return say(comm, std::string("zzheat: ") + error.what(), stopped);
  } catch (const std::bad_alloc &) {
    std::cerr << "zzheat: out of memory; lower Space/Maximum unknowns, or use more nodes\n";
  } catch (const std::exception &error) {
    std::cerr << "zzheat: rank " << comm.rank() << " failed: " << error.what() << "\n";
  }
  Process::abort(failed);
}
