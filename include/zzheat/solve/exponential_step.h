#pragma once

#include <zzheat/equation/relaxation.h>
#include <zzheat/solve/time_step.h>

namespace zzheat {

struct Relaxed {
  Relaxation relaxation;
  int solves, iterations;
};

/// Finds the modes by Galerkin's method in a rational Krylov space. `wanted` has all but its modes.
/// It may have the directions of a poorer solution, whose origin lies `offset` from this one's.
/// Those are corrected only until the correction is roughly known.
Relaxed relax(System &system, Relaxation wanted, const Negligible &negligible, Field offset = {});

/// The same after a jump of the data, on the mesh of an earlier relaxation. The problem is linear,
/// so a jump like an earlier one takes no solve. Nothing if the directions have become too many.
std::optional<Relaxed> relax_further(System &system, const Relaxation &earlier, Relaxation wanted,
                                     const Negligible &negligible);

/// What drives a relaxation.
Load residual_at_start(System &system, const Relaxation &relaxation, const Negligible &negligible);

/// The part of a relaxation from the level `past` on, which takes no solve.
Step exponential_step(System &system, std::shared_ptr<const Relaxation> relaxation,
                      const Level &past, const Span &span, const Negligible &negligible);
/// The mean of that step. The flows are linear, so its flows are the step's mean ones.
Step mean_of(System &system, const Step &step, const Negligible &negligible);

} // namespace zzheat
