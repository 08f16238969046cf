#pragma once

#include <zzheat/output/checkpoints.h>
#include <zzheat/output/recorder.h>

namespace zzheat {

/// The observer that fills an output directory: the log, the tables and fields, the checkpoints,
/// the summary and the report.
class FileObserver final : public Observer {
public:
  FileObserver(Simulation &simulation, Checkpoints &checkpoints);

  void start(Simulation & /*simulation*/, Record *saved) override;
  void record(Simulation & /*simulation*/, const StepReport &step) override;
  void note(const std::string &text) override { log.line(text); }

  /// Writes a checkpoint.
  void save();
  /// After the last step of this process.
  void close();
  /// Writes the summary and the report, whatever the status.
  void conclude();

private:
  Simulation &simulation;
  const Case &settings;
  Summary &summary;
  Checkpoints &checkpoints;
  Log log;
  std::optional<Recorder> recorder;
  bool has_new_steps = false;
};

} // namespace zzheat
