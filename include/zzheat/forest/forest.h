#pragma once

#include <zzheat/forest/mesh.h>

#include <deal.II/distributed/tria.h>
#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>

#include <optional>

namespace dealii {
template <int dim, int spacedim> class FiniteElement;
}

namespace zzheat {

/// The mesh, on deal.II and p4est.
template <int dim> class Forest final : public Mesh {
public:
  using Cell = typename dealii::Triangulation<dim>::cell_iterator;

  Forest(const Problem &problem, int refinements);

  const TensorCells &cells() const override { return layout; }
  Numbering number(int degree) const override;
  std::vector<CellChange> adapt(const std::vector<int> &targets, int degree,
                                std::vector<MovingField> &fields) override;

  dealii::parallel::distributed::Triangulation<dim> triangulation;
  std::vector<Cell> owned; ///< in the order of `Cells`

private:
  /// A coarse cell, with each face's index in the coarse mesh's boundary, or -1.
  struct Tree {
    Cell root;
    int coarse_cell;
    int material;
    bool cartesian;
    std::array<int, 6> faces;
    std::optional<Corners> turn; ///< if curved: where its corners lie in the coarse mesh's cell
  };

  void plant();
  void lay_out();
  void collect(const Cell &cell, const Address &address);
  void link_faces();

  const Problem &problem;
  std::vector<Tree> trees; ///< sorted so that cells of one kind follow each other
  TensorCells layout;
  /// Dear to make, and so kept: by the degree, and by the restriction too.
  mutable std::map<int, std::shared_ptr<dealii::FiniteElement<dim, dim>>> continuous_elements;
  std::map<std::pair<int, Transfer>, std::shared_ptr<dealii::FiniteElement<dim, dim>>>
      transfer_elements;
  std::vector<int> position; ///< in `owned`, by deal.II's index of the active cell
};

} // namespace zzheat
