#include <zzheat/discrete/kinds.h>

namespace zzheat {

Discretization::Ptr Discretization::create(const Problem &problem, int degree, int refinements) {
  return (problem.mesh.shape == CellShape::simplex ? create_simplices
                                                   : create_forest)(problem, degree, refinements);
}

Discretization::Ptr Discretization::restore(const Problem &problem, int degree,
                                            Snapshot &snapshot) {
  return (problem.mesh.shape == CellShape::simplex ? restore_simplices
                                                   : restore_forest)(problem, degree, snapshot);
}

} // namespace zzheat
