#include <zzheat/input/consistency.h>
#include <zzheat/input/gmsh_files.h>

#include <cmath>

namespace zzheat {
namespace {

struct MethodChecks : Checker {
  void anisotropic() const {
    const bool is_chosen = c.space.strategy == StrategyKind::anisotropic;
    refuse(!is_chosen && !c.space.stretching, {"Space/Stretching"},
           "needs 'Strategy = anisotropic'");
    if (!is_chosen)
      return;
    const auto only = [this](bool holds, const char *key, const std::string &what) {
      refuse(!holds, {key, "Space/Strategy"}, "the 'anisotropic' strategy " + what);
    };
    only(gmsh_version().has_value(), "Space/Strategy",
         "needs Gmsh's library, and this zzheat was built without it");
    only(c.dim == 2, "Space/Strategy", "needs Dimension 2");
    only(!c.is_nonlinear(), "Space/Strategy",
         "solves no nonlinear problem: no data that depend on u, radiation, latent heat or "
         "Velocity");
    only(c.geometry.periodic_origin.empty(), "Geometry/Periodic", "has no periodic boundaries");
    only(!c.time.starts_steady, "Time/Start from steady state", "needs an Initial temperature");
    only(!c.has_quantities(), "Space/Strategy",
         "gives no error bars, so it takes no Quantity and no Probe tolerance");
    only(!c.output.has_history_fields(), "Space/Strategy",
         "keeps no Peak temperature and no Cooling range");
    for (const auto &contact : c.contacts)
      only(!contact.is_given(), "Space/Strategy", "has continuous elements, and so no Contact");
    only(c.space.element == Element::continuous, "Space/Element", "has continuous elements");
    only(c.space.degree.value_or(1) == 1, "Space/Degree", "has elements of degree 1");
    only(!c.space.cells, "Space/Cells", "makes its own triangles");
    only(c.accuracy.norm == NormKind::energy, "Accuracy/Norm", "controls only the energy norm");
    only(c.space.transfer == Transfer::projection, "Space/Transfer", "always projects");
    only(c.time.scheme == Scheme::backward_euler || !is_set("Time/Scheme"), "Time/Scheme",
         "is of first order in time");
    only(!c.time.highest_order, "Time/Highest order", "is of first order in time");
    only(!c.space.initial_refinement, "Space/Initial refinement", "makes its own first mesh");
    only(!c.space.maximum_level, "Space/Maximum level", "has no levels; use Maximum unknowns");
    only(c.accuracy.estimator == EstimatorKind::patch_recovery, "Accuracy/Estimator",
         "has its own estimator");
    only(c.accuracy.time_indicator == TimeIndicatorKind::residual, "Accuracy/Time indicator",
         "has its own estimator");
    const std::string unmarked = "marks no cells; it remeshes to a metric";
    only(c.space.marking == Marking::maximum, "Space/Marking", unmarked);
    only(c.space.marking_threshold == 0.7, "Space/Marking threshold", unmarked);
    only(!c.space.coarsening_threshold, "Space/Coarsening threshold", unmarked);
    for (const char *key :
         {"Accuracy/Space share", "Accuracy/Coarsening share", "Accuracy/Initial share"})
      only(!is_set(key), key, "divides the tolerance as 'automatic' does");
  }

  void time() const {
    const auto &t = c.time;
    if (t.steady)
      return;
    const double clock = std::max(std::abs(t.start), std::abs(t.end));
    refuse(t.duration() <= 1e-10 * clock, {"Time/End", "Time/Start"}, "End must come after Start");
    const bool fixed = t.control == StepControlKind::fixed;
    refuse(fixed && !t.initial_step, {"Time/Step control"}, "'fixed' needs an Initial step");
    const double lowest = t.minimum_step.value_or(0), highest = t.maximum_step.value_or(HUGE_VAL);
    refuse(lowest > highest, {"Time/Minimum step"}, "exceeds the Maximum step");
    refuse(t.initial_step && (*t.initial_step < lowest || *t.initial_step > highest),
           {"Time/Initial step"}, "must lie between the Minimum step and the Maximum step");
    const std::string too_short = "is so short that the run would take over a billion steps";
    refuse(highest < 1e-9 * t.duration(), {"Time/Maximum step"}, too_short);
    refuse(fixed && *t.initial_step < 1e-9 * t.duration(), {"Time/Initial step"}, too_short);
    refuse(
        t.highest_order > 2 && (t.control != StepControlKind::automatic ||
                                c.accuracy.time_indicator != TimeIndicatorKind::residual ||
                                t.scheme != Scheme::second_order),
        {"Time/Highest order"},
        "needs the 'second order' scheme, 'automatic' step control and the 'residual' indicator");
    refuse(c.output.interval && *c.output.interval < 1e-6 * t.duration(), {"Output/Interval"},
           "asks for over a million fields");
  }

  void norm() const {
    if (c.accuracy.norm == NormKind::energy && !c.steers_by_quantities())
      return;
    const std::string why =
        std::string("steers by the energy norm, and cannot serve ") +
        (c.steers_by_quantities() ? "the tolerance of a probe or a Quantity" : "another Norm") +
        "; use ";
    refuse(c.space.strategy != StrategyKind::automatic && c.space.strategy != StrategyKind::fixed,
           {"Space/Strategy"}, why + "'automatic'");
    if (c.time.steady)
      return;
    refuse(c.time.control != StepControlKind::automatic && c.time.control != StepControlKind::fixed,
           {"Time/Step control"}, why + "'automatic'");
    refuse(c.accuracy.time_indicator != TimeIndicatorKind::residual, {"Accuracy/Time indicator"},
           why + "'residual'");
    refuse(c.space.transfer == Transfer::interpolation, {"Space/Transfer"},
           "'interpolation' is only estimated in the energy Norm; use 'projection'");
  }

  void space() const {
    const auto &s = c.space;
    refuse(s.initial_refinement && s.maximum_level && *s.initial_refinement > *s.maximum_level,
           {"Space/Initial refinement"}, "exceeds the Maximum level");
    const auto no_simplices = [&](bool condition, const std::string &why) {
      refuse(condition && s.cells == CellShape::simplex, {"Space/Cells"}, "'simplices' " + why);
    };
    const Shape shape = c.geometry.shape;
    no_simplices(c.dim == 1, "needs Dimension 2 or 3");
    no_simplices(shape != Shape::file && shape != Shape::box && shape != Shape::l_shape,
                 "needs a box, the L or a mesh file");
    no_simplices(s.element == Element::discontinuous,
                 "have no discontinuous elements; use 'tensor'");
  }

  void strategy() const {
    refuse(c.space.element == Element::discontinuous &&
               c.accuracy.estimator == EstimatorKind::averaging,
           {"Accuracy/Estimator"}, "'averaging' needs the shared nodes of continuous elements");
    const auto &s = c.space;
    const auto is = [&s](auto... kinds) { return ((s.strategy == kinds) || ...); };
    const bool marks = !is(StrategyKind::automatic, StrategyKind::fixed);
    const std::string needs = "needs a Strategy other than 'automatic' and 'fixed'";
    refuse(!marks && s.marking != Marking::maximum, {"Space/Marking"}, needs);
    for (const char *key : {"Space/Coarsening threshold", "Accuracy/Space share",
                            "Accuracy/Coarsening share", "Accuracy/Initial share"})
      refuse(!marks && is_set(key), {key}, needs);
    refuse(s.coarsening_threshold &&
               (is(StrategyKind::coarsen_then_refine, StrategyKind::implicit_b) ||
                s.marking == Marking::global),
           {"Space/Coarsening threshold"},
           "does not apply to 'coarsen then refine', 'implicit B' or 'global' marking");
    refuse(s.coarsening_threshold >= s.marking_threshold, {"Space/Coarsening threshold"},
           "must be below the Marking threshold");
    refuse(c.time.steady && is(StrategyKind::explicit_strategy, StrategyKind::semi_implicit),
           {"Space/Strategy"},
           "'explicit' and 'semi-implicit' adapt once a step, and a steady case has no steps; use "
           "'implicit A'");
    refuse(is(StrategyKind::implicit_b) && s.transfer == Transfer::interpolation,
           {"Space/Transfer"},
           "'implicit B' reads the last step from its own mesh, which is a projection");
  }

  void step_control() const {
    const auto &t = c.time;
    const bool is_published =
        t.control != StepControlKind::automatic && t.control != StepControlKind::fixed;
    for (const char *key : {"Time/Shrink factor", "Time/Growth factor", "Time/Shrink threshold",
                            "Time/Growth threshold", "Accuracy/Time share"})
      refuse(!is_published && is_set(key), {key},
             "needs 'explicit', 'implicit' or 'predictive' Step control");
    refuse(t.shrink_factor && t.control == StepControlKind::predictive, {"Time/Shrink factor"},
           "'predictive' control finds its own factor");
    refuse(t.shrink_factor > 0.99, {"Time/Shrink factor"}, "must be at most 0.99");
    refuse(t.growth_factor && (*t.growth_factor <= 1 || *t.growth_factor > 10),
           {"Time/Growth factor"}, "must exceed 1, and be at most 10");
    refuse(t.growth_threshold >= t.shrink_threshold.value_or(1), {"Time/Growth threshold"},
           "must be below the Shrink threshold");
  }

  void shares() const {
    const auto &a = c.accuracy;
    const double sum = a.space_share.value_or(0.01) +
                       a.time_share.value_or(c.time.steady ? 0 : 0.01) +
                       a.coarsening_share.value_or(0) + a.initial_share.value_or(0);
    refuse(sum > 1 + 1e-12,
           {"Accuracy/Space share", "Accuracy/Time share", "Accuracy/Coarsening share",
            "Accuracy/Initial share"},
           "the shares must add up to at most 1, and leave some for both the mesh and the steps");
  }
};

} // namespace

void check_method(const Checker &checker) {
  const MethodChecks check{checker};
  check.anisotropic();
  check.time();
  check.norm();
  check.space();
  check.strategy();
  check.step_control();
  check.shares();
}

} // namespace zzheat
