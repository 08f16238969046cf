#pragma once

#include <zzheat/goal/goal.h>

namespace zzheat {

/// The squared errors that the start and the changes of the mesh have left behind, each decaying at
/// the rate of its cell. They are kept by the octave of that rate, so no mesh is needed to hold
/// them.
class DecayingErrors {
public:
  DecayingErrors(Communicator ranks, double horizon, Combination combination)
      : comm(std::move(ranks)), horizon(horizon), by_maximum(combination == Combination::largest) {}

  /// Collective.
  void add(const PerCell &errors, const PerCell &rates);
  void decay(double duration);
  double total() const;

  void serialize(Record &record) { record("lingering", errors_by_octave); }

private:
  Communicator comm;
  double horizon;
  bool by_maximum;
  std::vector<double> errors_by_octave = std::vector<double>(64);
};

} // namespace zzheat
