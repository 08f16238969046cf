#pragma once

#include <zzheat/base/communicator.h>
#include <zzheat/discrete/cholesky.h>

#include <cmath>
#include <optional>

namespace zzheat {

/// Solves with a matrix of which each rank has some terms. Each eliminates the nodes that are its
/// alone, and all solve the rest, the interface, as a whole. Nodes are numbered rank after rank.
class SharedCholesky {
public:
  using Node = std::int64_t;

  /// It finds the patterns, unless the interface has more nodes than `most_shared`.
  SharedCholesky(Communicator ranks, int owned, const std::vector<std::vector<Node>> &cliques,
                 int most_shared);

  /// The largest of any rank; infinite if there are no patterns.
  double operations = HUGE_VAL, entries = HUGE_VAL;

  /// Whether some clique has one of this rank's nodes.
  bool has(int owned_node) const { return own->positions[owned_node] >= 0; }

  /// Frees the factors, so that the matrix is zero.
  void clear(Symmetry of_next = Symmetry::symmetric);
  /// A matrix, column by column, on some nodes of one of this rank's cliques, or on one node that
  /// it has.
  void add(const std::vector<Node> &nodes, const std::vector<double> &matrix);
  void factorize();

  /// From the load at this rank's nodes; it adds the solution there.
  void add_solution(const double *load, double *field);

  const Node first; ///< of this rank's nodes

private:
  int index_of(Node node) const;
  /// Calls `visit` with the interface's rows of each kept panel of each rank, and with its entries
  /// if they are wanted.
  template <typename Visit> void for_each_kept_panel(bool with_entries, Visit visit);

  Communicator comm;
  int owned;
  Symmetry symmetry = Symmetry::symmetric;
  std::vector<Node> foreign;                ///< sorted; here they follow the owned nodes
  std::vector<int> on_interface;            ///< of each kept position
  std::vector<std::pair<int, int>> members; ///< the owned nodes that it has, with their positions
  std::optional<Elimination> own, whole;
  std::optional<Cholesky> own_factor, whole_factor;
  std::vector<double> values, shared;
};

} // namespace zzheat
