#pragma once

#include <zzheat/discrete/discretization.h>
#include <zzheat/forest/branching.h>

#include <memory>

namespace zzheat {

/// Two faces that touch. Face f of cell c has the slot 2·dim·c + f; faces of
/// other ranks follow.
struct FaceLink {
  Index fine, coarse; ///< slots; on a regular face either may be `fine`
  /// Along each direction of the fine face, the coarse face's coordinate runs between these halves.
  std::array<std::uint8_t, 2> from, to;
  bool transposed; ///< the fine face's first direction is the coarse face's second

  bool hangs() const { return from[0] + to[0] != 2; }
};

struct TensorCells : Cells {
  std::vector<Address> addresses;
  std::vector<FaceLink> links, interfaces; ///< within a material, and between two
  std::size_t slots = 0;
  Halo face_halo;
};

/// The distributed forest of quadtrees or octrees. It keeps deal.II out of the other headers.
class Mesh {
public:
  static std::unique_ptr<Mesh> create(const Problem &problem, int refinements);

  Mesh() = default;
  Mesh(const Mesh &) = delete;
  Mesh &operator=(const Mesh &) = delete;
  virtual ~Mesh() = default;

  virtual const TensorCells &cells() const = 0;
  virtual Numbering number(int degree) const = 0;

  /// Refines each cell to its target level, coarsens by one level the families that all want it,
  /// restores the 2:1 balance and shares the cells out again. Returns the fate of the old cells.
  virtual std::vector<CellChange> adapt(const std::vector<int> &targets, int degree,
                                        std::vector<MovingField> &fields) = 0;
};

} // namespace zzheat
