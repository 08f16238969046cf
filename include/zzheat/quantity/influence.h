#pragma once

#include <zzheat/discrete/cell_store.h>
#include <zzheat/estimate/attempt.h>
#include <zzheat/quantity/functional.h>
#include <zzheat/quantity/hold_times.h>

namespace zzheat {

/// The sizes of a field's error in each cell, not squared; or the weights that go with them.
struct ErrorSizes {
  PerCell energy = {}, mass = {}; ///< in the energy norm, and in L² weighted by the capacity
  PerCell pointwise = {};
  PerCell rough = {}; ///< in the energy norm, of what is no Galerkin error, and so meets the dual
                      ///< solution itself
  PerCell skin = {};  ///< of the surface's temperature; see skin_errors
};

ErrorSizes sizes_of(const CellErrors &errors, const SpaceIndicators &indicators,
                    const Discretization &d);
/// Each cell's sizes times its weights.
PerCell weighted(const ErrorSizes &sizes, const ErrorSizes &weights);

/// How errors reach a quantity. With Z the solution of (M/horizon + A) Z = its derivative, a
/// residual r that lasts changes it by r(Z). The mesh's residual vanishes on the elements, so only
/// the error of Z counts there, which the recovery finds.
struct Influence {
  /// That which the dual was found for, with the lifting.
  const Load &solved_for() const { return other_load.empty() ? load : other_load; }

  Load load;           ///< as in Sensitivity
  Load other_load;     ///< empty if the dual was found for the same
  Field lifting, dual; ///< the last is Z less the lifting
  ErrorSizes weights;
  PerCell headroom; ///< as in Sensitivity
};

/// The dual solutions on one mesh. Each is kept for as long as it fits.
class Influences {
public:
  /// Quantities that share a dual solution. Only probes do, when there are many.
  struct Bundle {
    std::size_t first, end;
  };

  /// The duals are solved to `accuracy`, since far from a point their error is a tiny part of them.
  Influences(const std::vector<Quantity> &quantities, const double &accuracy);

  void leave_mesh();
  /// Makes room, where no dual will be needed soon.
  void drop_solvers();
  /// `errors` is how far off the field may be in each cell.
  const Influence &of(std::size_t bundle, Reach reach, HoldTimes::Target target, System &system,
                      const Functionals &functionals, const Field &field, const PerCell &errors);
  void serialize(CellStore &store, const Space &space);

  std::vector<Bundle> bundles;

private:
  struct Entry : Influence {
    bool is_lagged = false;
    std::weak_ptr<const Operator> checked; ///< the last that it was found to fit
    double horizon = 0, energy = 0;        ///< of the dual solution, when it was found
  };

  std::vector<Entry> entries; ///< for each bundle and reach
  const std::vector<Quantity> &quantities;
  const double &accuracy;
  std::array<std::optional<LinearSolver>, 3> solvers;
};

} // namespace zzheat
