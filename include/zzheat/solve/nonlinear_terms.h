#pragma once

#include <zzheat/solve/load.h>
#include <zzheat/space/sampler.h>

namespace zzheat {

/// What the dependence on u adds to the loads and to the operator's derivative.
class NonlinearTerms {
public:
  NonlinearTerms(Operator &op, const Problem &problem);

  /// Adds a multiple of a field's enthalpy to sums that are not yet assembled.
  void add_enthalpy(double factor, const Vector &field, double time, Vector &sums);
  /// Its integral over the body.
  double heat(const Vector &field, double time);

  /// Linearizes the operator, and returns load + sources + inflow − A U − weight · enthalpy.
  Vector residual(const Vector &field, double time, double weight, Vector load);
  /// Adds to a load's totals and face data what the last residual has found.
  void complete(Load &load) const;

  /// The derivative of that residual's negative. The definite one leaves out the conductivity's
  /// slope, and sources and inflows that grow with u.
  enum class Derivative { exact, definite };
  Vector apply(Factors factors, Derivative derivative, const Vector &direction);

private:
  /// At the Gauss points, times their weights. Those that vanish are empty.
  struct Slopes {
    std::vector<Pack> latent, sink;
    std::vector<PackPoint> drift; ///< k'∇U, against the gradient of each reference coordinate
  };
  void enthalpy_at(const Material &material, const Coordinates &points, double time,
                   Pack *values) const;
  void linearize_cells(const Batch &batch, const Vector &field, double weight, Vector &sums);
  void linearize_faces(const Batch &batch, const Vector &field, Vector &sums);

  Operator &op;
  const Space &space;
  const Problem &problem;
  Sampler on_cells, on_faces;
  TensorProduct from_points, from_face_points;
  std::vector<TensorProduct> from_slopes;
  std::vector<Slopes> slopes;               ///< of each batch, of cells or of faces
  std::vector<std::vector<Pack>> exchanges; ///< of each batch of faces
  double sources = 0;
};

} // namespace zzheat
