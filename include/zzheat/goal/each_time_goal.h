#pragma once

#include <zzheat/estimate/collapse_watch.h>
#include <zzheat/estimate/dual_solution.h>
#include <zzheat/goal/decaying_errors.h>
#include <zzheat/goal/instant_budget.h>
#include <zzheat/goal/jump_grace.h>
#include <zzheat/goal/norms.h>

namespace zzheat {

/// The largest value of a norm over the run. The error at one time is split at the elliptic
/// reconstruction: the mesh's part, and the time error.
class EachTimeGoal : public Goal {
public:
  EachTimeGoal(const Case &settings, const Problem &problem, const Plan &plan,
               std::unique_ptr<Norm> its_norm);

  std::vector<std::string> warnings() const override { return norm->warnings(); }
  double forecast(const System &system, const Field &field, double mean, double /*in_energy*/,
                  bool is_concentrated) const override {
    return squared_size(system, field, mean) / (is_concentrated ? tuning::peak_probe_discount : 1);
  }
  double of_one_degree(const Operator &op) const override {
    return std::sqrt(norm->of_field(op, op.space.constant(1)));
  }
  double true_error(const TrueErrors &measured) const override {
    return norm->true_error(measured);
  }

  void enter_mesh(System &system) override;
  PerCell weigh_start(const System &system, const SegmentStart &start) override;
  Assessment weigh(System &system, const Attempt &attempt) override;
  PerCell weigh_loss(const Operator &op, const CellNorms &loss, const Span &span,
                     const Allowance &allowance) const override {
    return scaled(tuning::parent_margin / allowance.stored,
                  faded(op, norm->of_swings(op, loss), span.from));
  }
  PerCell weigh_foreseen(const Operator &op, PerCell energies, double time) const override {
    return faded(op, norm->of_energies(op, std::move(energies)), time);
  }
  void before_change(const System &system, const Field &newest) override;
  void book_change(const MeshChange &change) override;

  Allowance expected(double from, double to) const override {
    return relaxed(from, to, budget.norm.expected(to - from));
  }
  Stop stop_for(const Span & /*span*/, const Allowance & /*allowance*/,
                double /*amplification*/) const override {
    return {0, problem.steady || start_errors ? tuning::tight_reduction : tuning::loose_reduction};
  }
  double first_step(double proposal, bool is_near_limit) override {
    return grace.first_step(proposal, is_near_limit);
  }

  Indicated accept(const System &system, const Attempt &attempt, Limited limited,
                   Shortfalls &shortfalls) override;
  Standing standing() const override;
  void serialize(CellStore &store) override;

protected:
  /// Of one step, squared and in the norm.
  struct Errors {
    double elements, data, start,
        left;              ///< at its end; `left` is by the start and by earlier meshes
    double time, own_time; ///< the whole time error, and what this step adds
    /// The parts of those that count, and by which it steers: the mesh's two, `left` and the last
    /// two.
    double counted_mesh, counted_left, counted_time, counted_own_time;
  };
  /// One Euler step on the residual in the middle gives the error within about a third.
  static constexpr double time_margin = 1.8;

  /// The part of errors within cells, and of a smooth one, that counts. Here all does.
  virtual PerCell faded(const Operator & /*op*/, PerCell cells, double /*time*/) const {
    return cells;
  }
  virtual double smooth_fading(double /*time*/) const { return 1; }
  virtual void discount(System & /*system*/, const Attempt & /*attempt*/) {}
  /// Updates the estimate with `errors`. Returns what earlier meshes add to it, besides `left`.
  virtual double accumulate(const Attempt &attempt);
  /// At the step's end, with `earlier` added to the mesh's part.
  Estimate estimate_now(const Attempt &attempt, double earlier, double time_error);

  const Problem &problem;
  std::unique_ptr<Norm> norm;
  DualSolution dual;
  Estimate estimate{};
  GrownErrors grown;
  Errors errors{};           ///< of the attempt that was weighed last
  DecayingErrors after_step; ///< `left`, if that attempt is accepted

private:
  double combine(const PerCell &cells) const {
    return combined(problem.comm, traits.combination, cells);
  }
  double squared_size(const System &system, const Field &field, double reference) const;
  Size size_of(const System &system, const Field &field, const Measures &measures) const;
  CellErrors weigh_cells(System &system, const Attempt &attempt) const;
  PerCell shapeless_errors(const Attempt &attempt) const;
  double weight_at(double time) const {
    return grace.weight(time, square(budget.norm.expected_tolerance()));
  }
  double steered_error(const Allowance &allowance) const;
  Allowance relaxed(double from, double to, const SolutionNorm::Totals &after) const;

  InstantBudget budget;
  JumpGrace grace;
  CollapseWatch collapses;
  DecayingErrors left;
  std::optional<PerCell> start_errors;     ///< until the segment's first step is accepted
  PerCell if_refined, if_coarsened, rates; ///< what each cell would leave behind, and its decay
  double spurious = 0; ///< what recent starts and meshes may show in the time indicator
  Size size{};
};

} // namespace zzheat
