#include <zzheat/base/errors.h>
#include <zzheat/base/text.h>
#include <zzheat/problem/bottlenecks.h>
#include <zzheat/problem/contacts.h>
#include <zzheat/problem/flow.h>
#include <zzheat/problem/obstacles.h>
#include <zzheat/problem/periodic.h>
#include <zzheat/problem/physics.h>
#include <zzheat/problem/responses.h>
#include <zzheat/problem/selection.h>
#include <zzheat/problem/sensors.h>
#include <zzheat/problem/survey.h>

#include <cmath>
#include <utility>

namespace zzheat {
namespace {

template <typename Section> std::vector<Selection> selections(const std::vector<Section> &all) {
  std::vector<Selection> result;
  result.reserve(all.size());
  for (const auto &section : all)
    result.push_back(section.where);
  return result;
}

Support part_of(const CoarseMesh &mesh, const Extent &extent, int dim,
                const std::function<bool(int)> &holds) {
  Support part{dim, {}, extent.start, extent.end};
  for (int i = 0; i < int(dim == mesh.dim ? mesh.cells.size() : mesh.boundary.size()); ++i)
    if (holds(i))
      part.pieces.push_back(dim == mesh.dim
                                ? Piece{&mesh, i}
                                : Piece{&mesh, mesh.boundary[i].cell, mesh.boundary[i].face});
  return part;
}

Extent extent_of(const Case &settings, const CoarseMesh &mesh) {
  const TimeSettings &time = settings.time;
  return {settings.comm, settings.dim, mesh.diameter(), time.start,
          time.steady ? time.start : time.end};
}

/// Simplices are split if a Region needs that to select what it says.
CoarseMesh mesh_for(const Case &settings) {
  GeometrySettings geometry = settings.geometry;
  CoarseMesh mesh = make_coarse_mesh(settings.comm, geometry, settings.dim);
  if (geometry.cells || mesh.shape == CellShape::tensor)
    return mesh;
  const Extent extent = extent_of(settings, mesh);
  const auto all = [&](int dim) { return part_of(mesh, extent, dim, [](int) { return true; }); };
  if (!divides_a_simplex(selections(settings.materials),
                         {"material", "cell", mesh.cell_groups, all(mesh.dim)}, extent) &&
      !divides_a_simplex(selections(settings.boundaries),
                         {"boundary", "boundary face", mesh.face_groups, all(mesh.dim - 1)},
                         extent))
    return mesh;
  geometry.cells = CellShape::tensor;
  geometry.known_mesh.reset();
  return make_coarse_mesh(settings.comm, geometry, settings.dim);
}

bool anchors(const Boundary &b, const Radiation &radiation) {
  const bool is_closed = b.enclosure >= 0 && !radiation.enclosures[b.enclosure].has_ambient;
  return b.temperature || (b.exchange && !is_closed) ||
         (b.transfer_coefficient && b.transfer_coefficient->highest > 0);
}

void mark_stiff_boundaries(Problem &problem) {
  constexpr double huge_biot = 1e6;
  for (std::size_t i = 0; i < problem.boundary_of_face.size(); ++i)
    if (const int b = problem.boundary_of_face[i];
        b >= 0 && problem.boundaries[b].transfer_coefficient) {
      const Material &material =
          problem.materials[problem.material_of_cell[problem.mesh.boundary[i].cell]];
      problem.boundaries[b].is_stiff |=
          problem.boundaries[b].transfer_coefficient->highest * problem.extent.diameter >
          huge_biot * material.conductivity[0].lowest;
    }
}

bool is_void(const Problem &problem) {
  const auto is_idle = [](const Material &m) {
    return m.initial.formula.is(0) && m.source.whole().is(0);
  };
  return std::all_of(problem.materials.begin(), problem.materials.end(), is_idle) &&
         std::all_of(problem.boundaries.begin(), problem.boundaries.end(),
                     std::mem_fn(&Boundary::is_insulated));
}

/// A steady temperature needs a level in every connected part of the mesh.
void check_level_is_fixed(const Problem &problem, const std::string &path) {
  const CoarseMesh &mesh = problem.mesh;
  std::vector<std::pair<int, int>> links;
  for (const auto &[number, face] : problem.assembly.faces)
    for (const auto &[other, contact] : face.partners)
      links.emplace_back(mesh.boundary[number].key.back(), mesh.boundary[other].key.back());
  std::map<int, int> in_enclosure;
  for (std::size_t i = 0; i < mesh.boundary.size(); ++i)
    if (const int b = problem.boundary_of_face[i], vertex = mesh.boundary[i].key.back();
        b >= 0 && problem.boundaries[b].enclosure >= 0)
      links.emplace_back(
          vertex, in_enclosure.try_emplace(problem.boundaries[b].enclosure, vertex).first->second);
  const std::vector<int> parts = connected_parts(mesh, links);
  std::vector<bool> is_fixed(parts.size(), false);
  for (std::size_t i = 0; i < mesh.boundary.size(); ++i)
    if (const int b = problem.boundary_of_face[i];
        b >= 0 && anchors(problem.boundaries[b], problem.radiation))
      is_fixed[parts[mesh.boundary[i].key.back()]] = true;
  for (std::size_t cell = 0; cell < mesh.cells.size(); ++cell)
    if (problem.materials[problem.material_of_cell[cell]].source.depends_on_u())
      is_fixed[parts[mesh.cells[cell][0]]] = true;
  for (int vertex = 0; vertex < int(parts.size()); ++vertex)
    if (!is_fixed[parts[vertex]])
      throw InputError(
          path + ": nothing fixes the temperature level of " +
          (problem.steady ? "this steady case" : "the steady state at the start") +
          (problem.is_anchored()
               ? " in the part of the mesh around " + to_text(mesh.vertices[vertex], mesh.dim)
               : "") +
          ": with only fluxes and insulation, any constant could be added. Give a boundary a "
          "Temperature, a Transfer coefficient or an Emissivity" +
          (problem.radiation.enclosures.empty() ? ""
                                                : ", or an open Enclosure an Ambient temperature"));
}

/// The axis has no area, and is inside the body: no condition holds there.
void release_axis(Problem &problem, const Case &settings) {
  std::vector<int> on_axis(settings.boundaries.size()), elsewhere = on_axis;
  for (std::size_t i = 0; i < problem.boundary_of_face.size(); ++i)
    if (problem.mesh.lies_on_axis(problem.mesh.boundary[i]))
      ++on_axis[std::exchange(problem.boundary_of_face[i], -1)];
    else
      ++elsewhere[problem.boundary_of_face[i]];
  for (std::size_t b = 1; b < on_axis.size(); ++b) {
    const BoundarySection &section = settings.boundaries[b];
    if (on_axis[b] == 0 || !(section.temperature || section.ambient || section.power ||
                             (section.flux && !section.flux->formula.is(0))))
      continue;
    const std::string fault =
        section.where.origin + ": no heat can flow through the axis, on which ";
    if (elsewhere[b] == 0)
      throw InputError(fault + "'" + section.where.name +
                       "' lies; leave it out, or give the body a bore");
    problem.warnings.push_back(fault + "part of '" + section.where.name +
                               "' lies; that part is left out");
  }
}

Radiation radiation_of(const Case &settings) {
  Radiation radiation{settings.absolute_zero, settings.stefan_boltzmann};
  for (const BoundarySection &b : settings.boundaries)
    if (!b.enclosure.empty() &&
        std::none_of(radiation.enclosures.begin(), radiation.enclosures.end(),
                     [&b](const Enclosure &known) { return known.name == b.enclosure; }))
      radiation.enclosures.push_back({b.enclosure, b.enclosure_origin, b.ambient.has_value()});
  return radiation;
}

/// A layer without mass gets a capacity that no result can show, since the method needs one.
/// Returns a usual initial temperature.
double add_materials(Problem &problem, const Case &settings) {
  double usual_temperature = 0, least_capacity = HUGE_VAL;
  for (std::size_t m = 0; m < settings.materials.size(); ++m)
    problem.materials.push_back(make_material(problem, settings, int(m)));
  for (const bool takes_massless : {false, true})
    for (int m = 0; m < int(problem.materials.size()); ++m) {
      Material &material = problem.materials[m];
      if (material.capacity.whole().is(0) != takes_massless)
        continue;
      if (takes_massless && (problem.steady || least_capacity < HUGE_VAL))
        material.capacity.replace(least_capacity < HUGE_VAL ? 1e-9 * least_capacity : 1);
      const Support own = problem.cells_of(m);
      if (own.pieces.empty())
        continue;
      material.somewhere = own.pieces[0].at({0.5, 0.5, 0.5});
      survey(material, own, problem.extent, problem.episodes);
      usual_temperature = (material.initial.lowest + material.initial.highest) / 2;
      least_capacity =
          takes_massless ? least_capacity : std::min(least_capacity, material.capacity.lowest);
    }
  return usual_temperature;
}

} // namespace

Problem::Problem(const Case &given, bool (*ask)(const Problem &))
    : comm(given.comm), mesh(mesh_for(given)), dim(given.dim), steady(given.time.steady),
      starts_steady(given.time.starts_steady), is_nonlinear(given.is_nonlinear()),
      element(given.space.element), extent(extent_of(given, mesh)) {
  Case settings = given;
  warnings = settings.warnings;
  warnings.insert(warnings.end(), mesh.warnings.begin(), mesh.warnings.end());
  const auto all = [](int) { return true; };
  const Support cells = part_of(mesh, extent, dim, all),
                faces = part_of(mesh, extent, dim - 1, all);
  material_of_cell =
      assign_sections(selections(settings.materials), {"material", "cell", mesh.cell_groups, cells},
                      extent, warnings);
  boundary_of_face =
      assign_sections(selections(settings.boundaries),
                      {"boundary", "boundary face", mesh.face_groups, faces}, extent, warnings);

  release_axis(*this, settings);
  sensors = sensors_of(settings, *this);
  if (is_nonlinear) {
    find_usual_temperature(*this, settings);
    ramp_obstacles(settings, *this);
  }
  radiation = radiation_of(settings);

  const double usual_temperature = add_materials(*this, settings);
  const auto surveyed = [&](int b) {
    const Support own = faces_of(b);
    if (own.pieces.empty() && !settings.boundaries[b].power)
      return Boundary{settings.boundaries[b].where.name, {}, {}, {}, {}};
    Boundary boundary = make_boundary(*this, settings, settings.boundaries[b], b);
    survey(boundary, own, usual_temperature, episodes);
    return boundary;
  };
  for (int b = 0; b < int(settings.boundaries.size()); ++b)
    boundaries.push_back(surveyed(b));
  mark_stiff_boundaries(*this);
  if (starts_steady)
    survey_before_start(*this);
  if (is_void(*this))
    warnings.push_back(settings.path +
                       ": the case has no initial temperature, no source and no boundary "
                       "condition, so all stays at 0. 'zzheat --defaults' lists the keys");
  add_contacts(settings, *this);
  join_periodic_boundaries(settings, *this);
  cover_joined_faces(*this, settings);
  for (int b = 0; b < int(settings.boundaries.size()); ++b)
    if (settings.boundaries[b].power && !assembly.faces.empty())
      boundaries[b].flux = surveyed(b).flux;
  survey_flow(settings, *this);
  bonds = find_bonds(*this);
  bottlenecks = find_bottlenecks(*this);
  has_other_terms = ask != nullptr && ask(*this);
  if (is_nonlinear)
    prepare_responses(*this, settings);
  is_nonlinear = is_nonlinear || has_other_terms;
  has_nonlinear_laws = settings.has_nonlinear_laws() || has_other_terms;
  if ((steady || starts_steady) && !has_other_terms)
    check_level_is_fixed(*this, settings.path);

  if (const auto &known = settings.manufactured ? settings.manufactured : settings.exact) {
    exact.emplace_back(*known, extent);
    for (int d = 0; d < dim; ++d)
      exact.emplace_back(Datum{known->formula.derivative(static_cast<Variable>(d)),
                               known->origin + ": its gradient"},
                         extent);
  }
}

void Problem::divide_mesh() {
  if (mesh.shape != CellShape::simplex || comm.size() == holders.size())
    return;
  holders = comm;
  const int first = first_cell_of(comm.rank()), end = first_cell_of(comm.rank() + 1);
  mesh = mesh.stretch_of(first, end);
  const auto keep = [](auto &all, const std::vector<int> &numbers) {
    std::decay_t<decltype(all)> own(all.empty() ? 0 : numbers.size());
    for (std::size_t i = 0; i < own.size(); ++i)
      own[i] = all[numbers[i]];
    all = std::move(own);
  };
  material_of_cell = std::vector(material_of_cell.begin() + first, material_of_cell.begin() + end);
  keep(boundary_of_face, mesh.stretch.faces);
  keep(bottlenecks, mesh.stretch.vertices);
}

double Problem::measure_of(const Support &support) const {
  double sum = 0;
  for (const Piece &piece : support.pieces)
    sum += piece.measure();
  return holders.sum(sum);
}

double Problem::highest_on(const Support &support, const Function &function) const {
  return holders.max(
      support.pieces.empty() ? -HUGE_VAL : find_extreme(function, support, Extreme::highest).value);
}

double Problem::horizon() const { return steady ? HUGE_VAL : extent.end - extent.start; }

bool Problem::conducts_nonlinearly() const {
  for (const Material &material : materials)
    for (const Function &entry : material.conductivity)
      if (entry.depends_on_u())
        return true;
  return false;
}

bool Problem::capacity_varies() const {
  return std::any_of(materials.begin(), materials.end(),
                     [](const Material &m) { return m.capacity.whole().varies_in_time(); });
}

bool Problem::has_stiff_boundary() const {
  return std::any_of(boundaries.begin(), boundaries.end(), std::mem_fn(&Boundary::is_stiff));
}

bool Problem::is_anchored() const {
  return std::any_of(boundaries.begin(), boundaries.end(),
                     [this](const Boundary &b) { return anchors(b, radiation); });
}

double Problem::next_switch(double from, double to) const {
  for_each_datum(*this, [&](const Function &f) {
    to = zzheat::next_switch(f.whole(), from, to, extent.instant(from) / 8);
  });
  return to;
}

double Problem::next_knot(double from, double to) const {
  for_each_datum(*this, [&](const Function &f) {
    to = zzheat::next_knot(f.whole(), from, to, extent.instant(from) / 32);
  });
  return to;
}

bool Problem::has_many_knots() const {
  double knot = extent.start;
  for (int count = 0; count <= few_knots && knot < extent.end; ++count)
    knot = next_knot(knot + 4 * extent.instant(knot), extent.end);
  return knot < extent.end;
}

const Function *Problem::switch_in_temperature() const {
  const Function *found = nullptr;
  for_each_datum(*this, [&found](const Function &f) {
    f.whole().rewritten([&](const Formula &part) -> std::optional<Formula> {
      if (const Op op = part.op(); found == nullptr && part.depends_on_u() &&
                                   (op == Op::less || op == Op::less_equal || op == Op::floor))
        found = &f;
      return {};
    });
  });
  return found;
}

const Contact *Problem::contact_between(int a, int b) const {
  for (const Contact &contact : contacts)
    if (std::minmax(a, b) == std::minmax(contact.materials[0], contact.materials[1]))
      return &contact;
  return nullptr;
}

Support Problem::cells_of(int material) const {
  return part_of(mesh, extent, dim, [&](int i) { return material_of_cell[i] == material; });
}

Support Problem::faces_of(int boundary) const {
  return part_of(mesh, extent, dim - 1, [&](int i) { return boundary_of_face[i] == boundary; });
}

std::array<double, 2> Problem::allowed_range() const {
  if (has_other_terms || !sensors.empty())
    return {-HUGE_VAL, HUGE_VAL};
  double lowest = HUGE_VAL, highest = -HUGE_VAL;
  const auto include = [&](double low, double high) {
    lowest = std::min(lowest, low);
    highest = std::max(highest, high);
  };
  const auto push = [&](const Function &heat) {
    include(heat.lowest < 0 ? -HUGE_VAL : HUGE_VAL, heat.highest > 0 ? HUGE_VAL : -HUGE_VAL);
  };
  for (const Material &material : materials) {
    push(material.source);
    if (material.source.depends_on_u())
      include(-HUGE_VAL, HUGE_VAL);
    if (!steady && material.somewhere)
      include(material.initial.lowest, material.initial.highest);
  }
  for (const auto &b : boundaries) {
    if (b.flux)
      push(*b.flux);
    if (const auto &level = b.temperature ? b.temperature : b.ambient)
      include(level->lowest, level->highest);
  }
  return {lowest, highest};
}

std::array<double, 2> Problem::certain_range() const {
  double missed = 0;
  const auto include = [&missed](const Function &f) {
    missed = std::max(missed, 1e-3 * (f.highest - f.lowest));
  };
  for (const Material &material : materials)
    include(material.initial);
  for (const Boundary &b : boundaries)
    if (const auto &level = b.temperature ? b.temperature : b.ambient)
      include(*level);
  const auto [lowest, highest] = allowed_range();
  return lowest <= highest ? std::array{lowest - missed, highest + missed}
                           : std::array{-HUGE_VAL, HUGE_VAL};
}

} // namespace zzheat
