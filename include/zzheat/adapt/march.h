#pragma once

#include <zzheat/adapt/budget.h>
#include <zzheat/adapt/schedule.h>
#include <zzheat/adapt/shortfalls.h>
#include <zzheat/adapt/step_control.h>
#include <zzheat/adapt/work.h>
#include <zzheat/base/snapshot.h>
#include <zzheat/estimate/frame.h>
#include <zzheat/estimate/ledger.h>
#include <zzheat/estimate/norms.h>
#include <zzheat/estimate/true_error.h>

namespace zzheat {

/// An accepted step, in numbers that all ranks share.
struct StepReport {
  Span span;
  int order;
  std::uint64_t cells, unknowns;
  StepErrors errors;
  Measures measures;
  double heat_content;
  Heats heats;
  std::vector<double> flows; ///< into the body, for each boundary section
};

struct Overview {
  double volume, mean, lowest, highest;
  double capacity; ///< of the whole body, without latent heat
};

/// Takes one accepted step after another, within the budget. It keeps the accounts and the step
/// control; a subclass has the mesh and the solution.
class March {
public:
  March(const Case &settings, const Problem &problem, const Plan &plan);
  March(const March &) = delete;
  March &operator=(const March &) = delete;
  virtual ~March() = default;

  bool is_finished() const { return work.steps > 0 && last_span.to >= problem.extent.end; }
  virtual StepReport advance() = 0;

  /// The solution at a time within the last step.
  virtual Frame frame(double time) = 0;
  virtual std::vector<double> probes(double time) = 0;
  virtual Overview overview(double time) const = 0;
  /// Adds the last step to the true errors.
  virtual TrueErrors measure_error() = 0;

  /// The whole state, between two steps.
  virtual void carry(Snapshot &snapshot);

  Budget budget;
  std::unique_ptr<Ledger> ledger;
  Shortfalls shortfalls;
  std::vector<std::string> warnings;
  Work work;

protected:
  /// `echo` is the squared error (per time, in the energy norm) that recent changes of the mesh
  /// left in the old levels.
  StepQuality quality_of(const StepErrors &errors, int order, double echo,
                         const Allowance &allowance) const;
  /// Charges an accepted step, and lets the control propose the next.
  void settle(const Span &span, const StepErrors &errors, const Size &size,
              const StepQuality &quality, const Allowance &allowance, bool mesh_is_limited);
  /// `hidden` is a datum that may do something between a step's samples, or null. True if the step
  /// was halved for it; else the doubt is noted.
  bool halves_for(const Function *hidden, const Span &span);
  /// Whether the data may jump where the last step ended.
  bool is_at_breakpoint() { return work.steps > 0 && schedule.ends_segment(last_span); }

  const Case &settings;
  const Problem &problem;
  Schedule schedule;
  std::unique_ptr<StepControl> control;
  Span last_span;

private:
  double time_charge(const StepErrors &errors) const;
  std::string why_no_shorter(double time) const;

  double time_stored = 0;
};

} // namespace zzheat
