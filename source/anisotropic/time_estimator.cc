#include <zzheat/anisotropic/estimator.h>

namespace zzheat::anisotropic {
namespace {

double energy_of(const Scheme &scheme, const Numbers &field) {
  return std::max(0.0, dot(field, scheme.elements.stiffness_times(field)));
}

/// The paper's term is ‖jump‖², which its norm contains and ours does not. A mode that decays at
/// the rate λ adds only the part λτ/(1 + λτ) of that to the energy norm, which one solve finds.
double jump_error(Scheme &scheme, const Slab &slab) {
  Elements &elements = scheme.elements;
  const Numbers fast =
      elements.solve(slab.rate, elements.stiffness_times(slab.jump), scheme.grid.zeros());
  return dot(fast, elements.mass_times(fast)) +
         slab.duration * energy_of(scheme, plus(slab.jump, -1, fast));
}

/// Per time: the variation of the residuals within the step, weighted by the jump (formula 32).
double weighted_variation(const Scheme &scheme, const Slab &slab) {
  const Data &data = scheme.data;
  double sum = 0;
  for (std::size_t c = 0; c < scheme.grid.cells.size(); ++c) {
    const Cell &cell = scheme.grid.cells[c];
    const double jump = cell.squared_norm(cell.of(slab.jump));
    sum += std::sqrt(data.source[c].unsteady * jump) +
           std::sqrt(data.capacity[c].unsteady / cell.measure) * slab.rate * jump;
  }
  for (std::size_t f = 0; f < scheme.grid.faces.size(); ++f)
    if (const Face &face = scheme.grid.faces[f]; face.section >= 0)
      sum += (std::sqrt(data.flux[f].unsteady) +
              scheme.coefficients.transfer[f] * std::sqrt(data.ambient[f].unsteady)) *
             std::sqrt(face.squared_norm(face.of(slab.jump)));
  return sum;
}

/// The temperature that one mode of that variation, and of the given temperatures, would cause.
Numbers response_to(int mode, Scheme &scheme, const Slab &slab) {
  const Numbers load = scheme.load(mode), &given = scheme.data.given[mode];
  return dot(load, load) + dot(given, given) > 0 ? scheme.elements.solve(slab.rate, load, given)
                                                 : load;
}

/// Per time: the energy of the fluxes that the variation of the coefficients causes.
double variation_of_coefficients(const Scheme &scheme, const Slab &slab) {
  const Data &data = scheme.data;
  double sum = 0;
  for (std::size_t c = 0; c < scheme.grid.cells.size(); ++c) {
    const Cell &cell = scheme.grid.cells[c];
    const Tensor &k = scheme.coefficients.conductivity[c];
    const Tensor g = outer(cell.gradient(cell.of(slab.field)));
    const double xx = data.conductivity[0][c].unsteady, yy = data.conductivity[1][c].unsteady,
                 xy = data.conductivity[2][c].unsteady;
    sum += (xx * g.xx + xy * g.yy) / k.xx + (yy * g.yy + xy * g.xx) / k.yy;
  }
  for (std::size_t f = 0; f < scheme.grid.faces.size(); ++f)
    if (const Face &face = scheme.grid.faces[f]; scheme.coefficients.transfer[f] > 0)
      sum += data.transfer[f].unsteady / scheme.coefficients.transfer[f] *
             data.ambient[f].squared_distance(face, face.of(slab.field)) / face.measure;
  return sum;
}

} // namespace

SlabErrors::SlabErrors(Scheme &scheme, const Slab &slab) {
  if (scheme.grid.problem.steady)
    return;
  // The responses do not vanish where the jump happens to, and see the given temperatures.
  const Numbers slope = response_to(1, scheme, slab), bend = response_to(2, scheme, slab);
  const double variation = std::max(weighted_variation(scheme, slab),
                                    energy_of(scheme, slope) + energy_of(scheme, bend));
  spent = jump_error(scheme, slab) +
          slab.duration * (variation + variation_of_coefficients(scheme, slab));
  const Numbers lag = plus(plus(scheme.grid.zeros(), std::sqrt(3), slope), std::sqrt(5), bend);
  stored = dot(lag, scheme.elements.mass_times(lag));
}

} // namespace zzheat::anisotropic
