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

/// The section of each piece; 0, the unnamed one, where no other claims it. Throws InputError.
std::vector<int> assign_sections(const std::vector<Selection> &sections, const Selectable &pieces,
                                 const Extent &extent, std::vector<std::string> &warnings);

} // namespace zzheat
