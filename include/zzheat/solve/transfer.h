#pragma once

#include <zzheat/equation/reconstruction.h>
#include <zzheat/solve/system.h>

namespace zzheat {

/// The fields that move to a new mesh.
struct History {
  Reconstruction &levels;
  Field &propagated; ///< the time indicator's; projected, unless empty
  Transfer transfer;
  double reference; ///< the temperature from which the conserved heat is measured
  /// What is propagated is an error of the newest level, whose enthalpy must be kept.
  bool propagates_heat = false;
  /// The heat that a new quadrature of the enthalpy misses goes back where the field is steep, and
  /// not everywhere. A norm hardly feels the difference, but a flow does.
  bool restores_locally = false;
};

struct HeatToKeep {
  double heat;
  std::optional<double> reference;
};

/// ∫ H(field); where H is linear, ∫ c (field − reference).
double heat_of(const System &system, const Field &field, double reference);

/// The levels; under interpolation the newest once more, to be projected; then what is propagated.
std::vector<MovingField> pack(const System &system, const History &history,
                              std::vector<HeatToKeep> &heats);
/// Makes the fields continuous, and puts them into the history. Returns the interpolant's defect.
Field unpack(System &system, const std::vector<MovingField> &moving,
             const std::vector<HeatToKeep> &heats, bool has_coarsened, const History &history);

/// A history that outlives its mesh, and can be projected onto any number of others.
class KeptHistory {
public:
  KeptHistory(const System &system, const History &history);
  void project_onto(System &other, const History &history) const;

private:
  std::vector<HeatToKeep> heats;
  std::unique_ptr<KeptFields> fields;
};

} // namespace zzheat
