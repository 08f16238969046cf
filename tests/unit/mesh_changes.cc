#include "cases.h"
#include "random_fields.h"

#include <zzheat/adapt/mesh_change.h>
#include <zzheat/estimate/coarsening_loss.h>
#include <zzheat/estimate/norms.h>
#include <zzheat/solve/projection.h>

#include <gtest/gtest.h>

namespace zzheat::testing {
namespace {

/// A random field on a mesh that changes.
struct Travelling {
  Travelling(const Overrides &settings, int degree, int refinements)
      : problem(make_case(settings)),
        mesh(refinements > 0 ? Mesh::create(problem, refinements) : random_mesh(problem, degree)),
        d(std::make_unique<Discretization>(problem, *mesh, degree, 0)),
        levels{{{0, std::make_shared<Vector>(random_field(d->space, 1)), {}}}} {}

  template <typename Change> TransferLoss change(Transfer transfer, Change by) {
    std::vector<int> targets = mesh->cells().levels;
    for (int cell = 0; cell < mesh->cells().count; ++cell)
      targets[cell] = std::max(0, targets[cell] + by(mesh->cells().centre(cell)));
    Vector nothing;
    return change_mesh(*mesh, targets, d, {levels, nothing, transfer, 0});
  }
  CellNorms norms() const { return norms_of_field(d->op, levels.newest()); }

  Problem problem;
  std::unique_ptr<Mesh> mesh;
  std::unique_ptr<Discretization> d;
  Reconstruction levels;
};

/// Coarsens every cell and refines it again; returns the loss as predicted, reported and measured.
std::array<double, 3> round_trip(Travelling &field, Transfer transfer) {
  CellField before = field.d->space.by_cells(field.levels.newest());
  const double predicted = world().total(
      norms_of_cell_field(field.d->op,
                          coarsening_loss(field.d->space, field.levels.newest(), transfer))
          .mass);
  const double reported = field.change(transfer, [](const Point &) { return -1; }).mass;
  field.change(transfer, [](const Point &) { return 1; });
  add_multiple(before, -1, field.d->space.by_cells(field.levels.newest()));
  return {predicted, reported, world().total(norms_of_cell_field(field.d->op, before).mass)};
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
