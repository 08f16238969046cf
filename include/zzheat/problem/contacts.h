#pragma once

#include <zzheat/problem/problem.h>

namespace zzheat {

/// Finds each contact's materials and the faces between them, and surveys its conductance there.
/// Throws InputError.
void add_contacts(const Case &settings, Problem &problem);

/// Of the contacts between shared nodes, and of those between parts with their own.
std::vector<const Function *> conductances_of(const Problem &problem);

/// The pairs of materials that share a face without a contact, the lower first. It is empty if
/// there is no contact.
std::set<std::pair<int, int>> find_bonds(const Problem &problem);

/// For each of some materials, the first among them that it reaches through bonds among them.
std::vector<int> bonded_groups(const Problem &problem, const std::vector<int> &materials);

} // namespace zzheat
