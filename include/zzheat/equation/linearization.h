#pragma once

#include <zzheat/equation/data.h>
#include <zzheat/equation/term.h>

namespace zzheat {

/// The derivative J of  weight · H(U) + A(U) U − inflows(U)  at one time and temperature: the
/// operator, and the terms' slopes. Nobody changes it, so the solver, the preconditioner and the
/// indicators can share it.
struct Linearization : Approximation {
  using Ptr = std::shared_ptr<const Linearization>;
  /// Of the operator alone.
  Linearization(const Discretization &d, const Operator::Ptr &op)
      : Approximation{op, op->time}, d(d) {}

  /// The definite derivative leaves out the conductivity's slope, and inflows that grow with u.
  enum class Kind { exact, definite };
  /// `factors.mass` takes the place of the weight.
  Load apply(Factors factors, Kind kind, const Field &direction) const;
  /// The same for a field that is 1 in most of the body, without the rounding of its conduction.
  Load apply_to_ones(Factors factors, const Field &ones) const;
  /// The mass matrix times an error, without latent heat and peaks of the capacity that are
  /// narrower than a cell: their slopes hold only for tiny errors.
  Load sensible_heat_of(const Field &error) const;
  /// For a dual problem: the operator and the transposes of the parts, without the slopes.
  Ptr adjoint() const;
  /// Adds the terms' inflows to the data's totals and fluxes.
  void add_inflows(Data &data) const;

  const Discretization &d;
  std::vector<Slopes> slopes;         ///< by the batch's id; empty for the operator alone
  std::vector<LinearPart::Ptr> parts; ///< the transport is among them
  double sources = 0;                 ///< the terms' inflow into this rank's cells
  double evenness = 1; ///< the least sensible capacity at a point over its cell's mean capacity
  double rounding = 0; ///< the temperature that the last bits of the enthalpies are worth

private:
  Load slopes_times(Factors factors, Kind kind, const Field &direction) const;
};

} // namespace zzheat
