#pragma once

#include <zzheat/problem/function.h>
#include <zzheat/problem/motion.h>

#include <map>

namespace zzheat {

/// Where parts with their own nodes lie against each other and contacts join them, and the periodic
/// boundaries, which are moved against each other.
struct Assembly {
  struct Face {
    Patch patch;
    double gap = 0;              ///< the widest to any of its partners
    std::map<int, int> partners; ///< from each face against it to their index in `conductances`
    bool is_partly_bare = false; ///< and keeps its boundary condition there
    Motion motion = {};          ///< that has brought `patch` to its partners
  };

  /// The part of a face, or of a piece of one, that no partner covers. The piece has been moved.
  double bare_part(int face, const Patch &piece) const;

  std::vector<std::optional<Function>> conductances; ///< nothing for a perfect contact
  std::map<int, Face> faces;                         ///< by their numbers on the coarse boundary
  int covered = -1; ///< the insulated boundary that the wholly covered faces get
};

struct Problem;

/// Finds the faces of two materials, or of one, that lie against each other, and joins them.
/// Returns them. Without a gap, it is as wide as their facets explain.
std::vector<Piece> join_faces(Problem &problem, std::array<int, 2> materials,
                              std::optional<double> gap);
/// Joins the faces of one list to those of the other that lie against them after a motion.
void join_moved_faces(Problem &problem, const std::array<std::vector<int>, 2> &sides,
                      const Motion &of_second);
/// Takes the boundary conditions from what is covered. Throws InputError.
void cover_joined_faces(Problem &problem, const Case &settings);

} // namespace zzheat
