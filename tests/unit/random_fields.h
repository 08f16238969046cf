#pragma once

#include "cases.h"

#include <zzheat/solve/discretization.h>

#include <cmath>

namespace zzheat::testing {

/// A number in [0, 1) that depends on a point and a seed, and so not on the ranks.
inline double noise(const Point &p, int seed) {
  const double wave = 1e3 * std::sin(127.1 * p[0] + 311.7 * p[1] + 74.7 * p[2] + seed);
  return wave - std::floor(wave);
}

/// A mesh with hanging nodes at several levels.
inline std::unique_ptr<Mesh> random_mesh(const Problem &problem, int seed) {
  auto mesh = Mesh::create(problem, 0);
  for (int pass = 0; pass < 5 - problem.dim; ++pass) {
    std::vector<int> targets = mesh->cells().levels;
    for (int cell = 0; cell < mesh->cells().count; ++cell)
      targets[cell] += noise(mesh->cells().centre(cell), seed) < 0.3 ? 1 : 0;
    std::vector<Cargo> nothing;
    mesh->adapt(targets, 1, nothing);
  }
  return mesh;
}

inline Vector random_field(const Space &space, int seed) {
  Vector field = space.zeros();
  for (Index i = 0; i < space.numbering.owned; ++i)
    field[i] = noise({double(i), double(world().rank()), 0}, seed);
  space.complete(field);
  return field;
}

} // namespace zzheat::testing
