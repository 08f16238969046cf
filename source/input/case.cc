#include <zzheat/base/errors.h>
#include <zzheat/base/text.h>
#include <zzheat/input/case_text.h>
#include <zzheat/input/consistency.h>
#include <zzheat/input/grading.h>
#include <zzheat/input/keys.h>

#include <deal.II/base/parameter_handler.h>

#include <boost/algorithm/string/replace.hpp>

#include <cmath>
#include <filesystem>
#include <sstream>

namespace zzheat {
namespace {

namespace fs = std::filesystem;
using dealii::ParameterHandler;

/// The candidate that `word` spells, in whatever letter case.
std::string spelled(const std::string &word, const std::vector<std::string> &candidates,
                    const std::string &complaint) {
  for (const auto &candidate : candidates)
    if (lower_case(candidate) == lower_case(word))
      return candidate;
  throw InputError(complaint + suggestion(word, candidates));
}

/// Declares the keys in a ParameterHandler, sets them from the text, and reads them into a Case.
class CaseReader {
public:
  CaseReader(CaseText case_text, const std::string &path) : text(std::move(case_text)) {
    result.comm = text.comm;
    result.path = path;
    for (auto section = text.sections.begin() + 1; section != text.sections.end(); ++section) {
      const std::string complaint = section->origin + ": unknown subsection '" + section->kind;
      section->kind = spelled(section->kind,
                              {"Geometry", "Material", "Boundary", "Contact", "Quantity", "Switch",
                               "Table", "Time", "Space", "Accuracy", "Output", "Checkpoint"},
                              complaint + "'");
      if (!section->name.empty() && section->kind != "Material" && section->kind != "Boundary" &&
          section->kind != "Contact" && section->kind != "Quantity" && section->kind != "Switch" &&
          section->kind != "Table")
        throw InputError(complaint + " " + section->name + "'");
      if ((section->kind == "Quantity" || section->kind == "Switch") && is_name(section->name))
        result.signals[section->name] = std::make_shared<Signal>();
    }
    read_all("Table", result.table_sections);
    read(text.sections[0], top_level_keys(result, names));
    read(unnamed("Geometry"), keys_of(result.geometry));
    read_all("Material", result.materials);
    read_all("Boundary", result.boundaries);
    read_all("Contact", result.contacts);
    read_all("Quantity", result.quantities);
    result.quantities.erase(result.quantities.begin()); // the unnamed one only lists the keys
    read_all("Switch", result.switches);
    result.switches.erase(result.switches.begin());
    drop_unused_signals();
    read(unnamed("Time"), keys_of(result.time));
    read(unnamed("Space"), keys_of(result.space));
    read(unnamed("Accuracy"), keys_of(result.accuracy));
    read(unnamed("Output"), keys_of(result.output));
    read(unnamed("Checkpoint"), keys_of(result.checkpoint));
  }

  Case finished() {
    check_problem({result, origins});
    check_method({result, origins});
    share_ambients();
    result.geometry.has_contacts = result.contacts.size() > 1;
    result.warnings.insert(result.warnings.end(), text.warnings.begin(), text.warnings.end());
    result.geometry.axisymmetric_is_given = origins.count("Geometry/Axisymmetric") > 0;
    result.states_its_units =
        origins.count("Absolute zero") + origins.count("Stefan-Boltzmann constant") > 0;
    choose_cells();
    if (!rests_on_coarse_cells() && result.space.strategy == StrategyKind::automatic &&
        !result.space.maximum_unknowns && result.space.element == Element::continuous)
      result.geometry.first_layers = first_layers_for(result);
    subdivide_slender_box();
    if (result.space.strategy == StrategyKind::anisotropic)
      record("Time", "Scheme", "backward Euler");
    if (origins.count("Accuracy/Norm") > 0 && result.accuracy.norm != NormKind::energy &&
        !result.controls_field() && result.steers_by_quantities())
      result.warnings.push_back(origins["Accuracy/Norm"] +
                                ": has no tolerance, so only the probes and quantities steer");
    if (!result.controls_field() && !result.steers_by_quantities())
      record("Accuracy", "Relative tolerance",
             to_text(result.accuracy.relative = default_tolerance));
    if (result.output.directory.empty())
      result.output.directory = fs::path("output") / fs::path(result.path).stem();
    handler.set("Output directory", result.output.directory);
    std::vector<std::string> tables;
    for (const auto &[name, file] : result.tables)
      tables.push_back(name + "=" + fs::absolute(file).string());
    handler.set("Tables", joined(tables));
    for (const TableSection &table : result.table_sections)
      if (!table.where.name.empty())
        record("Table " + table.where.name, "File", fs::absolute(table.file));
    if (auto &file = result.geometry.file; !file.empty()) {
      file = fs::path(result.path).parent_path() / file;
      record("Geometry", "File", fs::absolute(file));
    }
    result.as_used = boost::replace_all_copy(printed(ParameterHandler::Short), "#", "\\#");
    return result;
  }

  std::string printed(ParameterHandler::OutputStyle style) const {
    std::ostringstream out;
    handler.print_parameters(out, style | ParameterHandler::PRM |
                                      ParameterHandler::KeepDeclarationOrder);
    return out.str();
  }

private:
  void drop_unused_signals() {
    const std::vector<const Datum *> data = result.drivers();
    for (const QuantitySection &q : result.quantities)
      if (const auto signal = result.signals.find(q.where.name);
          signal != result.signals.end() &&
          std::none_of(data.begin(), data.end(), [&](const Datum *datum) {
            return uses_signal(datum->formula, signal->second.get());
          }))
        result.signals.erase(signal);
  }

  /// One Ambient temperature serves the whole of an enclosure.
  void share_ambients() {
    for (BoundarySection &own : result.boundaries)
      for (const BoundarySection &other : result.boundaries)
        if (!own.enclosure.empty() && own.enclosure == other.enclosure && !own.ambient)
          own.ambient = other.ambient;
  }

  bool rests_on_coarse_cells() const {
    const auto has_region = [](const auto &section) { return section.where.region.has_value(); };
    return result.dim == 1 || origins.count("Geometry/Subdivisions") > 0 ||
           result.space.initial_refinement || result.space.maximum_level ||
           result.space.strategy == StrategyKind::fixed ||
           std::any_of(result.materials.begin(), result.materials.end(), has_region) ||
           std::any_of(result.boundaries.begin(), result.boundaries.end(), has_region);
  }

  /// Cells stay as stretched as they start, so a slender box gets nearly square ones.
  void subdivide_slender_box() {
    GeometrySettings &box = result.geometry;
    if (box.shape != Shape::box || rests_on_coarse_cells())
      return;
    const Point sides = difference(box.upper, box.lower);
    const double shortest = *std::min_element(sides.begin(), sides.begin() + result.dim);
    std::vector<std::string> counts;
    for (int d = 0; d < result.dim; ++d) {
      box.subdivisions[d] = int(
          std::clamp(std::round(sides[d] / shortest / 2), 1.0, result.dim == 2 ? 1024.0 : 64.0));
      counts.push_back(std::to_string(box.subdivisions[d]));
    }
    if (box.first_layers == decltype(box.first_layers){}) // given ones would rule out the layers
      record("Geometry", "Subdivisions", joined(counts));
  }

  /// Levels and a fixed mesh refer to the split mesh, unless the case asks for simplices.
  void choose_cells() {
    const SpaceSettings &s = result.space;
    const bool splits = s.initial_refinement || s.maximum_level ||
                        s.element == Element::discontinuous || s.strategy == StrategyKind::fixed ||
                        s.strategy == StrategyKind::anisotropic;
    result.geometry.cells = !s.cells && splits ? CellShape::tensor : s.cells;
    if (s.cells)
      result.geometry.cells_origin = origins.at("Space/Cells");
  }

  SectionText unnamed(const std::string &kind) const {
    for (const auto &section : text.sections)
      if (section.kind == kind && section.name.empty())
        return section;
    return {kind, "", result.path, {}};
  }

  template <typename Section> void read_all(const std::string &kind, std::vector<Section> &all) {
    std::vector<SectionText> texts{unnamed(kind)};
    for (const auto &section : text.sections)
      if (section.kind == kind && !section.name.empty())
        texts.push_back(section);
    for (const auto &section : texts) {
      all.emplace_back().where = {section.name, section.origin, {}};
      read(section, keys_of(all.back()));
    }
  }

  void read(const SectionText &section, const std::vector<Key> &keys) {
    const std::string heading = trimmed(section.kind + " " + section.name);
    const std::string prefix = heading.empty() ? "" : heading + "/";
    if (!heading.empty())
      handler.enter_subsection(heading);
    std::vector<std::string> key_names;
    for (const auto &key : keys) {
      declare(key);
      key_names.push_back(key.name);
    }
    for (const auto &setting : section.settings) {
      const std::string name =
          spelled(setting.key, key_names,
                  setting.origin + ": unknown key '" + setting.key + "'" +
                      (heading.empty() ? " outside the subsections" : " in '" + heading + "'"));
      const Key &key =
          keys[std::find(key_names.begin(), key_names.end(), name) - key_names.begin()];
      const std::string origin = origins[prefix + name] = setting.origin + ": " + name;
      handler.set(name, accepted_value(key, setting.value, origin));
      if (setting.value.empty())
        origins.erase(prefix + name);
    }
    for (const auto &key : keys) {
      result.values[prefix + key.name] = handler.get(key.name);
      const auto origin = origins.find(prefix + key.name);
      convert(key, origin != origins.end() ? origin->second : result.path + ": " + key.name);
    }
    if (!heading.empty())
      handler.leave_subsection();
  }

  void declare(const Key &key) {
    if (key.choices.empty())
      handler.declare_entry(key.name, key.fallback, dealii::Patterns::Anything(), key.help);
    else
      handler.declare_entry(key.name, key.fallback,
                            dealii::Patterns::Selection(joined(key.choices, "|")),
                            joined(key.choices, " | ") + ". " + key.help);
  }

  static std::string accepted_value(const Key &key, const std::string &value,
                                    const std::string &origin) {
    if (value.empty())
      return key.fallback;
    return key.choices.empty()
               ? value
               : spelled(value, key.choices, origin + ": '" + value + "' is not available");
  }

  void convert(const Key &key, const std::string &origin) {
    try {
      if (const std::string value = handler.get(key.name); !value.empty())
        key.read({value, origin, names, result.dim});
    } catch (const std::invalid_argument &cause) {
      throw InputError(origin + ": " + cause.what());
    }
  }

  void record(const std::string &section, const std::string &key, const std::string &value) {
    handler.enter_subsection(section);
    handler.set(key, value);
    handler.leave_subsection();
  }

  CaseText text;
  ParameterHandler handler;
  Names names;
  Origins origins;
  Case result;
};

} // namespace

Case read_case(const Communicator &comm, const std::string &path,
               const std::vector<std::string> &overrides) {
  CaseText text(comm, path);
  for (const auto &assignment : overrides)
    text.override_with(assignment);
  text.warn_of_unused_definitions();
  return CaseReader(std::move(text), path).finished();
}

bool GeometrySettings::is_cad() const {
  const std::string extension = lower_case(fs::path(file).extension());
  return extension == ".step" || extension == ".stp";
}

bool Case::has_nonlinear_laws() const {
  const auto uses_u = [](const std::optional<Datum> &d) { return d && d->formula.depends_on_u(); };
  return std::any_of(materials.begin(), materials.end(),
                     [&](const MaterialSection &m) {
                       return uses_u(m.capacity) || uses_u(m.source) || m.latent_heat > 0 ||
                              std::any_of(m.conductivity.begin(), m.conductivity.end(), uses_u);
                     }) ||
         std::any_of(boundaries.begin(), boundaries.end(),
                     [&](const BoundarySection &b) {
                       return uses_u(b.transfer_coefficient) || b.emissivity;
                     }) ||
         std::any_of(contacts.begin(), contacts.end(),
                     [&](const ContactSection &c) { return uses_u(c.conductance); });
}

bool Case::has_velocity() const {
  for (const MaterialSection &material : materials)
    for (const Datum &component : material.velocity)
      if (!component.formula.is(0))
        return true;
  return false;
}

std::vector<const Datum *> Case::drivers() const {
  std::vector<const Datum *> all;
  const auto add = [&all](std::initializer_list<const std::optional<Datum> *> data) {
    for (const std::optional<Datum> *datum : data)
      if (*datum)
        all.push_back(&**datum);
  };
  for (const MaterialSection &m : materials) {
    add({&m.source, &m.power});
    for (const std::vector<Datum> *entries : {&m.conductivity, &m.velocity})
      for (const Datum &entry : *entries)
        all.push_back(&entry);
  }
  for (const BoundarySection &b : boundaries)
    add({&b.temperature, &b.flux, &b.power, &b.transfer_coefficient, &b.ambient, &b.emissivity});
  for (const ContactSection &contact : contacts)
    add({&contact.conductance});
  return all;
}

double Case::strictest_part(double spread) const {
  constexpr double if_unknown = 1e-3; // of an absolute tolerance that is not in degrees
  double least = default_tolerance;
  const auto include = [&](Tolerance tolerance, bool is_in_degrees) {
    if (tolerance.is_given())
      least = std::min(least, std::max(tolerance.relative,
                                       is_in_degrees ? tolerance.absolute / spread
                                                     : (tolerance.relative > 0 ? 0 : if_unknown)));
  };
  include({accuracy.absolute, accuracy.relative}, accuracy.norm == NormKind::maximum);
  include({accuracy.probe_tolerance, 0}, true);
  for (const QuantitySection &q : quantities)
    include(q.tolerance, q.is_temperature());
  return least;
}

bool Case::radiates() const {
  return std::any_of(boundaries.begin(), boundaries.end(),
                     [](const BoundarySection &b) { return b.emissivity.has_value(); });
}

bool Case::steers_by_quantities() const {
  return accuracy.probe_tolerance > 0 ||
         std::any_of(quantities.begin(), quantities.end(),
                     [](const QuantitySection &q) { return q.tolerance.is_given(); });
}

std::vector<std::string> adaptivity_keys() {
  return {"Space/Marking",         "Space/Marking threshold",   "Space/Coarsening threshold",
          "Space/Maximum level",   "Time/Highest order",        "Time/Minimum step",
          "Time/Maximum step",     "Time/Shrink factor",        "Time/Growth factor",
          "Time/Shrink threshold", "Time/Growth threshold",     "Accuracy/Space share",
          "Accuracy/Time share",   "Accuracy/Coarsening share", "Accuracy/Initial share"};
}

std::string annotated_defaults() { return CaseReader({}, "").printed(ParameterHandler::PRM); }

} // namespace zzheat
