#include <zzheat/base/errors.h>
#include <zzheat/base/text.h>
#include <zzheat/problem/selection.h>
#include <zzheat/problem/survey.h>

#include <cmath>
#include <numeric>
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

Support part_of(const Support &all, const std::vector<int> &section_of_piece, int section) {
  Support part{all.dim, {}, all.start, all.end};
  for (std::size_t i = 0; i < all.pieces.size(); ++i)
    if (section_of_piece[i] == section)
      part.pieces.push_back(all.pieces[i]);
  return part;
}

/// The entries in the order of `Material::conductivity`.
std::vector<Function> symmetric_entries(const std::vector<Datum> &given, const Extent &extent) {
  const int dim = extent.dim;
  const bool is_full = int(given.size()) == dim * dim;
  std::vector<Function> result;
  for (int entry = 0; entry < (is_full ? dim * (dim + 1) / 2 : int(given.size())); ++entry) {
    const auto [i, j] = tensor_index(entry, dim);
    result.emplace_back(given[is_full ? i * dim + j : entry], extent);
  }
  return result;
}

/// capacity ∂u/∂t − ∇·(conductivity ∇u).
Formula source_for(const Formula &u, const Formula &capacity, const std::vector<Function> &k,
                   int dim, bool revolves) {
  const auto slope = [](const Formula &f, int d) { return f.derivative(static_cast<Variable>(d)); };
  const auto divergence = [&](const Formula &component, int d) {
    return slope(component, d) + (revolves && d == 0 ? component / Formula(Variable::x) : 0);
  };
  Formula result = capacity * u.derivative(Variable::t);
  for (int entry = 0; entry < std::max(dim, int(k.size())); ++entry) {
    const auto [i, j] = tensor_index(entry, dim);
    const Formula &coefficient = k[k.size() == 1 ? 0 : entry].formula;
    result = result - divergence(coefficient * slope(u, j), i);
    if (i != j)
      result = result - divergence(coefficient * slope(u, i), j);
  }
  return result;
}

Material make_material(const Case &c, const MaterialSection &own, const Support &cells,
                       const Extent &extent) {
  const MaterialSection &general = c.materials[0];
  const auto &given = own.conductivity.empty() ? general.conductivity : own.conductivity;
  if (int(given.size()) == c.dim * c.dim && !cells.pieces.empty())
    check_symmetry(given, cells, extent);
  const auto conductivity = symmetric_entries(given, extent);
  const Datum capacity = own.capacity.value_or(*general.capacity);
  Datum source = own.source.value_or(*general.source);
  if (c.manufactured)
    source = {source_for(c.manufactured->formula, c.time.steady ? 0 : capacity.formula,
                         conductivity, c.dim, c.geometry.axisymmetric),
              c.manufactured->origin + ": its source"};
  return {{capacity, extent},
          {source, extent},
          {c.manufactured.value_or(c.initial), extent},
          conductivity};
}

Boundary make_boundary(const Case &c, const BoundarySection &section, const Extent &extent) {
  const auto function = [&extent](const std::optional<Datum> &datum) {
    return datum ? std::optional(Function(*datum, extent)) : std::nullopt;
  };
  Boundary result{section.where.name, function(section.temperature), function(section.flux),
                  function(section.transfer_coefficient), function(section.ambient)};
  if (result.name.empty() && result.is_insulated())
    result.temperature = function(c.manufactured);
  return result;
}

bool anchors(const Boundary &b) {
  return b.temperature || (b.transfer_coefficient && b.transfer_coefficient->highest > 0);
}

/// A steady temperature needs a level in every connected part of the mesh.
void check_level_is_fixed(const Problem &problem, const std::string &path) {
  const CoarseMesh &mesh = problem.mesh;
  std::vector<int> parent(mesh.vertices.size());
  std::iota(parent.begin(), parent.end(), 0);
  const auto part = [&parent](int vertex) {
    while (parent[vertex] != vertex)
      vertex = parent[vertex] = parent[parent[vertex]];
    return vertex;
  };
  for (const auto &cell : mesh.cells)
    for (int corner = 1; corner < 1 << mesh.dim; ++corner)
      parent[part(cell[corner])] = part(cell[0]);
  std::vector<bool> is_fixed(parent.size(), false);
  for (std::size_t i = 0; i < mesh.boundary.size(); ++i)
    if (const int b = problem.boundary_of_face[i]; b >= 0 && anchors(problem.boundaries[b]))
      is_fixed[part(mesh.boundary[i].key.back())] = true;
  for (int vertex = 0; vertex < int(parent.size()); ++vertex)
    if (!is_fixed[part(vertex)])
      throw InputError(
          path + ": nothing fixes the temperature level of this steady case" +
          (problem.is_anchored()
               ? " in the part of the mesh around " + to_text(mesh.vertices[vertex], mesh.dim)
               : "") +
          ": with only fluxes and insulation, any constant could be added. Give a boundary a "
          "Temperature or a Transfer coefficient");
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
    if (on_axis[b] == 0 ||
        !(section.temperature || section.ambient || (section.flux && !section.flux->formula.is(0))))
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

} // namespace

Problem::Problem(const Case &settings)
    : mesh(make_coarse_mesh(settings.geometry, settings.dim)), dim(settings.dim),
      steady(settings.time.steady), extent{dim, mesh.diameter(), settings.time.start,
                                           steady ? settings.time.start : settings.time.end} {
  Support cells{dim, {}, extent.start, extent.end}, faces{dim - 1, {}, extent.start, extent.end};
  for (int cell = 0; cell < int(mesh.cells.size()); ++cell)
    cells.pieces.push_back(mesh.corners(cell));
  for (const auto &face : mesh.boundary)
    faces.pieces.push_back(mesh.corners(face));
  material_of_cell =
      assign_sections(selections(settings.materials), {"material", "cell", mesh.cell_groups, cells},
                      extent, warnings);
  boundary_of_face =
      assign_sections(selections(settings.boundaries),
                      {"boundary", "boundary face", mesh.face_groups, faces}, extent, warnings);

  release_axis(*this, settings);

  double usual_temperature = 0;
  for (int m = 0; m < int(settings.materials.size()); ++m) {
    const Support own = part_of(cells, material_of_cell, m);
    Material &material =
        materials.emplace_back(make_material(settings, settings.materials[m], own, extent));
    if (own.pieces.empty())
      continue;
    survey(material, own, extent, episodes);
    usual_temperature = (material.initial.lowest + material.initial.highest) / 2;
  }
  for (int b = 0; b < int(settings.boundaries.size()); ++b) {
    const Support own = part_of(faces, boundary_of_face, b);
    if (own.pieces.empty())
      boundaries.emplace_back().name = settings.boundaries[b].where.name;
    else
      survey(boundaries.emplace_back(make_boundary(settings, settings.boundaries[b], extent)), own,
             usual_temperature, episodes);
  }
  if (steady)
    check_level_is_fixed(*this, settings.path);

  if (const auto &known = settings.manufactured ? settings.manufactured : settings.exact) {
    exact.emplace_back(*known, extent);
    for (int d = 0; d < dim; ++d)
      exact.emplace_back(Datum{known->formula.derivative(static_cast<Variable>(d)),
                               known->origin + ": its gradient"},
                         extent);
  }
}

double Problem::horizon() const { return steady ? HUGE_VAL : extent.end - extent.start; }

bool Problem::is_anchored() const {
  return std::any_of(boundaries.begin(), boundaries.end(), anchors);
}

double Problem::next_switch(double from, double to) const {
  const auto search = [&](const Function &f) {
    to = zzheat::next_switch(f.formula, from, to, extent.instant() / 8);
  };
  for (const auto &material : materials) {
    search(material.source);
    search(material.capacity);
    std::for_each(material.conductivity.begin(), material.conductivity.end(), search);
  }
  for (const auto &b : boundaries)
    for (const auto *f : {&b.temperature, &b.flux, &b.transfer_coefficient, &b.ambient})
      if (*f)
        search(**f);
  return to;
}

std::array<double, 2> Problem::allowed_range() const {
  double lowest = HUGE_VAL, highest = -HUGE_VAL;
  const auto include = [&](double low, double high) {
    lowest = std::min(lowest, low);
    highest = std::max(highest, high);
  };
  const auto push = [&](const Function &heat) {
    include(heat.lowest < 0 ? -HUGE_VAL : HUGE_VAL, heat.highest > 0 ? HUGE_VAL : -HUGE_VAL);
  };
  for (int m = 0; m < int(materials.size()); ++m) {
    push(materials[m].source);
    if (!steady && std::count(material_of_cell.begin(), material_of_cell.end(), m) > 0)
      include(materials[m].initial.lowest, materials[m].initial.highest);
  }
  for (const auto &b : boundaries) {
    if (b.flux)
      push(*b.flux);
    if (const auto &level = b.temperature ? b.temperature : b.ambient)
      include(level->lowest, level->highest);
  }
  return {lowest, highest};
}

} // namespace zzheat
