#include "cases.h"

#include <zzheat/anisotropic/remeshing.h>
#include <zzheat/anisotropic/stretched_triangles.h>
#include <zzheat/control/mesh_change.h>

#include <gtest/gtest.h>

#ifdef ZZHEAT_WITH_GMSH

namespace zzheat::anisotropic {
namespace {

using testing::make_case;

Triangles uniform_mesh(const Outline &outline, double angle, double along, double across) {
  const Xy axis{std::cos(angle), std::sin(angle)};
  const Tensor metric =
      1 / square(along) * outer(axis) + 1 / square(across) * outer({-axis.y, axis.x});
  return remesh(outline, outline.halved_cells, Metric(outline.halved_cells.vertices.size(), metric),
                0.2);
}

TEST(Triangles, FollowAMetricAtAnyAngle) {
  const Problem problem(make_case({}));
  const Outline outline(problem);
  for (const double angle : {0.0, M_PI / 8, 2.1}) {
    const Grid grid(outline, uniform_mesh(outline, angle, 0.2, 0.01));
    const double ideal = 1 / (0.2 * 0.01 * std::sqrt(3) / 4);
    EXPECT_NEAR(grid.cells.size(), ideal, 0.2 * ideal) << angle;
    double thickness = 0;
    for (const Cell &cell : grid.cells)
      thickness +=
          cell.size * 3 * contract(cell.ellipse, outer({-std::sin(angle), std::cos(angle)}));
    EXPECT_NEAR(std::sqrt(thickness), 0.01, 0.002) << angle;
  }
}

TEST(Triangles, KeepInterfacesBoundariesAndCorners) {
  // An island, two squares that touch it only at corners, and a boundary that ends within a side.
  const Problem problem(make_case(
      {"Geometry/Shape=L-shape", "Geometry/Subdivisions=4, 4",
       "Material b/Region=abs(x - y + 1) < 0.01 && x < -0.25", "Material b/Conductivity=2",
       "Boundary hot/Region=y > 0.999 && x > 0.25", "Boundary hot/Temperature=1"}));
  const Outline outline(problem);
  const Grid grid(outline, uniform_mesh(outline, 0.4, 0.4, 0.1));
  std::array<double, 2> areas{}, lengths{};
  for (const Cell &cell : grid.cells)
    areas.at(cell.section) += cell.size;
  for (const Face &face : grid.faces)
    if (face.section >= 0)
      lengths.at(face.section) += face.size;
  EXPECT_NEAR(areas[1], 3.0 / 16, 1e-13);
  EXPECT_NEAR(areas[0] + areas[1], 3, 1e-13);
  EXPECT_NEAR(lengths[1], 0.75, 1e-13);
  EXPECT_NEAR(lengths[0] + lengths[1], 8, 1e-13);
}

TEST(Triangles, TransferIsAnOrthogonalProjectionThatKeepsTheHeat) {
  const Problem problem(make_case({"Geometry/Axisymmetric=true", "Geometry/Subdivisions=2, 2",
                                   "Material b/Region=y > 0.5", "Material b/Capacity=7"}));
  const Outline outline(problem);
  const auto system_on = [&](double angle, double along, double across) {
    return std::make_unique<System>(
        StretchedTriangles::create(outline, uniform_mesh(outline, angle, along, across)), 0);
  };
  struct Moved {
    double heat_gained, before, after, loss; ///< the last three are squared norms
  };
  const auto move = [&](double (*function)(Xy)) {
    auto from = system_on(0.4, 0.3, 0.03), to = system_on(1.9, 0.2, 0.08);
    Numbers values;
    for (const Xy vertex : stretched(from->d).grid->mesh.vertices)
      values.push_back(function(vertex));
    Reconstruction levels{
        {{0, std::make_shared<Field>(stretched(from->d).from_vertices(values)), {}}}};
    const double heat = heat_of(*from, levels.newest(), 0),
                 before = from->op->energy({1, 0}, levels.newest());
    Field nothing;
    const History history{levels, nothing, Transfer::projection, 0};
    const double loss = OldMesh(std::move(from), history).project_onto(*to, history).loss.mass;
    return Moved{heat_of(*to, levels.newest(), 0) - heat, before,
                 to->op->energy({1, 0}, levels.newest()), loss};
  };
  const Moved wavy = move([](Xy v) { return std::sin(9 * v.x + 14 * v.y); });
  EXPECT_NEAR(wavy.heat_gained, 0, 1e-12);
  EXPECT_GT(wavy.before - wavy.after, 1e-3 * wavy.before);
  // The loss is measured on the old cells, which cannot hold the new field's kinks.
  EXPECT_NEAR(wavy.loss / (wavy.before - wavy.after), 1, 0.25);
  EXPECT_LT(move([](Xy v) { return 300 + v.x - 2 * v.y; }).loss, 1e-20);
}

} // namespace
} // namespace zzheat::anisotropic

#endif
