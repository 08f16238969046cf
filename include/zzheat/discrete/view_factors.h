#pragma once

#include <zzheat/discrete/discretization.h>
#include <zzheat/discrete/fidelity.h>
#include <zzheat/discrete/ray_tracer.h>

namespace zzheat {

/// How the faces of the enclosures see each other, for a radiosity J that is a polynomial on each.
///
/// Each ray between x and y stands for a bundle of lines, and carries J(x) − J(y) from one end to
/// the other. So the exchange is reciprocal, keeps the heat and vanishes at one temperature,
/// however few the rays are. Each rank traces and keeps its share of them.
class ViewFactors {
public:
  /// The coefficients or the moments of all faces, face by face, on every rank.
  using Numbers = std::vector<double>;
  static constexpr int most_terms = 6;
  using Terms = std::array<double, most_terms>;

  /// Collective. They are kept in the problem until the boundary changes. Throws InputError for an
  /// enclosure that is open and has no ambient.
  static std::shared_ptr<const ViewFactors> of(const Discretization &d, Fidelity fidelity);

  /// Whether they are still those that this boundary would get.
  bool is_current(const Discretization &d, Fidelity fidelity) const;
  /// Asks for enough rays to lower the noise by a factor. False if there can be no more.
  bool sharpen(const Problem &problem, double excess) const;

  /// The place of a face among the numbers.
  int index_of(const Batch &batch, int lane) const;
  Terms basis_at(FacePoint point) const;
  /// Collective. The moments of what leaves each face, less what it gets from the others.
  Numbers loss(const Numbers &radiosity) const;

  int count = 0, terms = 1; ///< of the faces, and of each one's polynomial
  Numbers openings;         ///< each face's matrix for what it sees of the ambient

private:
  struct Tally;
  ViewFactors(const Discretization &d, Fidelity fidelity);

  /// For the last of the rows.
  void count_ray(const RayTracer::Ray &ray, const Facets &facets, Tally &tally);
  void trace_from(int face, const Facets &facets, const RayTracer &tracer, Tally &tally);
  void check(const Problem &problem, const Facets &facets, const Tally &tally);
  void balance(const Facets &facets, const Tally &tally);

  Communicator comm;
  int dim, degree = 0, rays = 0; ///< the last of each face
  bool revolves;
  std::vector<std::uint64_t> all_keys, keys; ///< of the whole boundary, and of these faces
  Numbers own;                               ///< each face's matrix with itself
  /// The matrices between each of this rank's faces and those that its rays have met.
  struct Row {
    int face;
    std::vector<int> others;
    std::vector<float> entries;
  };
  std::vector<Row> rows;
};

} // namespace zzheat
