#pragma once

#include <cstddef>
#include <vector>

namespace zzheat {

/// The pattern of a symmetric matrix, as sets of nodes that are all coupled to each other.
using Cliques = std::vector<std::vector<int>>;

/// The order in which Cholesky's factorization takes the nodes, and the pattern of its factor.
struct Elimination {
  static constexpr int widest = 64;

  /// The nodes that are kept come last, and are not eliminated. Others that are in no clique are
  /// left out.
  Elimination(const Cliques &cliques, const std::vector<bool> &is_kept);

  /// Consecutive columns with the same rows, of which they are the first themselves.
  struct Panel {
    int first, width, height;
    std::size_t first_row; ///< in `rows`
  };

  const int *rows_of(const Panel &panel) const { return &rows[panel.first_row]; }

  std::vector<int> positions; ///< of each node in the order, or −1
  std::vector<Panel> panels;
  std::vector<int> rows, panel_of_column;
  int size = 0, eliminated = 0; ///< columns
  double operations = 0, entries = 0;
};

} // namespace zzheat
