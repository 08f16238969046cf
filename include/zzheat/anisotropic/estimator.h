#pragma once

#include <zzheat/anisotropic/recovery.h>
#include <zzheat/anisotropic/scheme.h>

namespace zzheat::anisotropic {

/// The squared errors that the mesh makes in one step, cell by cell.
struct MeshErrors {
  MeshErrors(const Scheme &scheme, const Slab &slab);

  Recovery recovery;
  Numbers residual; ///< per time: ηˢ of Micheletti and Perotto's formula 35
  Numbers data;     ///< per time: of the data that linear functions on these cells cannot hold
  Numbers given;    ///< the part of `data` that is due to given temperatures
  Numbers stored;   ///< half the L² error; zero in a steady case
};

/// Half the squared L² error that goes with the recovered gradient's, in each cell.
Numbers stored_errors(const Scheme &scheme, const Recovery &recovery);

/// The squared errors of the time scheme in one step.
struct SlabErrors {
  SlabErrors(Scheme &scheme, const Slab &slab);

  double spent = 0;  ///< their ηᵀ, for the energy norm
  double stored = 0; ///< covers half the L² error by which fast modes lag behind the data
};

} // namespace zzheat::anisotropic
