#include <zzheat/base/errors.h>
#include <zzheat/forest/cell_placer.h>
#include <zzheat/forest/forest.h>
#include <zzheat/forest/line.h>
#include <zzheat/input/tree_order.h>

#include <deal.II/grid/grid_tools.h>
#include <deal.II/grid/tria_description.h>

#include <map>

namespace zzheat {
namespace {

template <int dim> Point to_point(const dealii::Point<dim> &p) {
  return {p[0], p[1], dim == 3 ? p[dim - 1] : 0};
}

template <typename Cell> bool is_cartesian(const Cell &cell, int dim) {
  const Point low = to_point(cell->vertex(0)), high = to_point(cell->vertex((1 << dim) - 1));
  for (int c = 0; c < 1 << dim; ++c)
    for (int d = 0; d < dim; ++d) {
      const double expected = (c >> d & 1) == 0 ? low[d] : high[d];
      if (!(std::abs(cell->vertex(c)[d] - expected) < 1e-13 * (high[d] - low[d])))
        return false;
    }
  return true;
}

/// Of the worst bottleneck that a cell touches: a vertex of its tree, or in 3D an edge between two.
template <typename Cell>
double exponent_in(const Cell &root, const Address &address, const Problem &problem) {
  const int dim = problem.dim;
  double exponent = 1;
  for (int c = 0; c < 1 << dim && !problem.bottlenecks.empty(); ++c) {
    int inside = 0; // the directions in which this corner is not on the tree's side
    for (int level = 1; level <= address.level; ++level)
      inside |= address.branch(level, branching_in(dim)) ^ c;
    if (inside == 0 || (dim == 3 && (inside & (inside - 1)) == 0))
      exponent = std::min(exponent, std::max(problem.bottlenecks[root->vertex_index(c)],
                                             problem.bottlenecks[root->vertex_index(c ^ inside)]));
  }
  return exponent;
}

template <int dim> using Distributed = dealii::parallel::distributed::Triangulation<dim>;

/// Hands the coarse cells to p4est in their own order, which a checkpoint's addresses refer to.
/// create_triangulation would order them anew, at a cost that grows with their number squared, and
/// has no option against that. Its other steps are private; an explicit instantiation may name
/// them.
template <int dim, bool Distributed<dim>::*has_content,
          void (Distributed<dim>::*make_forest)(std::integral_constant<int, dim>)>
struct Planting {
  friend void plant_in_order(Distributed<dim> &mesh) {
    for (const auto *order : {&mesh.get_coarse_cell_to_p4est_tree_permutation(),
                              &mesh.get_p4est_tree_to_coarse_cell_permutation()}) {
      auto &identity = const_cast<std::vector<dealii::types::global_dof_index> &>(*order);
      identity.resize(mesh.n_cells(0));
      std::iota(identity.begin(), identity.end(), 0);
    }
    mesh.*has_content = true;
    (mesh.*make_forest)({});
    mesh.repartition();
  }
};
void plant_in_order(Distributed<2> &mesh);
void plant_in_order(Distributed<3> &mesh);
template struct Planting<2, &Distributed<2>::triangulation_has_content,
                         &Distributed<2>::copy_new_triangulation_to_p4est>;
template struct Planting<3, &Distributed<3>::triangulation_has_content,
                         &Distributed<3>::copy_new_triangulation_to_p4est>;

template <int dim> struct Face {
  typename Forest<dim>::Cell cell;
  int number;

  Point corner(int c) const { return to_point(cell->vertex(node_seen_from(number, c, 2, dim))); }
  std::uint64_t global_id() const {
    return std::uint64_t(cell->global_active_cell_index()) * 2 * dim + number;
  }
};

/// Finds how two faces lie on each other from their corners, whatever their orientations.
template <int dim> FaceLink match(const Face<dim> &fine, const Face<dim> &coarse) {
  constexpr int lattice_size = power(3, dim - 1);
  Corners corners{};
  for (int c = 0; c < 1 << (dim - 1); ++c)
    corners[c] = coarse.corner(c);
  std::array<Point, lattice_size> lattice{};
  for (int i = 0; i < lattice_size; ++i) {
    const int row = i / 3;
    lattice[i] = position(corners, {0.5 * (i % 3), 0.5 * row, 0}, dim - 1);
  }
  const auto halves = [&](int c) {
    const Point p = fine.corner(c);
    const auto nearest = std::min_element(lattice.begin(), lattice.end(), [&p](auto &a, auto &b) {
      return dot(difference(a, p), difference(a, p)) < dot(difference(b, p), difference(b, p));
    });
    const int i = int(nearest - lattice.begin());
    return std::array<std::uint8_t, 2>{std::uint8_t(i % 3), std::uint8_t(i / 3)};
  };
  FaceLink link{};
  const auto origin = halves(0);
  for (int along = 0; along < dim - 1; ++along) {
    const auto end = halves(1 << along);
    const int axis = end[0] != origin[0] ? 0 : 1;
    link.from[along] = origin[axis];
    link.to[along] = end[axis];
    link.transposed = axis != along;
  }
  return link;
}

} // namespace

template <int dim>
Forest<dim>::Forest(const Problem &problem, int refinements)
    : triangulation(problem.comm.handle()), problem(problem) {
  plant();
  triangulation.refine_global(refinements);
  lay_out();
}

template <int dim> void Forest<dim>::plant() {
  const CoarseMesh &mesh = problem.mesh;
  std::vector<dealii::Point<dim>> vertices(mesh.vertices.size());
  for (std::size_t v = 0; v < vertices.size(); ++v)
    for (int d = 0; d < dim; ++d)
      vertices[v][d] = mesh.vertices[v][d];
  std::vector<dealii::CellData<dim>> cell_data(mesh.cells.size());
  const std::vector<int> order = tree_order(mesh);
  for (std::size_t c = 0; c < cell_data.size(); ++c) {
    std::copy_n(mesh.cells[order[c]].begin(), 1 << dim, cell_data[c].vertices.begin());
    cell_data[c].material_id = problem.material_of_cell[order[c]];
  }
  try {
    dealii::GridTools::consistently_order_cells(cell_data);
  } catch (const dealii::ExceptionBase &) {
    throw InputError("the mesh's edges cannot be given consistent directions, which deal.II needs; "
                     "subdivide it once in Gmsh");
  }
  triangulation.dealii::template Triangulation<dim>::create_triangulation(vertices, cell_data, {});
  plant_in_order(triangulation);

  for (const auto &root : triangulation.cell_iterators_on_level(0)) {
    Tree &tree = trees.emplace_back(Tree{
        root, order[root->index()], int(root->material_id()), is_cartesian(root, dim), {}, {}});
    CellVertices corners{};
    for (int c = 0; c < 1 << dim; ++c)
      corners[c] = root->vertex_index(c);
    if (const CellVertices &given = mesh.cells[tree.coarse_cell];
        mesh.is_curved(tree.coarse_cell)) {
      tree.cartesian = false;
      tree.turn.emplace();
      for (int c = 0; c < 1 << dim; ++c)
        (*tree.turn)[c] = reference_corner(
            int(std::find(given.begin(), given.end(), corners[c]) - given.begin()));
    }
    for (int f = 0; f < 2 * dim; ++f)
      tree.faces[f] = root->at_boundary(f) ? mesh.boundary_index(face_key(corners, f, dim)) : -1;
  }
  // p4est's order keeps neighbours together, and so the lanes of a batch.

  std::sort(trees.begin(), trees.end(), [](const Tree &a, const Tree &b) {
    return std::tuple(a.material, a.cartesian, !a.turn, a.root->index()) <
           std::tuple(b.material, b.cartesian, !b.turn, b.root->index());
  });
}

template <int dim> void Forest<dim>::collect(const Cell &cell, const Address &address) {
  if (cell->is_active()) {
    if (cell->is_locally_owned()) {
      owned.push_back(cell);
      layout.addresses.push_back(address);
    }
    return;
  }
  const std::size_t first = owned.size();
  bool all_active = true;
  for (int c = 0; c < 1 << dim; ++c) {
    all_active = all_active && cell->child(c)->is_active();
    collect(cell->child(c), address.child(c, branching_in(dim)));
  }
  if (all_active && owned.size() == first + (1 << dim))
    layout.families.push_back({int(first), int(owned.size())});
}

template <int dim> void Forest<dim>::lay_out() {
  layout = {};
  layout.comm = layout.face_halo.comm = problem.comm;
  layout.dim = dim;
  layout.global_count = double(triangulation.n_global_active_cells());
  owned.clear();
  position.assign(triangulation.n_active_cells(), -1);
  CellPlacer placer(layout, problem);
  for (const Tree &tree : trees) {

    for (collect(tree.root, {0, tree.root->index(), 0}); layout.count < int(owned.size());) {
      const Cell &cell = owned[layout.count];
      position[cell->active_cell_index()] = layout.count;
      CellPlacer::Cell placed{
          {}, tree.coarse_cell, cell->level(), tree.material, tree.cartesian, tree.faces};
      for (int c = 0; c < 1 << dim; ++c)
        placed.corners[c] =
            tree.turn ? zzheat::position(*tree.turn,
                                         corner_of(layout.addresses[layout.count], c, dim), dim)
                      : to_point(cell->vertex(c));
      for (int f = 0; f < 2 * dim; ++f)
        if (placed.root_faces[f] >= 0 && !cell->at_boundary(f))
          placed.root_faces[f] = -1;
      if (const double exponent = exponent_in(tree.root, layout.addresses[layout.count], problem);
          exponent < 1)
        layout.bottlenecks.emplace_back(layout.count, exponent);
      placer.add(placed);
    }
  }
  placer.finish();
  link_faces();
}

template <int dim> void Forest<dim>::link_faces() {
  layout.slots = owned.size() * 2 * dim;
  struct Border {
    std::map<std::uint64_t, Index> shared, ghosts; // both sides sort by the global number
  };
  std::map<int, Border> borders;
  const auto own_slot = [this](const Face<dim> &f) {
    return Index(position[f.cell->active_cell_index()] * 2 * dim + f.number);
  };
  const auto slot = [&](const Face<dim> &f, const Face<dim> &opposite) {
    if (f.cell->is_locally_owned())
      return own_slot(f);
    Border &border = borders[f.cell->subdomain_id()];
    border.shared[opposite.global_id()] = own_slot(opposite);
    const auto [entry, is_new] = border.ghosts.try_emplace(f.global_id(), Index(layout.slots));
    layout.slots += is_new ? 1 : 0;
    return entry->second;
  };
  const auto link = [&](const Face<dim> &fine, const Face<dim> &coarse) {
    const bool is_within = fine.cell->material_id() == coarse.cell->material_id();
    FaceLink &added =
        (is_within ? layout.links : layout.interfaces).emplace_back(match(fine, coarse));
    added.fine = slot(fine, coarse);
    added.coarse = slot(coarse, fine);
  };
  for (const Cell &cell : owned)
    for (int f = 0; f < 2 * dim; ++f) {
      if (cell->at_boundary(f))
        continue;
      const Face<dim> here{cell, f}, there{cell->neighbor(f), int(cell->neighbor_face_no(f))};
      if (there.cell->has_children()) {
        for (int s = 0; s < 1 << (dim - 1); ++s)
          if (const Cell child = cell->neighbor_child_on_subface(f, s); child->is_ghost())
            link({child, there.number}, here);
      } else if (there.cell->level() < cell->level() || there.cell->is_ghost() ||
                 own_slot(here) < own_slot(there)) {
        link(here, there);
      }
    }
  for (const auto &[rank, border] : borders) {
    auto &neighbour = layout.face_halo.neighbours.emplace_back(Halo::Neighbour{rank, {}, {}});
    for (const auto &entry : border.shared)
      neighbour.shared.push_back(entry.second);
    for (const auto &entry : border.ghosts)
      neighbour.ghosts.push_back(entry.second);
  }
}

std::unique_ptr<Mesh> Mesh::create(const Problem &problem, int refinements) {
  if (problem.dim == 1)
    return std::make_unique<Line>(problem, refinements);
  if (problem.dim == 2)
    return std::make_unique<Forest<2>>(problem, refinements);
  return std::make_unique<Forest<3>>(problem, refinements);
}

template class Forest<2>;
template class Forest<3>;

} // namespace zzheat
