#pragma once

#include <zzheat/discrete/operator.h>
#include <zzheat/discrete/seam_layout.h>

namespace zzheat {

/// The term of the contacts between parts with their own nodes:
///   ∫ z(u) z(v) / (R + δ) − δ q(u) q(v),  with z = [u] − δ q. R is the contact's
/// resistance, and q the flux k ∂/∂n of the side that has the larger δ, a small part of h/k. At
/// R = 0 this is Nitsche's method.
class Seams {
public:
  /// Collective. It takes the layout of `earlier`, if there is one.
  Seams(const Operator &op, const Problem &problem, Sampler &sampler, const Field &temperature,
        const Seams *earlier);

  /// These add to sums that are not yet assembled: the term, which is collective, and roughly its
  /// diagonal.
  void add(double factor, const Field &field, Load &sums) const;
  void add_diagonal(double factor, Load &sums) const;

  /// Collective. The heat per area that enters each batch of the boundary at its Gauss points;
  /// empty for a batch without a seam.
  std::vector<std::vector<Pack>> inflows(const Field &field) const;

  struct Entry {
    Index row;
    int column;
    double value;
  };
  /// Collective. The matrix of ∫ [u][v] / (R + δ) for elements of degree 1 on this mesh. `numbers`
  /// has the column of each of their nodes, which is negative for those that are left out.
  std::vector<Entry> among_vertices(const Space &linear, const Field &numbers) const;

  const std::shared_ptr<const SeamLayout> layout;

private:
  using Numbers = std::vector<double>;
  /// A face's temperature, and that less δ q.
  enum Part { plain, shifted };

  void find_fluxes(const Operator &op, const Problem &problem, const Field &temperature);
  void integrate(const Problem &problem, double time, const Field &temperature);
  /// Both parts of each face, and then the moments of z/(R + δ) against each, whose sum leaves it.
  Numbers coefficients(const Field &field) const;
  Numbers moments(const Numbers &all) const;
  std::size_t slot(int face, int part) const { return (2 * std::size_t(face) + part) * size; }
  const Index *nodes_of(int face, const Space &of) const;

  const Space &space;
  Sampler &sampler;

  std::size_t size;
  const Numbers &traces;
  Numbers fluxes; ///< by rows, from its cell's nodes to the coefficients of δ q, for each own face
  Numbers deltas; ///< of each face
  Numbers own;    ///< the matrices of each face's two parts with themselves
  Numbers of_flux;  ///< and ∫ 1/δ for its δ q
  Numbers coupling; ///< of each pair, with a row for each coefficient of the side that gives q
  std::vector<std::array<int, 2>> sides; ///< of each pair, that one first
};

} // namespace zzheat
