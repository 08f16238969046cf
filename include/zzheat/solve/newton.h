#pragma once

#include <zzheat/solve/nonlinear_terms.h>
#include <zzheat/solve/solver.h>

namespace zzheat {

/// Newton's method with a line search, for weight · enthalpy(U) + A(U) U = load + sources(U).
class Newton {
public:
  Newton(Operator &op, const Problem &problem, const Mesh &mesh, const std::vector<Index> &fixed);

  struct Equation {
    double time, weight;
    const Vector &load;             ///< with the old levels' enthalpy, which need not be assembled
    const Vector *before = nullptr; ///< the last level
  };
  /// Improves the field, and leaves its residual, whose free rows sum to zero. Returns the number
  /// of linear iterations. Throws NoConvergence.
  int solve(const Equation &equation, Vector &field, Vector &residual, const Stop &stop);
  /// Where the last solve has failed in a steady case, because the mesh is too coarse for the way
  /// that the conductivity changes with u: solves with the conductivity of a nearby field, and
  /// returns each cell's squared error from that. Throws NoConvergence.
  PerCell solve_lagged(const Equation &equation, Vector &field, Vector &residual, const Stop &stop);

  /// Shifts a steady case's field until as much heat leaves as enters, if that can be found.
  void find_level(const Equation &equation, Vector &field);

  struct Outcome {
    double error; ///< squared, of the first residual
    int iterations;
    bool has_converged;
  };
  /// Solves with the derivative at the last residual's field, by generalized conjugate residuals in
  /// the preconditioner's product. It adds to `x`.
  Outcome solve_linear(Factors factors, NonlinearTerms::Derivative derivative, Vector &x,
                       Vector residual, const Stop &stop) {
    return solve_linear(preconditioner, factors, derivative, x, std::move(residual), stop);
  }
  /// Roughly, how that field would change if this load acted for so long; for ever, if that is
  /// infinite.
  Vector lasting_response(Vector load, double duration);

  NonlinearTerms terms;
  Preconditioner preconditioner, lasting_preconditioner;

private:
  Outcome solve_linear(Preconditioner &inverse, Factors factors,
                       NonlinearTerms::Derivative derivative, Vector &x, Vector residual,
                       const Stop &stop);
  /// False if a coefficient is undefined or has the wrong sign there.
  bool evaluate(const Equation &equation, const Vector &field, Vector &residual);
  int iterate(const Equation &equation, Vector &field, Vector &residual, const Stop &stop);
  int iterate_over_jumps(const Equation &equation, Vector &field, Vector &residual,
                         const Stop &stop);
  double search_line(const Equation &equation, const Vector &direction, Vector &field,
                     Vector &residual);
  double balance(const Equation &equation, const Vector &ones, Vector &field, Vector &residual);
  [[noreturn]] void give_up() const;

  const Space &space;
  const Problem &problem;
  std::vector<Vector> parts; ///< as from part_fields, and then the whole body

  std::string fault; ///< of the last field that could not be evaluated
};

} // namespace zzheat
