#include <zzheat/base/errors.h>
#include <zzheat/problem/physics.h>
#include <zzheat/problem/survey.h>

#include <cmath>

namespace zzheat {
namespace {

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

/// k = k_θ I + (k_r − k_θ) e_r e_r + (k_z − k_θ) e_z e_z, by rows; or its diagonal about the y
/// axis.
std::vector<Datum> about_an_axis(const Case &c, const MaterialSection &own,
                                 const std::vector<Datum> &given) {
  const Datum &radial = given[0], &around = given[1], &axial = given.back();
  if (c.geometry.axisymmetric)
    return c.dim == 1 ? std::vector{radial} : std::vector{radial, axial};
  const MaterialSection &general = c.materials[0];
  const Point origin = own.axis_origin.value_or(general.axis_origin.value_or(Point{}));
  Point axis = own.axis_direction.value_or(general.axis_direction.value_or(Point{0, 0, 1}));
  const double length = std::sqrt(dot(axis, axis));
  for (double &component : axis)
    component /= length;
  std::array<Formula, 3> r;
  Formula squared;
  for (int i = 0; i < c.dim; ++i) {
    for (int j = 0; j < c.dim; ++j)
      r[i] = r[i] +
             (int(i == j) - axis[i] * axis[j]) * (Formula(static_cast<Variable>(j)) - origin[j]);
    squared = squared + r[i] * r[i];
  }
  std::vector<Datum> rows;
  for (int i = 0; i < c.dim; ++i)
    for (int j = 0; j < c.dim; ++j)
      rows.push_back({int(i == j) * around.formula +
                          (radial.formula - around.formula) *
                              (r[std::min(i, j)] * r[std::max(i, j)]) / squared +
                          axis[i] * axis[j] * (axial.formula - around.formula),
                      radial.origin});
  return rows;
}

/// A total, spread evenly over a measure and added to a density.
Datum with_power(const std::optional<Datum> &density, const Datum &power, double measure) {
  if (!(measure > 0))
    throw InputError(power.origin + ": its section has nothing left to spread it over; 'zzheat "
                                    "--validate' lists what each has");
  const bool adds = density && !density->formula.is(0);
  return {(adds ? density->formula : 0) + power.formula / measure,
          adds ? density->origin : power.origin};
}

/// The unnamed section's power is shared by all that inherit it.
double volume_sharing_power(const Problem &problem, const Case &c, int material) {
  const auto giver = [&c](int m) { return c.materials[m].power ? m : 0; };
  double volume = 0;
  for (int m = 0; m < int(c.materials.size()); ++m)
    volume += giver(m) == giver(material) ? problem.measure_of(problem.cells_of(m)) : 0;
  return volume;
}

/// Without what a contact covers.
double bare_area(const Problem &problem, int boundary) {
  double area = 0;
  for (int f = 0; f < int(problem.boundary_of_face.size()); ++f)
    if (problem.boundary_of_face[f] == boundary) {
      const auto joined = problem.assembly.faces.find(f);
      const bool is_covered =
          joined != problem.assembly.faces.end() && joined->second.is_partly_bare;
      const BoundaryFace &face = problem.mesh.boundary[f];
      area += Piece{&problem.mesh, face.cell, face.face}.measure() *
              (is_covered ? problem.assembly.bare_part(f, joined->second.patch) : 1);
    }
  return area;
}

/// storing − ∇·(conductivity ∇u).
Formula source_for(const Formula &u, const Formula &storing, const std::vector<Function> &k,
                   int dim, bool revolves) {
  const auto slope = [](const Formula &f, int d) { return f.derivative(static_cast<Variable>(d)); };
  const auto divergence = [&](const Formula &component, int d) {
    return slope(component, d) + (revolves && d == 0 ? component / Formula(Variable::x) : 0);
  };
  Formula result = storing;
  for (int entry = 0; entry < std::max(dim, int(k.size())); ++entry) {
    const auto [i, j] = tensor_index(entry, dim);
    const Formula coefficient = k[k.size() == 1 ? 0 : entry].whole().with(Variable::u, u);
    result = result - divergence(coefficient * slope(u, j), i);
    if (i != j)
      result = result - divergence(coefficient * slope(u, i), j);
  }
  return result;
}

} // namespace

Material make_material(const Problem &problem, const Case &c, int material) {
  const MaterialSection &general = c.materials[0], &own = c.materials[material];
  const Extent &extent = problem.extent;
  const Support cells = problem.cells_of(material);
  std::vector<Datum> given = own.conductivity.empty() ? general.conductivity : own.conductivity;
  if (given.size() > 1 && (own.axes ? own.axes : general.axes) == Axes::cylindrical)
    given = about_an_axis(c, own, given);
  else if (int(given.size()) == c.dim * c.dim && !cells.pieces.empty())
    check_symmetry(given, cells, extent);
  const auto conductivity = symmetric_entries(given, extent);
  const Datum capacity = own.capacity.value_or(*general.capacity);
  const auto range =
      own.melting_range.value_or(general.melting_range.value_or(std::array{0.0, 1.0}));
  const Melting melting{own.latent_heat.value_or(general.latent_heat.value_or(0)), range[0],
                        range[1]};
  Datum source = own.source.value_or(*general.source);
  if (const auto &power = own.power ? own.power : general.power)
    source = with_power(source, *power, volume_sharing_power(problem, c, material));
  const std::vector<Datum> &velocity = own.velocity.empty() ? general.velocity : own.velocity;
  if (c.manufactured) {
    const Formula &u = c.manufactured->formula;
    Formula rate = c.time.steady ? 0 : u.derivative(Variable::t);
    for (std::size_t d = 0; d < velocity.size(); ++d)
      rate = rate + velocity[d].formula * u.derivative(Variable(d));
    const Formula whole_capacity =
        capacity.formula + melting.taken_up(Formula(Variable::u)).derivative(Variable::u);
    source = {source.formula - source.formula.with(Variable::u, u) +
                  source_for(u, whole_capacity.with(Variable::u, u) * rate, conductivity, c.dim,
                             c.geometry.axisymmetric),
              c.manufactured->origin + ": its source"};
  }
  Material result{{capacity, extent},
                  {source, extent},
                  {c.manufactured.value_or(c.initial), extent},
                  conductivity,
                  melting};
  if (std::any_of(velocity.begin(), velocity.end(),
                  [](const Datum &v) { return !v.formula.is(0); }))
    for (const Datum &component : velocity)
      result.velocity.emplace_back(component, extent);
  return result;
}

Boundary make_boundary(const Problem &problem, const Case &c, const BoundarySection &section,
                       int boundary) {
  const Extent &extent = problem.extent;
  const auto function = [&extent](const std::optional<Datum> &datum) {
    return datum ? std::optional(Function(*datum, extent)) : std::nullopt;
  };
  Boundary result{section.where.name, function(section.temperature),
                  function(section.power ? with_power(section.flux, *section.power,
                                                      bare_area(problem, boundary))
                                         : section.flux),
                  function(section.transfer_coefficient), function(section.ambient)};
  const Radiation &radiation = problem.radiation;
  for (int e = 0; e < int(radiation.enclosures.size()); ++e)
    if (radiation.enclosures[e].name == section.enclosure) {
      result.enclosure = e;
      result.emissivity = function(section.emissivity);
      result.ambient =
          function(section.ambient.value_or(Datum{extent.usual, section.enclosure_origin}));
    }
  if (result.ambient && !section.transfer_coefficient)
    result.transfer_coefficient = function(Datum{0, section.emissivity->origin});
  if (const auto &h = result.transfer_coefficient; h && (h->depends_on_u() || section.emissivity)) {
    const Formula u(Variable::u), ambient = section.ambient ? section.ambient->formula : 0,
                                  received = result.enclosure < 0 ? radiation.emitted(ambient) : 0;
    const Datum emissivity = section.emissivity.value_or(Datum{0, h->origin});
    result.exchange =
        function(Datum{(h->depends_on_u() ? h->whole() - h->formula : 0) * (ambient - u) +
                           emissivity.formula * (received - radiation.emitted(u)),
                       emissivity.origin});
  }
  if (result.name.empty() && result.is_insulated())
    result.temperature = function(c.manufactured);
  return result;
}

} // namespace zzheat
