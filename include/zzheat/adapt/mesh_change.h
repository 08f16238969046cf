#pragma once

#include <zzheat/solve/time_step.h>
#include <zzheat/space/archive.h>

namespace zzheat {

/// What a change of the mesh did to the newest level. The norms are squared.
struct TransferLoss {
  double mass = 0;   ///< the L² norm of the loss, weighted by the capacity
  double dual = 0;   ///< a bound on the dual norm of the part that the new mesh cannot hold
  double energy = 0; ///< the energy of the loss in the coarsened cells
  Vector defect;     ///< the projection less the interpolant; empty under projection
  std::vector<Fate> fates;
  std::vector<PerCell> by_cell; ///< from an Ancestor: the three norms on the new cells
};

/// Fields that move to the new mesh.
struct Luggage {
  Reconstruction &levels;
  Vector &carried; ///< projected, unless empty
  Transfer transfer;
  double reference; ///< the temperature from which the conserved heat is measured
  /// What is carried is an error of the newest level, whose enthalpy must be kept.
  bool carries_heat = false;
};

struct HeatToKeep {
  double heat;
  std::optional<double> reference;
};

/// Changes the mesh, replaces the discretization, and transfers the fields.
TransferLoss change_mesh(Mesh &mesh, const std::vector<int> &targets,
                         std::unique_ptr<Discretization> &d, const Luggage &luggage);

/// The last step on its own mesh, from which any number of other meshes can take it.
class Ancestor {
public:
  Ancestor(std::unique_ptr<Mesh> its_mesh, std::unique_ptr<Discretization> its_discretization,
           const Luggage &luggage);
  /// Replaces the fields by the projections of the old ones.
  TransferLoss hand_down(Discretization &heir, const Luggage &luggage) const;

private:
  std::unique_ptr<Mesh> mesh;
  std::unique_ptr<Discretization> d;
  CellField newest;
  std::vector<HeatToKeep> heats;
  std::optional<Archive> archive;
};

} // namespace zzheat
