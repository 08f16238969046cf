#pragma once

#include <zzheat/problem/problem.h>

namespace zzheat {

/// Finds each contact's materials and the faces between them, and surveys its conductance there.
/// Throws InputError.
std::vector<Contact> make_contacts(const Case &settings, const Problem &problem);

/// Numbers the materials so that those which share a face without a contact have the same number.
/// It is empty if there is no contact.
std::vector<int> parts_between_contacts(const Problem &problem);

} // namespace zzheat
