#pragma once

#include <zzheat/estimate/attempt.h>
#include <zzheat/solve/transfer.h>

namespace zzheat {

/// Replaces the system by one whose cells have these levels, and transfers the fields.
MeshChange change_mesh(std::unique_ptr<System> &system, const std::vector<int> &targets,
                       const History &history);
/// The same without any fields.
void change_mesh(std::unique_ptr<System> &system, const std::vector<int> &targets, double time);

/// The last step on its own mesh, from which any number of other meshes can take it.
class OldMesh {
public:
  OldMesh(std::unique_ptr<System> its_system, const History &history);

  /// Replaces the fields by the projections of the old ones.
  MeshChange project_onto(System &other, const History &history) const;

private:
  std::unique_ptr<System> system;
  KeptHistory kept;
  CellField newest;
};

} // namespace zzheat
