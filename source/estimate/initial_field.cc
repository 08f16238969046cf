#include <zzheat/estimate/initial_field.h>
#include <zzheat/estimate/norms.h>
#include <zzheat/solve/enthalpy_projection.h>
#include <zzheat/solve/projection.h>

namespace zzheat {
namespace {

/// Nothing unless it is the same everywhere, and so needs no projection.
std::optional<Field> uniform_initial_field(const Discretization &d) {
  std::optional<double> level;
  for (const Material &material : d.problem.materials)
    if (material.somewhere) {
      const double own = material.initial(*material.somewhere, d.problem.extent.start);
      if (material.initial.formula.varies_in_space() || own != level.value_or(own))
        return {};
      level = own;
    }
  return level ? std::optional(d.space.constant(*level)) : std::nullopt;
}

} // namespace

InitialField initial_field(System &system) {
  const Discretization &d = system.d;
  if (std::optional<Field> uniform = uniform_initial_field(d))
    return {std::move(*uniform), d.cells.zeros()};
  InitialValues initial(d);
  Field field = Projector(system)(initial.values, 1e-4);
  if (d.problem.stores_nonlinearly)
    match_initial_enthalpy(system, initial.values, field);
  add_multiple(initial.values, -1, d.space.by_cells(field));
  PerCell error = norms_of_cell_field(*system.op, initial.values).mass;
  for (int cell = 0; cell < d.cells.count; ++cell)
    error[cell] = (error[cell] + initial.remainder[cell] * system.op->metrics.mass[cell]) / 2;
  return {std::move(field), std::move(error)};
}

} // namespace zzheat
