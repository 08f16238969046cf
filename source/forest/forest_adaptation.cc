#include <zzheat/base/errors.h>
#include <zzheat/forest/deal_ii_versions.h>
#include <zzheat/forest/forest.h>

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/lac/la_parallel_vector.h>

#include <limits>
#include <list>
#include <map>

namespace zzheat {
namespace {

/// Discontinuous elements with the chosen restriction. Their transfer matrices are Kronecker
/// products, which deal.II would otherwise find by least squares at great cost.
template <int dim> class TransferElement : public dealii::FE_DGQ<dim> {
public:
  TransferElement(int degree, Transfer kind) : dealii::FE_DGQ<dim>(degree) {
    const auto restrict_half =
        kind == Transfer::projection ? projecting_restriction : interpolating_restriction;
    constexpr int isotropic = dealii::RefinementCase<dim>::isotropic_refinement - 1;
    for (int child = 0; child < 1 << dim; ++child) {
      fill(this->prolongation[isotropic][child], zzheat::prolongation, child);
      fill(this->restriction[isotropic][child], restrict_half, child);
    }
  }

private:
  void fill(dealii::FullMatrix<double> &matrix, Matrix (*of_half)(int, int), int child) const {
    const int n = this->degree + 1, size = power(n, dim);
    matrix.reinit(size, size);
    matrix.fill(std::vector<double>(size * size, 1).data());
    for (int d = 0, stride = 1; d < dim; ++d, stride *= n) {
      const Matrix factor = of_half(n - 1, child >> d & 1);
      for (int i = 0; i < size; ++i)
        for (int j = 0; j < size; ++j)
          matrix(i, j) *= factor(i / stride % n, j / stride % n);
    }
  }
};

/// The fields of one restriction on their way through deal.II's SolutionTransfer.
template <int dim> class FieldTransfer {
public:
  using Cell = typename Forest<dim>::Cell;

  FieldTransfer(const Forest<dim> &forest, const dealii::FiniteElement<dim> &element,
                std::vector<MovingField *> all)
      : fields(std::move(all)), handler(forest.triangulation), element(element),
        vectors(fields.size()) {
    renumber();
    for_each_value(forest.owned, [](double &in_field, double &in_vector) { in_vector = in_field; });
    for (MovingField *item : fields)
      item->values = CellField();
  }

  void before_change() {
    transfer.emplace(handler);
    transfer->prepare_for_coarsening_and_refinement(pointers<const Vector>());
  }

  void after_change() {
    renumber();
    auto targets = pointers<Vector>();
    transfer->interpolate(targets);
    transfer.reset();
  }

  void deliver(const std::vector<Cell> &cells) {
    for (MovingField *item : fields)
      item->values.resize(cells.size() * element.n_dofs_per_cell());
    for_each_value(cells, [](double &in_field, double &in_vector) { in_field = in_vector; });
  }

private:
  using Vector = dealii::LinearAlgebra::distributed::Vector<double>;

  void renumber() {
    if (double(handler.get_triangulation().n_global_active_cells()) * element.n_dofs_per_cell() >=
        double(std::numeric_limits<dealii::types::global_dof_index>::max()))
      throw RunError("this mesh needs a deal.II with 64-bit indices; lower Space/Maximum unknowns");
    handler.distribute_dofs(element);
    vectors[0].reinit(handler.locally_owned_dofs(), handler.get_communicator());
    for (std::size_t v = 1; v < vectors.size(); ++v)
      vectors[v].reinit(vectors[0]); // SolutionTransfer expects zeros
  }

  template <typename Target> std::vector<Target *> pointers() {
    std::vector<Target *> result;
    for (auto &vector : vectors)
      result.push_back(&vector);
    return result;
  }

  template <typename Copy> void for_each_value(const std::vector<Cell> &cells, Copy copy) {
    const std::size_t size = element.n_dofs_per_cell();
    for (std::size_t c = 0; c < cells.size(); ++c) {
      const typename dealii::DoFHandler<dim>::active_cell_iterator cell(
          &handler.get_triangulation(), cells[c]->level(), cells[c]->index(), &handler);
      const auto first = vectors[0].get_partitioner()->global_to_local(cell->dof_index(0));
      for (std::size_t v = 0; v < vectors.size(); ++v)
        for (std::size_t i = 0; i < size; ++i)
          copy(fields[v]->values[c * size + i], vectors[v].local_element(first + i));
    }
  }

  std::vector<MovingField *> fields;
  dealii::DoFHandler<dim> handler;
  const dealii::FiniteElement<dim> &element;
  std::vector<Vector> vectors;
  std::optional<deal_ii::SolutionTransfer<dim, Vector>> transfer;
};

/// Changes every cell by at most one level, and carries the targets along. Both arrays go by
/// deal.II's index of the active cell; the changes are those of the cells before.
template <int dim>
std::vector<CellChange> one_pass(dealii::parallel::distributed::Triangulation<dim> &triangulation,
                                 std::vector<char> &targets, bool may_coarsen) {
  for (const auto &cell : triangulation.active_cell_iterators()) {
    const int change = targets[cell->active_cell_index()] - cell->level();
    if (cell->is_locally_owned() && change > 0)
      cell->set_refine_flag();
    // deal.II must not veto coarsening for the sake of other ranks' cells, whose wishes it does not
    // know: the mesh would depend on the ranks. p4est's balance undoes what was too much.
    else if (may_coarsen && (change < 0 || !cell->is_locally_owned()))
      cell->set_coarsen_flag();
  }
  std::vector<CellChange> changes(targets.size(), CellChange::kept);
  const auto pack = [&](const auto &cell, auto status) {
    if (status == deal_ii::will_be_coarsened<dim>) {
      for (const auto &child : cell->child_iterators())
        changes[child->active_cell_index()] = CellChange::coarsened;
      return std::vector<char>{0};
    }
    if (status == deal_ii::will_be_refined<dim>)
      changes[cell->active_cell_index()] = CellChange::refined;
    return std::vector<char>{targets[cell->active_cell_index()]};
  };
  const unsigned handle = triangulation.register_data_attach(pack, false);
  triangulation.execute_coarsening_and_refinement();
  targets.assign(triangulation.n_active_cells(), 0);
  triangulation.notify_ready_to_unpack(handle, [&](const auto &cell, auto, const auto &data) {
    if (cell->is_active())
      targets[cell->active_cell_index()] = *data.begin();
    else
      for (const auto &child : cell->child_iterators())
        targets[child->active_cell_index()] = *data.begin();
  });
  return changes;
}

} // namespace

template <int dim>
std::vector<CellChange> Forest<dim>::adapt(const std::vector<int> &targets, int degree,
                                           std::vector<MovingField> &fields) {
  std::list<FieldTransfer<dim>> transfers;
  for (const Transfer kind : {Transfer::projection, Transfer::interpolation}) {
    std::vector<MovingField *> of_kind;
    for (MovingField &item : fields)
      if (item.restriction == kind)
        of_kind.push_back(&item);
    if (of_kind.empty())
      continue;
    auto &element = transfer_elements[{degree, kind}];
    if (!element)
      element = std::make_shared<TransferElement<dim>>(degree, kind);
    transfers.emplace_back(*this, *element, of_kind);
  }
  std::vector<char> wanted(position.size(), 0);
  int passes = 1;
  for (std::size_t c = 0; c < owned.size(); ++c) {
    wanted[owned[c]->active_cell_index()] = char(targets[c]);
    passes = std::max(passes, targets[c] - layout.levels[c]);
  }
  passes = int(problem.comm.max(passes));

  std::vector<CellChange> changes(owned.size());
  for (int pass = 0; pass < passes; ++pass) {
    for (auto &transfer : transfers)
      transfer.before_change();
    const auto by_active_cell = one_pass(triangulation, wanted, pass == 0);
    for (std::size_t i = 0; pass == 0 && i < position.size(); ++i)
      if (position[i] >= 0)
        changes[position[i]] = by_active_cell[i];
    for (auto &transfer : transfers)
      transfer.after_change();
  }
  lay_out();
  for (auto &transfer : transfers)
    transfer.deliver(owned);
  return changes;
}

template std::vector<CellChange> Forest<2>::adapt(const std::vector<int> &, int,
                                                  std::vector<MovingField> &);
template std::vector<CellChange> Forest<3>::adapt(const std::vector<int> &, int,
                                                  std::vector<MovingField> &);

} // namespace zzheat
