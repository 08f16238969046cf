#pragma once

#include <zzheat/control/work.h>
#include <zzheat/estimate/norms.h>
#include <zzheat/estimate/true_error.h>
#include <zzheat/goal/allowance.h>
#include <zzheat/goal/shortfalls.h>

namespace zzheat {

/// An accepted step, in numbers that all ranks share.
struct StepReport {
  Span span;
  int order;
  std::uint64_t cells, unknowns;
  Indicated errors;
  Measures measures;
  double heat_content;
  Heats heats;
  std::vector<double> flows;       ///< into the body, for each boundary section
  std::vector<double> let_in = {}; ///< by a jump, through each of them; empty within a segment
  int degree = 1;
  std::vector<double> mean_flows = {}; ///< over an exponential step, whose order is given as 0
};

struct Overview {
  double volume, mean, lowest, highest;
  double capacity;   ///< of the whole body, without latent heat
  double one_degree; ///< the norm of that error everywhere
};

/// Keeps the solves of a steady case that fall short of the tolerance, in case the run is stopped.
class DraftKeeper {
public:
  virtual ~DraftKeeper() = default;
  /// `excess` is its squared error over what is allowed.
  virtual bool wants_draft(double excess) = 0;
  /// Meanwhile the march stands as if it had accepted this solve.
  virtual void keep_draft(const StepReport &draft, const Standing &standing) = 0;
};

/// Takes one accepted step after another. A steady solve is one step of no length.
class March {
public:
  March(const Case &settings, const Problem &problem)
      : last_span{settings.time.start, settings.time.start, settings.time.start},
        settings(settings), problem(problem) {}
  March(const March &) = delete;
  March &operator=(const March &) = delete;
  virtual ~March() = default;

  bool is_finished() const { return work.steps > 0 && last_span.to >= problem.extent.end; }
  virtual StepReport advance() = 0;
  virtual Standing standing() const = 0;

  /// The solution at a time within the last step.
  virtual Frame frame(double time) = 0;
  virtual std::vector<double> temperatures(const std::vector<Point> &points, double time) = 0;
  virtual Overview overview(double time) const = 0;
  /// Adds the last step to the true errors.
  virtual TrueErrors measure_error() = 0;

  /// The whole state, between two steps.
  virtual void serialize(Snapshot &snapshot) {
    shortfalls.serialize(snapshot);
    work.serialize(snapshot);
    snapshot("warnings", warnings);
    snapshot("march", last_span.from, last_span.to, last_span.data_time);
  }

  Span last_span;
  Shortfalls shortfalls;
  std::vector<std::string> warnings;
  Work work;

protected:
  const Case &settings;
  const Problem &problem;
};

} // namespace zzheat
