#pragma once

#include <zzheat/solve/operator.h>

namespace zzheat {

/// Amplitudes of the data that the tolerance does not notice; zero if that is not known.
struct Negligible {
  double source = 0, flux = 0, temperature = 0;
};

/// The right-hand side at one time, and what its quadrature could not hold.
struct Load {
  /// The data of a batch of boundary faces at its Gauss points; empty where there are none.
  struct Faces {
    std::vector<Pack> flux, ambient;
    Pack flux_remainder, ambient_remainder; ///< mean squares
  };

  Vector vector;
  double sources = 0;       ///< the integral of the source over this rank's cells
  PerCell source_remainder; ///< a mean square
  std::vector<Faces> faces; ///< for each boundary batch
};

class LoadAssembler {
public:
  LoadAssembler(const Operator &op, const Problem &problem);

  /// The operator must be set to the same time.
  Load assemble(double time, const Negligible &negligible);

  DataSampler on_cells, on_faces;

private:
  void add_boundary(const Batch &batch, double time, const Negligible &negligible, Load &load);

  const Operator &op;
  const Problem &problem;
};

} // namespace zzheat
