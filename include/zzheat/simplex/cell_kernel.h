#pragma once

#include <zzheat/simplex/element.h>

namespace zzheat {

/// The entries xx, yy, (zz,) xy, (xz, yz) of a symmetric tensor in reference coordinates.
using SymmetricTensor = std::array<Pack, 6>;

/// The matrices of a cell are  Vᵀ c V  and  Dᵀ G D.  D gives the reference gradient in `count`
/// terms, and G is the conductivity against the reference coordinates, times the term's weight.
struct CellKernel {
  /// The terms are the Gauss points, each with its own c and G.
  struct General;
  /// They are the orthonormal polynomials of one degree less, and one c and G hold for all.
  struct Constant;

  /// The packs that a batch's coefficients take: first the c, then the G one after another.
  int size() const { return capacities() * (1 + edge_count(element.dim)); }
  int capacities() const { return is_constant ? 1 : count; }

  void apply(const Pack *coefficients, Factors factors, const Pack *in, Pack *out) const;
  /// Of the matrix whose c and G are multiplied by these.
  void diagonal(const Pack *coefficients, Pack mass, double stiffness, Pack *out) const;
  /// The projection of G ∇U and its divergence at the nodes, both times the cell's volume.
  void flux(const Pack *coefficients, const Pack *in, VectorValues &nodal, Pack *divergence) const;

protected:
  CellKernel(const SimplexElement &element, bool is_constant);

private:
  void find_fluxes(const Pack *coefficients, double factor, const Pack *in, Pack *terms) const;

  const SimplexElement &element;
  bool is_constant;
  int count;
  DenseMap to_gradients, from_gradients, to_values, from_values;
  DenseMap mass_diagonal, stiffness_diagonal, to_nodes, to_divergence;
};

struct CellKernel::General : CellKernel {
  explicit General(const SimplexElement &element) : CellKernel(element, false) {}
};
struct CellKernel::Constant : CellKernel {
  explicit Constant(const SimplexElement &element) : CellKernel(element, true) {}
};

} // namespace zzheat
