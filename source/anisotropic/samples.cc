#include <zzheat/anisotropic/samples.h>

namespace zzheat::anisotropic {

Modes gauss_times(const Period &period) {
  const double middle = (period.from + period.to) / 2,
               offset = std::sqrt(0.15) * (period.to - period.from);
  return {middle - offset, middle, middle + offset};
}

Modes modes_of(const Modes &values) {
  const double bend = values[0] - 2 * values[1] + values[2];
  return {values[1] + 5.0 / 18 * bend, std::sqrt(5.0) / 6 * (values[2] - values[0]),
          std::sqrt(5.0) / 9 * bend};
}

bool take_samples(const Function &function, const Members &members, Period period,
                  double negligible, const Extent &extent, std::vector<Sample> &samples) {
  const auto &[simplices, numbers] = members;
  if (function.formula.is_constant() || simplices.empty()) {
    const double value = function.formula.parameter();
    for (const int number : numbers)
      samples[number] = {{{{value, value, value}}}, value};
    return true;
  }
  if (!function.formula.varies_in_time())
    period = {extent.start, extent.start};
  const Quadrature quadrature(function, simplices, period, negligible, extent);
  const Modes times = gauss_times(period);
  std::array<Numbers, time_modes> values;
  for (int t = 0; t < time_modes; ++t)
    values[t] =
        t == 0 || period.to > period.from ? quadrature.values(function, times[t]) : values[0];

  // Taking one of its values off each simplex keeps the digits of a datum with a large offset.
  std::vector<Sample> own(simplices.size());
  Numbers offsets(simplices.size());
  for (std::size_t n = 0; n < quadrature.nodes.size(); ++n)
    offsets[quadrature.nodes[n].simplex] = values[1][n];
  for (std::size_t n = 0; n < quadrature.nodes.size(); ++n) {
    const auto &[s, place, weight] = quadrature.nodes[n];
    Modes modes = modes_of({values[0][n], values[1][n], values[2][n]});
    modes[0] -= offsets[s];
    for (int m = 0; m < time_modes; ++m)
      for (int i = 0; i < 3; ++i)
        own[s].modes[m][i] += weight * place[i] * modes[m];
    own[s].rough += weight * square(modes[0]);
    own[s].unsteady += weight * (square(modes[1]) + square(modes[2]));
  }
  for (std::size_t s = 0; s < own.size(); ++s) {
    Sample &sample = samples[numbers[s]] = own[s];
    for (Linear &mode : sample.modes)
      mode = simplices[s]->from_moments(mode);
    const Linear &moments = own[s].modes[0];
    sample.rough =
        std::max(0.0, sample.rough - zzheat::dot(moments, sample.modes[0])) + quadrature.unseen[s];
    sample.mean = offsets[s] + (moments[0] + moments[1] + moments[2]) / simplices[s]->measure;
    for (double &value : sample.modes[0])
      value += offsets[s];
    sample.contrast = function.lowest > 0 ? quadrature.unseen[s] / function.lowest : 0;
  }
  for (std::size_t n = 0; n < quadrature.nodes.size() && function.lowest > 0; ++n) {
    const Quadrature::Node &node = quadrature.nodes[n];
    Sample &sample = samples[numbers[node.simplex]];
    const double value = modes_of({values[0][n], values[1][n], values[2][n]})[0];
    sample.contrast += node.weight * square(value - sample.mean) / std::max(value, function.lowest);
  }
  return !quadrature.hides_in_time;
}

} // namespace zzheat::anisotropic
