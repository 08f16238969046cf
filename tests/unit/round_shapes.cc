#include "cases.h"

#include <zzheat/base/text.h>

#include <gtest/gtest.h>

#include <cmath>

namespace zzheat::testing {
namespace {

Overrides shape(const std::string &name, int dim, double inner = 0) {
  Overrides settings{"Dimension=" + std::to_string(dim), "Geometry/Shape=" + name,
                     "Geometry/Radius=2", "Time/Steady state=true"};
  if (inner > 0)
    settings.push_back("Geometry/Inner radius=" + to_text(inner));
  if (name == "cylinder")
    settings.emplace_back("Geometry/Length=3");
  return settings;
}

TEST(RoundShapes, HaveTheirVolumesAndAreas) {
  struct Row {
    Overrides shape;
    double volume;
    std::map<std::string, double> areas; ///< all over pi
  };
  for (const Row &row :
       std::vector<Row>{{shape("ball", 2), 4, {{"outer", 4}}},
                        {shape("ball", 3), 32.0 / 3, {{"outer", 16}}},
                        {shape("shell", 2, 1), 3, {{"outer", 4}, {"inner", 2}}},
                        {shape("shell", 2, 1.99), 4 - 1.99 * 1.99, {{"outer", 4}, {"inner", 3.98}}},
                        {shape("shell", 3, 1), 28.0 / 3, {{"outer", 16}, {"inner", 4}}},
                        {shape("cylinder", 3), 12, {{"outer", 12}, {"bottom", 4}, {"top", 4}}},
                        {shape("cylinder", 3, 1),
                         9,
                         {{"outer", 12}, {"inner", 6}, {"bottom", 3}, {"top", 3}}}}) {
    SCOPED_TRACE(joined(row.shape));
    Overrides settings = row.shape + fixed_mesh(2, 2);
    for (const auto &entry : row.areas)
      settings.push_back("Boundary " + entry.first + "/Heat flux=1");
    const Summary run = solve(settings + fixed_steps(1) + Overrides{"Time/Steady state=false"});
    EXPECT_NEAR(run.volume / M_PI / row.volume, 1, 1e-6);
    for (const auto &[name, flow] : run.flows)
      EXPECT_NEAR(flow / M_PI, row.areas.count(name) > 0 ? row.areas.at(name) : 0, 1e-4) << name;
  }
}

TEST(RoundShapes, ProbesOnTheRimFindTheirCells) {
  for (const Overrides &round : {shape("ball", 2), shape("shell", 3, 1), shape("cylinder", 3)}) {
    const bool is_flat = round[0] == "Dimension=2", is_cylinder = round[1].back() == 'r';
    std::vector<std::string> points;
    std::vector<double> expected;
    for (int i = 0; i < 24; ++i) {
      const double z = is_flat ? 0 : (is_cylinder ? i % 4 : 2 * std::cos(i)),
                   r = is_cylinder ? 2 : std::sqrt(4 - z * z), angle = M_PI * i * i / 44;
      const Point point{r * std::cos(angle), r * std::sin(angle), z};
      const std::string text = to_text(point, is_flat ? 2 : 3);
      points.push_back(text.substr(1, text.size() - 2));
      expected.push_back(point[0] + 2 * point[1]);
    }
    const Summary run =
        solve(round + fixed_mesh(4, 1) +
              Overrides{"Manufactured solution=x + 2*y", "Output/Probes=" + joined(points, ";")});
    for (std::size_t i = 0; i < points.size(); ++i)
      EXPECT_NEAR(run.probes[i], expected[i], 1e-3) << round[1] << " " << points[i];
  }
}

TEST(RoundShapes, ConvergeAtTheFullOrder) {
  for (const int degree : {1, 2, 3, 4}) {
    const auto error = [degree](int refinements) {
      return solve(shape("ball", 2) + fixed_mesh(degree, refinements) +
                   Overrides{"Exact solution=cos(x^2 + y^2) - cos(4)",
                             "Material/Source=4*sin(x^2 + y^2) + 4*(x^2 + y^2)*cos(x^2 + y^2)",
                             "Boundary/Temperature=0"})
          .error->gradient;
    };
    EXPECT_NEAR(std::log2(error(3) / error(4)), degree, 0.15);
  }
}

// A source just outside the rim draws hanging nodes to the curved cells.
TEST(RoundShapes, MeetTheirToleranceWithHangingNodes) {
  for (const auto &[round, tolerance] :
       {std::pair(shape("ball", 2), 1e-5), std::pair(shape("shell", 3, 1), 1e-2),
        std::pair(shape("cylinder", 3), 1e-2)}) {
    const bool is_flat = round[0] == "Dimension=2";
    const Summary run =
        solve(round + Overrides{std::string("Manufactured solution=log((x - 1.9)^2 + (y - 0.9)^2") +
                                    (is_flat ? ")" : " + (z - 0.3)^2)"),
                                "Accuracy/Relative tolerance=" + to_text(tolerance)});
    EXPECT_EQ(run.status, Status::finished) << round[1];
    EXPECT_GT(run.mesh_changes, 0);
    EXPECT_LT(run.error->relative_gradient, tolerance) << round[1];
  }
}

TEST(RoundShapes, AHollowCylinderAgreesWithItsAxisymmetricSection) {
  const Summary section = solve({}, example("nafems-axisymmetric"));
  // The heater's ends lie inside coarse cells, so a formula gives its extent.
  const Summary whole = solve(
      {"Dimension=3", "Geometry/Shape=cylinder", "Geometry/Radius=0.1",
       "Geometry/Inner radius=0.02", "Geometry/Length=0.14", "Material/Conductivity=52",
       "Boundary inner/Heat flux=5e5 * (z > 0.04 && z < 0.1)",
       "Boundary outer, bottom, top/Temperature=273.15", "Time/Steady state=true",
       "Accuracy/Relative tolerance=0.02", "Output/Probes=0.04, 0, 0.04; -0.024, 0.032, 0.04"});
  EXPECT_NEAR(whole.volume / section.volume, 1, 1e-6);
  for (const double probe : whole.probes)
    EXPECT_NEAR(probe, section.probes[0], 0.1);
  EXPECT_NEAR(whole.mean, section.mean, 0.02);
  for (const int b : {0, 1})
    EXPECT_NEAR(whole.flows[b].second / section.flows[b].second, 1, 1e-3);
}

} // namespace
} // namespace zzheat::testing
