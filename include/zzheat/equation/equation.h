#pragma once

#include <zzheat/equation/linearization.h>
#include <zzheat/equation/reconstruction.h>

namespace zzheat {

/// One implicit equation for U:  weight · (H(U) − H(past)) + A(U) U − inflows(U) = load.
struct Stage {
  double time;
  double weight;   ///< zero in a steady case
  Load load;       ///< it need not be assembled
  Field past = {}; ///< empty where H is not linear: the load then holds weight · H(past)
};

struct Linearized {
  Linearization::Ptr jacobian;
  Load residual; ///< the right side less the left; at the fixed nodes, the heat that flows out
};

/// The heat equation on one discretization: the fused operator, and the terms that it does not
/// hold.
class Equation {
public:
  Equation(const Discretization &d, double time) : Equation(d, d.make_operator(time)) {}
  /// `usual` is the operator at the usual temperature.
  Equation(const Discretization &d, const Operator::Ptr &usual,
           Fidelity fidelity = Fidelity::usual);

  bool is_linear() const { return terms.empty(); }
  /// A datum or coefficient that is undefined at this field is a deferred failure.
  Linearized linearize(const Stage &stage, const Field &field, const NewtonHints &hints = {});
  /// The operator alone, at the usual temperature.
  Linearization::Ptr fused_part(double time);

  /// The sum of the terms' inflows at any site, and its derivative by u. False if both are zero.
  bool inflow(const Site &site, Pack *values, Pack *slopes) const;
  /// Of all terms. It is collective.
  std::vector<Term::Defect> defects(const Field &field, double time) const;
  /// A step's sources less what it stores and conducts, without any term of the boundary: at the
  /// boundary's nodes, the heat that flows out. It is not yet assembled.
  Load interior_residual(const Operator &op, const Reconstruction &solution, const Span &span,
                         const Negligible &negligible) const;
  /// The enthalpy_moments of a level, which are kept for as long as its field lives.
  std::shared_ptr<const Load> enthalpy_of(const Level &level, double time) const;

  const Discretization &d;

private:
  /// Adds those on cells or on faces to the residual, and their slopes to the linearization.
  void add_terms(Place place, const Field &field, const Term::Iterate &iterate,
                 Linearization &jacobian, Load &residual) const;
  void add_inflow(const Site &site, Linearization &jacobian, Pack *residual) const;

  Terms terms;
  Linearization::Ptr fused; ///< the last one, from which the next takes what has not changed
  struct KnownEnthalpy {
    std::weak_ptr<const Field> field;
    std::shared_ptr<const Load> moments;
  };
  mutable std::vector<KnownEnthalpy> enthalpies;
};

/// The enthalpy of some levels, with the capacity of one time. P is the polynomial through it.
class StoredHeat {
public:
  StoredHeat(const Equation &equation, const Reconstruction &levels, double time);

  /// The stage whose H(past) is Σ share · H(level). The shares sum to 1.
  Stage stage(double time, double weight, const std::vector<double> &shares, Load load) const;
  /// The moments of H(U + error) − P at a time, not yet assembled.
  Load of_error(const Operator &op, const Field &error, double when) const;

private:
  const Discretization &d;
  const Reconstruction &levels;
  double time;
  std::vector<std::shared_ptr<const Load>> enthalpies; ///< empty where H is linear
};

} // namespace zzheat
