#pragma once

#include <zzheat/anisotropic/grid.h>

#include <memory>

namespace zzheat::anisotropic {

struct RulePoint {
  Linear place;
  double weight; ///< they add up to 1
};

/// A rule of degree 5 on an edge (2) or a triangle (3).
const std::vector<RulePoint> &rule_for(int corners);

/// The coefficients of one step, as their means over it and over each cell or face.
struct Coefficients {
  Numbers capacity;
  std::vector<Tensor> conductivity;
  Numbers transfer;
};

/// Linear elements on deal.II's simplices: the mass matrix M and the stiffness matrix A, which
/// includes convection. The unknowns have the numbers of the vertices.
class Elements {
public:
  explicit Elements(const Grid &grid);
  Elements(const Elements &) = delete;
  Elements &operator=(const Elements &) = delete;
  ~Elements();

  void assemble(const Coefficients &coefficients);

  Numbers mass_times(const Numbers &field) const;
  Numbers stiffness_times(const Numbers &field) const;

  /// Solves (rate · M + A) x = load, with x as in `given` where the temperature is given.
  /// The factors are kept while the rate and the coefficients stay.
  Numbers solve(double rate, Numbers load, const Numbers &given);
  /// Solves M x = load.
  Numbers project(const Numbers &load) const;

  std::vector<bool> is_given; ///< at each vertex

private:
  struct Parts;
  const Grid &grid;
  std::unique_ptr<Parts> parts;
};

} // namespace zzheat::anisotropic
