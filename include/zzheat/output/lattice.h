#pragma once

#include <zzheat/discrete/polynomials.h>
#include <zzheat/output/raster.h>

#include <array>
#include <map>

namespace zzheat {

/// Points of a cell or a face, as they appear in a picture. The first direction runs fastest.
struct Lattice {
  const Vertex &at(int i, int j = 0, int k = 0) const {
    return points[i + counts[0] * (j + counts[1] * k)];
  }

  std::array<int, 3> counts{1, 1, 1};
  std::vector<Vertex> points;
};

/// Replaces the nodes of a polynomial by as few even points as make it look straight between them.
class Flattener {
public:
  explicit Flattener(int degree) : nodes(lobatto(degree + 1).points) {}

  void flatten(Lattice &lattice);

private:
  float parts_needed(const Lattice &lattice) const;
  void resample(Lattice &lattice, int direction, int parts);

  std::vector<double> nodes;
  std::map<int, std::vector<float>> weights_by_parts;
  std::vector<Vertex> scratch;
};

} // namespace zzheat
