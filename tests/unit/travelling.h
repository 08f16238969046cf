#pragma once

#include "random_fields.h"

#include <zzheat/estimate/norms.h>
#include <zzheat/solve/projection.h>

namespace zzheat::testing {

/// A random field on a mesh that changes.
struct Travelling {
  Travelling(const Overrides &settings, int degree, int refinements)
      : problem(make_case(settings)),
        system(refinements > 0 ? uniform_mesh(problem, degree, refinements)
                               : random_mesh(problem, degree, degree)),
        levels{{{0, std::make_shared<Field>(random_field(system->d.space, 1)), {}}}} {}

  template <typename Change> Loss change(Transfer transfer, Change by) {
    std::vector<int> targets = system->d.cells.levels;
    for (int cell = 0; cell < system->d.cells.count; ++cell)
      targets[cell] = std::max(0, targets[cell] + by(system->d.cells.centre(cell)));
    Field nothing;
    return change_mesh(system, targets, {levels, nothing, transfer, 0}).loss;
  }
  CellNorms norms() const { return norms_of_field(*system->op, levels.newest()); }

  Problem problem;
  std::unique_ptr<System> system;
  Reconstruction levels;
};

/// Coarsens every cell and refines it again; returns the loss as predicted, reported and measured.
inline std::array<double, 3> round_trip(Travelling &field, Transfer transfer) {
  CellField before = field.system->d.space.by_cells(field.levels.newest());
  const double predicted = world().total(
      norms_of_cell_field(*field.system->op,
                          field.system->d.coarsening_loss(field.levels.newest(), transfer))
          .mass);
  const double reported = field.change(transfer, [](const Point &) { return -1; }).mass;
  field.change(transfer, [](const Point &) { return 1; });
  add_multiple(before, -1, field.system->d.space.by_cells(field.levels.newest()));
  return {predicted, reported, world().total(norms_of_cell_field(*field.system->op, before).mass)};
}

} // namespace zzheat::testing
