#pragma once

#include <zzheat/base/pack.h>
#include <zzheat/discrete/elimination.h>

namespace zzheat {

enum class Symmetry { symmetric, general };

/// A sparse factorization L Lᵀ, panel by panel in vector registers. CHOLMOD's own is only as fast
/// as the BLAS, which by default is the reference one. Rows and columns are positions in the order.
/// A general matrix whose symmetric part is definite needs no pivots either, and becomes L Uᵀ.
class Cholesky {
public:
  /// The matrix starts as zero.
  explicit Cholesky(const Elimination &pattern, Symmetry symmetry = Symmetry::symmetric);

  /// Adds a matrix, column by column, on some nodes of one clique.
  void add(const std::vector<int> &positions, const std::vector<double> &matrix);
  double &at(int row, int column);

  /// Leaves the Schur complement in the kept columns.
  void factorize();

  /// Between these two, the kept values must be solved for with the Schur complement.
  void forward(std::vector<double> &values) const;
  void backward(std::vector<double> &values) const;

private:
  using Panel = Elimination::Panel;

  /// A panel has its rows in blocks of `lanes`, each with one pack for each column.
  /// Side 0 is L, and the last side is U.
  Pack *packs_of(std::size_t panel, int side) {
    return &packs[side * starts.back() + starts[panel]];
  }
  void factorize_panel(std::size_t number, const std::vector<double> &diagonal);
  void update_later_panels(std::size_t number, int side, std::vector<int> &offsets);

  const Elimination &pattern;
  int sides;
  std::vector<std::size_t> starts;
  std::vector<Pack> packs;
  std::vector<double> inverse_pivots;
};

} // namespace zzheat
