#pragma once

#include <zzheat/anisotropic/elements.h>
#include <zzheat/anisotropic/samples.h>
#include <zzheat/solve/time_step.h>

namespace zzheat::anisotropic {

/// The data of one step, on each cell or face; zero where there are none.
struct Data {
  std::vector<Sample> source, capacity;
  std::array<std::vector<Sample>, 3> conductivity; ///< xx, yy, xy
  std::vector<Sample> flux, transfer, ambient, temperature;
  std::array<Numbers, time_modes> given; ///< the modes of the temperature at the vertices
};

/// The temperature during one step, in which it is constant.
struct Slab {
  Span span;
  double duration; ///< 1 in a steady case
  double rate;     ///< 1/duration, or 0 in a steady case
  Numbers field, jump;
  double sources;
  Numbers flows; ///< into the body, for each boundary section
};

/// The cG(1)dG(0) scheme on one grid: backward Euler with the data's means over the step.
class Scheme {
public:
  Scheme(const Outline &outline, Triangles triangles);

  /// Samples the data for a step. Returns a function that may hide something within it, if any.
  const Function *prepare(const Span &next, const Negligible &negligible);
  /// Takes the prepared step.
  Slab step(const Numbers &before);
  /// One mode in time of the sources and of what flows in at a temperature of zero.
  Numbers load(int mode) const;
  /// ∫ c (field − reference)
  double heat(const Numbers &field, double reference) const;

  Grid grid;
  Elements elements;
  Data data;
  Coefficients coefficients;
  Span span{};

private:
  void sample_given_temperatures(const Period &period);
  void assemble();
  Numbers flows(const Numbers &field, const Numbers &residual) const;
};

} // namespace zzheat::anisotropic
