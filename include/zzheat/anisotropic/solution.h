#pragma once

#include <zzheat/anisotropic/estimator.h>
#include <zzheat/anisotropic/transfer.h>
#include <zzheat/control/march.h>
#include <zzheat/goal/energy_accounts.h>

namespace zzheat::anisotropic {

/// A step that has been solved and estimated, and may yet be rejected.
struct Trial {
  Slab slab;
  MeshErrors by_cell;
  Measures measures;
  Size size;
  StepErrors errors;
};

/// The accepted temperature, and the mesh on which the next step is tried. A trial changes nothing
/// that the next one starts from: each new mesh gets its field from the last accepted one.
class Solution {
public:
  Solution(const Problem &problem, Work &work, Seconds &seconds);

  void change_mesh(Triangles triangles);
  /// The step that the scheme is prepared for.
  Trial attempt();
  /// The same from any field, and without the errors in time.
  Trial probe(const Numbers &from);
  StepReport accept(const Trial &trial);

  /// The energy is the trial's, as the temperature is constant during a step.
  Size size_at_start(const Trial &trial) const {
    return {trial.size.energy, measure(arrival->field).variance, trial.size.rounding};
  }
  bool has_mesh() const { return current != nullptr; }
  Scheme &scheme() const { return *current; }
  /// What the last attempt started from. The loss is empty if the mesh is the accepted one.
  const Arrival &start() const { return *arrival; }
  const Numbers &field() const { return accepted_field; }
  bool is_fresh() const { return accepted == nullptr; }
  /// For a run that has taken a step. Only the rank that has the mesh gets it back.
  void serialize(Snapshot &snapshot);

  const Outline outline;

private:
  void arrive();
  Measures measure(const Numbers &field) const;
  Size size_of(const Measures &measures) const;

  const Problem &problem;
  Work &work;
  Seconds &seconds;
  bool capacity_varies;
  std::shared_ptr<Scheme> current, accepted;
  std::optional<Arrival> arrival;
  Numbers accepted_field;
  double accepted_stored = 0; ///< the accepted mesh's L² error, which a new mesh does not undo
  double reference = 0, first_capacity = 0; ///< the initial mean, and ∫ c
  Heats heats;
};

/// The relative error of a domain whose curves are replaced by chords that turn by this angle.
inline double polygon_error(double turn) { return turn * turn / 6; }

} // namespace zzheat::anisotropic
