#pragma once

#include <zzheat/forest/tensor_space.h>

namespace zzheat {

/// The faces between cells. The symmetric interior penalty method adds over them
///   ∫ σ [u][v] − {k ∂u/∂n}[v] − {k ∂v/∂n}[u],
/// with averages that are weighted by the other side's k/h, so that contrasts do no harm. At a
/// contact the conductance takes σ's place, and the averages are left out.
class InnerFaces {
public:
  enum class Scope { all, contacts };
  /// An empty temperature stands for the usual one.
  InnerFaces(const TensorSpace &space, const Problem &problem, Scope scope, double time,
             const Field &temperature);

  /// Adds a multiple of the face terms to sums that are not yet assembled.
  void add(double factor, const Field &field, Load &sums) const;
  /// The same for the row sums of each cell's own σ u v.
  void add_lumped_penalty(double factor, Load &sums) const;

  Operator::Jumps jumps(const Field &field) const;
  std::map<Index, Operator::Mismatch> contact_mismatches(const Field &field) const;

private:
  using OnFace = std::array<double, power(max_degree + 1, 2)>;

  /// A link at the Gauss points of its fine face. Side 0 is the fine one, and side 1 the coarse.
  struct Coupling {
    FaceLink link;
    bool is_contact;
    std::size_t first; ///< in `points`
  };
  struct CouplingPoint {
    double area, penalty;
    std::array<double, 2> stiffness; ///< k/h across the face
  };
  /// The values and the outward fluxes of both sides.
  struct Sides {
    std::array<OnFace, 2> value, flux;
  };

  /// From a cell's nodes to one of its faces and back: the value, then each reference derivative.
  struct Trace {
    std::vector<TensorProduct> to, from;
  };

  void choose_faces(Scope scope);
  std::vector<double> measure_faces(double time, const Field &temperature);
  void couple(const FaceLink &link, const std::vector<double> &geometry, double time);
  std::vector<double> take_traces(const Field &field) const;
  Sides sides_of(const FaceLink &link, const std::vector<double> &traces) const;
  void add_to_slots(const FaceLink &link, const Sides &sides, std::vector<double> &loads) const;
  void test(const std::vector<double> &loads, Load &sums) const;
  OnFace resampled(const FaceLink &link, const double *values, bool transposes) const;
  std::size_t place(const Batch &batch, int lane, int face) const {
    return places[std::size_t(batch.cells[lane]) * 2 * space.dim + face];
  }

  const TensorSpace &space;
  const Problem &problem;
  int size; ///< the points of a face
  std::vector<Trace> traces_of_face;
  std::vector<Matrix> parts; ///< by 3·from + to of a link
  /// Of each slot in the arrays of traces. Those out of scope share the last.
  std::vector<Index> places;
  Index place_count = 0;
  Halo halo;                                                        ///< of the places
  std::vector<std::pair<const Batch *, std::vector<int>>> in_scope; ///< with their faces
  std::vector<Pack> conormals; ///< n·k∇ξ, by those batches and faces, direction and point
  std::vector<Coupling> couplings;
  std::vector<CouplingPoint> points;
};

} // namespace zzheat
