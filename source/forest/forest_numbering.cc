#include <zzheat/forest/deal_ii_versions.h>
#include <zzheat/forest/forest.h>

#include <deal.II/base/partitioner.h>
#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_tools.h>

#include <map>

namespace zzheat {
namespace {

using Global = dealii::types::global_dof_index;

void sort_without_repeats(std::vector<Global> &numbers) {
  std::sort(numbers.begin(), numbers.end());
  numbers.erase(std::unique(numbers.begin(), numbers.end()), numbers.end());
}

Halo make_halo(const Communicator &comm, const dealii::IndexSet &owned,
               const std::vector<Global> &ghosts) {
  dealii::IndexSet ghost_set(owned.size());
  ghost_set.add_indices(ghosts.begin(), ghosts.end());
  const dealii::Utilities::MPI::Partitioner partitioner(owned, ghost_set, comm.handle());
  std::map<int, Halo::Neighbour> neighbours;
  Index next = owned.n_elements();
  for (const auto &[rank, count] : partitioner.ghost_targets())
    for (unsigned i = 0; i < count; ++i)
      neighbours[int(rank)].ghosts.push_back(next++);
  auto range = partitioner.import_indices().begin();
  for (const auto &[rank, count] : partitioner.import_targets())
    for (auto &shared = neighbours[int(rank)].shared; shared.size() < count; ++range)
      for (Index i = range->first; i < range->second; ++i)
        shared.push_back(i);
  Halo halo{comm, {}};
  for (auto &[rank, neighbour] : neighbours) {
    neighbour.rank = rank;
    halo.neighbours.push_back(std::move(neighbour));
  }
  return halo;
}

/// A hanging node on an edge gets its weights from the face that deal.II meets first, and their
/// last bits differ. So that a resumed run has the same bits, each weight becomes the lowest of the
/// products of one-dimensional weights that it stands for.
void make_canonical(std::vector<double> &weights, int degree) {
  constexpr double rounding = 1e-13;
  const Matrix half = prolongation(degree, 0);
  std::vector<double> products;
  for (const double a : half.entries)
    for (const double b : half.entries)
      products.push_back(a * b);
  std::sort(products.begin(), products.end());
  for (double &weight : weights)
    if (const auto found = std::lower_bound(products.begin(), products.end(), weight - rounding);
        found != products.end() && *found < weight + rounding)
      weight = *found;
}

} // namespace

template <int dim> Numbering Forest<dim>::number(int degree) const {
  dealii::DoFHandler<dim> handler(triangulation);
  auto &element = continuous_elements[degree];
  if (!element)
    element = std::make_shared<dealii::FE_Q<dim>>(degree);
  handler.distribute_dofs(*element);
  const dealii::IndexSet &own = handler.locally_owned_dofs();
  Numbering result;
  result.global_count = handler.n_dofs();
  result.owned = own.n_elements();
  const Global first = result.owned > 0 ? own.nth_index_in_set(0) : 0;
  const auto is_owned = [&](Global i) { return i - first < result.owned; };

  const auto order = dealii::FETools::lexicographic_to_hierarchic_numbering<dim>(degree);
  std::vector<Global> of_cell(order.size()), of_cells, ghosts;
  of_cells.reserve(owned.size() * order.size());
  for (const Cell &cell : owned) {
    typename dealii::DoFHandler<dim>::active_cell_iterator(&triangulation, cell->level(),
                                                           cell->index(), &handler)
        ->get_dof_indices(of_cell);
    for (const unsigned i : order)
      of_cells.push_back(of_cell[i]);
  }
  std::remove_copy_if(of_cells.begin(), of_cells.end(), std::back_inserter(ghosts), is_owned);
  sort_without_repeats(ghosts);

  dealii::AffineConstraints<double> constraints;
  if (result.owned < result.global_count)
    deal_ii::reinit(constraints, own, dealii::DoFTools::extract_locally_relevant_dofs(handler));
  dealii::DoFTools::make_hanging_node_constraints(handler, constraints);
  constraints.close();
  std::vector<Global> hanging, masters;
  for (const auto &line : constraints.get_lines())
    if (is_owned(line.index) || std::binary_search(ghosts.begin(), ghosts.end(), line.index)) {
      hanging.push_back(line.index);
      for (const auto &[master, weight] : line.entries) {
        masters.push_back(master);
        result.hanging.weights.push_back(weight);
      }
      result.hanging.starts.push_back(masters.size());
    }
  if (dim == 3)
    make_canonical(result.hanging.weights, degree);
  std::remove_copy_if(masters.begin(), masters.end(), std::back_inserter(ghosts), is_owned);
  sort_without_repeats(ghosts);

  const auto local = [&](const std::vector<Global> &numbers) {
    std::vector<Index> indices(numbers.size());
    std::transform(numbers.begin(), numbers.end(), indices.begin(), [&](Global i) {
      return is_owned(i) ? Index(i - first)
                         : Index(std::lower_bound(ghosts.begin(), ghosts.end(), i) -
                                 ghosts.begin() + result.owned);
    });
    return indices;
  };
  result.of_cells = local(of_cells);
  result.hanging.nodes = local(hanging);
  result.hanging.masters = local(masters);
  result.ghosts = ghosts.size();
  result.halo = make_halo(problem.comm, own, ghosts);
  return result;
}

template Numbering Forest<2>::number(int) const;
template Numbering Forest<3>::number(int) const;

} // namespace zzheat
