#pragma once

#include <zzheat/base/snapshot.h>
#include <zzheat/space/space.h>

namespace zzheat {

/// Carries what lives on the cells of one mesh to or from a snapshot, in the order of the
/// addresses.
class CellStore {
public:
  CellStore(Snapshot &snapshot, const Space &space);

  /// The mesh of a snapshot that is being read, on however many ranks there are now.
  static std::unique_ptr<Mesh> mesh_of(Snapshot &snapshot, const Problem &problem);
  /// Writes the mesh, or checks that the one that was read lies where it did.
  void mesh();

  void amounts(const std::string &name, PerCell &values);
  /// An empty field stays empty.
  void field(const std::string &name, Vector &values);

  Snapshot &snapshot;

private:
  /// `at(cell, i)` is number i of a cell.
  template <typename At> void carry(const std::string &name, int width, At at);

  const Space &space;
  std::vector<int> order;
};

} // namespace zzheat
