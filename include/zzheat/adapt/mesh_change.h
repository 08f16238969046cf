#pragma once

#include <zzheat/solve/time_step.h>

namespace zzheat {

/// What a change of the mesh did to the newest level. The norms are squared.
struct TransferLoss {
  double mass = 0;   ///< the L² norm of the loss, weighted by the capacity
  double dual = 0;   ///< a bound on the dual norm of the part that the new mesh cannot hold
  double energy = 0; ///< the energy of the loss in the coarsened cells
  Vector defect;     ///< the projection less the interpolant; empty under projection
  std::vector<Fate> fates;
};

/// Fields that move to the new mesh.
struct Luggage {
  Reconstruction &levels;
  Vector &carried; ///< projected, unless empty
  Transfer transfer;
  double reference; ///< the temperature from which the conserved heat is measured
};

/// Changes the mesh, replaces the discretization, and transfers the fields.
TransferLoss change_mesh(Mesh &mesh, const std::vector<int> &targets,
                         std::unique_ptr<Discretization> &d, const Luggage &luggage);

} // namespace zzheat
