#include "cases.h"

#include <zzheat/anisotropic/remeshing.h>
#include <zzheat/anisotropic/transfer.h>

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
  Scheme from(outline, uniform_mesh(outline, 0.4, 0.3, 0.03)),
      to(outline, uniform_mesh(outline, 1.9, 0.2, 0.08));
  for (Scheme *scheme : {&from, &to})
    scheme->prepare({0, 1, 1}, {});
  Numbers wavy, linear;
  for (const Xy v : from.grid.mesh.vertices) {
    wavy.push_back(std::sin(9 * v.x + 14 * v.y));
    linear.push_back(300 + v.x - 2 * v.y);
  }

  const Arrival arrival = transfer(from, wavy, to, 0);
  EXPECT_NEAR(to.heat(arrival.field, 0), from.heat(wavy, 0), 1e-13);
  const double before = dot(wavy, from.elements.mass_times(wavy)),
               after = dot(arrival.field, to.elements.mass_times(arrival.field));
  EXPECT_GT(before - after, 1e-3 * before);
  EXPECT_NEAR(2 * sum_of(arrival.loss), before - after, 1e-11 * before);
  EXPECT_LT(sum_of(transfer(from, linear, to, 300).loss), 1e-22);
}

} // namespace
} // namespace zzheat::anisotropic

#endif
