#pragma once

#include <zzheat/solve/time_step.h>

namespace zzheat {

enum class Jump { temperature, conductivity };

/// A jump in the data that refinement reduces slowly or not at all.
struct JumpError {
  Jump kind;
  PerCell error;    ///< squared, per time
  double worst = 0; ///< on this rank, and where
  Point place{};

  void add(const Batch &batch, Pack values, const PackPoint &where);
};

/// Recovery is blind to data that the mesh has not seen. These are the squared errors per time
/// that the source, the coefficients and the given temperatures may cause unseen.
struct RoughData {
  /// `energy` is the solution's, cell by cell.
  RoughData(const Discretization &d, const Step &step, const PerCell &energy,
            const Negligible &negligible);

  PerCell error; ///< the jumps' included
  std::array<JumpError, 2> jumps;

private:
  void check_conductivity(const Discretization &d, const Step &step, const PerCell &energy);
  void check_capacity(const Discretization &d, const Step &step);
  void check_temperatures(const Discretization &d, const Step &step, double negligible);
};

/// A function that may do something within the step which samples in time would miss, if any.
const Function *hidden_in_time(const Discretization &d, const Span &span,
                               const Negligible &negligible);

/// At a bottleneck most of the error lies too near the vertex for any polynomial to show it. This
/// adds the energy that r^α has within the first nodes, as a part of the field's energy in the
/// cell.
void add_bottleneck_errors(const Space &space, const PerCell &energy, PerCell &errors);

} // namespace zzheat
