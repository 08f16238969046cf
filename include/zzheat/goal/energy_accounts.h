#pragma once

#include <zzheat/equation/reconstruction.h>
#include <zzheat/goal/budget.h>

namespace zzheat {

/// The squared errors of one step in the energy norm, over the whole mesh.
struct StepErrors {
  double duration = 0;           ///< 1 for a steady solve
  double gradient = 0, data = 0; ///< per time, at the step's end
  double stored = 0;             ///< half the L² error of the mesh at the step's end
  double start = 0;              ///< of the initial value, or of a jump in a given temperature
  double released = 0;           ///< `stored` of the cells just refined, which stays for good
  double coarsening = 0;
  double time_local = 0, time_spent = 0, time_stored = 0, time_data = 0; ///< as in TimeIndicators
  bool opens_segment = false;               ///< the step before says nothing about this one
  double growth_rate = 0, local_growth = 0; ///< as in Growth

  Indicated indicated() const {
    return {std::sqrt(gradient), std::sqrt(time_local / duration),
            std::sqrt(data + time_data / duration), std::sqrt(coarsening / duration)};
  }
};

/// Adds up the errors of the steps, and charges them to the budget. With the paper's time
/// indicators the total is the paper's bound, which adds the indicators of each step. Else it adds
/// their squares, as the errors are close to orthogonal.
class EnergyAccounts {
public:
  EnergyAccounts(const Case &settings, const Plan &plan)
      : budget(settings, plan), settings(settings), is_nonlinear(settings.is_nonlinear()),
        data(plan.table_error), bound(plan.table_error) {}

  StepQuality quality_of(const StepErrors &step, int order, const Allowance &allowance) const;
  void accept(const Span &span, const StepErrors &step, const Size &size,
              const Allowance &allowance, Limited limited);
  Standing standing() const;
  void serialize(Record &record);

  Budget budget;

private:
  double time_charge(const StepErrors &step) const;
  double accumulate(const StepErrors &step);

  const Case &settings;
  bool is_nonlinear;
  StepErrors last;
  GrownErrors grown;
  double initial = 0, space = 0, released = 0, data, time_data = 0, time = 0, coarsening = 0, bound;
};

} // namespace zzheat
