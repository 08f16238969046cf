#pragma once

#include <zzheat/discrete/operator.h>
#include <zzheat/discrete/shared_cholesky.h>

namespace zzheat {

/// Solves on the nodes of some cells by Cholesky's factorization. The other cells at those nodes
/// count by their diagonals. Where the ranks would share too many nodes, each solves by itself.
class ExactPart {
public:
  /// It finds the pattern, and what that costs. Collective, as all else.
  ExactPart(const Operator &op, const std::vector<Index> &fixed, std::vector<bool> chosen);

  /// The matrix is the cells' `masses`, and the stiffness times its factor. `rest` has the
  /// diagonals of this rank's other cells, of the seams, and of the contacts unless it has those.
  void factorize(const Operator &op, const PerCell &masses, double stiffness_factor, Load rest,
                 const Transport *transport = nullptr);
  void clear() { solver->clear(); }

  /// The load has its ghosts, and the field is not assembled.
  void add(const Load &load, Field &field) { solver->add_solution(load.data(), field.data()); }

  /// One in the lanes of the cells that are not chosen, and else zero.
  Pack left_out(const Batch &batch) const;

  const std::vector<bool> is_chosen;
  double operations = 0, entries = 0; ///< on the rank with the most
  bool has_all_cells = false;         ///< and the ranks solve together
  bool has_contacts = false;

  /// Of the matrix from the one that was factorized. It grows with the solves that a factorization
  /// costs.
  double drift_worth_bearing() const { return std::clamp(operations / entries / 30, 2.5, 12.0); }

private:
  using Node = SharedCholesky::Node;

  /// Some nodes as sums of those that are neither hanging nor fixed.
  struct Expansion {
    struct Term {
      int from, to;
      double weight;
    };
    std::vector<Index> free;
    std::vector<Term> terms;
  };

  Expansion expanded(const Index *indices, int count) const;
  std::vector<std::vector<Node>> cliques(const Operator &op) const;
  std::vector<Node> numbers_of(const std::vector<Index> &indices) const;
  /// One lane of a matrix on the nodes of a batch.
  void add_matrix(const Index *indices, int count, const std::vector<Pack> &matrix, int lane);
  void add_convection(const Operator &op, double factor, Load &rest);
  void add_diagonal(Load rest);

  const Space &space;
  std::vector<int> constraints; ///< of each node, its number among the hanging ones, or negative
  Field numbers;                ///< in the solver; negative for a fixed node
  bool is_shared = true;
  std::optional<SharedCholesky> solver;
  Load own_diagonal; ///< of this rank's chosen cells
};

} // namespace zzheat
