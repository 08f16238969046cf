#include <zzheat/base/process.h>
#include <zzheat/discrete/seam_layout.h>
#include <zzheat/simplex/partition.h>
#include <zzheat/simplex/simplex_mesh.h>

#include <cmath>
#include <utility>

namespace zzheat {
namespace {

struct Placed {
  SimplexMap map;
  int cell, face, group, material, origin;
};

/// Uses the last batch if it is of the right kind and has room.
void append(const Problem &problem, const Placed &p, std::vector<Batch> &batches) {
  const int degree = p.map.is_curved ? 2 : 1;
  if (batches.empty() || batches.back().count == lanes || batches.back().group != p.group ||
      batches.back().material != p.material || batches.back().shape_degree != degree)
    batches.push_back({0,
                       problem.dim - int(p.face >= 0),
                       0,
                       p.group,
                       p.material,
                       false,
                       problem.mesh.revolves,
                       {},
                       {},
                       {},
                       degree,
                       {},
                       {},
                       CellShape::simplex});
  Batch &batch = batches.back();
  const int first = batch.count++, end = first == 0 ? lanes : first + 1;
  place(p.map, first, end, batch);
  std::fill(&batch.cells[first], batch.cells.data() + end, p.cell);
  std::fill(&batch.faces[first], batch.faces.data() + end, p.face);
  std::fill(&batch.origins[first], batch.origins.data() + end, p.origin);
}

/// The face of the root that holds a cell's face on the boundary.
int face_of_root(const SimplexCorners &corners, int opposite, int dim) {
  Weights sums{};
  for (int k = 0; k <= dim; ++k)
    for (int i = 0; i <= dim && k != opposite; ++i)
      sums[i] += corners[k][i];
  return int(std::min_element(sums.begin(), sums.begin() + dim + 1) - sums.begin());
}

/// Of the worst bottleneck that a cell touches: a coarse vertex, or in 3D an edge between two.
double exponent_in(const Root &root, const SimplexCorners &corners, int dim) {
  double exponent = 1;
  for (int k = 0; k <= dim; ++k) {
    double mildest = 0;
    int count = 0;
    for (int i = 0; i <= dim; ++i)
      if (corners[k][i] > 0) {
        mildest = std::max(mildest, root.exponents[i]);
        ++count;
      }
    exponent = count < dim ? std::min(exponent, mildest) : exponent;
  }
  return exponent;
}

/// Sorts only within stretches that stay in the cache, so that neighbours still find each other
/// there.
std::vector<Address> by_kinds(const std::vector<Address> &ordered, const Roots &roots) {
  constexpr std::size_t stretch = 2048;
  std::map<std::pair<int, bool>, std::vector<Address>> kinds;
  std::vector<Address> all;
  all.reserve(ordered.size());
  for (std::size_t c = 0; c < ordered.size(); ++c) {
    const Root root = roots(ordered[c].tree);
    kinds[{root.material, root.map.is_curved}].push_back(ordered[c]);
    if (c + 1 < ordered.size() &&
        (c < all.size() + stretch || ordered[c + 1].tree == ordered[c].tree))
      continue;
    for (const auto &[kind, own] : std::exchange(kinds, {}))
      all.insert(all.end(), own.begin(), own.end());
  }
  return all;
}

std::vector<std::array<int, 4>> vertices_of(const std::vector<Address> &cells, const Roots &roots) {
  std::vector<std::array<int, 4>> vertices(cells.size());
  std::transform(cells.begin(), cells.end(), vertices.begin(),
                 [&](const Address &cell) { return roots(cell.tree).vertices; });
  return vertices;
}

std::vector<Simplex> simplices_of(const std::vector<Address> &cells,
                                  const std::vector<std::array<int, 4>> &roots, int dim) {
  std::vector<Simplex> simplices(cells.size());
  for (std::size_t c = 0; c < cells.size(); ++c)
    simplices[c] = Simplex::at(roots[c], cells[c], dim);
  return simplices;
}

std::vector<Placed> faces_on_contacts(const Problem &problem, const SimplexMesh &mesh,
                                      const Roots &roots) {
  const Topology &topology = mesh.topology;
  const int dim = problem.dim;
  std::vector<double> sums(topology.entities.back().count); // of the two materials
  for (int c = 0; c < mesh.cells.count; ++c)
    for (int opposite = 0; opposite <= dim; ++opposite)
      sums[topology.face_opposite(c, opposite)] += mesh.cells.batch_of(c).material;
  add_between(problem.comm, topology.entities.back().shared, sums, 1);
  std::vector<Placed> faces;
  for (int c = 0; c < mesh.cells.count; ++c)
    for (int opposite = 0; opposite <= dim; ++opposite) {
      const Index face = topology.face_opposite(c, opposite);
      const int root = mesh.addresses[c].tree, own = mesh.cells.batch_of(c).material;
      const Contact *contact = problem.contact_between(own, int(sums[face]) - own);
      if (topology.cells_at_face[face] < 2 || contact == nullptr)
        continue;
      const SimplexCorners corners = corners_of(mesh.addresses[c], dim);
      const auto position = [&](int k) { return topology.orientations[c] >> 2 * k & 3; };
      SimplexCorners turned{};
      for (int k = 0; k <= dim; ++k)
        turned[k == opposite ? dim : position(k) - int(position(k) > position(opposite))] =
            corners[k];
      faces.push_back({roots(root).map.part(turned, dim), c, opposite,
                       int(contact - problem.contacts.data()), own, root});
    }
  return faces;
}

void append_by_groups(const Problem &problem, std::vector<Placed> faces,
                      std::vector<Batch> &batches) {
  std::stable_sort(faces.begin(), faces.end(),
                   [](const Placed &a, const Placed &b) { return a.group < b.group; });
  for (const Placed &face : faces)
    append(problem, face, batches);
}

/// The cells of one level that fill their ancestor of the level above.
std::vector<Family> families_of(const std::vector<Address> &addresses, int dim) {
  std::vector<Family> families;
  for (int first = 0, end = 1, count = int(addresses.size()); first < count; first = end++) {
    const int level = level_of(addresses[first].level, dim);
    const Address parent = addresses[first].ancestor(dim * std::max(level - 1, 0), bisections);
    std::uint64_t filled = addresses[first].extent(bisections);
    for (; end < count && addresses[end].tree == parent.tree &&
           !(parent.last(bisections) < addresses[end]) &&
           level_of(addresses[end].level, dim) == level;
         ++end)
      filled += addresses[end].extent(bisections);
    if (level > 0 && filled == parent.extent(bisections))
      families.push_back({first, end});
  }
  return families;
}

} // namespace

SimplexMap map_of(const Batch &batch, int lane, int dim) {
  SimplexMap map{dim, {}, {}, batch.shape_degree > 1};
  for (int j = 0; j <= dim; ++j) {
    map.vertices[j] = lane_of(batch.corners[corner_of_vertex(j)], lane);
    for (int i = 0; i < j && map.is_curved; ++i)
      for (int x = 0; x < dim; ++x)
        map.bulges[edge_between(i, j)][x] = (batch.nodes[x][edge_between(i, j)][lane] -
                                             (map.vertices[i][x] + map.vertices[j][x]) / 2) /
                                            2;
  }
  return map;
}

void place(const SimplexMap &map, int first, int end, Batch &batch) {
  for (int x = 0; x < map.dim; ++x) {
    batch.nodes[x].resize(map.is_curved ? edge_count(map.dim) : 0);
    for (int lane = first; lane < end; ++lane) {
      for (int c = 0; c < 1 << map.dim; ++c)
        batch.corners[c][x][lane] = map.vertices[vertex_at_corner(c)][x];
      for (int j = 1; j <= map.dim && map.is_curved; ++j)
        for (int i = 0; i < j; ++i)
          batch.nodes[x][edge_between(i, j)][lane] =
              (map.vertices[i][x] + map.vertices[j][x]) / 2 + 2 * map.bulges[edge_between(i, j)][x];
    }
  }
}

SimplexMesh::Ptr SimplexMesh::uniform(const Problem &problem, int refinements) {
  const int generations = problem.dim * refinements;
  const double total = std::ldexp(double(problem.mesh.cell_count()), generations);
  const auto start_of = [&](int rank) { return std::uint64_t(total * rank / problem.comm.size()); };
  std::vector<Address> cells;
  for (std::uint64_t i = start_of(problem.comm.rank()), end = start_of(problem.comm.rank() + 1);
       i < end; ++i)
    cells.push_back(
        {(i & ((std::uint64_t(1) << generations) - 1)) << (bisections.depth - generations),
         int(i >> generations), generations});
  return of(problem, std::move(cells));
}

SimplexMesh::Ptr SimplexMesh::of(const Problem &problem, std::vector<Address> ordered) {
  constexpr std::size_t many_cells = 50'000;
  ordered = shared_out(problem.comm, problem.dim, std::move(ordered));
  if (ordered.size() > many_cells)
    prefer_huge_pages();
  return std::make_shared<SimplexMesh>(problem, ordered, roots_of(problem, ordered));
}

SimplexMesh::SimplexMesh(const Problem &problem, const std::vector<Address> &ordered,
                         const Roots &roots)
    : addresses(by_kinds(ordered, roots)), root_vertices(vertices_of(addresses, roots)),
      topology(problem.comm, problem.dim, simplices_of(addresses, root_vertices, problem.dim)) {
  const int dim = cells.dim = problem.dim;
  cells.comm = problem.comm;
  cells.shape = CellShape::simplex;
  cells.count = int(addresses.size());
  cells.global_count = problem.comm.sum(cells.count);
  cells.faces_per_cell = dim + 1;
  cells.deepest_level = deepest_level_in(dim);
  cells.batches.reserve(cells.count / lanes * 101 / 100 + 2 * problem.materials.size());
  std::vector<Placed> faces;
  for (int c = 0; c < cells.count; ++c) {
    const Address &address = addresses[c];
    const Root root = roots(address.tree);
    const int material = root.material;
    const SimplexCorners corners = corners_of(address, dim);
    append(problem,
           {address.level == 0 ? root.map : root.map.part(corners, dim), c, -1, material, material,
            address.tree},
           cells.batches);
    cells.levels.push_back(root.level + level_of(address.level, dim));
    if (const double exponent = exponent_in(root, corners, dim); exponent < 1)
      cells.bottlenecks.emplace_back(c, exponent);
    for (int opposite = 0; opposite <= dim; ++opposite) {
      if (topology.cells_at_face[topology.face_opposite(c, opposite)] > 1)
        continue;
      const int side = face_of_root(corners, opposite, dim);
      SimplexCorners turned = corners;
      std::rotate(turned.begin() + opposite, turned.begin() + opposite + 1,
                  turned.begin() + dim + 1);
      if (const int section = root.sections[side]; section >= 0)
        faces.push_back(
            {root.map.part(turned, dim), c, opposite, section, material, root.faces[side]});
    }
  }
  append_by_groups(problem, std::move(faces), cells.boundary);
  cells.boundary.shrink_to_fit();
  mark_bare_parts(problem.assembly, cells);
  if (!problem.contacts.empty())
    append_by_groups(problem, faces_on_contacts(problem, *this, roots), contacts);
  cells.families = families_of(addresses, dim);
  int id = 0;
  for (auto *batches : {&cells.batches, &cells.boundary})
    for (Batch &batch : *batches)
      batch.id = id++;
}

} // namespace zzheat
