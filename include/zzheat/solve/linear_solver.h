#pragma once

#include <zzheat/discrete/cell_store.h>
#include <zzheat/solve/conservation.h>
#include <zzheat/solve/recycled_space.h>

namespace zzheat {

/// The iteration ends as soon as one of these holds. Errors are in the system's energy norm.
struct Stop {
  double squared_error = 0;
  double reduction = 1e-12; ///< of the error
  double settled = 0;       ///< the last iteration's part of all the energy gained
};

/// Krylov methods for a linearization with some factors, where the fixed nodes keep their values.
class LinearSolver {
public:
  LinearSolver(const Discretization &d, std::vector<Index> fixed_nodes);

  /// Conjugate gradients, for a linearization without slopes. It updates the field and its
  /// residual, whose free rows then sum to zero. Returns the number of iterations.
  int solve_symmetric(Factors factors, Field &x, Linearized &state, const Stop &stop);
  /// The same from zero, with the operator's rough matrix. It leaves the sum of the residual as it
  /// comes, and keeps no vector.
  int solve_roughly(Factors factors, Field &x, Linearized &state, const Stop &stop);
  /// Adds the best multiple of `direction`, less its values at the fixed nodes.
  void improve_along(Field direction, Factors factors, Field &x, Linearized &state) const;

  struct Correction {
    Field field;
    double error; ///< squared, of the residual that it corrects
    int iterations;
    bool has_converged;
  };
  /// Generalized conjugate residuals in the preconditioner's product, for any linearization.
  Correction correction(Factors factors, Linearization::Kind kind, Linearized state,
                        const Stop &stop);

  /// A resumed run builds the preconditioner again as it was last built, and so gets the same bits.
  void serialize(CellStore &store, const std::string &name, Equation &equation);

  const std::vector<Index> fixed;
  std::unique_ptr<Preconditioner> preconditioner;
  Conservation conservation;
  std::shared_ptr<RecycledSpace> recycled; ///< only where the matrices never change

private:
  int recycle(const Operator &op, Factors factors, Field &x, Load &residual, const Stop &stop);
  using Product = void (Operator::*)(Factors, const Field &, Load &) const;
  /// `removed` is the squared error that the solve has removed so far.
  int iterate(const Operator &op, Factors factors, Field &x, Load &residual, const Stop &stop,
              double removed = 0, Product add = &Operator::add);

  const Space &space;
  Field search, preconditioned; ///< these keep their memory from solve to solve
  Load image;
};

} // namespace zzheat
