#pragma once

#include <zzheat/forest/tensor_sampler.h>
#include <zzheat/forest/tensor_space.h>

namespace zzheat {

struct TensorRecovered : Recovered {
  /// For each reference direction, the Legendre polynomial's factor in G U − ∇U.
  std::array<PerCell, 3> corrections;
};

/// Zienkiewicz-Zhu recovery on patches of two cells of one material. Across each face it fits the
/// polynomial of one degree more to the jumps of the first two normal derivatives; the first sees
/// the error at odd degree, the second at even degree.
class PatchRecovery {
public:
  PatchRecovery(const TensorSpace &space, const Problem &problem);

  TensorRecovered operator()(const Operator &op, const Field &field,
                             const std::vector<FaceEvidence> &boundary);

private:
  void take_traces(const Batch &batch, const Pack *nodal);
  void take_mapped_traces(const Batch &batch, const Pack *nodal);
  void store(const Batch &batch, int face, Pack thickness, const Pack *first, const Pack *second,
             const int *positions);
  void cut_at_jumps(const Batch &batch, double time);
  void compare(const FaceLink &link, std::vector<FaceEvidence> &evidence) const;
  void resample(const FaceLink &link, const double *coarse, double *fine) const;
  Pack last_term(const Batch &batch, const Field &field, int d) const;

  const TensorSpace &space;
  const Problem &problem;
  int face_nodes, block;
  TensorSampler at_nodes;
  std::vector<TensorProduct> to_ends, to_last_term;
  std::vector<std::vector<int>> nodes_of_face, ends_of_face;
  std::vector<Matrix> parts; ///< by 3·from + to of a link
  std::vector<double> face_weights;
  /// For each slot: the cell's thickness (0 where no patch may cross), then at the face's nodes the
  /// outward derivative and the second derivative.
  std::vector<double> traces;
};

} // namespace zzheat
