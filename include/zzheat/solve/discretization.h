#pragma once

#include <zzheat/solve/load.h>
#include <zzheat/solve/newton.h>
#include <zzheat/solve/solver.h>

namespace zzheat {

/// Everything that is built once for each mesh.
struct Discretization {
  Discretization(const Problem &problem, const Mesh &mesh, int degree, double time)
      : problem(problem), mesh(mesh), space(mesh, degree, problem.element),
        op(space, problem, time), given(space, problem), loads(op, problem),
        solver(op, problem, mesh, given.nodes) {
    if (problem.is_nonlinear)
      newton.emplace(op, problem, mesh, given.nodes);
  }
  Discretization(const Discretization &) = delete;
  Discretization &operator=(const Discretization &) = delete;

  /// What the solvers and the operator keep from earlier steps.
  void carry(CellStore &store);

  const Problem &problem;
  const Mesh &mesh;
  Space space;
  Operator op;
  GivenTemperatures given;
  LoadAssembler loads;
  Solver solver;
  std::optional<Newton> newton;
};

} // namespace zzheat
