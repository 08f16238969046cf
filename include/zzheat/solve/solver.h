#pragma once

#include <zzheat/solve/preconditioner.h>

namespace zzheat {

/// The iteration ends as soon as one of these holds. Errors are in the system's energy norm.
struct Stop {
  double squared_error = 0;
  double reduction = 1e-12; ///< of the error
  double settled = 0;       ///< the last iteration's part of all the energy gained
};

/// For each part of the body that contacts set apart, the field that is 1 at its free nodes. A weak
/// contact passes too little heat for a loose solve to notice, so each part is balanced by itself.
std::vector<Vector> part_fields(const Space &space, const Problem &problem,
                                const std::vector<Index> &fixed);

/// Conjugate gradients for (mass · M + stiffness · A) x = b, with x given at the fixed nodes.
/// Each method takes a field and its residual, and updates both. The residual's rows at the fixed
/// nodes are kept: they are the heat that flows out there.
class Solver {
public:
  Solver(const Operator &op, const Problem &problem, const Mesh &mesh, std::vector<Index> fixed);

  /// The residual's free rows sum to zero afterwards, so that a loose solve leaks no heat.
  /// Returns the number of iterations.
  int solve(Factors factors, Vector &x, Vector &residual, const Stop &stop);
  /// Adds the best multiple of `direction`, less its values at the fixed nodes.
  void improve_along(Vector direction, Factors factors, Vector &x, Vector &residual) const;

  Vector without_fixed(Vector field) const;

  /// `same` is the solver's own operator, which this may take to another time.
  void carry(CellStore &store, const std::string &name, Operator &same) {
    preconditioner.carry(store, name,
                         [&same](double time, const Vector &) { same.set_time(time); });
  }

private:
  int iterate(Factors factors, Vector &x, Vector &residual, const Stop &stop);
  void balance(Factors factors, Vector &x, Vector &residual);

  const Operator &op;
  const Space &space;
  std::vector<Index> fixed;
  std::vector<Vector> parts;
  Preconditioner preconditioner;
  Vector search, image; ///< the image is by turns that of the residual and of the search direction

  /// The field that is 1 at the free nodes, and its images, for one version of the operator.
  struct Constant {
    int version;
    Vector field, mass, stiffness;
    std::array<double, 2> energies;
  };
  std::optional<Constant> constant;
};

} // namespace zzheat
