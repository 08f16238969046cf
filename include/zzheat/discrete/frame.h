#pragma once

#include <zzheat/base/communicator.h>
#include <zzheat/base/pack.h>
#include <zzheat/discrete/simplex_lattice.h>

#include <cstdint>
#include <string>
#include <vector>

namespace zzheat {

/// This rank's cells at one time, as plain arrays for files and pictures. Each cell has its own
/// nodes: those of a SimplexLattice, or (degree + 1)^dim of them with the first direction running
/// fastest.
struct Frame {
  struct Cell {
    float space_indicator, data_indicator;
    int material;
    std::uint8_t level;
    std::uint8_t outer_faces; ///< bit 2d + s: the side s in direction d of the cube, which may have
                              ///< collapsed, lies on the boundary
  };

  int nodes_per_cell() const {
    return has_simplices ? polynomial_count(dim, degree) : power(degree + 1, dim);
  }

  Communicator comm;
  double time = 0;
  int dim = 0, degree = 1;
  bool has_simplices = false;
  std::vector<Cell> cells;
  std::vector<double> positions; ///< three numbers for each node
  std::vector<float> fluxes;     ///< likewise
  std::vector<double> temperatures;
  std::vector<std::pair<std::string, std::vector<double>>> other_fields = {}; ///< by their names
};

} // namespace zzheat
