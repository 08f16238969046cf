#include <zzheat/base/text.h>
#include <zzheat/input/keys.h>
#include <zzheat/input/tables.h>

#include <cmath>
#include <stdexcept>

namespace zzheat {
namespace {

using V = const Value &;

/// The choices stand in the order of the enumeration; the first is the default.
template <typename Enum>
Key choice(const std::string &name, Enum &target, const std::vector<std::string> &choices,
           const std::string &help) {
  const auto read = [&target, choices](V v) {
    target = static_cast<Enum>(std::find(choices.begin(), choices.end(), v.text) - choices.begin());
  };
  return {name, choices[0], help, read, choices};
}

Key flag(const std::string &name, bool &target, bool fallback, const std::string &help) {
  return {name,
          fallback ? "true" : "false",
          help,
          [&target](V v) { target = v.text == "true"; },
          {"true", "false"}};
}

template <typename Target>
Key formula(const std::string &name, Target &target, const std::string &fallback,
            const std::string &help) {
  return {name, fallback, help, [&target](V v) { target = v.datum(); }};
}

Key response(const std::string &name, std::optional<Datum> &target, const std::string &fallback,
             const std::string &help) {
  return {name, fallback, help + " It may use u.", [&target](V v) { target = v.response(); }};
}

template <typename Target>
Key positive(const std::string &name, Target &target, const std::string &help) {
  return {name, "", help, [&target](V v) { target = v.positive(); }};
}

Key fraction(const std::string &name, std::optional<double> &target, const std::string &help) {
  return {name, "", help, [&target](V v) {
            if ((target = v.positive()) > 1)
              throw std::invalid_argument("must not exceed 1");
          }};
}

Key region(Selection &where, const std::string &what) {
  return {"Region", "",
          "In a named section: a formula that is true at the centres of the coarse " + what +
              " that belong to it. The last match wins.",
          [&where](V v) {
            if (where.name.empty())
              throw std::invalid_argument("only a section with a name can have a region");
            where.region = v.datum();
            if (where.region->formula.varies_in_time())
              throw std::invalid_argument("a region cannot depend on t");
          }};
}

void read_melting_range(V v, MaterialSection &material) {
  const auto parts = v.parts(',');
  if (parts.size() != 2 || !(parts[0].number() < parts[1].number()))
    throw std::invalid_argument("needs the solidus and then a higher liquidus, as in '659.5, "
                                "660.5'; a decimal number takes a point");
  material.melting_range = {parts[0].number(), parts[1].number()};
}

void read_cooling_range(V v, OutputSettings &output) {
  const auto parts = v.parts(',');
  if (parts.size() != 2 || !(parts[0].number() > parts[1].number()))
    throw std::invalid_argument("needs a temperature and then a lower one, as in '800, 500'; a "
                                "decimal number takes a point");
  output.cooling_range = {parts[0].number(), parts[1].number()};
}

void read_conductivity(V v, std::vector<Datum> &entries) {
  for (const auto &part : v.parts(';'))
    entries.push_back(part.response());
}

void read_power(V v, std::optional<Datum> &power) {
  if ((power = v.datum())->formula.varies_in_space())
    throw std::invalid_argument("is a total, and can only depend on t; a Source or a Heat flux may "
                                "vary in space");
}

void read_periodic(V v, GeometrySettings &geometry) {
  geometry.periodic_origin = v.origin;
  if ((geometry.is_periodic_as_file = lower_case(v.text) == "from file"))
    return;
  for (const std::string &pair : split(v.text, ';')) {
    const std::vector<std::string> names = split(pair, ',');
    if (names.size() != 2 || names[0].empty() || names[1].empty())
      throw std::invalid_argument(
          "needs pairs of boundaries, as in 'left, right; front, back', or 'from file'");
    geometry.periodic.push_back({names[0], names[1]});
  }
}

void read_velocity(V v, std::vector<Datum> &velocity) {
  for (const auto &part : v.parts(';'))
    velocity.push_back(part.datum());
  if (int(velocity.size()) != v.dim)
    throw std::invalid_argument("needs " + std::to_string(v.dim) +
                                " components, separated by ';', since Dimension is " +
                                std::to_string(v.dim));
}

/// A definition with the name of a quantity hides it from the formulas.
void read_definitions(V v, const Case &settings, Names &names) {
  for (const auto &definition : split(v.text, ',')) {
    const auto old = names.find(trimmed(definition.substr(0, definition.find('='))));
    if (old != names.end() && old->second.op() == Op::signal &&
        settings.signals.count(old->first) > 0)
      names.erase(old);
    define(definition, names);
  }
}

/// In 2D it may have a third component too.
Point point_in_space(V v) {
  return v.dim == 2 && v.parts(',').size() == 3 ? Value{v.text, v.origin, v.names, 3}.point()
                                                : v.point();
}

} // namespace

std::vector<Key> top_level_keys(Case &settings, Names &names) {
  return {
      {"Dimension", "2", "1, 2 or 3.",
       [&](V v) {
         settings.dim = v.integer(1, 3);
         names = standard_names(settings.dim);
         for (const auto &[name, signal] : settings.signals)
           names.try_emplace(name, formula_of(signal, int(names.size())));
         define_table_sections(settings, names);
       }},
      {"Tables", "",
       "CSV files of two columns, as in 'power=power.csv, k=steel.csv'. Formulas call them, as in "
       "power(t) or k(u).",
       [&](V v) { define_listed_tables(v, settings, names); }},
      {"Definitions", "",
       "Named formulas, as in 'k0=35, r=sqrt(x^2+y^2)'. Later ones may use earlier ones.",
       [&](V v) { read_definitions(v, settings, names); }},
      formula("Initial temperature", settings.initial, "0",
              "The temperature at the start; in a steady nonlinear case, a first guess if one is "
              "wanted."),
      formula("Exact solution", settings.exact, "", "Errors are measured against this formula."),
      formula("Manufactured solution", settings.manufactured, "",
              "An exact solution from which the source, the initial value and the temperature on "
              "every boundary without a section are derived."),
      {"Absolute zero", "0", "For radiation; -273.15 in Celsius.",
       [&settings](V v) { settings.absolute_zero = v.number(); }},
      {"Stefan-Boltzmann constant", "5.670374419e-8", "Change it for units other than SI.",
       [&settings](V v) { settings.stefan_boltzmann = v.positive(); }},
      {"Output directory", "", "Where the results go; by default output/<case name>.",
       [&settings](V v) { settings.output.directory = v.text; }},
      {"Resume computation",
       "false",
       "Go on from the checkpoint in the output directory; with 'auto', only if there is one.",
       [&settings](V v) {
         settings.resume =
             v.text == "auto" ? Resume::if_possible : (v.text == "true" ? Resume::yes : Resume::no);
         settings.resume_origin = v.origin;
       },
       {"false", "true", "auto"}}};
}

std::vector<Key> keys_of(TableSection &table) {
  return {{"File", "",
           "In 'subsection Table air': a CSV, EPW or TMY file, relative to the case file. Formulas "
           "call it, as in air(t).",
           [&](V v) { std::tie(table.file, table.file_origin) = std::tie(v.text, v.origin); }},
          {"Argument", "",
           "A column, by its number or its header; by default 1. Dates become seconds since the "
           "first row.",
           [&](V v) { table.columns.argument = v.text; }},
          {"Value", "", "The same; by default 2, or a weather file's dry-bulb temperature.",
           [&](V v) { table.columns.value = v.text; }},
          choice("Interpolation", table.interpolation, {"linear", "steps"},
                 "With 'steps', each value holds until the next row."),
          choice("Dates", table.columns.dates,
                 {"automatic", "day first", "month first", "year first"},
                 "For dates such as 01/02/2024, where the file does not show which is meant.")};
}

std::vector<Key> keys_of(GeometrySettings &geometry) {
  return {
      choice("Shape", geometry.shape, {"box", "L-shape", "ball", "shell", "cylinder", "file"},
             "The L is (-1,1)^2 less [0,1]x[-1,0]; in 3D it runs from z = 0 to 1. The ball and the "
             "shell are centred on the origin, and in 2D are a disc and a ring. The cylinder "
             "stands on the plane z = 0."),
      {"Lower corner", "", "Of the box; by default the origin.",
       [&](V v) { geometry.lower = v.point(); }},
      {"Upper corner", "", "Of the box; by default 1 in each direction.",
       [&](V v) { geometry.upper = v.point(); }},
      {"Subdivisions", "",
       "Coarse cells in each direction of the box, or of each square of the L. By default 1, "
       "or more along a slender box whose mesh is left to zzheat.",
       [&](V v) {
         const auto counts = v.components();
         double cells = 1;
         for (int d = 0; d < v.dim; ++d)
           cells *= geometry.subdivisions[d] = counts[d].integer(1, 1000000);
         if (cells > 1e7)
           throw std::invalid_argument("at most 10 million coarse cells; every rank holds them");
       }},
      positive("Radius", geometry.radius, "Of the ball, shell or cylinder; by default 1."),
      positive("Inner radius", geometry.inner_radius, "Of the shell, or of a hollow cylinder."),
      positive("Length", geometry.length, "Of the cylinder; by default 1."),
      positive("Scale", geometry.scale,
               "Multiplies the file's coordinates; everything else uses the scaled ones. By "
               "default a script's Mesh.ScalingFactor, or 1."),
      {"File", "",
       "A CAD part (.step, .stp), a mesh (.msh, .inp, .vtk, .vtu, .e, .exo, .med, .unv, .bdf, "
       ".nas) or a Gmsh script (.geo), relative to the case file.",
       [&](V v) {
         geometry.file = v.text;
         geometry.file_origin = v.origin;
       }},
      positive("Mesh size", geometry.mesh_size,
               "The largest elements of a CAD part, in its unit; by default the coarsest that have "
               "its shape."),
      {"Periodic", "",
       "Pairs of boundaries that a translation or a rotation maps onto each other, as in 'left, "
       "right; front, back'; or 'from file'.",
       [&](V v) { read_periodic(v, geometry); }},
      {"Axisymmetric",
       "false",
       "x is the radius, and in 2D y is the axis. Heats and flows are for the full revolution.",
       [&](V v) {
         geometry.axisymmetric = v.text == "true";
         geometry.axis_origin = v.origin;
       },
       {"true", "false"}}};
}

std::vector<Key> keys_of(MaterialSection &material) {
  const bool inherits = !material.where.name.empty();
  return {
      region(material.where, "cells"),
      response(
          "Capacity", material.capacity, inherits ? "" : "1",
          "Heat per volume and degree: density times specific heat; 0 for a layer without mass."),
      {"Conductivity", inherits ? "" : "1",
       "'k', the diagonal 'kx; ky', or a symmetric tensor 'kxx; kxy; kyx; kyy'. It may use u.",
       [&](V v) { read_conductivity(v, material.conductivity); }},
      response("Source", material.source, inherits ? "" : "0", "Heat per volume and time."),
      {"Power", "", "Heat per time, spread evenly over the volume; it adds to the Source.",
       [&](V v) { read_power(v, material.power); }},
      {"Velocity", "", "'vx; vy; vz', with which the material flows and carries its heat.",
       [&](V v) { read_velocity(v, material.velocity); }},
      {"Axes", "",
       "'cartesian', the default, or 'cylindrical': the Conductivity is then 'radial; "
       "circumferential; axial'.",
       [&](V v) {
         const std::string word = lower_case(v.text);
         if (word != "cartesian" && word != "cylindrical")
           throw std::invalid_argument("'" + v.text + "' is not available" +
                                       suggestion(v.text, {"cartesian", "cylindrical"}));
         material.axes = word == "cartesian" ? Axes::cartesian : Axes::cylindrical;
       }},
      {"Axis origin", "", "A point on the axis of cylindrical Axes; by default the origin.",
       [&](V v) { material.axis_origin = point_in_space(v); }},
      {"Axis direction", "", "Of that axis; by default 0, 0, 1.",
       [&](V v) {
         const Point direction = *(material.axis_direction = point_in_space(v));
         if (!std::isnormal(dot(direction, direction)))
           throw std::invalid_argument("must not be zero");
       }},
      {"Latent heat", "", "Heat per volume, taken up evenly over the Melting range.",
       [&](V v) {
         if ((material.latent_heat = v.number()) < 0)
           throw std::invalid_argument("must not be negative");
       }},
      {"Melting range", "", "The solidus and the liquidus.",
       [&](V v) { read_melting_range(v, material); }}};
}

std::vector<Key> keys_of(BoundarySection &boundary) {
  return {region(boundary.where, "faces"),
          formula("Temperature", boundary.temperature, "", "A given temperature; it stands alone."),
          formula("Heat flux", boundary.flux, "", "Heat per area and time, into the body."),
          {"Power", "", "Heat per time, spread evenly over the area; it adds to the Heat flux.",
           [&](V v) { read_power(v, boundary.power); }},
          response("Transfer coefficient", boundary.transfer_coefficient, "",
                   "Convection: this times (ambient - u) flows in, besides any heat flux."),
          formula("Ambient temperature", boundary.ambient, "", "Convection and radiation need it."),
          response("Emissivity", boundary.emissivity, "",
                   "Radiation to and from the ambient, besides any heat flux and convection."),
          {"Enclosure", "",
           "Faces with the same name here radiate to each other with their Emissivity. What leaves "
           "through an opening meets the Ambient temperature.",
           [&](V v) {
             boundary.enclosure = lower_case(v.text);
             boundary.enclosure_origin = v.origin;
           }}};
}

std::vector<Key> keys_of(ContactSection &contact) {
  return {
      {"Conductance", "",
       "In 'subsection Contact a, b': the heat per area, time and degree between these two "
       "materials, or 'perfect'. It may use u, the mean of the two sides.",
       [&](V v) {
         if (!(contact.is_perfect = lower_case(v.text) == "perfect" && v.names.count(v.text) == 0))
           contact.conductance = v.response();
       }},
      positive("Gap", contact.gap,
               "How far apart the faces of parts with their own nodes may lie; by default as far "
               "as their facets explain.")};
}

std::vector<Key> keys_of(QuantitySection &quantity) {
  return {
      choice("Kind", quantity.kind,
             {"temperature", "mean", "maximum", "minimum", "heat flow", "heat", "volume above"},
             "In 'subsection Quantity NAME': a number to record with its error bar. 'heat flow' is "
             "into the body, and 'heat' is its integral from the start."),
      {"Point", "", "Where the 'temperature' is taken.",
       [&](V v) {
         quantity.point = v.point();
         quantity.place_origin = v.origin;
       }},
      {"Over", "",
       "Materials or boundaries, by their sections or groups; by default the whole body, or its "
       "whole boundary.",
       [&](V v) {
         quantity.over = v.text;
         quantity.place_origin = v.origin;
       }},
      {"Level", "", "The temperature of 'volume above'.",
       [&](V v) { quantity.level = v.number(); }},
      positive(
          "Absolute tolerance", quantity.tolerance.absolute,
          "The larger of the two tolerances holds. With neither, the quantity steers nothing."),
      positive("Relative tolerance", quantity.tolerance.relative,
               "As a part of the quantity's largest magnitude in the run; not for temperatures.")};
}

std::vector<Key> keys_of(SwitchSection &section) {
  return {
      {"Input", "",
       "In 'subsection Switch NAME': the Quantity that works it. In formulas, NAME is 1 while it "
       "is on, and else 0.",
       [&](V v) { std::tie(section.input, section.input_origin) = std::tie(v.text, v.origin); }},
      {"On at", "", "The value of the Input at which it turns on.",
       [&](V v) { section.on_at = v.number(); }},
      {"Off at", "", "And off. Either may be the higher.",
       [&](V v) { section.off_at = v.number(); }},
      {"Initially",
       "off",
       "Its state at the start, unless the Input is then beyond one of the two values.",
       [&](V v) { section.starts_on = v.text == "on"; },
       {"off", "on"}}};
}

std::vector<Key> keys_of(TimeSettings &time) {
  return {
      {"Start", "0", "The first time. A steady case takes its data at this time.",
       [&](V v) { time.start = v.number(); }},
      {"End", "1", "The last time.", [&](V v) { time.end = v.number(); }},
      flag("Steady state", time.steady, false, "Solve for the temperature that no longer changes."),
      flag("Start from steady state", time.starts_steady, false,
           "Start from the steady solution for the data just before the Start."),
      choice("Scheme", time.scheme, {"second order", "backward Euler"},
             "'second order' is the backward differentiation formula with variable steps."),
      {"Highest order", "automatic",
       "2, 3 or 4. Under automatic step control, 'second order' rises to this order. By default "
       "it follows from the tolerance.",
       [&](V v) { time.highest_order = v.integer_or_automatic(2, 4); }},
      choice("Step control", time.control,
             {"automatic", "explicit", "implicit", "predictive", "fixed"},
             "'explicit' never repeats a step; 'implicit' repeats it until the indicator passes; "
             "'predictive' does so with the length that should just pass."),
      positive("Initial step", time.initial_step,
               "The first step to try; with 'fixed', every step."),
      positive("Minimum step", time.minimum_step, "The control goes no lower."),
      positive("Maximum step", time.maximum_step, "The control goes no higher."),
      fraction("Shrink factor", time.shrink_factor,
               "delta 1 of 'explicit' and 'implicit' control; by default 1/sqrt(2)."),
      positive("Growth factor", time.growth_factor,
               "delta 2 of those controls, and the most by which 'predictive' grows a step; by "
               "default sqrt(2) and 2."),
      fraction("Shrink threshold", time.shrink_threshold,
               "theta 1: a step is too long if its indicator exceeds this part of its tolerance; "
               "by default 1."),
      fraction(
          "Growth threshold", time.growth_threshold,
          "theta 2: below this part the step grows; by default where a grown step still passes."),
      {"Breakpoints", "",
       "Times that a step must end on. Those at which a formula switches are found unprompted.",
       [&](V v) { time.breakpoints = v.sorted_numbers(); }}};
}

std::vector<Key> keys_of(SpaceSettings &space) {
  return {
      {"Degree", "automatic",
       "Of the elements, 1 to 6. Continuous quadrilaterals may have 7 or 8, in a case without "
       "error bars.",
       [&](V v) { space.degree = v.integer_or_automatic(1, 8); }},
      choice("Element", space.element, {"continuous", "discontinuous"},
             "Lagrange elements; the discontinuous ones are joined by symmetric interior penalty."),
      {"Cells",
       "automatic",
       "'simplices' solves on triangles or tetrahedra, and 'tensor' splits them into "
       "quadrilaterals or hexahedra.",
       [&](V v) {
         if (v.text != "automatic")
           space.cells = v.text == "tensor" ? CellShape::tensor : CellShape::simplex;
       },
       {"automatic", "simplices", "tensor"}},
      {"Initial refinement", "automatic", "Uniform refinements of the coarse mesh.",
       [&](V v) { space.initial_refinement = v.integer_or_automatic(0, 15); }},
      choice("Strategy", space.strategy,
             {"automatic", "coarsen then refine", "explicit", "semi-implicit", "implicit A",
              "implicit B", "fixed", "anisotropic"},
             "How the mesh changes. 'anisotropic' stretches linear triangles along layers."),
      flag("Stretching", space.stretching, true,
           "With false, the 'anisotropic' strategy keeps its triangles equilateral."),
      choice("Marking", space.marking,
             {"maximum", "equidistribution", "guaranteed reduction", "global"},
             "Which cells the strategies other than 'automatic' refine and coarsen."),
      {"Marking threshold", "0.7",
       "gamma or xi of 'maximum', theta of 'equidistribution', 1 - theta* of 'guaranteed "
       "reduction'.",
       [&](V v) {
         space.marking_threshold = v.number();
         if (space.marking_threshold < 0 || space.marking_threshold > 1)
           throw std::invalid_argument("must lie between 0 and 1");
       }},
      fraction("Coarsening threshold", space.coarsening_threshold,
               "gamma_c or theta_c of the marking; by default 0.3 of the Marking threshold."),
      choice("Transfer", space.transfer, {"projection", "interpolation"},
             "From one mesh to the next. Only 'projection' keeps the heat content."),
      {"Maximum level", "automatic", "No cell is refined more often than this.",
       [&](V v) { space.maximum_level = v.integer_or_automatic(0, 1000); }},
      positive("Maximum unknowns", space.maximum_unknowns,
               "Refinement stops here; by default at 5 million for each rank. Error bars need more "
               "memory, and divide that by 2, 4 or 8 in 1D, 2D or 3D.")};
}

std::vector<Key> keys_of(AccuracySettings &accuracy) {
  return {
      positive(
          "Relative tolerance", accuracy.relative,
          "The error as a part of the solution's own norm. With no tolerance of any kind, 0.01."),
      positive("Absolute tolerance", accuracy.absolute, "The larger of the two tolerances holds."),
      positive("Probe tolerance", accuracy.probe_tolerance,
               "In degrees, for each of Output/Probes."),
      choice("Hold at", accuracy.hold, {"output times", "all times"},
             "When the tolerances of probes and quantities hold. The output times are End, "
             "Output/Times and the multiples of Output/Interval."),
      fraction("Space share", accuracy.space_share,
               "The part of the squared tolerance for the mesh, under a strategy other than "
               "'automatic'."),
      fraction("Coarsening share", accuracy.coarsening_share, "The same for the coarsening loss."),
      fraction("Initial share", accuracy.initial_share, "The same for the initial value."),
      fraction("Time share", accuracy.time_share,
               "The same for the steps, under a step control other than 'automatic'."),
      choice("Norm", accuracy.norm, {"energy", "L2", "final L2", "H1", "maximum"},
             "The norm that the tolerance bounds. 'L2', 'H1' and 'maximum' are the largest over "
             "time; 'maximum' is in degrees."),
      choice("Estimator", accuracy.estimator, {"patch recovery", "averaging", "residual"},
             "Of the mesh's error: two ways to recover the gradient, or the residuals and flux "
             "jumps. 'averaging' is blind at even degree."),
      choice("Time indicator", accuracy.time_indicator, {"residual", "dual norm", "energy norm"},
             "The last two are those of Lakkis and Pryer, and of first order.")};
}

std::vector<Key> keys_of(OutputSettings &output) {
  return {
      flag("Fields", output.fields, true, "Write the series for ParaView."),
      positive("Interval", output.interval,
               "Time between fields. With no Times either, a tenth of the run."),
      {"Times", "", "Further times for fields.", [&](V v) { output.times = v.sorted_numbers(); }},
      {"Probes", "", "Points whose temperature is recorded, as in '0.6, 0.2; 0.3, 0.5'.",
       [&](V v) {
         output.probes_origin = v.origin;
         for (const auto &part : v.parts(';'))
           if (!part.text.empty())
             output.probes.push_back(part.point());
       }},
      flag("Peak temperature", output.peak_temperature, false,
           "Add the fields peak_temperature and peak_time."),
      {"Cooling range", "",
       "Two temperatures, as in '800, 500'. Adds the field cooling_time, for the last passage.",
       [&](V v) { read_cooling_range(v, output); }},
      flag("Measure error", output.measure_error, true, "Compare with a known solution.")};
}

std::vector<Key> keys_of(CheckpointSettings &checkpoint) {
  return {
      {"Steps", "", "Write a checkpoint after every so many steps.",
       [&](V v) { checkpoint.steps = v.integer(1, 1000000000); }},
      positive("Seconds", checkpoint.seconds,
               "Write one after so much wall time; by default as often as is cheap, and at least "
               "every half hour."),
      positive("Wall time limit", checkpoint.wall_time_limit,
               "Write one and stop, with status 4, before the process is so many seconds old.")};
}

} // namespace zzheat
