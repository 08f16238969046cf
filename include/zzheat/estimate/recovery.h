#pragma once

#include <zzheat/solve/operator.h>

namespace zzheat {

/// What one face says about the error of its cell in the direction across it. To leading order
/// that error's slope is a multiple of the Legendre polynomial of the element's degree.
struct FaceEvidence {
  double coverage = 0;     ///< the part of the face that has evidence; the rest are sums over it
  double slope = 0;        ///< the error's outward derivative at the face
  double squared_norm = 0; ///< of the error's gradient over the cell, weighted by the conductivity
};

struct Recovered {
  PerCell gradient; ///< ε², the squared energy norm of G U − ∇U
  PerCell stored;   ///< half the squared L² error that goes with it, weighted by the capacity
  /// For each reference direction, the Legendre polynomial's factor in G U − ∇U.
  std::array<PerCell, 3> corrections;
  /// The stiffness of the directions in which the error lies: ε² over the mean square of the
  /// error's reference gradient.
  PerCell stiffness;
};

/// Zienkiewicz-Zhu recovery on patches of two cells of one material. Across each face it fits the
/// polynomial of one degree more to the jumps of the first two normal derivatives; the first sees
/// the error at odd degree, the second at even degree.
class PatchRecovery {
public:
  PatchRecovery(const Operator &op, const Problem &problem);

  /// `boundary` holds the evidence of the boundary faces by slot, or is empty.
  Recovered operator()(const Vector &field, const std::vector<FaceEvidence> &boundary = {});

private:
  void take_traces(const Batch &batch, const Pack *nodal);
  void take_mapped_traces(const Batch &batch, const Pack *nodal);
  void store(const Batch &batch, int face, Pack thickness, const Pack *first, const Pack *second,
             const int *positions);
  void cut_at_jumps(const Batch &batch);
  void compare(const FaceLink &link, std::vector<FaceEvidence> &evidence) const;
  void resample(const FaceLink &link, const double *coarse, double *fine) const;
  Pack last_term(const Batch &batch, const Vector &field, int d) const;

  const Operator &op;
  const Space &space;
  const Problem &problem;
  int face_nodes, block;
  Sampler at_nodes;
  std::vector<TensorProduct> to_ends, to_last_term;
  std::vector<std::vector<int>> nodes_of_face, ends_of_face;
  std::vector<Matrix> parts; ///< by 3·from + to of a link
  std::vector<double> face_weights;
  /// For each slot: the cell's thickness (0 where no patch may cross), then at the face's nodes the
  /// outward derivative and the second derivative.
  std::vector<double> traces;
};

/// Recovery by averaging the gradient at each node over the cells of one material.
PerCell averaging_indicator(const Operator &op, const Problem &problem, const Vector &field);

} // namespace zzheat
