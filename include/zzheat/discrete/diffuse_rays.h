#pragma once

#include <zzheat/discrete/ray_tracer.h>

#include <boost/random/sobol.hpp>

namespace zzheat {

/// The rays of one face, by Lambert's law, from Sobol's points with the face's own digital shift.
class DiffuseRays {
public:
  struct Set {
    int count; ///< a power of two
    int seed;
    bool revolves;
  };
  DiffuseRays(const Facets &facets, const Facets::Face &face, Set set);

  /// Makes the next rays, with alike ones side by side. False if all have been sent.
  bool send(std::vector<RayTracer::Ray> &bundle);

private:
  using Digits = std::array<std::uint32_t, 4>;
  RayTracer::Ray ray_at(const Digits &point) const;

  const Facets &facets;
  const Facets::Face &face;
  Set set;
  int sent = 0;
  Digits shifts{};
  boost::random::sobol_engine<std::uint32_t, 32> sobol{4}; ///< it leaves out the first point, 0
};

} // namespace zzheat
