#pragma once

#include <zzheat/simplex/simplex_operator.h>

namespace zzheat {

/// The jumps of a field's normal flux, and of its divergence, across the inner faces.
class FaceJumps {
public:
  FaceJumps(const SimplexOperator &op, const Field &field);

  /// The cells' shares of the jumps at their faces opposite a vertex, as squared energies: each is
  /// that of an error whose slope across the face is the Legendre polynomial of the element's
  /// degree.
  struct Evidence {
    Pack of_flux, of_divergence;
    Pack is_inner;
    Pack coverage; ///< less than 1 at a sliver
  };
  Evidence at(const Batch &batch, int opposite) const;

private:
  /// A block starts with sums over the two cells of a face. The jumps at its nodes follow.
  enum Entry { conductivities, volumes, materials, header };
  /// Those sums, and the mean squares of the two jumps. All are zero on a boundary or a contact.
  using Face = std::array<double, header + 2>;

  void add_traces(const Batch &batch, const Field &field);
  /// Gives the face a block if it has none. `sign` is that of its next cell's terms, where the two
  /// are subtracted.
  double *block_of(Index face, double &sign);
  void take_mean_squares();

  const SimplexOperator &op;
  const SimplexSpace &space;
  const Topology &topology;
  const DenseMap &on_face; ///< its mass matrix
  const int block;
  PerCell sizes; ///< without the factor of a revolution
  std::vector<Face> faces;
  /// A face has a block only from its first cell to its second, so few are in use at a time.
  std::vector<double> blocks;
  std::vector<int> block_numbers, unused;
  std::vector<Index> complete;
};

} // namespace zzheat
