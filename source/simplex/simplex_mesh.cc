#include <zzheat/simplex/partition.h>
#include <zzheat/simplex/simplex_mesh.h>

#include <cmath>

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

/// The coarse boundary face that holds a cell's face on the boundary.
int coarse_face(const CoarseMesh &mesh, int root, const SimplexCorners &corners, int opposite) {
  Weights sums{};
  for (int k = 0; k <= mesh.dim; ++k)
    for (int i = 0; i <= mesh.dim && k != opposite; ++i)
      sums[i] += corners[k][i];
  const int away = int(std::min_element(sums.begin(), sums.begin() + mesh.dim + 1) - sums.begin());
  return mesh.boundary_index(face_key(mesh.cells[root], cube_face_opposite(away), mesh.dim));
}

/// Of the worst bottleneck that a cell touches: a coarse vertex, or in 3D an edge between two.
double exponent_in(const Problem &problem, int root, const SimplexCorners &corners) {
  double exponent = 1;
  for (int k = 0; k <= problem.dim && !problem.bottlenecks.empty(); ++k) {
    double mildest = 0;
    int count = 0;
    for (int i = 0; i <= problem.dim; ++i)
      if (corners[k][i] > 0) {
        mildest =
            std::max(mildest, problem.bottlenecks[problem.mesh.cells[root][corner_of_vertex(i)]]);
        ++count;
      }
    exponent = count < problem.dim ? std::min(exponent, mildest) : exponent;
  }
  return exponent;
}

std::vector<Placed> faces_on_contacts(const Problem &problem, const SimplexMesh &mesh) {
  const Topology &topology = mesh.topology;
  const int dim = problem.dim;
  std::vector<double> sums(topology.entities.back().count); // of the two materials
  for (int c = 0; c < mesh.cells.count; ++c)
    for (int opposite = 0; opposite <= dim; ++opposite)
      sums[topology.face_opposite(c, opposite)] += problem.material_of_cell[mesh.addresses[c].tree];
  add_between(problem.comm, topology.entities.back().shared, sums, 1);
  std::vector<Placed> faces;
  for (int c = 0; c < mesh.cells.count; ++c)
    for (int opposite = 0; opposite <= dim; ++opposite) {
      const Index face = topology.face_opposite(c, opposite);
      const int root = mesh.addresses[c].tree, own = problem.material_of_cell[root];
      const Contact *contact = problem.contact_between(own, int(sums[face]) - own);
      if (topology.cells_at_face[face] < 2 || contact == nullptr)
        continue;
      const SimplexCorners corners = corners_of(mesh.addresses[c], dim);
      const auto position = [&](int k) { return topology.orientations[c] >> 2 * k & 3; };
      SimplexCorners turned{};
      for (int k = 0; k <= dim; ++k)
        turned[k == opposite ? dim : position(k) - int(position(k) > position(opposite))] =
            corners[k];
      faces.push_back({problem.mesh.simplex(root).part(turned, dim), c, opposite,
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
  const double total = std::ldexp(double(problem.mesh.cells.size()), generations);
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
  ordered = shared_out(problem.comm, problem.dim, std::move(ordered));
  const auto kind = [&](const Address &a) {
    return 2 * problem.material_of_cell[a.tree] + int(problem.mesh.is_curved(a.tree));
  };
  std::stable_sort(ordered.begin(), ordered.end(),
                   [&](const Address &a, const Address &b) { return kind(a) < kind(b); });
  std::vector<Simplex> simplices;
  simplices.reserve(ordered.size());
  for (const Address &address : ordered)
    simplices.push_back(Simplex::at(problem.mesh, address));
  return std::make_shared<SimplexMesh>(problem, simplices);
}

SimplexMesh::SimplexMesh(const Problem &problem, const std::vector<Simplex> &simplices)
    : topology(problem.comm, problem.dim, simplices) {
  const int dim = cells.dim = problem.dim;
  cells.comm = problem.comm;
  cells.count = int(simplices.size());
  cells.global_count = problem.comm.sum(cells.count);
  cells.faces_per_cell = dim + 1;
  cells.deepest_level = dim == 2 ? 28 : 17;
  cells.batches.reserve(cells.count / lanes + 2 * problem.materials.size());
  std::vector<Placed> faces;
  for (int c = 0; c < cells.count; ++c) {
    const Address &address = addresses.emplace_back(simplices[c].address);
    const int root = address.tree, material = problem.material_of_cell[root];
    const SimplexCorners corners = corners_of(address, dim);
    const SimplexMap coarse = problem.mesh.simplex(root);
    append(
        problem,
        {address.level == 0 ? coarse : coarse.part(corners, dim), c, -1, material, material, root},
        cells.batches);
    cells.levels.push_back(level_of(address.level, dim));
    if (const double exponent = exponent_in(problem, root, corners); exponent < 1)
      cells.bottlenecks.emplace_back(c, exponent);
    for (int opposite = 0; opposite <= dim; ++opposite) {
      if (topology.cells_at_face[topology.face_opposite(c, opposite)] > 1)
        continue;
      const int origin = coarse_face(problem.mesh, root, corners, opposite);
      SimplexCorners turned = corners;
      std::rotate(turned.begin() + opposite, turned.begin() + opposite + 1,
                  turned.begin() + dim + 1);
      if (const int section = problem.boundary_of_face[origin]; section >= 0)
        faces.push_back({coarse.part(turned, dim), c, opposite, section, material, origin});
    }
  }
  append_by_groups(problem, std::move(faces), cells.boundary);
  if (!problem.contacts.empty())
    append_by_groups(problem, faces_on_contacts(problem, *this), contacts);
  cells.families = families_of(addresses, dim);
  int id = 0;
  for (auto *batches : {&cells.batches, &cells.boundary})
    for (Batch &batch : *batches)
      batch.id = id++;
}

} // namespace zzheat
