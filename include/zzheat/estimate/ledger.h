#pragma once

#include <zzheat/base/record.h>
#include <zzheat/input/case.h>

#include <cmath>
#include <memory>

namespace zzheat {

/// The squared errors of one step, over the whole mesh. The comments are for the energy norm. In
/// the others nothing is per time: `gradient`, `data` and `coarsening` are what the step's end has,
/// `stored` is the part of the first two that matters, and `released` that of the third;
/// `time_stored` is the whole time error, and `time_spent` the part of it that matters.
struct StepErrors {
  double duration = 0;           ///< 1 for a steady solve
  double gradient = 0, data = 0; ///< per time, at the step's end
  double stored = 0;             ///< half the L² error of the mesh at the step's end
  double start = 0;              ///< of the initial value, or of a jump in a given temperature
  double released = 0;           ///< `stored` of the cells just refined, which stays for good
  double coarsening = 0;
  double time_local = 0, time_spent = 0, time_stored = 0, time_data = 0; ///< as in TimeError
  bool opens_segment = false;               ///< the step before says nothing about this one
  double time_surviving = 0;                ///< in the final norm, what the end has of `time_local`
  double growth_rate = 0, local_growth = 0; ///< as in Growth

  /// In the other norms, and not squared: the mesh's part, with `more`, plus the time error.
  double at_end(double more = 0) const {
    return std::sqrt(gradient + data + coarsening + more) + std::sqrt(time_stored);
  }
};

struct Estimate {
  double total, initial, space, time, data, coarsening;
  double steered;           ///< the part that the controls steer by, which the verdict rests on
  double amplification = 1; ///< by which a source that rises with u lets an initial error grow
};

/// A rule that accumulates the errors of the steps into that of the run.
class Ledger {
public:
  static std::unique_ptr<Ledger> create(const Case &settings, double table_error);

  Ledger() = default;
  Ledger(const Ledger &) = delete;
  Ledger &operator=(const Ledger &) = delete;
  virtual ~Ledger() = default;

  /// Returns what the step's errors in space and data cost the rest of the run.
  virtual double add(const StepErrors &step) = 0;
  virtual Estimate estimate() const = 0;
  virtual void carry(Record &record) { record("growth", exponent, grown); }

protected:
  /// Lets the squared errors that are in the solution grow over a step, at the spectral rate.
  void grow(const StepErrors &step, double errors);

  double exponent = 0, grown = 0;
};

} // namespace zzheat
