#pragma once

#include <zzheat/equation/linearization.h>

namespace zzheat {

/// Storage with a capacity that depends on u, or with latent heat: −weight · H(U).
std::unique_ptr<Term> make_enthalpy_term();

/// ∫ H(field) φ for each shape function φ, not yet assembled.
Load enthalpy_moments(const Discretization &d, const Field &field, double time);
/// The sum of such moments over all ranks.
double net_heat(const Space &space, const Load &moments);

/// For NewtonHints: the latent heat of a field, and what the slopes predict after a change.
std::vector<std::vector<Pack>> melt_of(const Discretization &d, const Field &field);
void predict_melt(const Linearization &jacobian, const Field &change,
                  std::vector<std::vector<Pack>> &melt);

} // namespace zzheat
