#pragma once

#include <zzheat/goal/goal.h>
#include <zzheat/goal/step_doubt.h>
#include <zzheat/quantity/meter.h>

namespace zzheat {

/// The tolerances of the probes and quantities, and nothing else. It steers by the indicators times
/// the errors of the dual solutions; the meter's bars then say whether that was enough.
///
/// A product of two errors falls with the mesh as a squared one does, so the controls take the
/// products as they are. The estimate is the largest bar in units of its tolerance.
class QuantityGoal final : public Goal {
public:
  QuantityGoal(const Case &settings, const Problem &problem, const Plan &plan,
               QuantityMeter &meter);

  /// Whether the pass only finds the scales of the relative tolerances.
  static bool plans_pilot(const Case &settings, const Plan &plan);

  double forecast(const System & /*system*/, const Field & /*field*/, double /*mean*/,
                  double /*in_energy*/, bool /*is_concentrated*/) const override {
    return 0;
  }
  double of_one_degree(const Operator & /*op*/) const override;
  double true_error(const TrueErrors & /*errors*/) const override { return NAN; }

  PerCell weigh_start(const System &system, const SegmentStart &start) override;
  Assessment weigh(System &system, const Attempt &attempt) override;
  PerCell weigh_loss(const Operator &op, const CellNorms &loss, const Span &span,
                     const Allowance &allowance) const override;
  PerCell weigh_foreseen(const Operator &op, PerCell energies, double time) const override;
  void before_change(const System & /*system*/, const Field & /*newest*/) override {}
  void book_change(const MeshChange & /*change*/) override { doubt.change_mesh(); }

  Allowance expected(double /*from*/, double /*to*/) const override {
    return {HUGE_VAL, 1, 1, 1, 1, 0};
  }
  Negligible negligible() const override { return meter.negligible; }
  Stop stop_for(const Span &span, const Allowance &allowance, double amplification) const override;
  double first_step(double proposal, bool /*is_near_limit*/) override { return proposal; }

  Indicated accept(const System &system, const Attempt &attempt, Limited limited,
                   Shortfalls &shortfalls) override;
  Standing standing() const override;
  std::optional<std::string> correct(Plan &next) const override;
  void serialize(CellStore &store) override;

private:
  /// For one bundle of quantities, in their own units.
  struct Predicted {
    double mesh = 0, step = 0;
  };
  /// A bundle's influence at one reach, with the factors that give parts of its tolerance.
  struct Weighing {
    std::size_t bundle, quantity;
    const Influence &influence;
    Reach reach;
    double tolerance, horizon, relevance, gain;
  };

  /// Not a number if it does not steer.
  double tolerance_of(std::size_t q) const;
  void for_each_weighing(const Span &span, const Field &field, const ErrorSizes &sizes,
                         const std::function<void(const Weighing &)> &visit);
  /// Each cell's part of the tolerance. It also raises `weights` and `last`.
  PerCell weigh_cells(const Weighing &w, const ErrorSizes &sizes,
                      const std::optional<QuadratureError> &quadrature, const Space &space);
  void guard_against_spikes(const Weighing &w, const Step &step);
  /// In a steady case the bars are known, and the indicators only share them out.
  PerCell calibrated(PerCell cells, std::size_t bundle, const Cells &all) const;
  /// Of a bundle's errors in time, after what cancels.
  double lasting_part(std::size_t bundle, double time) const;
  PerCell left_by_degree(const ErrorSizes &sizes) const;

  const Case &settings;
  const Problem &problem;
  QuantityMeter &meter;
  QuantityPlan plan;
  bool is_pilot;
  bool has_guess = false; ///< a steady solve starts from the last
  StepDoubt doubt;
  ErrorSizes weights;  ///< the largest of any quantity, over its allowance
  PerCell safe_change; ///< of each cell's temperature, before it would be the new extreme
  std::vector<Predicted> last, largest; ///< of the last attempt, and of all steps
  std::vector<double> at_start;         ///< the mesh's, at the start of the segment
  std::vector<double> time_bars;        ///< the steps' part of the last bars, over the tolerance
  int segments = 0;
  Indicated indicated{};
};

} // namespace zzheat
