#pragma once

#include <deal.II/distributed/solution_transfer.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/lac/affine_constraints.h>

/// What differs between the versions of deal.II.
namespace zzheat::deal_ii {

#if DEAL_II_VERSION_GTE(9, 7, 0)
template <int dim, typename Vector> using SolutionTransfer = dealii::SolutionTransfer<dim, Vector>;
#else
template <int dim, typename Vector>
using SolutionTransfer = dealii::parallel::distributed::SolutionTransfer<dim, Vector>;
#endif

#if DEAL_II_VERSION_GTE(9, 6, 0)
template <int dim> constexpr auto will_be_refined = dealii::CellStatus::cell_will_be_refined;
template <int dim>
constexpr auto will_be_coarsened = dealii::CellStatus::children_will_be_coarsened;

inline void reinit(dealii::AffineConstraints<double> &constraints, const dealii::IndexSet &owned,
                   const dealii::IndexSet &relevant) {
  constraints.reinit(owned, relevant);
}
#else
template <int dim> constexpr auto will_be_refined = dealii::Triangulation<dim>::CELL_REFINE;
template <int dim> constexpr auto will_be_coarsened = dealii::Triangulation<dim>::CELL_COARSEN;

inline void reinit(dealii::AffineConstraints<double> &constraints,
                   const dealii::IndexSet & /*owned*/, const dealii::IndexSet &relevant) {
  constraints.reinit(relevant);
}
#endif

} // namespace zzheat::deal_ii
