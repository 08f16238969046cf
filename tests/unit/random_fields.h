#pragma once

#include "cases.h"

#include <zzheat/control/mesh_change.h>

#include <cmath>

namespace zzheat::testing {

/// A number in [0, 1) that depends on a point and a seed, and so not on the ranks.
inline double noise(const Point &p, int seed) {
  const double wave = 1e3 * std::sin(127.1 * p[0] + 311.7 * p[1] + 74.7 * p[2] + seed);
  return wave - std::floor(wave);
}

inline std::unique_ptr<System> uniform_mesh(const Problem &problem, int degree, int refinements) {
  return std::make_unique<System>(Discretization::create(problem, degree, refinements), 0);
}

/// A mesh with hanging nodes at several levels.
inline std::unique_ptr<System> random_mesh(const Problem &problem, int degree, int seed) {
  auto system = uniform_mesh(problem, degree, 0);
  for (int pass = 0; pass < 5 - problem.dim; ++pass) {
    const Cells &cells = system->d.cells;
    std::vector<int> targets = cells.levels;
    for (int cell = 0; cell < cells.count; ++cell)
      targets[cell] += noise(cells.centre(cell), seed) < 0.3 ? 1 : 0;
    change_mesh(system, targets, 0);
  }
  return system;
}

inline Field random_field(const Space &space, int seed) {
  Field field = space.zeros();
  for (Index i = 0; i < space.numbering.owned; ++i)
    field[i] = noise({double(i), double(world().rank()), 0}, seed);
  space.complete(field);
  return field;
}

} // namespace zzheat::testing
