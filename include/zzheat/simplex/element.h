#pragma once

#include <zzheat/discrete/discretization.h>
#include <zzheat/discrete/simplex_lattice.h>
#include <zzheat/simplex/dense_map.h>
#include <zzheat/simplex/quadrature.h>

namespace zzheat {

/// The shape functions of a cell at a rule's points. On a face, only its own nodes have values.
struct ShapeTable {
  ShapeTable(const SimplexLattice &lattice, SimplexRule its_rule, Place place);

  SimplexRule rule;
  Place place;
  DenseMap to_values, from_values;
  std::vector<DenseMap> to_slopes, from_slopes;
};

/// The Lagrange element of one degree on the reference simplex. Integrals are means over it.
class SimplexElement {
public:
  static const SimplexElement &of(int dim, int degree);
  SimplexElement(int dim, int degree);

  /// The element of its faces.
  const SimplexElement &face() const { return of(dim - 1, degree); }
  const ShapeTable &table(Points points, Place place) const;
  /// Of the mass matrix with these weights at the Gauss points, times a factor.
  void mass_diagonal(double factor, const Pack *weights, Pack *nodal) const;

  int dim, degree, nodes;
  const SimplexLattice &lattice;
  SimplexRule gauss;
  Matrix values, mass, inverse_mass;
  std::vector<Matrix> slopes; ///< at the Gauss points, as the values are
  Matrix projection;          ///< from values at the Gauss points to nodal ones
  Matrix modes; ///< from those to the coefficients of orthonormal polynomials, by ascending degree
  std::vector<double> lumped; ///< the diagonal of the mass matrix, scaled to sum to 1
  DenseMap to_nodes, to_modes, times_mass;

private:
  SimplexRule rule_for(Points points) const;

  mutable std::map<std::pair<Points, Place>, ShapeTable> tables;
};

/// Each column times the weight of its point.
Matrix weighted(Matrix matrix, const SimplexRule &rule);

/// One table of a type for each element, made when it is first needed.
template <typename Table> const Table &table_for(const SimplexElement &element) {
  static std::map<const SimplexElement *, Table> all;
  return all.try_emplace(&element, element).first->second;
}

} // namespace zzheat
