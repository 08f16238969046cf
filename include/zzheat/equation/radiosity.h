#pragma once

#include <zzheat/discrete/view_factors.h>

namespace zzheat {

/// The enclosures' faces on one discretization, between their Gauss points and the polynomials that
/// the view factors act on.
class Surfaces {
public:
  using Numbers = ViewFactors::Numbers;
  /// At the Gauss points of each of `batches`.
  using Samples = std::vector<std::vector<Pack>>;

  /// The polynomials have at most so many terms.
  Surfaces(const Discretization &d, Fidelity fidelity, int most_terms = ViewFactors::most_terms);

  /// These two are collective. The second has a matrix for each face.
  Numbers moments(const Samples &values) const;
  Numbers products(const Samples &weight) const;
  Numbers coefficients(const Numbers &its_moments) const {
    return times(inverse_masses, its_moments);
  }
  Samples values(const Numbers &its_coefficients) const;
  Numbers times(const Numbers &matrices, const Numbers &vector) const;

  const Discretization &d;
  std::shared_ptr<const ViewFactors> views;
  std::vector<const Batch *> batches;
  Samples weights;

private:
  template <typename Visit> void for_each_point(Visit visit) const;

  std::vector<std::array<int, lanes>> indices;
  std::vector<ViewFactors::Terms> basis; ///< at each Gauss point
  Numbers inverse_masses;
};

/// The irradiation G of grey, diffuse faces: J = emitted + (1 − ε) G, and G = F J + the ambient's.
class Radiosity {
public:
  using Samples = Surfaces::Samples;

  Radiosity(std::shared_ptr<const Surfaces> its_surfaces, Samples its_emissivities);

  /// Collective. `ambient` is what a black ambient emits, or empty for nothing. `reduction` is that
  /// of the iteration's residual.
  Samples irradiation(const Samples &emitted, const Samples &ambient, double reduction) const;

  std::shared_ptr<const Surfaces> surfaces;
  Samples emissivities;

private:
  Surfaces::Numbers reflections; ///< the matrices of 1 − ε
};

} // namespace zzheat
