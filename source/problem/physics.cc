#include <zzheat/problem/physics.h>
#include <zzheat/problem/survey.h>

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

/// ∂(enthalpy)/∂t − ∇·(conductivity ∇u).
Formula source_for(const Formula &u, const Formula &capacity, const std::vector<Function> &k,
                   int dim, bool revolves) {
  const auto slope = [](const Formula &f, int d) { return f.derivative(static_cast<Variable>(d)); };
  const auto divergence = [&](const Formula &component, int d) {
    return slope(component, d) + (revolves && d == 0 ? component / Formula(Variable::x) : 0);
  };
  Formula result = capacity.with(Variable::u, u) * u.derivative(Variable::t);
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

Material make_material(const Case &c, const MaterialSection &own, const Support &cells,
                       const Extent &extent) {
  const MaterialSection &general = c.materials[0];
  const auto &given = own.conductivity.empty() ? general.conductivity : own.conductivity;
  if (int(given.size()) == c.dim * c.dim && !cells.pieces.empty())
    check_symmetry(given, cells, extent);
  const auto conductivity = symmetric_entries(given, extent);
  const Datum capacity = own.capacity.value_or(*general.capacity);
  const auto range =
      own.melting_range.value_or(general.melting_range.value_or(std::array{0.0, 1.0}));
  const Melting melting{own.latent_heat.value_or(general.latent_heat.value_or(0)), range[0],
                        range[1]};
  Datum source = own.source.value_or(*general.source);
  if (c.manufactured)
    source = {
        source.formula - source.formula.with(Variable::u, c.manufactured->formula) +
            source_for(c.manufactured->formula,
                       c.time.steady
                           ? 0
                           : capacity.formula +
                                 melting.taken_up(Formula(Variable::u)).derivative(Variable::u),
                       conductivity, c.dim, c.geometry.axisymmetric),
        c.manufactured->origin + ": its source"};
  return {{capacity, extent},
          {source, extent},
          {c.manufactured.value_or(c.initial), extent},
          conductivity,
          melting};
}

Boundary make_boundary(const Case &c, const BoundarySection &section, const Extent &extent) {
  const auto function = [&extent](const std::optional<Datum> &datum) {
    return datum ? std::optional(Function(*datum, extent)) : std::nullopt;
  };
  Boundary result{section.where.name, function(section.temperature), function(section.flux),
                  function(section.transfer_coefficient), function(section.ambient)};
  if (section.ambient && !section.transfer_coefficient)
    result.transfer_coefficient = function(Datum{0, section.emissivity->origin});
  if (const auto &h = result.transfer_coefficient; h && (h->depends_on_u() || section.emissivity)) {
    const Formula u(Variable::u), &ambient = section.ambient->formula;
    // Odd, so that it still cools where an iterate has strayed below absolute zero.
    const auto emitted = [&c](const Formula &temperature) {
      const Formula absolute = temperature - c.absolute_zero;
      return c.stefan_boltzmann * pow(absolute, 3) * call(Op::abs, absolute);
    };
    const Datum emissivity = section.emissivity.value_or(Datum{0, h->origin});
    result.exchange =
        function(Datum{(h->depends_on_u() ? h->whole() - h->formula : 0) * (ambient - u) +
                           emissivity.formula * (emitted(ambient) - emitted(u)),
                       emissivity.origin});
  }
  if (result.name.empty() && result.is_insulated())
    result.temperature = function(c.manufactured);
  return result;
}

} // namespace zzheat
