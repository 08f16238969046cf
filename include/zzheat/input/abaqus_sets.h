#pragma once

#include <zzheat/input/abaqus_deck.h>
#include <zzheat/input/element_mesh.h>

#include <set>

namespace zzheat::abaqus {

/// An instance, and what its labels stand for in the mesh. Elements that were passed over are −1.
struct Scope {
  Instance instance;
  Labels nodes{"node"}, elements{"element"};
  std::map<const Block *, std::vector<int>> listed =
      {}; ///< the nodes or elements that each block defines
};

/// Gives a mesh the sets, the surfaces and the materials of a deck, each as the whole deck has it.
/// The last scope is that outside the parts. Throws std::invalid_argument, with the place left in
/// `lines`.
void add_groups(const std::vector<Scope> &scopes, const std::set<int> &shells, DeckLines &lines,
                ElementMesh &mesh);

} // namespace zzheat::abaqus
