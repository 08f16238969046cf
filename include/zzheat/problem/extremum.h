#pragma once

#include <zzheat/input/coarse_mesh.h>
#include <zzheat/problem/function.h>

namespace zzheat {

struct Sample {
  double value;
  Point point;
  double time;
};

/// The cells or faces of the coarse mesh on which a function lives, and the times.
struct Support {
  int dim; ///< of the pieces
  std::vector<Piece> pieces;
  double start, end;
};

enum class Extreme { lowest = -1, highest = 1 };

/// Bisects the pieces whose interval bounds promise most, so that it finds a narrow peak too.
/// It samples interior points only, and stops at the first value that is not finite.
Sample find_extreme(const Function &function, const Support &support, Extreme which);

/// Whether a function has a jump that bisecting the pieces does not put on their faces.
bool jumps_within_pieces(const Function &function, const Support &support);

} // namespace zzheat
