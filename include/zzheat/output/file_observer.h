#pragma once

#include <zzheat/output/checkpoints.h>
#include <zzheat/output/recorder.h>

namespace zzheat {

/// The observer that fills an output directory: the log, the tables and fields, the checkpoints,
/// the summary and the report.
class FileObserver final : public Observer {
public:
  FileObserver(Simulation &simulation, Checkpoints &checkpoints, Console &console);

  void start(Simulation & /*simulation*/, Record *saved) override;
  void record(Simulation & /*simulation*/, const StepReport &step) override;
  bool wants_draft(double excess) override {
    return (after_pass = checkpoints.after_pass(excess)).saves;
  }
  /// Throws an Interruption if the run is to stop.
  void record_draft(Simulation & /*simulation*/, const StepReport &draft) override;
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
  Checkpoints::Call after_pass{};
  bool has_new_steps = false, has_advised = false;
};

} // namespace zzheat
