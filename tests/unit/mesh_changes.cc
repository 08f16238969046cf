#include "cases.h"
#include "random_fields.h"

#include <zzheat/control/mesh_change.h>
#include <zzheat/estimate/norms.h>
#include <zzheat/solve/projection.h>

#include <gtest/gtest.h>

namespace zzheat::testing {
namespace {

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
std::array<double, 3> round_trip(Travelling &field, Transfer transfer) {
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

TEST(MeshChanges, ThePredictedLossIsTheMeasuredOne) {
  for (const std::string dimension : {"Dimension=2", "Dimension=3"})
    for (int degree = 1; degree <= 4; ++degree)
      // Interpolation affects no neighbour when all cells coarsen; projection, when there is none.
      for (const Transfer transfer : {Transfer::interpolation, Transfer::projection}) {
        Travelling field({dimension, "Material/Capacity=3"}, degree,
                         transfer == Transfer::projection ? 1 : 2);
        const auto [predicted, reported, measured] = round_trip(field, transfer);
        EXPECT_NEAR(predicted, measured, 1e-12 * measured);
        EXPECT_NEAR(reported, measured, 1e-12 * measured);
      }
}

TEST(MeshChanges, TheReportedLossIncludesTheNeighbours) {
  Travelling field({}, 2, 3);
  const auto [predicted, reported, measured] = round_trip(field, Transfer::projection);
  EXPECT_LT(predicted, 0.99 * measured);
  EXPECT_NEAR(reported, measured, 1e-12 * measured);
}

TEST(MeshChanges, RefinementLosesNothing) {
  for (const int dim : {2, 3}) {
    Travelling field(distorted_mesh(dim, 2, 3), 2, 0);
    const double mass = world().total(field.norms().mass);
    EXPECT_LT(
        field.change(Transfer::interpolation, [](const Point &p) { return p[0] < 0.3 ? 2 : 0; })
            .mass,
        1e-25);
    EXPECT_NEAR(world().total(field.norms().mass), mass, (dim == 2 ? 1e-12 : 1e-5) * mass);
  }
}

TEST(MeshChanges, ProjectionKeepsTheHeat) {
  for (const int dim : {2, 3})
    for (const Transfer transfer : {Transfer::projection, Transfer::interpolation}) {
      Travelling field(distorted_mesh(dim, 2, 4) + Overrides{"Material/Capacity=exp(3*x)"}, 2, 2);
      const double heat = world().total(field.norms().heat);
      EXPECT_GT(field.change(transfer, [](const Point &p) { return p[1] > 0.8 ? 1 : -1; }).mass,
                1e-4);
      EXPECT_EQ(std::abs(world().total(field.norms().heat) - heat) < 1e-13 * heat,
                transfer == Transfer::projection);
    }
}

} // namespace
} // namespace zzheat::testing
