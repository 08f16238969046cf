#include <zzheat/anisotropic/remeshing.h>
#include <zzheat/base/errors.h>
#include <zzheat/base/isolation.h>

#include <map>

namespace zzheat::anisotropic {
namespace {

/// A parameter of a curve, and how many chords it takes to get there.
struct Mark {
  double parameter, chords;
};

std::vector<std::vector<Mark>> measure_curves(const Outline &outline, const Triangles &earlier,
                                              const Metric &metric, double sharpest_turn) {
  constexpr int pieces = 16;
  std::vector<std::vector<Mark>> marks(outline.curves.size(), {{0, 0}});
  for (const Triangles::Chord &chord : earlier.chords) {
    const Curve &curve = outline.curves[chord.curve];
    std::vector<Mark> &own = marks[chord.curve];
    for (int p = 0; p < pieces; ++p) {
      const double part = (p + 0.5) / pieces, from = own.back().parameter,
                   to = between(chord.from, chord.to, (p + 1.0) / pieces);
      const Tensor m = (1 - part) * metric[chord.vertices[0]] + part * metric[chord.vertices[1]];
      const Xy along = curve.at(to) - curve.at(from), across{-along.y, along.x};
      const double turn = curve.turn(from, to);
      // A chord may leave its curve by a quarter of a cell's thickness.
      const double for_thickness = std::sqrt(turn * std::sqrt(dot(across, m * across)) / 2);
      own.push_back({to, own.back().chords + std::max({std::sqrt(dot(along, m * along)),
                                                       turn / sharpest_turn, for_thickness})});
    }
  }
  return marks;
}

/// The vertices and chords of a mesh, without its cells.
Triangles divide_curves(const Outline &outline, const std::vector<std::vector<Mark>> &marks) {
  Triangles mesh;
  const auto add = [&mesh](Xy point) {
    mesh.vertices.push_back(point);
    return int(mesh.vertices.size()) - 1;
  };
  std::map<int, int> corners;
  const auto corner = [&](int coarse) {
    if (corners.count(coarse) == 0)
      corners[coarse] = add(outline.halved_cells.vertices[coarse]);
    return corners[coarse];
  };
  for (int c = 0; c < int(marks.size()); ++c) {
    const Curve &curve = outline.curves[c];
    const Mark &end = marks[c].back();
    const int count = std::max(1, int(std::ceil(end.chords - 0.3)));
    int vertex = corner(curve.first_vertex());
    double from = 0;
    auto mark = marks[c].begin();
    for (int i = 1; i < count; ++i) {
      const double wanted = end.chords * i / count;
      while (mark[1].chords < wanted)
        ++mark;
      const double to = between(mark[0].parameter, mark[1].parameter,
                                (wanted - mark[0].chords) / (mark[1].chords - mark[0].chords));
      mesh.chords.push_back({{vertex, add(curve.at(to))}, c, from, to});
      vertex = mesh.chords.back().vertices[1];
      from = to;
    }
    mesh.chords.push_back({{vertex, corner(curve.last_vertex())}, c, from, end.parameter});
  }
  return mesh;
}

double area_within(const Triangles &mesh, const Loop &loop) {
  double area = 0;
  const Xy origin = mesh.vertices[loop[0]];
  for (std::size_t i = 2; i < loop.size(); ++i)
    area += cross(mesh.vertices[loop[i - 1]] - origin, mesh.vertices[loop[i]] - origin) / 2;
  return area;
}

/// Of each region, the outer loop first.
std::vector<std::vector<Loop>> loops_of(const Outline &outline, const Triangles &mesh) {
  std::vector<std::multimap<int, int>> edges(outline.material_of_region.size());
  for (const Triangles::Chord &chord : mesh.chords) {
    const Curve &curve = outline.curves[chord.curve];
    edges[curve.left].emplace(chord.vertices[0], chord.vertices[1]);
    if (curve.right >= 0)
      edges[curve.right].emplace(chord.vertices[1], chord.vertices[0]);
  }
  std::vector<std::vector<Loop>> regions;
  for (auto &unused : edges) {
    std::vector<Loop> &loops = regions.emplace_back();
    // A path is cut where it meets itself, so that a hole that touches the rim is its own loop.
    for (Loop path; !unused.empty();) {
      if (path.size() < 2)
        path = {unused.begin()->first};
      const int next = unused.extract(unused.lower_bound(path.back())).mapped();
      if (const auto met = std::find(path.begin(), path.end(), next); met != path.end()) {
        loops.emplace_back(met, path.end());
        path.erase(met, path.end());
      }
      path.push_back(next);
    }
    std::stable_sort(loops.begin(), loops.end(), [&mesh](const Loop &a, const Loop &b) {
      return area_within(mesh, a) > area_within(mesh, b);
    });
  }
  return regions;
}

/// Adds a cell beyond each chord that leaves some of the domain outside.
Triangles covering(const Outline &outline, Triangles mesh, Metric &metric) {
  for (const Triangles::Chord &chord : mesh.chords) {
    const Curve &curve = outline.curves[chord.curve];
    if (!curve.is_curved || curve.right >= 0)
      continue;
    const auto [from, to] = chord.vertices;
    const Xy along = mesh.vertices[to] - mesh.vertices[from];
    const double rise = 0.01 + curve.turn(chord.from, chord.to) / 2;
    mesh.cells.push_back({{to, from, int(mesh.vertices.size())}, curve.left});
    mesh.vertices.push_back(mesh.vertices[from] + 0.5 * along + rise * Xy{along.y, -along.x});
    metric.push_back(0.5 * (metric[from] + metric[to]));
  }
  return mesh;
}

/// Turns the cells counterclockwise, and checks that they tile the regions.
void orient_and_check(Triangles &mesh, const std::vector<std::vector<Loop>> &regions) {
  std::vector<double> areas(regions.size());
  for (auto &[v, region] : mesh.cells) {
    const double area = area_within(mesh, {v[0], v[1], v[2]});
    if (area < 0)
      std::swap(v[1], v[2]);
    double longest = 0;
    for (int i = 0; i < 3; ++i)
      longest = std::max(longest, length(mesh.vertices[v[i]] - mesh.vertices[v[(i + 1) % 3]]));
    if (!(std::abs(area) > 1e-9 * square(longest)))
      throw std::runtime_error("a triangle is flat");
    areas[region] += std::abs(area);
  }
  for (std::size_t r = 0; r < regions.size(); ++r) {
    double enclosed = 0;
    for (const Loop &loop : regions[r])
      enclosed += area_within(mesh, loop);
    if (!(std::abs(areas[r] - enclosed) <= 1e-9 * enclosed))
      throw std::runtime_error("the triangles do not fill their region");
  }
}

} // namespace

Triangles remesh(const Outline &outline, const Triangles &earlier, Metric metric,
                 double sharpest_turn) {
  constexpr int most_tries = 5;
  const Triangles background = covering(outline, earlier, metric);
  std::string cause;
  for (int tries = 1; tries <= most_tries; ++tries) {
    Triangles mesh =
        divide_curves(outline, measure_curves(outline, earlier, metric, sharpest_turn));
    const auto regions = loops_of(outline, mesh);
    try {
      fill_with_triangles(mesh, regions, background, metric);
      orient_and_check(mesh, regions);
      return mesh;
    } catch (const TaskAbandoned &error) {
      cause = error.what();
      break;
    } catch (const std::runtime_error &error) { // a slightly finer and rounder mesh is easier
      cause = error.what();
      sharpest_turn /= 2;
      for (Tensor &m : metric)
        m = 1.1 * m + isotropic(m.largest() * std::pow(10.0, tries - most_tries - 1));
    }
  }
  throw RunError("Gmsh's BAMG found no mesh for the anisotropic strategy (" + cause +
                 "); use another Strategy");
}

} // namespace zzheat::anisotropic
