#pragma once

#include <zzheat/problem/extremum.h>

namespace zzheat {

/// The cells or boundary faces of the coarse mesh, which sections of one kind divide among them.
struct Selectable {
  std::string kind;   ///< "material" or "boundary"
  std::string member; ///< "cell" or "boundary face"
  const std::vector<Group> &groups;
  const Support &all;
};

/// The pieces that a name stands for: those of a section, or else of a group. Empty if it is
/// neither.
std::vector<bool> pieces_named(const std::string &name, const std::vector<std::string> &sections,
                               const std::vector<int> &section_of_piece,
                               const std::vector<Group> &groups);

/// Whether a Region would hold only some of the cells or faces that a simplex is split into.
bool divides_a_simplex(const std::vector<Selection> &sections, const Selectable &pieces,
                       const Extent &extent);

/// The section of each piece; 0, the unnamed one, where no other claims it. Throws InputError.
std::vector<int> assign_sections(const std::vector<Selection> &sections, const Selectable &pieces,
                                 const Extent &extent, std::vector<std::string> &warnings);

} // namespace zzheat
