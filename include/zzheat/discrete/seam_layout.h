#pragma once

#include <zzheat/base/exchange.h>
#include <zzheat/discrete/sampler.h>
#include <zzheat/discrete/space.h>

namespace zzheat {

/// Gives the boundary's batches their `bare` parts.
void mark_bare_parts(const Assembly &assembly, Cells &cells);

/// The faces of one mesh that contacts join to those of other parts, and how they overlap. On each
/// face, a polynomial is given by its coefficients in an orthonormal basis, whose first is 1.
struct SeamLayout {
  /// Collective. The sampler is that of the faces' Gauss points.
  SeamLayout(const Space &space, const Assembly &assembly, Sampler &sampler);

  void basis_at(FacePoint point, double *values) const;
  /// Collective. Fills in the other ranks' faces, which have `width` numbers each as ours do.
  void share(std::vector<double> &values, std::size_t width) const;

  struct Face {
    Patch patch;
    int origin, rank, index; ///< on the coarse boundary; among its rank's faces
    int batch, lane;         ///< on that rank's boundary
  };
  struct Pair {
    std::array<int, 2> faces;
    int contact;
    std::vector<SharedPoint> points; ///< from the first; their areas are of the revolution, if any
  };

  const Space &space;
  int size;                ///< of the basis
  std::vector<Face> faces; ///< this rank's, and then those of others that lie against them
  int own_faces = 0;
  std::vector<Pair> pairs;
  std::vector<FacePoint> gauss_points;
  std::vector<double> at_gauss_points; ///< the basis, point by point
  std::vector<double> traces;          ///< by rows, from a face's nodes to the coefficients
  /// For each own face, what is added to the first coefficient of its temperature, per unit of
  /// each. It makes the rule of the shards give the true mean, which a linear temperature needs to
  /// pass.
  std::vector<double> shifts;

private:
  void tabulate(Sampler &sampler);
  void fetch_faces(const Assembly &assembly);
  void find_pairs(const Assembly &assembly);
  void find_shifts(Sampler &sampler);

  bool has_triangles;
  std::vector<double> scales;
  Mail<int> sent, received; ///< the faces, in an order that both ranks know
};

} // namespace zzheat
