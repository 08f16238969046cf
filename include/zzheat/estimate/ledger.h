#pragma once

#include <zzheat/base/record.h>

namespace zzheat {

/// The squared errors of one step, summed over the mesh.
struct StepErrors {
  double duration = 0;           ///< 1 for a steady solve
  double gradient = 0, data = 0; ///< per time, at the step's end
  double stored = 0;             ///< half the L² error of the mesh at the step's end
  double start = 0;              ///< of the initial value, or of a jump in a given temperature
  double released = 0;           ///< `stored` of the cells just refined, which stays for good
  double coarsening = 0;
  double time_local = 0, time_spent = 0, time_stored = 0, time_data = 0; ///< as in TimeError
  bool opens_segment = false; ///< the step before says nothing about this one
};

struct Estimate {
  double total, initial, space, time, data, coarsening;
  double steered; ///< the part that the controls steer by, which the verdict rests on
};

/// Adds up the errors of the run.
class Ledger {
public:
  /// With the paper's time indicators the total is the paper's bound, which adds the indicators of
  /// each step. Else it adds their squares, as the errors are close to orthogonal.
  Ledger(bool papers_bound, double table_error)
      : papers_bound(papers_bound), data(table_error), bound(table_error) {}

  /// Returns the step's squared error in space and data.
  double add(const StepErrors &step);
  Estimate estimate() const;
  void carry(Record &record);

private:
  bool papers_bound;
  StepErrors last;
  double initial = 0, space = 0, released = 0, data = 0, time_data = 0, time = 0, coarsening = 0;
  double bound = 0;
};

} // namespace zzheat
