#include "bars.h"

namespace zzheat::testing {
namespace {

constexpr double sigma = 5.670374419e-8;

/// A heated core of radius 0.1, perhaps a shield from 0.15 to 0.155, and a casing from 0.2 to 0.25.
Overrides concentric(bool revolves, bool has_shield) {
  return steady +
         scripted(
             2,
             std::string(
                 "Disk(1) = {0, 0, 0, 0.1}; Disk(2) = {0, 0, 0, 0.2}; Disk(3) = {0, 0, 0, 0.25};\n"
                 "BooleanDifference(4) = {Surface{3}; Delete;}{Surface{2}; Delete;};\n") +
                 (has_shield ? "Disk(5) = {0, 0, 0, 0.15}; Disk(6) = {0, 0, 0, "
                               "0.155};\nBooleanDifference(7) = {Surface{6}; Delete;}{Surface{5}; "
                               "Delete;};\n"
                             : "") +
                 (revolves
                      ? "parts() = Surface{:}; Rectangle(8) = {-1, -1, 0, 1, "
                        "2};\nBooleanDifference{Surface{parts()}; Delete;}{Surface{8}; Delete;}\n"
                      : "") +
                 "Mesh.ElementOrder = 2; Mesh.MeshSizeMax = 0.02;") +
         Overrides{std::string("Geometry/Axisymmetric=") + (revolves ? "true" : "false"),
                   "Definitions=r=sqrt(x^2 + y^2)",
                   "Material/Conductivity=10",
                   "Material core/Region=r < 0.12",
                   "Material core/Source=1e5",
                   "Boundary/Emissivity=if(r < 0.12, 0.8, if(r < 0.18, 0.1, 0.5))",
                   "Boundary/Enclosure=gap",
                   "Boundary outside/Region=r > 0.2499",
                   "Boundary outside/Temperature=300",
                   "Output/Probes=0, 0",
                   "Accuracy/Probe tolerance=0.05"};
}

/// `n` is 2 for cylinders, and 3 for spheres.
double centre_of_concentric(int n, bool has_shield) {
  const auto area = [n](double r) { return 2 * (n - 1) * M_PI * std::pow(r, n - 1); };
  const double power = 1e5 * area(0.1) * 0.1 / n;
  const auto conducted = [&](double a, double b) {
    return power / (10 * area(1)) * (n == 2 ? std::log(b / a) : 1 / a - 1 / b);
  };
  const auto radiated = [&](double outer, double a, double inside, double b, double outside) {
    return std::pow(std::pow(outer, 4) +
                        power / sigma * (1 / (inside * area(a)) + (1 / outside - 1) / area(b)),
                    0.25);
  };
  const double casing = 300 + conducted(0.2, 0.25),
               shield = radiated(casing, 0.155, 0.1, 0.2, 0.5) + conducted(0.15, 0.155);
  return (has_shield ? radiated(shield, 0.1, 0.8, 0.15, 0.1)
                     : radiated(casing, 0.1, 0.8, 0.2, 0.5)) +
         1e5 * 0.01 / (2 * n * 10);
}

// The parabolas of the mesh are off the circles by some parts in a million.
TEST(Enclosures, ConcentricCylindersAndSpheresWithAndWithoutAShield) {
  for (const bool revolves : {false, true})
    for (const bool has_shield : {false, true}) {
      const Summary run =
          solve(concentric(revolves, has_shield) +
                Overrides{has_shield == revolves ? "Space/Cells=tensor" : "Space/Cells=simplices"});
      expect_within_bar(run.quantities[0], centre_of_concentric(revolves ? 3 : 2, has_shield),
                        3e-6);
      EXPECT_NEAR(run.flows[0].second, 0, 1e-9 * run.heats.sources);
    }
}

/// Black faces `a` and `b` at 1 and 0 degrees, so that the flow into the second is its view factor.
Summary between_black_faces(const Overrides &bodies) {
  return solve(steady + bodies +
               Overrides{"Stefan-Boltzmann constant=1", "Material/Conductivity=1e6",
                         "Boundary a/Emissivity=1", "Boundary b/Emissivity=1",
                         "Boundary a/Enclosure=gap", "Boundary b/Enclosure=gap",
                         "Boundary a/Ambient temperature=0", "Boundary hot/Temperature=1",
                         "Boundary cold/Temperature=0", "Quantity seen/Kind=heat flow",
                         "Quantity seen/Over=b", "Quantity seen/Relative tolerance=1e-3"});
}

const Overrides plate_a{"Boundary a/Region=abs(z) < 1e-6", "Boundary hot/Region=z < -0.0999"};
const std::string coarse = "Mesh.MeshSizeMin = 1; Mesh.MeshSizeMax = 1;";

TEST(Enclosures, ParallelSquares) {
  const double root = std::sqrt(2.0),
               factor =
                   2 / M_PI * (std::log(4.0 / 3) / 2 + 2 * root * std::atan(1 / root) - M_PI / 2);
  const Summary run = between_black_faces(
      scripted(3, "Box(1) = {0, 0, -0.1, 1, 1, 0.1}; Box(2) = {0, 0, 1, 1, 1, 0.1};" + coarse) +
      plate_a +
      Overrides{"Boundary b/Region=abs(z - 1) < 1e-6", "Boundary cold/Region=z > 1.0999"});
  expect_within_bar(run.quantities[0], factor, 1e-6);
}

TEST(Enclosures, PerpendicularSquares) {
  const double factor =
      (M_PI / 2 - std::sqrt(2.0) * std::atan(std::sqrt(0.5)) + std::log(0.75) / 4) / M_PI;
  const Summary run = between_black_faces(
      scripted(3, "Box(1) = {0, 0, -0.1, 1, 1, 0.1}; Box(2) = {-0.1 - 1e-5, 0, 1e-5, 0.1, 1, 1};" +
                      coarse) +
      plate_a +
      Overrides{"Boundary b/Region=abs(x + 1e-5) < 1e-7", "Boundary cold/Region=x < -0.0999",
                "Space/Cells=tensor"});
  expect_within_bar(run.quantities[0], factor, 3e-5);
}

// By Hottel's crossed strings, which pass the edge of a screen that hides the left of the gap.
TEST(Enclosures, AScreenCastsItsShadow) {
  const Summary run = between_black_faces(
      scripted(2,
               "Rectangle(1) = {0, -0.1, 0, 1, 0.1}; Rectangle(2) = {0, 1, 0, 1, 0.1}; "
               "Point(21) = {-1, 0.49, 0}; Point(22) = {0.25, 0.5, 0}; Point(23) = {-1, 0.51, 0};"
               "Line(21) = {21, 22}; Line(22) = {22, 23}; Line(23) = {23, 21}; Curve Loop(9) = "
               "{21, 22, 23}; Plane Surface(3) = {9};" +
                   coarse) +
      Overrides{"Boundary a/Region=abs(y) < 1e-6", "Boundary hot/Region=y < -0.0999",
                "Boundary b/Region=abs(y - 1) < 1e-6",
                "Boundary cold/Region=y > 1.0999 || abs(y - 0.5) < 0.1"});
  expect_within_bar(run.quantities[0], std::sqrt(2.0) - 0.5 - std::hypot(0.25, 0.5), 1e-6);
}

const Overrides hollow{"Geometry/Shape=shell", "Geometry/Inner radius=0.5",
                       "Boundary inner/Emissivity=0.3 + 0.2*x", "Boundary inner/Enclosure=cavity",
                       "Absolute zero=0"};

TEST(Enclosures, OneAtOneTemperatureStaysAtIt) {
  for (const std::string dim : {"2", "3"}) {
    const Summary run = solve(hollow + fixed_mesh(2, 1) + fixed_steps(0.5) +
                              Overrides{"Dimension=" + dim, "Initial temperature=1500",
                                        "Boundary inner/Ambient temperature=300"});
    EXPECT_NEAR(run.lowest_ever, 1500, 1e-7);
    EXPECT_NEAR(run.highest_ever, 1500, 1e-7);
  }
}

TEST(Enclosures, ACavityPassesHeatAsItsClosedFormSays) {
  // In a circle, the mode cos θ comes back as −⅓ of itself. With u = a r + b/r, that gives b/a.
  const double h = 4 * sigma * 1e9 * 4 / 3, k = 100, ratio = 0.25 * (k - 0.5 * h) / (k + 0.5 * h),
               a = 0.01 / (1 + ratio);
  const Overrides cavity = steady + hollow +
                           Overrides{"Material/Conductivity=100", "Boundary inner/Emissivity=1",
                                     "Boundary outer/Temperature=1000 + 0.01*x"};
  const Summary run = solve(cavity + Overrides{"Exact solution=1000 + x*" + to_text(a, 15) +
                                                   "*(1 + " + to_text(ratio, 15) + "/(x^2 + y^2))",
                                               "Accuracy/Relative tolerance=1e-3"});
  EXPECT_EQ(run.status, Status::finished);
  EXPECT_LT(run.error->total, run.tolerance);
}

TEST(Enclosures, AClosedOneKeepsItsHeat) {
  const Summary run =
      solve(hollow + Overrides{"Initial temperature=800 + 400*x", "Material/Capacity=1000",
                               "Time/End=20", "Accuracy/Relative tolerance=0.03"});
  EXPECT_EQ(run.status, Status::finished);
  EXPECT_NEAR(run.mean, 800, 1e-6);
  EXPECT_LT(run.highest - run.lowest, 750);
}

TEST(Enclosures, AreRefusedWhereTheyCannotWork) {
  const Overrides box{"Initial temperature=300", "Boundary/Emissivity=1",
                      "Boundary/Enclosure=room"};
  expect_refusal(box, "'room' is open");
  expect_refusal(box + Overrides{"Dimension=1"}, "needs Dimension 2 or 3");
  expect_refusal({"Boundary/Enclosure=room"}, "needs an Emissivity");
  expect_refusal(box + Overrides{"Geometry/Periodic=left, right"}, "periodic");
  const Overrides halves{"Geometry/Shape=shell",
                         "Geometry/Inner radius=0.5",
                         "Initial temperature=300",
                         "Time/End=1e-3",
                         "Boundary/Emissivity=1",
                         "Boundary/Enclosure=room",
                         "Boundary/Ambient temperature=300",
                         "Boundary half/Region=x > 0",
                         "Boundary half/Emissivity=1",
                         "Boundary half/Ambient temperature=300"};
  expect_refusal(halves + Overrides{"Boundary half/Enclosure=rooom"}, "meets another enclosure");
  EXPECT_NEAR(solve(halves + Overrides{"Boundary half/Enclosure=Room"}).mean, 300, 1e-9);
  expect_refusal(steady + hollow, "nothing fixes the temperature level");
}

} // namespace
} // namespace zzheat::testing
