#include "bars.h"

namespace zzheat::testing {
namespace {

void expect_within_tolerance(const Summary &run) {
  EXPECT_EQ(run.status, Status::finished);
  EXPECT_LT(run.error->total, run.tolerance);
  EXPECT_GT(run.estimate.total, 0.7 * run.error->total);
}

TEST(Periodic, AWaveDecaysInEachDimension) {
  const std::array<std::string, 3> pairs{"left, right", "left, right; bottom, top",
                                         "left, right; front, back; top, bottom"},
      phases{"x", "x + y", "x + y - z"};
  for (const int dim : {1, 2, 3})
    for (const std::string cells : {"tensor", "simplices"})
      if (dim > 1 || cells == "tensor") {
        SCOPED_TRACE(std::to_string(dim) + "D, " + cells);
        const Summary run = solve(
            {"Dimension=" + std::to_string(dim), "Space/Cells=" + cells,
             "Geometry/Periodic=" + pairs[dim - 1],
             "Definitions=wave=sin(2*pi*(" + phases[dim - 1] + ") + 1)*exp(-4*pi^2*t*" +
                 std::to_string(dim) + ")",
             "Initial temperature=wave", "Exact solution=wave", "Time/End=0.005",
             dim < 3 ? "Accuracy/Relative tolerance=1e-3" : "Accuracy/Relative tolerance=0.05"});
        expect_within_tolerance(run);
        EXPECT_NEAR(run.heats.stored, 0, 1e-10);
      }
}

TEST(Periodic, AFlowComesBackIn) {
  for (const std::string cells : {"tensor", "simplices"}) {
    expect_within_tolerance(
        solve({"Space/Cells=" + cells, "Geometry/Periodic=left, right; bottom, top",
               "Material/Velocity=1; -0.5", "Material/Conductivity=1e-3",
               "Definitions=wave=sin(2*pi*(x - t))*sin(2*pi*(y + t/2))*exp(-8e-3*pi^2*t)",
               "Initial temperature=wave", "Exact solution=wave"}));
    expect_within_tolerance(
        solve(steady + Overrides{"Space/Cells=" + cells, "Geometry/Periodic=left, right",
                                 "Material/Velocity=300; 0",
                                 "Manufactured solution=sin(2*pi*x + 1)*exp(y) + y^2",
                                 "Accuracy/Relative tolerance=1e-3"}));
  }
}

TEST(Periodic, ASectorTurnsOntoItself) {
  for (const int dim : {2, 3})
    for (const int sectors : {2, 6}) {
      SCOPED_TRACE(std::to_string(dim) + "D, " + std::to_string(sectors));
      const std::string n = std::to_string(sectors), angle = "2*Pi/" + n;
      const Overrides mesh =
          scripted(dim, (dim == 2 ? "Point(1) = {0.5, 0, 0}; Point(2) = {1, 0, 0}; Line(1) = {1, "
                                    "2};\nExtrude {{0, 0, 1}, {0, 0, 0}, " +
                                        angle + "} {Curve{1};}\n"
                                  : "Rectangle(1) = {0.5, 0, 0, 0.5, 0.3}; Rotate {{1, 0, 0}, {0, "
                                    "0, 0}, Pi/2} {Surface{1};}\nExtrude {{0, 0, 1}, {0, 0, 0}, " +
                                        angle + "} {Surface{1};}\n") +
                            "Mesh.ElementOrder = 2; Mesh.MeshSizeMax = 0.25;");
      expect_within_tolerance(
          solve(steady + mesh +
                Overrides{"Definitions=a=atan2(abs(y), x)", "Boundary first/Region=a < 1e-6",
                          "Boundary second/Region=a > 2*pi/" + n + " - 1e-6",
                          "Geometry/Periodic=first, second",
                          "Manufactured solution=sin(" + n +
                              "*(pi/2 - atan2(x, y + 1e-12)) + 1)*(x^2 + y^2)"}));
    }
}

TEST(Periodic, OnlyWhereTheCaseAsks) {
  const Overrides square =
      steady +
      scripted(2, "Rectangle(1) = {0, 0, 0, 1, 1}; Periodic Curve{2} = {4} Translate{1, 0, 0};") +
      Overrides{"Boundary base/Region=y < 1e-9", "Boundary base/Temperature=sin(2*pi*x)",
                "Output/Probes=0.1, 0.2", "Accuracy/Probe tolerance=1e-3"};
  const Summary joined = solve(square + Overrides{"Geometry/Periodic=from file"}),
                apart = solve(square);
  expect_within_bar(joined.quantities[0],
                    std::sin(0.2 * M_PI) * std::cosh(1.6 * M_PI) / std::cosh(2 * M_PI));
  EXPECT_TRUE(joined.warnings.empty());
  EXPECT_GT(apart.probes[0], joined.probes[0] + 0.05);
  EXPECT_TRUE(warns(apart, "Periodic = from file"));
}

TEST(Periodic, RefusesBoundariesThatDoNotFit) {
  expect_refusal({"Geometry/Upper corner=2, 1", "Geometry/Periodic=left, top"}, "no translation");
  expect_refusal({"Geometry/Periodic=left, left"}, "no translation");
  expect_refusal({"Geometry/Periodic=left, rigth"}, "did you mean 'right'");
  expect_refusal({"Geometry/Periodic=left"}, "needs pairs");
  expect_refusal({"Geometry/Periodic=left, right; top, right"}, "already in another pair");
  expect_refusal({"Geometry/Periodic=from file"}, "declares no periodic faces");
  expect_refusal({"Geometry/Axisymmetric=true", "Geometry/Lower corner=0.5, 0",
                  "Geometry/Periodic=left, right"},
                 "along the axis");
}

} // namespace
} // namespace zzheat::testing
