#pragma once

#include <zzheat/problem/problem.h>

namespace zzheat {

/// Finds each contact's materials and the faces between them, and surveys its conductance there.
/// Throws InputError.
std::vector<Contact> make_contacts(const Case &settings, const Problem &problem);

} // namespace zzheat
