#pragma once

#include <zzheat/problem/function.h>
#include <zzheat/problem/patch.h>

#include <map>

namespace zzheat {

/// Where parts with their own nodes lie against each other, and contacts join them.
struct Assembly {
  struct Face {
    Patch patch;
    double gap = 0;              ///< the widest to any of its partners
    std::map<int, int> partners; ///< from each face against it to their index in `conductances`
    bool is_partly_bare = false; ///< and keeps its boundary condition there
  };

  /// The part of a face, or of a piece of one, that no partner covers.
  double bare_part(int face, const Patch &piece) const;

  std::vector<std::optional<Function>> conductances; ///< nothing for a perfect contact
  std::map<int, Face> faces;                         ///< by their numbers on the coarse boundary
  int covered = -1; ///< the insulated boundary that the wholly covered faces get; the last one
};

struct Problem;

/// Finds the faces of two materials, or of one, that lie against each other, and joins them.
/// Returns them. Without a gap, it is as wide as their facets explain.
std::vector<Piece> join_faces(Problem &problem, std::array<int, 2> materials,
                              std::optional<double> gap);
/// Takes the boundary conditions from what is covered. Throws InputError.
void cover_joined_faces(Problem &problem, const Case &settings);

} // namespace zzheat
