#include <zzheat/base/text.h>
#include <zzheat/formula/parser.h>
#include <zzheat/input/consistency.h>

#include <algorithm>
#include <cmath>
#include <regex>

namespace zzheat {
namespace {

struct ProblemChecks : Checker {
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
};

} // namespace

void check_problem(const Checker &checker) {
  const ProblemChecks check{checker};
  check.known_solution();
  check.geometry();
  check.conductivities();
  check.boundaries();
  check.nonlinear();
  check.contacts();
  check.quantities();
  check.velocities();
  check.enclosures();
  check.steady_start();
  check.switches();
  check.feedback();
}

} // namespace zzheat
