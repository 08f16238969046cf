#pragma once

#include <zzheat/equation/linearization.h>

namespace zzheat {

/// What the faces of the enclosures absorb: ε G, for the irradiation G. What they emit is local,
/// and part of their boundary's exchange.
std::unique_ptr<Term> make_enclosure_term(Fidelity fidelity);

/// What the faces would absorb more with another and larger set of rays, but the same polynomials.
struct ViewNoise {
  ViewNoise(const Discretization &d, const Field &field, double time);

  Load load;
  std::vector<double> sections; ///< its sum over each
  double of_faces = 0;          ///< the root of the sum of the squares of those over each face
};

} // namespace zzheat
