#pragma once

#include <zzheat/quantity/bars.h>
#include <zzheat/quantity/far_error.h>
#include <zzheat/quantity/field_gap.h>
#include <zzheat/quantity/follower.h>
#include <zzheat/quantity/hold_times.h>
#include <zzheat/quantity/modes_error.h>

namespace zzheat {

/// A resistance goes as a thickness over an area, and the mesh's shape_error may be in both.
inline constexpr double shape_factor = 2;

/// Measures the quantities and their error bars. Two companions follow the solution: one with a
/// higher degree, and one with half the steps.
class QuantityMeter final : public Follower {
public:
  /// `planned` is the tolerance as a part of the solution. `its_ripples` bounds, for each
  /// quantity, what smoothing the data has changed; it may be empty.
  QuantityMeter(const Case &settings, const Problem &problem,
                const std::vector<Quantity> &quantities, double planned,
                std::vector<double> its_ripples);

  void leave_mesh() override;
  void enter_mesh(System &its_system) override;
  void open_segment(double time) override { holds.open_segment(time); }
  /// A steady attempt may be measured before it is accepted.
  void follow(const Attempt &attempt) override;
  void serialize(CellStore &store) override;

  std::vector<QuantityResult> results() const;

  /// For the field of an attempt, or of a start, on the present mesh.
  const Influence &influence(std::size_t bundle, Reach reach, HoldTimes::Target target,
                             const Field &field, const PerCell &errors) {
    return influences.of(bundle, reach, target, *system, functionals, field, errors);
  }
  const std::vector<Influences::Bundle> &bundles() const { return influences.bundles; }
  const Functional &functional(std::size_t q) const { return *functionals[q]; }
  std::vector<double> flow_errors(const Attempt &attempt) const { return own.flow_errors(attempt); }

  /// See skin_errors.
  const PerCell &skin_of(const Step &step);

  const std::vector<Quantity> &quantities;
  double accuracy; ///< the strictest tolerance as a part of its quantity; the solvers go by it
  const Negligible
      negligible; ///< for the solution; the richer companion samples the data more finely
  std::vector<double> ripples;
  HoldTimes holds;
  std::vector<Bars> bars;
  std::vector<QuantityRow>
      rows; ///< of the last step: the start of the run, the output times and its end
  ErrorSizes richer_errors;    ///< of the companion with more degrees, in that step
  std::optional<FieldGap> gap; ///< only with feedback, and a tolerance on the norm

private:
  /// The three solutions at one time.
  struct States {
    double time;
    State own, finer, richer;
    PerCell local;   ///< how far off the last of them may be in each cell
    double of_modes; ///< how far off the modes of a relaxation may be anywhere
  };
  States states_of(double time, State of_own, State of_finer, State of_richer) const;
  States states_at(double time) const;
  void find_far_errors(const Attempt &attempt);
  int left_by_one_degree(std::size_t q, double time) const;
  /// How much larger the errors are within a step than at its end, where they are estimated.
  double growth_back_to(double time, double end) const;
  Reading read(std::size_t q, const States &states) const;
  std::vector<Reading> read_all(const States &states) const;
  /// Notes the readings of one time, and returns them with their bars.
  QuantityRow note(double time, const std::vector<Reading> &readings);
  Bounded note(std::size_t q, double time, Reading reading);
  void search_between(std::size_t q, const Span &span, std::array<double, 3> values);
  void read_step(const Attempt &attempt);
  /// A steady plan knows no scales.
  void learn_accuracy(double spread);

  const Problem &problem;
  Range temperatures;
  System *system = nullptr;
  Functionals functionals, richer_functionals;
  Influences influences;
  Trajectory own;
  Companion finer, richer;
  std::vector<FarError> far_errors;
  PerCell skin;
  std::weak_ptr<const Field> skin_field; ///< of the step that it was found for
  ModesError modes;
  std::vector<std::optional<Point>> places;
  double driving_difference = 0; ///< the widest range of temperatures so far
};

} // namespace zzheat
