#pragma once

#include <zzheat/simplex/simplex_operator.h>
#include <zzheat/simplex/sparse_solver.h>

namespace zzheat {

/// The coarse level of the preconditioner: the equation on the linear elements of the same mesh.
class VertexCorrection {
public:
  VertexCorrection(const SimplexSpace &space, const std::vector<Index> &fixed);

  /// `masses` are the cells' own, times their factor.
  void build(const SimplexOperator &op, const PerCell &masses, double stiffness_factor);
  /// Adds to the owned nodes of the field.
  void add(const Load &load, Field &field);

private:
  /// An owned node that is not fixed, and lies strictly between so many vertices.
  template <int size> struct Node {
    Index index;
    std::array<Index, size> vertices;
    std::array<std::uint8_t, size> steps; ///< toward them, of which it has as many as the degree
  };
  template <typename Visit> void for_each_node(Visit visit) const;

  void restrict_to_vertices(const Load &load);
  SparseTerms assemble(const SimplexOperator &op, const PerCell &masses, double stiffness_factor);

  const SimplexSpace &space;
  SimplexSpace linear;
  std::tuple<std::vector<Node<1>>, std::vector<Node<2>>, std::vector<Node<3>>, std::vector<Node<4>>>
      nodes;
  std::vector<Index> unknowns; ///< the owned vertices that are not fixed
  Field numbers;               ///< of the vertices in the matrix; negative for the fixed
  std::unique_ptr<SparseSolver> solver;
  Load coarse_load;
  Field coarse_field;
};

} // namespace zzheat
