#include <zzheat/discrete/ray_tracer.h>

#include <stdexcept>

#ifdef ZZHEAT_EMBREE_LIBRARY
#include <dlfcn.h>
#include <rtcore.h>
#endif

namespace zzheat {

#ifdef ZZHEAT_EMBREE_LIBRARY

namespace {

/// The library is loaded only here, since it would slow the start of every run.
void *embree_function(const char *name) {
  static void *const library = dlopen(ZZHEAT_EMBREE_LIBRARY, RTLD_NOW | RTLD_LOCAL);
  void *function = library != nullptr ? dlsym(library, name) : nullptr;
  if (function == nullptr)
    throw std::invalid_argument("needs Embree's library, and " ZZHEAT_EMBREE_LIBRARY
                                " cannot be loaded; install it");
  return function;
}
#define EMBREE(name) reinterpret_cast<decltype(&(name))>(embree_function(#name))

/// A ray starts this far off its facet, which is some times the rounding of single precision.
constexpr double clearance = 1e-6;

} // namespace

struct RayTracer::Scene {
  Scene() = default;
  Scene(const Scene &) = delete;
  Scene &operator=(const Scene &) = delete;
  ~Scene() {
    release_scene(handle);
    release_device(device);
  }

  decltype(&rtcIntersect1) intersect = EMBREE(rtcIntersect1);
  decltype(&rtcReleaseScene) release_scene = EMBREE(rtcReleaseScene);
  decltype(&rtcReleaseDevice) release_device = EMBREE(rtcReleaseDevice);
  RTCDevice device = EMBREE(rtcNewDevice)("threads=1");
  RTCScene handle = EMBREE(rtcNewScene)(device);
};

RayTracer::RayTracer(const Facets &facets, int sectors)
    : facets(facets), sectors(sectors), scene(std::make_unique<Scene>()) {
  Point low = facets.facets[0].corners[0], high = low;
  for (const Facets::Facet &facet : facets.facets)
    for (const Point &corner : facet.corners)
      for (int d = 0; d < 3; ++d)
        std::tie(low[d], high[d]) =
            std::pair(std::min(low[d], corner[d]), std::max(high[d], corner[d]));
  low[0] = sectors > 0 ? -high[0] : low[0];
  for (int d = 0; d < 3; ++d)
    centre[d] = (low[d] + high[d]) / 2;
  scale = 2 / std::sqrt(dot(difference(high, low), difference(high, low)));

  // Each facet has a row of quadrilaterals between two rows of vertices.
  const unsigned length = std::max(sectors, 1), width = 2 * (length + 1);
  RTCGeometry geometry = EMBREE(rtcNewGeometry)(scene->device, RTC_GEOMETRY_TYPE_QUAD);
  auto *vertices = static_cast<float *>(
      EMBREE(rtcSetNewGeometryBuffer)(geometry, RTC_BUFFER_TYPE_VERTEX, 0, RTC_FORMAT_FLOAT3,
                                      3 * sizeof(float), facets.facets.size() * width));
  auto *indices = static_cast<unsigned *>(
      EMBREE(rtcSetNewGeometryBuffer)(geometry, RTC_BUFFER_TYPE_INDEX, 0, RTC_FORMAT_UINT4,
                                      4 * sizeof(unsigned), facets.facets.size() * length));
  if (vertices == nullptr || indices == nullptr)
    throw std::invalid_argument("Embree has no room for the facets");
  for (unsigned f = 0; f < facets.facets.size(); ++f) {
    for (unsigned v = 0; v < width; ++v) {
      const unsigned row = v / 2;
      Point x = facets.facets[f].corners[facets.dim == 3 ? std::min(v, 2U) : v % 2];
      if (const double turn = 2 * M_PI * (row % length - 0.5) / length; sectors > 0)
        x = {x[0] * std::cos(turn), x[1], x[0] * std::sin(turn)};
      else if (facets.dim == 2)
        x[2] = (row - 0.5) / scale;
      for (int d = 0; d < 3; ++d)
        *vertices++ = float(scale * (x[d] - centre[d]));
    }
    for (unsigned first = f * width; first < f * width + 2 * length; first += 2)
      for (const unsigned offset : {0U, 1U, facets.dim == 3 ? 2U : 3U, 2U})
        *indices++ = first + offset;
  }
  EMBREE(rtcCommitGeometry)(geometry);
  EMBREE(rtcAttachGeometry)(scene->handle, geometry);
  EMBREE(rtcReleaseGeometry)(geometry);
  EMBREE(rtcSetSceneFlags)(scene->handle, RTC_SCENE_FLAG_ROBUST);
  EMBREE(rtcCommitScene)(scene->handle);
  if (EMBREE(rtcGetDeviceError)(scene->device) != RTC_ERROR_NONE)
    throw std::invalid_argument("Embree could not sort the facets");
}

void RayTracer::trace(std::vector<Ray> &rays) const {
  for (Ray &ray : rays) {
    const Point &direction = ray.direction;
    Point start = ray.from.point();
    start[0] *= sectors > 0 ? std::cos(M_PI / sectors) : 1;
    const auto origin = [&](int d) {
      return float(scale * (start[d] - centre[d]) + clearance * ray.normal[d]);
    };
    RTCRayHit query{{origin(0), origin(1), origin(2), 0, float(direction[0]), float(direction[1]),
                     float(direction[2]), 0, HUGE_VALF, ~0U, 0, 0},
                    {}};
    query.hit.geomID = query.hit.instID[0] = RTC_INVALID_GEOMETRY_ID;
#if RTC_VERSION_MAJOR < 4
    RTCIntersectContext context;
    rtcInitIntersectContext(&context);
    scene->intersect(scene->handle, &context, &query);
#else
    scene->intersect(scene->handle, &query, nullptr);
#endif
    ray.hit.reset();
    if (const RTCHit &hit = query.hit; hit.geomID != RTC_INVALID_GEOMETRY_ID) {
      const Facets::Facet *facet = &facets.facets[hit.primID / std::max(sectors, 1)];
      __builtin_prefetch(&facet->corners);
      __builtin_prefetch(&facet->references);
      __builtin_prefetch(&facet->face);
      ray.hit = {{facet, {hit.u, facets.dim == 3 ? hit.v : 0}},
                 dot(Point{hit.Ng_x, hit.Ng_y, hit.Ng_z}, direction) > 0};
    }
  }
  // Only now, when the facets have come from the memory.
  for (Ray &ray : rays)
    if (ray.hit)
      ray.hit->is_from_behind ^= facets.faces[ray.hit->place.facet->face].sense < 0;
}

#else

struct RayTracer::Scene {};

RayTracer::RayTracer(const Facets &facets, int sectors) : facets(facets), sectors(sectors) {
  throw std::invalid_argument("needs Embree's library, and this zzheat was built without it");
}

void RayTracer::trace(std::vector<Ray> & /*rays*/) const {}

#endif

RayTracer::~RayTracer() = default;

} // namespace zzheat
