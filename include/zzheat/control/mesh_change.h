#pragma once

#include <zzheat/estimate/attempt.h>

namespace zzheat {

/// The fields that move to a new mesh.
struct History {
  Reconstruction &levels;
  Field &propagated; ///< the time indicator's; projected, unless empty
  Transfer transfer;
  double reference; ///< the temperature from which the conserved heat is measured
  /// What is propagated is an error of the newest level, whose enthalpy must be kept.
  bool propagates_heat = false;
};

struct HeatToKeep {
  double heat;
  std::optional<double> reference;
};

/// Replaces the system by one whose cells have these levels, and transfers the fields.
MeshChange change_mesh(std::unique_ptr<System> &system, const std::vector<int> &targets,
                       const History &history);
/// The same without any fields.
void change_mesh(std::unique_ptr<System> &system, const std::vector<int> &targets, double time);

/// The last step on its own mesh, from which any number of other meshes can take it.
class OldMesh {
public:
  OldMesh(std::unique_ptr<System> its_system, const History &history);

  /// Replaces the fields by the projections of the old ones.
  MeshChange project_onto(System &other, const History &history) const;

private:
  std::unique_ptr<System> system;
  std::vector<HeatToKeep> heats;
  std::vector<CellField> fields; ///< the newest level comes first
};

} // namespace zzheat
