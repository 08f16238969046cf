#pragma once

#include <zzheat/solve/enthalpy_sampler.h>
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
  /// v·Jv for the exact derivative J, and a field v that is 1 in most of a part of the body.
  double slope_of_balance(double weight, const Vector &ones);
  /// The mass matrix times an error, without latent heat and peaks of the capacity that are
  /// narrower than a cell: their slopes hold only for tiny errors.
  Vector sensible_heat_of(const Vector &error);
  /// The least sensible capacity at a point over its cell's mean capacity, in the last residual's
  /// worst cell.
  double evenness() const;
  /// The temperature that the last bits of that residual's enthalpies are worth.
  double rounding() const;

  /// An iterate that jumps a narrow melting range sees no slope on either side. So, until
  /// `forget_iterates`, the latent heat's slope is that of the chord to the heat that is expected
  /// at each point: that of a field, or what the present slopes predict after a change.
  void expect_melting(const Vector &field);
  void predict_melting(const Vector &change);
  void forget_iterates();

  /// Until `forget_iterates`, the conductivity is taken at this field.
  void lag_conductivity(const Vector &field) { lagged = field; }
  /// The squared energy error that this causes in each cell.
  PerCell lag_error(const Vector &field);
  /// Until `forget_iterates`, materials that do not melt are cut where this field has its fronts.
  void hold_cuts(const Vector &field) { held = field; }

private:
  /// At the Gauss points, times their weights. Those that vanish are empty.
  struct Slopes {
    std::vector<Pack> latent, sink, peak;
    std::vector<Pack> melted, expected; ///< latent heats, without the weights
    std::vector<PackPoint> drift;   ///< k'∇U, against the gradient of each reference coordinate
    std::vector<CutLine> cut_lines; ///< with what their slopes add to those of their points
  };
  Vector slopes_times(Factors factors, Derivative derivative, const Vector &direction);
  void linearize_cells(const Batch &batch, const Vector &field, double weight, Vector &sums);
  void linearize_cut_lines(const Batch &batch, const Coordinates &points);
  void find_peaks(const Batch &batch, const Coordinates &points);
  void linearize_melting(const Batch &batch, const Pack *temperatures);
  void linearize_faces(const Batch &batch, const Vector &field, Vector &sums);

  Operator &op;
  const Space &space;
  const Problem &problem;
  Sampler on_cells, on_faces;
  EnthalpySampler enthalpies;
  TensorProduct from_points, from_face_points;
  std::vector<TensorProduct> from_slopes;
  std::vector<Slopes> slopes;               ///< of each batch, of cells or of faces
  std::vector<std::vector<Pack>> exchanges; ///< of each batch of faces
  Vector lagged, held;
  double sources = 0, least_evenness = 1, largest_rounding = 0;
};

} // namespace zzheat
