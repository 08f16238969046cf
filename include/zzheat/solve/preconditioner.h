#pragma once

#include <zzheat/solve/given_temperatures.h>
#include <zzheat/solve/multigrid.h>

namespace zzheat {

class AuxiliarySpace;
class CellStore;

/// Two-level additive Schwarz. Each cell solves a separable model of its own rows by fast
/// diagonalization. Where heat crosses a cell within a step, multigrid on degree 1 is added.
class Preconditioner {
public:
  Preconditioner(const Operator &op, const Problem &problem, const Mesh &mesh,
                 const std::vector<Index> &fixed);

  /// Rebuilds what the factors, or coefficients that change, have made stale.
  void prepare(Factors factors);
  void rebuild(Factors factors);
  /// It borrows the ghost entries of `load`.
  void apply(Vector &load, Vector &field);

  /// A resumed run builds it again as it was last built. `move` takes the operator to that time and
  /// temperature.
  void carry(CellStore &store, const std::string &name,
             const std::function<void(double, const Vector &)> &move);

private:
  struct Coarse {
    Coarse(const Problem &problem, const Mesh &mesh, double time)
        : space(mesh, 1), op(space, problem, time), given(space, problem) {}
    Space space;
    Operator op;
    GivenTemperatures given;
  };

  double drift(Factors factors) const;
  void update_coarse_operator();
  void compute_weights();
  void mark_ownership();
  template <int dim, int n> void apply_on_cells(const Vector &load, Vector &field);

  const Operator &op;
  const Space &space;
  const Problem &problem;
  const Mesh &mesh;
  const std::vector<Index> &fixed;

  Factors built_for{0, 0};
  double built_time = 0;
  Vector built_state;
  int built_at = 0;                       ///< the operator's version
  std::vector<std::array<Pack, 4>> terms; ///< of each batch: the mass, and each stiffness
  // For each node of each batch. Single precision saves memory traffic, and a weight is negative
  // where another cell passes the node to and from the coarse space.
  using Weights = float __attribute__((vector_size(lanes * sizeof(float))));
  std::vector<Weights> weights;
  std::shared_ptr<AuxiliarySpace> auxiliary; ///< does all the work for discontinuous elements
  std::optional<Coarse> coarse;
  std::optional<Multigrid> multigrid;
  Vector coarse_load, coarse_field;
};

} // namespace zzheat
