#pragma once

#include <zzheat/discrete/coefficients.h>
#include <zzheat/solve/linear_solver.h>

namespace zzheat {

/// Everything that is built once for each mesh.
struct System {
  System(Discretization::Ptr discretization, double time, Fidelity fidelity = Fidelity::usual)
      : System(*discretization, discretization->make_operator(time), fidelity) {
    owner = std::move(discretization);
  }
  /// On a discretization that another system owns.
  System(const Discretization &d, double time) : System(d, d.make_operator(time)) {}
  /// `usual` is the operator at the usual temperature.
  System(const Discretization &d, const Operator::Ptr &usual, Fidelity fidelity = Fidelity::usual)
      : d(d), equation(d, usual, fidelity), solver(d, d.fixed_nodes()), op(usual) {
    if (!equation.is_linear() && !d.problem.steady)
      long_solver.emplace(d, d.fixed_nodes());
  }

  /// Lets the solves of a linear problem with constant coefficients learn from each other.
  void recycle() {
    if (equation.is_linear() && !d.problem.steady && !Variation(d.problem).in_time)
      solver.recycled = std::make_shared<RecycledSpace>();
  }

  Discretization::Ptr owner;
  const Discretization &d;
  Equation equation;
  LinearSolver solver;
  std::optional<LinearSolver> long_solver; ///< for responses over many steps
  Operator::Ptr op;       ///< of the latest step on this mesh; its coefficients weigh the norms
  double time = op->time; ///< of that step
};

} // namespace zzheat
