#include <zzheat/base/errors.h>
#include <zzheat/base/text.h>
#include <zzheat/formula/parser.h>
#include <zzheat/input/consistency.h>
#include <zzheat/input/gmsh_files.h>

#include <algorithm>
#include <cmath>
#include <regex>

namespace zzheat {
namespace {

class Checker {
public:
  Checker(const Case &settings, const Origins &origins) : c(settings), origins(origins) {}

  void known_solution() const {
    if (!c.manufactured)
      return;
    refuse(c.exact.has_value(), {"Exact solution"}, "cannot stand beside a Manufactured solution");
    const std::string derived = "is derived from the Manufactured solution; to state it yourself, "
                                "give an Exact solution instead";
    refuse(!c.initial.formula.is(0), {"Initial temperature"}, derived);
    for (const auto &material : c.materials)
      for (const auto &heat : {material.source, material.power})
        if (heat && !heat->formula.is(0) && !heat->formula.depends_on_u())
          throw InputError(heat->origin + ": " + derived);
  }

  void geometry() const {
    const auto &g = c.geometry;
    refuse(g.shape == Shape::file && g.file.empty(), {"Geometry/Shape"}, "'file' needs a File");
    refuse(g.shape != Shape::file && !g.file.empty(), {"Geometry/File"}, "needs 'Shape = file'");
    for (const char *key : {"Geometry/Upper corner", "Geometry/Lower corner"})
      refuse(g.shape != Shape::box && is_set(key), {key}, "only a box has corners");
    const bool is_round =
        g.shape == Shape::ball || g.shape == Shape::shell || g.shape == Shape::cylinder;
    const auto only_if = [this](bool applies, const char *key, const std::string &why) {
      refuse(!applies && is_set(key), {key}, why);
    };
    only_if(!is_round && g.shape != Shape::file, "Geometry/Subdivisions",
            "does not apply to a mesh file or a round shape; use Space/Initial refinement");
    only_if(is_round, "Geometry/Radius", "needs a ball, shell or cylinder");
    only_if(is_round && g.shape != Shape::ball, "Geometry/Inner radius",
            "needs a shell or cylinder");
    only_if(g.shape == Shape::cylinder, "Geometry/Length", "needs a cylinder");
    only_if(g.shape == Shape::file || g.scale.value_or(1) == 1, "Geometry/Scale",
            "needs 'Shape = file'");
    refuse(g.shape == Shape::shell && g.inner_radius == 0, {"Geometry/Shape"},
           "'shell' needs an Inner radius");
    refuse(g.inner_radius >= g.radius, {"Geometry/Inner radius"}, "must be below the Radius");
    refuse(g.shape == Shape::cylinder && c.dim != 3, {"Geometry/Shape"},
           "'cylinder' needs Dimension 3; in 2D, use an Axisymmetric box");
    refuse(is_round && c.dim == 1, {"Geometry/Shape"}, "a round shape needs Dimension 2 or 3");
    refuse(g.shape == Shape::l_shape && c.dim == 1, {"Geometry/Shape"},
           "the L needs Dimension 2 or 3");
    refuse(g.axisymmetric && c.dim == 3, {"Geometry/Axisymmetric"}, "needs Dimension 1 or 2");
    only_if(g.is_cad(), "Geometry/Mesh size",
            "needs a STEP file; zzheat refines any other mesh from its own cells");
    for (int d = 0; d < c.dim; ++d)
      refuse(g.upper[d] <= g.lower[d], {"Geometry/Upper corner", "Geometry/Lower corner"},
             "the upper corner must exceed the lower one in every direction");
  }

  void conductivities() const {
    const MaterialSection &general = c.materials[0];
    const auto is_cylindrical = [&](const MaterialSection &m) {
      return (m.axes ? m.axes : general.axes) == Axes::cylindrical;
    };
    for (const MaterialSection &m : c.materials) {
      const std::string section = trimmed("Material " + m.where.name) + "/",
                        axes = section + "Axes", origin = section + "Axis origin",
                        direction = section + "Axis direction";
      const bool is_used = &m == &general
                               ? std::any_of(c.materials.begin(), c.materials.end(), is_cylindrical)
                               : is_cylindrical(m);
      const bool has_axis = m.axis_origin || m.axis_direction;
      refuse(has_axis && !is_used, {origin.c_str(), direction.c_str()},
             "needs 'Axes = cylindrical'");
      refuse(has_axis && c.geometry.axisymmetric, {origin.c_str(), direction.c_str()},
             "the axis of an Axisymmetric case is the line x = 0");
      refuse(m.axes == Axes::cylindrical && c.dim == 1 && !c.geometry.axisymmetric, {axes.c_str()},
             "'cylindrical' needs Dimension 2 or 3, or an Axisymmetric case");
      refuse(
          c.dim == 2 && m.axis_direction &&
              std::hypot((*m.axis_direction)[0], (*m.axis_direction)[1]) > 0,
          {direction.c_str()},
          "in 2D the axis stands across the plane; for one within it, use Geometry/Axisymmetric");
      const std::vector<Datum> &given =
          m.conductivity.empty() ? general.conductivity : m.conductivity;
      const int count = int(given.size());
      if (is_cylindrical(m) && count != 1 && count != 3 &&
          (count != 2 || c.dim != 2 || c.geometry.axisymmetric))
        throw InputError(given[0].origin +
                         ": with cylindrical Axes it needs 'radial; circumferential; axial', not " +
                         std::to_string(count) + " entries");
      if (!is_cylindrical(m) && count != 1 && count != c.dim && count != c.dim * c.dim)
        throw InputError(given[0].origin + ": needs 1, " + std::to_string(c.dim) + " or " +
                         std::to_string(c.dim * c.dim) + " entries, not " + std::to_string(count));
    }
  }

  void boundaries() const {
    for (const auto &b : c.boundaries) {
      if (b.temperature &&
          (b.flux || b.power || b.transfer_coefficient || b.ambient || b.emissivity))
        throw InputError(
            b.temperature->origin +
            ": a given temperature cannot be combined with a flux, convection or radiation");
      if (const auto &exchange = b.emissivity ? b.emissivity : b.transfer_coefficient;
          exchange && !b.ambient && (b.enclosure.empty() || b.transfer_coefficient))
        throw InputError(exchange->origin + ": needs an Ambient temperature");
      if (!b.enclosure.empty() && !b.emissivity)
        throw InputError(b.enclosure_origin + ": needs an Emissivity");
      if (b.ambient && !b.transfer_coefficient && !b.emissivity)
        throw InputError(b.ambient->origin + ": needs a Transfer coefficient or an Emissivity");
    }
  }

  void nonlinear() const {
    const MaterialSection &general = c.materials[0];
    for (const auto &m : c.materials) {
      if (m.latent_heat > 0 && !m.melting_range && !general.melting_range)
        throw InputError(m.where.origin + ": Latent heat needs a Melting range");
      if (m.melting_range && !m.latent_heat && !general.latent_heat &&
          (&m != &general || c.materials.size() == 1))
        throw InputError(m.where.origin + ": a Melting range needs a Latent heat");
    }
    refuse(c.is_nonlinear() && !c.time.steady &&
               c.accuracy.time_indicator != TimeIndicatorKind::residual,
           {"Accuracy/Time indicator"},
           "'dual norm' and 'energy norm' are for linear problems without a Velocity or feedback; "
           "use 'residual'");
  }

  void contacts() const {
    for (const auto &contact : c.contacts) {
      const std::string &origin = contact.where.origin;
      if (contact.where.name.empty() && !contact.is_given() && !contact.gap)
        continue;
      if (split(contact.where.name, ',').size() != 2)
        throw InputError(
            origin +
            ": a Contact lies between two materials, as in 'subsection Contact steel, copper'");
      if (!contact.is_given())
        throw InputError(origin + ": a Contact needs a Conductance");
    }
  }

  void velocities() const {
    if (!c.has_velocity())
      return;
    refuse(c.space.element == Element::discontinuous, {"Space/Element"},
           "a Velocity needs continuous elements");
    refuse(c.accuracy.estimator == EstimatorKind::residual, {"Accuracy/Estimator"},
           "'residual' does not know the Velocity; use 'patch recovery'");
  }

  void enclosures() const {
    for (const BoundarySection &b : c.boundaries) {
      if (b.enclosure.empty())
        continue;
      if (c.dim == 1)
        throw InputError(b.enclosure_origin +
                         ": needs Dimension 2 or 3, where faces can see each other");
      if (!c.geometry.periodic_origin.empty())
        throw InputError(b.enclosure_origin +
                         ": rays do not pass periodic boundaries; model the whole body");
      if (c.manufactured)
        throw InputError(b.enclosure_origin + ": cannot stand beside a Manufactured solution");
    }
  }

  void steady_start() const {
    const char *key = "Time/Start from steady state";
    refuse(c.time.starts_steady && c.time.steady, {key}, "a steady case has no start");
    refuse(c.time.starts_steady && c.manufactured, {key},
           "a Manufactured solution has its own start");
  }

  void switches() const {
    for (const auto &[key, origin] : origins)
      if (key.rfind("Switch/", 0) == 0 && c.values.at(key) != "off")
        throw InputError(origin + ": a Switch needs a name, as in 'subsection Switch heater'");
    std::vector<std::string> inputs;
    inputs.reserve(c.quantities.size());
    for (const QuantitySection &q : c.quantities)
      inputs.push_back(q.where.name);
    const auto is_quantity = [&](const std::string &name) {
      return std::count(inputs.begin(), inputs.end(), name) > 0;
    };
    const std::vector<const Datum *> data = c.drivers();
    for (const SwitchSection &s : c.switches) {
      const std::string &name = s.where.name, &origin = s.where.origin;
      if (!is_name(name) || standard_names(3).count(name) > 0 || is_quantity(name))
        throw InputError(s.where.origin + ": '" + s.where.name +
                         "' cannot name a Switch. Use letters, digits and '_', and no name that "
                         "formulas or quantities already have");
      if (s.input.empty() || !s.on_at || !s.off_at)
        throw InputError(origin + ": a Switch needs an Input, 'On at' and 'Off at'");
      if (!is_quantity(s.input))
        throw InputError(s.input_origin + ": there is no 'subsection Quantity " + s.input + "'" +
                         (inputs.empty() ? "" : suggestion(s.input, inputs)));
      if (*s.on_at == *s.off_at)
        throw InputError(origin +
                         ": 'On at' and 'Off at' must differ, or it would switch without end");
      if (c.time.steady)
        throw InputError(origin + ": a Switch has no steady state; run the case in time, or put '" +
                         s.input + "' into the formula");
      if (std::none_of(data.begin(), data.end(), [&](const Datum *datum) {
            return uses_signal(datum->formula, c.signals.at(name).get());
          }))
        throw InputError(origin + ": no formula uses the Switch '" + s.where.name +
                         "'; write, say, 'Power = 100*" + s.where.name +
                         "', and give no definition that name");
    }
  }

  void feedback() const {
    std::vector<std::optional<Datum>> others{c.initial, c.exact, c.manufactured};
    for (const MaterialSection &m : c.materials)
      others.push_back(m.capacity);
    for (const std::optional<Datum> &datum : others)
      if (datum && uses_signal(datum->formula))
        throw InputError(datum->origin + ": cannot use a Quantity or a Switch");
    for (const QuantitySection &q : c.quantities)
      if (const auto signal = c.signals.find(q.where.name); signal != c.signals.end())
        for (const Datum *datum : c.drivers())
          datum->formula.rewritten([&](const Formula &part) -> std::optional<Formula> {
            if (const Op op = part.op();
                op >= Op::floor && op <= Op::equal && uses_signal(part, signal->second.get()))
              throw InputError(datum->origin + ": jumps with the Quantity '" + q.where.name +
                               "', which may leave no solution. Use a Switch with that Input, or a "
                               "ramp with min and max");
            return {};
          });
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

  void quantity(const QuantitySection &q) const {
    const std::string &name = q.where.name, section = "Quantity " + name + "/";
    if (!is_name(name) || standard_names(3).count(name) > 0 || name == "time" ||
        std::regex_match(name, std::regex(R"(probe_\d+(_error)?)")) ||
        std::any_of(c.quantities.begin(), c.quantities.end(),
                    [&](const auto &other) { return other.where.name + "_error" == name; }))
      throw InputError(q.where.origin + ": '" + name +
                       "' cannot name a Quantity. Use letters, "
                       "digits and '_', and no name that formulas or quantities.csv already have");
    const auto only_if = [&](bool applies, const char *key, const std::string &why) {
      refuse(!applies && is_set(section + key), {(section + key).c_str()}, why);
    };
    const bool is_point = q.kind == QuantityKind::temperature,
               is_volume = q.kind == QuantityKind::volume_above;
    only_if(is_point, "Point", "needs 'Kind = temperature'");
    only_if(!is_point, "Over", "needs a Kind other than 'temperature', such as 'mean'");
    only_if(is_volume, "Level", "needs 'Kind = volume above'");
    only_if(
        !q.is_temperature(), "Relative tolerance",
        "would depend on the zero of the temperature scale; give an Absolute tolerance in degrees");
    only_if(q.kind != QuantityKind::heat || !c.time.steady, "Kind",
            "'heat' is an integral over time, which a steady case has not; use 'heat flow'");
    if ((is_point && !q.point) || (is_volume && !q.level))
      throw InputError(q.where.origin +
                       (is_point ? ": a 'temperature' needs a Point; or set another Kind"
                                 : ": a 'volume above' needs a Level"));
  }

  void quantities() const {
    for (const auto &[key, origin] : origins)
      if (key.rfind("Quantity/", 0) == 0 && c.values.at(key) != "temperature")
        throw InputError(origin +
                         ": a Quantity needs a name, as in 'subsection Quantity junction'");
    for (const QuantitySection &q : c.quantities)
      quantity(q);
    refuse(c.accuracy.probe_tolerance > 0 && c.output.probes.empty(), {"Accuracy/Probe tolerance"},
           "needs Output/Probes");
    refuse(c.accuracy.hold == Hold::all_times && !c.has_quantities(), {"Accuracy/Hold at"},
           "needs a Probe tolerance or a Quantity; the tolerance of a Norm has its own times");
    const char *history =
        c.output.peak_temperature ? "Output/Peak temperature" : "Output/Cooling range";
    refuse(c.output.has_history_fields() && c.time.steady, {history},
           "a steady case has no history");
    refuse(c.output.has_history_fields() && c.space.strategy == StrategyKind::implicit_b, {history},
           "'implicit B' starts each step on a coarse mesh, which cannot hold this field");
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

private:
  bool is_set(const std::string &key) const { return origins.count(key) > 0; }

  /// Blames the first of `keys` that the user has set.
  void refuse(bool condition, const std::vector<const char *> &keys, const std::string &why) const {
    if (!condition)
      return;
    for (const char *key : keys)
      if (is_set(key))
        throw InputError(origins.at(key) + ": " + why);
    throw InputError(c.path + ": " + keys[0] + ": " + why);
  }

  const Case &c;
  const Origins &origins;
};

} // namespace

void check_consistency(const Case &settings, const Origins &origins) {
  const Checker check(settings, origins);
  check.known_solution();
  check.geometry();
  check.conductivities();
  check.boundaries();
  check.anisotropic();
  check.nonlinear();
  check.contacts();
  check.quantities();
  check.velocities();
  check.enclosures();
  check.steady_start();
  check.switches();
  check.feedback();
  check.time();
  check.norm();
  check.space();
  check.strategy();
  check.step_control();
  check.shares();
}

} // namespace zzheat
