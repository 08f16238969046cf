#pragma once

#include <zzheat/space/data_sampler.h>
#include <zzheat/space/modes.h>
#include <zzheat/space/space.h>

#include <memory>

namespace zzheat {

class InnerFaces;

/// Selects mass · M + stiffness · A, where A includes convection.
struct Factors {
  double mass, stiffness;

  Factors operator-() const { return {-mass, -stiffness}; }
};

/// The integrals over each cell of 1, of the capacity, and of ∇ξ·k∇ξ for each reference coordinate.
struct Metrics {
  PerCell volume, mass;
  std::array<PerCell, 3> stiffness;
  PerCell
      conductivity; ///< not an integral: the mean along the reference direction that has the least

  /// Of the latent capacity, and of the source's fall with u. Newton's method sets them.
  PerCell latent, sink;

  /// c h²/k in the direction in which heat takes longest to cross the cell.
  double diffusion_time(int cell, int dim) const;
};

/// The mass and stiffness matrices, applied by sum factorization and never stored.
class Operator {
public:
  Operator(const Space &space, const Problem &problem, double time);

  /// Does nothing unless a coefficient depends on time.
  void set_time(double time);
  double time() const { return current_time; }
  /// Takes the coefficients at this temperature, and the slope of the boundaries' outflow for the
  /// transfer coefficient. Until then they are those of the usual temperature.
  void linearize(double time, const Vector &field);
  const Vector &state() const { return temperature; }
  double state_time() const { return temperature_time; }
  /// Counts the changes of the coefficients.
  int version() const { return changes; }

  /// load += (mass · M + stiffness · A) field.
  void add(Factors factors, const Vector &field, Vector &load) const;
  Vector apply(Factors factors, const Vector &field) const;
  /// The cells' own matrices times their nodal values.
  void apply_to_cells(const Batch &batch, Factors factors, const Pack *in, Pack *out) const;

  /// The transfer coefficient on a batch of faces.
  struct Convection {
    const Batch *batch;
    std::vector<Pack> values, weighted; ///< at the Gauss points; linearized, times the weights
    Pack remainder;                     ///< the mean square of what the values miss
  };
  const Convection *convection_on(const Batch &batch) const;
  /// Adds the row sums of the convection matrix.
  void add_lumped_convection(double factor, Vector &sums) const;

  const Space &space;
  Metrics metrics;
  std::shared_ptr<InnerFaces> faces; ///< with discontinuous elements

private:
  /// Constant coefficients on Cartesian cells need one number a term, others one a Gauss point.
  struct Layout {
    bool is_simple;
    std::size_t offset;
  };

  void compute_cells(bool only_varying);
  void compute_convection();
  void add_convection(double factor, const Vector &field, Vector &sums) const;
  template <int dim, int n>
  void cell_kernel(const Batch &batch, Factors factors, const Pack *in, Pack *out) const;

  const Problem &problem;
  double current_time;
  Vector temperature;
  double temperature_time = 0;
  int changes = 0;
  bool varies_in_time = false;
  Modes modes; ///< in which the matrices of simple cells are diagonal
  Matrix to_gauss, from_gauss, slopes, slopes_transposed;
  TensorProduct to_face_points, from_face_points;
  std::vector<Layout> layouts;
  std::vector<Pack> coefficients;
  std::vector<Convection> convection;
};

} // namespace zzheat
