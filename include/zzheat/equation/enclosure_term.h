#pragma once

#include <zzheat/equation/linearization.h>

namespace zzheat {

/// What the faces of the enclosures absorb: ε G, for the irradiation G. What they emit is local,
/// and part of their boundary's exchange.
std::unique_ptr<Term> make_enclosure_term(Fidelity fidelity);

} // namespace zzheat
