#pragma once

#include <zzheat/discrete/facets.h>

namespace zzheat {

/// Follows rays among facets, with Embree. In 2D they are strips across the plane, or rings about
/// the y axis.
class RayTracer {
public:
  /// `sectors` is the number of sides of each ring, or zero. Throws std::invalid_argument if the
  /// library is missing.
  RayTracer(const Facets &facets, int sectors);
  RayTracer(const RayTracer &) = delete;
  RayTracer &operator=(const RayTracer &) = delete;
  ~RayTracer();

  struct Hit {
    Facets::Place place;
    bool is_from_behind;
  };
  struct Ray {
    Facets::Place from;
    Point normal, direction; ///< of unit length
    std::optional<Hit> hit;  ///< nothing if it meets no facet
  };
  /// Finds their hits, fastest if neighbours in the list are alike.
  void trace(std::vector<Ray> &rays) const;

private:
  struct Scene;

  const Facets &facets;
  int sectors;
  Point centre{};
  double scale = 1; ///< single precision needs coordinates of about 1
  std::unique_ptr<Scene> scene;
};

} // namespace zzheat
