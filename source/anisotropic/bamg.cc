#include <zzheat/anisotropic/bamg.h>
#include <zzheat/base/bytes.h>
#include <zzheat/base/isolation.h>

#include <stdexcept>

#ifdef ZZHEAT_WITH_GMSH

#include <gmsh.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

#include <csignal>
#include <map>
#include <unordered_map>

namespace zzheat::anisotropic {
namespace {

/// Gmsh orders vertices by their addresses, so its mesh depends on the holes in the heap that the
/// child inherits. With those filled, a resumed run gets the same meshes.
void fill_holes_in_heap() {
#if defined(__GLIBC__) && __GLIBC__ * 100 + __GLIBC_MINOR__ >= 233
  constexpr std::size_t largest_cached = 1032, step = 16;
  mallopt(M_MMAP_THRESHOLD, 1 << 25); // else it follows the sizes that were freed before
  mallopt(M_TRIM_THRESHOLD, 1 << 30);
  const auto take = [](std::size_t size) {
    if (void *volatile block = malloc(size); block == nullptr)
      throw std::bad_alloc();
  };
  const auto take_all = [&take](std::size_t size) {
    // The first block that comes from the heap's end shrinks it, or makes it grow.
    for (const std::size_t end = mallinfo2().keepcost; mallinfo2().keepcost == end;)
      for (int i = 0; i < 16; ++i)
        take(size);
  };
  mallopt(M_MXFAST, 0);
  malloc_trim(0);
  for (std::size_t size = 1U << 20U; size > largest_cached; size /= 2)
    take_all(size);
  for (std::size_t size = largest_cached; size > step; size -= step)
    take_all(size);
  // What is left at the end decides whether a block can grow in place.
  constexpr std::size_t least_rest = 32 + sizeof(std::size_t);
  if (const std::size_t rest = mallinfo2().keepcost; rest > 2 * least_rest)
    take(rest - least_rest);
#endif
}

/// Gmsh's tolerances suit a model of about unit size.
struct UnitFrame {
  explicit UnitFrame(const std::vector<Xy> &points) : origin(points[0]) {
    for (const Xy point : points)
      size = std::max(size, length(point - origin));
  }
  Xy to(Xy point) const { return (1 / size) * (point - origin); }
  Xy from(Xy point) const { return origin + size * point; }

  Xy origin;
  double size = 0;
};

void start_gmsh() {
  gmsh::initialize(0, nullptr, false);
  constexpr int bamg = 7;
  for (const auto &[name, value] :
       std::map<std::string, double>{{"General.Terminal", 0},
                                     {"General.Verbosity", 1},
                                     {"General.NumThreads", 1},
                                     {"Geometry.AutoCoherence", 0},
                                     {"Mesh.Algorithm", bamg},
                                     {"Mesh.Smoothing", 0},
                                     {"Mesh.SmoothRatio", 0},
                                     {"Mesh.RandomFactor", 1e-11},
                                     {"Mesh.LcIntegrationPrecision", 1e-2},
                                     {"Mesh.MeshSizeFromPoints", 0},
                                     {"Mesh.MeshSizeExtendFromBoundary", 0}})
    gmsh::option::setNumber(name, value);
}

void add_regions(const Triangles &mesh, const std::vector<std::vector<Loop>> &regions,
                 const UnitFrame &frame) {
  namespace geo = gmsh::model::geo;
  for (int v = 0; v < int(mesh.vertices.size()); ++v)
    geo::addPoint(frame.to(mesh.vertices[v]).x, frame.to(mesh.vertices[v]).y, 0, 0, v + 1);
  std::map<std::pair<int, int>, int> lines;
  for (const Triangles::Chord &chord : mesh.chords) {
    const auto [from, to] = chord.vertices;
    const int line = geo::addLine(from + 1, to + 1);
    geo::mesh::setTransfiniteCurve(line, 2);
    lines[{from, to}] = line;
    lines[{to, from}] = -line;
  }
  for (int r = 0; r < int(regions.size()); ++r) {
    std::vector<int> wires;
    for (const Loop &loop : regions[r]) {
      std::vector<int> wire;
      for (std::size_t i = 0; i < loop.size(); ++i)
        wire.push_back(lines.at({loop[i], loop[(i + 1) % loop.size()]}));
      wires.push_back(geo::addCurveLoop(wire));
    }
    geo::addPlaneSurface(wires, r + 1);
  }
  geo::synchronize();
}

/// A metric that is constant on each of some triangles, in the form of Gmsh's lists.
class MetricView {
public:
  void add(const std::array<Xy, 3> &x, const Tensor &m) {
    list.insert(list.end(), {x[0].x, x[1].x, x[2].x, x[0].y, x[1].y, x[2].y, 0, 0, 0});
    for (int corner = 0; corner < 3; ++corner)
      list.insert(list.end(), {m.xx, m.xy, 0, m.xy, m.yy, 0, 0, 0, 1});
    ++count;
  }

  void impose() const {
    const int view = gmsh::view::add("metric");
    gmsh::view::addListData(view, "TT", count, list);
    namespace field = gmsh::model::mesh::field;
    const int sizes = field::add("PostView");
    field::setNumber(sizes, "ViewTag", view);
    field::setNumber(sizes, "CropNegativeValues", 0);
    field::setAsBackgroundMesh(sizes);
  }

private:
  std::vector<double> list;
  int count = 0;
};

/// Debian's Gmsh 4.8 replaces a metric whose axes lie at the angle θ by the one with axes at −θ and
/// the same lengths along those. It then cuts a line along an oblique long axis into many pieces.
bool gmsh_mirrors_axes() {
  const Xy along{0.8, 0.6};
  namespace geo = gmsh::model::geo;
  geo::addLine(geo::addPoint(0, 0, 0), geo::addPoint(along.x, along.y, 0));
  geo::synchronize();
  MetricView view;
  view.add({{{-1, -1}, {5, -1}, {-1, 5}}}, 4 * outer(along) + 1e4 * outer({-along.y, along.x}));
  view.impose();
  gmsh::model::mesh::generate(1);
  std::vector<std::size_t> nodes;
  std::vector<double> x, unused;
  gmsh::model::mesh::getNodes(nodes, x, unused);
  gmsh::model::add("regions");
  return nodes.size() > 10;
}

/// The tensor that such a Gmsh turns into `metric`: at −θ, with 1/cos 4θ times the spread.
Tensor mirrored(const Tensor &metric) {
  constexpr double least_cosine = 1e-4;
  double angle = std::atan2(metric.xy, metric.traceless().xx); // 2θ
  if (std::abs(std::cos(2 * angle)) < least_cosine)
    angle += least_cosine;
  return isotropic(metric.trace() / 2) +
         metric.spread() / std::cos(2 * angle) *
             Tensor{std::cos(angle), -std::cos(angle), -std::sin(angle)};
}

void add_metric(const Triangles &background, const Metric &metric, const UnitFrame &frame,
                bool mirrors) {
  MetricView view;
  for (const auto &[v, region] : background.cells) {
    const Tensor mean = square(frame.size) / 3 * (metric[v[0]] + metric[v[1]] + metric[v[2]]);
    const auto &x = background.vertices;
    view.add({frame.to(x[v[0]]), frame.to(x[v[1]]), frame.to(x[v[2]])},
             mirrors ? mirrored(mean) : mean);
  }
  view.impose();
}

void read_triangles(Triangles &mesh, int regions, const UnitFrame &frame) {
  std::unordered_map<std::size_t, int> vertex_of;
  std::vector<std::size_t> tags, nodes;
  std::vector<double> x, unused;
  for (int v = 0; v < int(mesh.vertices.size()); ++v) {
    gmsh::model::mesh::getNodes(tags, x, unused, 0, v + 1, false, false);
    vertex_of[tags.at(0)] = v;
  }
  for (int r = 0; r < regions; ++r) {
    gmsh::model::mesh::getNodes(tags, x, unused, 2, r + 1, false, false);
    for (std::size_t i = 0; i < tags.size(); ++i) {
      vertex_of[tags[i]] = int(mesh.vertices.size());
      mesh.vertices.push_back(frame.from({x[3 * i], x[3 * i + 1]}));
    }
    constexpr int triangle = 2;
    tags.clear(); // else Gmsh takes them for preallocated
    nodes.clear();
    gmsh::model::mesh::getElementsByType(triangle, tags, nodes, r + 1);
    for (std::size_t i = 0; i < nodes.size(); i += 3)
      mesh.cells.push_back(
          {{vertex_of.at(nodes[i]), vertex_of.at(nodes[i + 1]), vertex_of.at(nodes[i + 2])}, r});
  }
}

std::string filled_by_gmsh(const std::string &request) {
  std::signal(SIGTERM, SIG_IGN); // it asks the run to finish its step, which needs this mesh
  fill_holes_in_heap();
  std::srand(1);
  Triangles mesh, background;
  std::vector<std::vector<Loop>> regions;
  Metric metric;
  Unpacker{request}(mesh.vertices, mesh.cells, mesh.chords, regions, background.vertices,
                    background.cells, metric);
  const UnitFrame frame(mesh.vertices);
  start_gmsh();
  const bool mirrors = gmsh_mirrors_axes();
  add_regions(mesh, regions, frame);
  add_metric(background, metric, frame, mirrors);
  gmsh::model::mesh::generate(2);
  read_triangles(mesh, int(regions.size()), frame);
  return pack(mesh.vertices, mesh.cells);
}

} // namespace

void fill_with_triangles(Triangles &mesh, const std::vector<std::vector<Loop>> &regions,
                         const Triangles &background, const Metric &metric) {
  const unsigned seconds = 300 + background.cells.size() / 20;
  const std::string bytes = run_isolated({filled_by_gmsh,
                                          pack(mesh.vertices, mesh.cells, mesh.chords, regions,
                                               background.vertices, background.cells, metric),
                                          {seconds, 0}},
                                         "Gmsh");
  Unpacker{bytes}(mesh.vertices, mesh.cells);
}

} // namespace zzheat::anisotropic

#else

void zzheat::anisotropic::fill_with_triangles(Triangles & /*mesh*/,
                                              const std::vector<std::vector<Loop>> & /*regions*/,
                                              const Triangles & /*background*/,
                                              const Metric & /*metric*/) {
  throw std::runtime_error("this zzheat was built without Gmsh's library");
}

#endif
