#pragma once

#include <zzheat/discrete/discretization.h>

namespace zzheat {

/// The sources and boundary data at one time and the usual temperature, and what their quadrature
/// could not hold. Remainders are mean squares.
struct Data {
  /// Of a batch of boundary faces, at its Gauss points; empty where there are none.
  struct Faces {
    std::vector<Pack> flux, ambient, transfer;
    Pack flux_remainder, ambient_remainder, transfer_remainder;
  };

  Load load;          ///< not yet assembled
  double sources = 0; ///< the integral of the source over this rank's cells
  PerCell source_remainder;
  std::vector<Faces> faces; ///< for each boundary batch
};

/// Sources and fluxes are means over the time `averaged` before `time`.
Data integrate_data(const Discretization &d, double time, const Negligible &negligible,
                    double averaged = 0);
/// Without the boundaries.
Data integrate_sources(const Discretization &d, double time, const Negligible &negligible,
                       double averaged = 0);

} // namespace zzheat
