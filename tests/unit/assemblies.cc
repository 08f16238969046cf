#include "bad_input.h"

#include <zzheat/input/gmsh_files.h>

#include <cmath>

namespace zzheat::testing {
namespace {

class Assemblies : public ::testing::Test {
  void SetUp() override {
    if (!gmsh_version())
      GTEST_SKIP() << "built without Gmsh";
  }
};

Overrides script(int dim, const std::string &text) {
  write_file("parts.geo", "SetFactory(\"OpenCASCADE\");\n" + text + "\n");
  return {"Dimension=" + std::to_string(dim), "Geometry/Shape=file", "Geometry/File=parts.geo",
          "Time/Steady state=true"};
}

/// Two unit blocks side by side with unrelated meshes; the second may be narrower.
Overrides blocks(int dim, const std::string &cells, const std::string &width = "1") {
  const std::string shape = dim == 2 ? "Rectangle" : "Box", kind = dim == 2 ? "Surface" : "Volume",
                    depth = dim == 2 ? "}" : ", 1}";
  return script(dim, shape + "(1) = {0, 0, 0, 1, 1" + depth + ";\n" + shape +
                         "(2) = {1, 0, 0, 1, " + width + depth + ";\n" + "Physical " + kind +
                         "(\"a\") = {1}; Physical " + kind + "(\"b\") = {2};\n" +
                         "MeshSize{PointsOf{" + kind + "{1};}} = 0.7; MeshSize{PointsOf{" + kind +
                         "{2};}} = 0.4;") +
         Overrides{"Space/Cells=" + cells, "Material a/Conductivity=1",
                   "Material b/Conductivity=1"};
}

const Overrides ends{"Boundary hot/Region=x < 1e-9", "Boundary hot/Temperature=1",
                     "Boundary cold/Region=x > 2 - 1e-9", "Boundary cold/Temperature=0"};

template <typename Check> void for_each_mesh(Check check) {
  for (const int dim : {2, 3})
    for (const std::string cells : {"simplices", "tensor"}) {
      SCOPED_TRACE(std::to_string(dim) + "D, " + cells);
      check(dim, cells);
    }
}

TEST_F(Assemblies, UnrelatedMeshesPassALinearTemperature) {
  for_each_mesh([](int dim, const std::string &cells) {
    for (const int degree : {1, 2}) {
      const Summary run = solve(blocks(dim, cells) + fixed_mesh(degree, 0) +
                                Overrides{"Contact a, b/Conductance=perfect",
                                          dim == 2 ? "Manufactured solution=3 + x - 2*y"
                                                   : "Manufactured solution=3 + x - 2*y + z"});
      EXPECT_LT(run.error->total, 1e-8);
    }
  });
}

TEST_F(Assemblies, AContactGivesTheSeriesResistance) {
  for_each_mesh([](int dim, const std::string &cells) {
    for (const double conductance : dim == 2 ? std::vector{1e-3, 2.0, 1e9} : std::vector{2.0}) {
      const Summary run =
          solve(blocks(dim, cells) + ends + fixed_mesh(2, 0) +
                Overrides{"Material b/Conductivity=50",
                          "Contact a, b/Conductance=" + std::to_string(conductance)});
      const double flow = 1 / (1 + 1 / conductance + 1 / 50.0);
      ASSERT_EQ(run.flows.size(), 2U);
      EXPECT_NEAR(run.flows[0].second / flow, 1, 1e-6);
      EXPECT_NEAR(run.flows[1].second / flow, -1, 1e-6);
    }
  });
}

TEST_F(Assemblies, AConductanceFollowsTheMeanTemperature) {
  // With the resistances 1 and 1/3 the mean is 1/2 − q/3, and the jump 1 − 4q/3. So q = 1/2.
  const Overrides contact{"Material b/Conductivity=3", "Contact a, b/Conductance=13.5*u^2",
                          "Output/Probes=0.5, 0.5", "Accuracy/Probe tolerance=1e-5"};
  for (const std::string cells : {"simplices", "tensor"}) {
    const Overrides shared{"Geometry/Upper corner=2, 1", "Geometry/Subdivisions=2, 1",
                           "Material a/Region=x < 1",    "Material b/Region=x > 1",
                           "Space/Cells=" + cells,       "Time/Steady state=true"};
    for (const Overrides &mesh : {shared, blocks(2, cells)})
      EXPECT_NEAR(solve(mesh + ends + contact).probes[0], 0.75, 1e-5) << cells;
  }
}

TEST_F(Assemblies, TheEstimateFollowsASpotAcrossTheSeam) {
  for (const std::string cells : {"simplices", "tensor"}) {
    const Summary run = solve(
        blocks(2, cells) +
        Overrides{"Contact a, b/Conductance=perfect", "Time/Steady state=false", "Time/End=0.4",
                  "Manufactured solution=exp(-60*((x - 0.8 - t)^2 + (y - 0.4)^2))",
                  "Material/Conductivity=1"});
    EXPECT_EQ(run.status, Status::finished);
    EXPECT_LT(run.error->total, run.tolerance);
    EXPECT_NEAR(run.estimate.total / run.error->total, 1.5, 0.6);
    EXPECT_LT(std::abs(run.defect()), 1e-10);
  }
}

TEST_F(Assemblies, APartlyCoveredFaceKeepsItsConditionWhereItIsBare) {
  for_each_mesh([](int dim, const std::string &cells) {
    const Overrides step =
        blocks(dim, cells, "0.37") + Overrides{"Contact a, b/Conductance=perfect"};
    const Summary run =
        solve(step + ends + fixed_mesh(1, 1) +
              Overrides{"Boundary ledge/Region=abs(x - 1) < 1e-9", "Boundary ledge/Heat flux=1"});
    EXPECT_NEAR(run.flows.at(2).second, 0.63, 1e-7);
    EXPECT_LT(std::abs(run.defect()), 1e-9);
    expect_refusal(step + Overrides{"Boundary/Temperature=1"}, "only be given on a whole face");
  });
}

TEST_F(Assemblies, ASleeveOnAShaftHasTheFlowOfItsSeries) {
  const double flow = 2 * M_PI / (std::log(2.0) / 4 + 1 / 3.0 + std::log(1.5));
  for (const std::string order : {"1", "2"}) {
    const Summary run = solve(
        script(3,
               "Cylinder(1) = {0, 0, 0, 0, 0, 0.5, 1}; Cylinder(2) = {0, 0, 0, 0, 0, 0.5, 0.5};\n"
               "Cylinder(3) = {0, 0, 0, 0, 0, 0.5, 1.5}; Cylinder(4) = {0, 0, 0, 0, 0, 0.5, 1};\n"
               "BooleanDifference(5) = {Volume{1}; Delete;}{Volume{2}; Delete;};\n"
               "BooleanDifference(6) = {Volume{3}; Delete;}{Volume{4}; Delete;};\n"
               "Rotate{{0, 0, 1}, {0, 0, 0}, 0.4}{Volume{6};}\n"
               "Physical Volume(\"shaft\") = {5}; Physical Volume(\"sleeve\") = {6}; "
               "Mesh.ElementOrder = " +
                   order +
                   ";\n"
                   "h = Mesh.ElementOrder == 1 ? 0.1 : 0.3; MeshSize{PointsOf{Volume{5};}} = h; "
                   "MeshSize{PointsOf{Volume{6};}} = 1.5*h;") +
        Overrides{"Material shaft/Conductivity=4", "Material sleeve/Conductivity=1",
                  "Contact shaft, sleeve/Conductance=3",
                  "Definitions=side=z > 1e-9 && z < 0.5 - 1e-9",
                  "Boundary bore/Region=side && x^2 + y^2 < 0.3", "Boundary bore/Temperature=1",
                  "Boundary rim/Region=side && x^2 + y^2 > 2", "Boundary rim/Temperature=0",
                  "Space/Cells=simplices"} +
        fixed_mesh(2, 0));
    EXPECT_NEAR(run.flows.at(0).second / (0.5 * flow), 1, order == "1" ? 5e-3 : 1e-3);
  }
}

TEST_F(Assemblies, PartsThatTouchWithNothingSaidAreRefused) {
  expect_refusal(blocks(2, "simplices") + ends, "'subsection Contact a, b'");
  const Overrides apart =
      script(2, "Rectangle(1) = {0, 0, 0, 0.99, 1}; Rectangle(2) = {1, 0, 0, 1, 1};") + ends +
      Overrides{"Material 1/Source=0", "Material 2/Source=0", "Contact 1, 2/Conductance=1"};
  expect_refusal(apart, "set the Gap");
  EXPECT_NEAR(solve(apart + Overrides{"Contact 1, 2/Gap=0.02"}).flows.at(0).second, 1 / 2.99, 1e-4);
}

TEST(SmallCases, ARodInItsRadiusAloneHasItsParabola) {
  const Summary run =
      solve({"Dimension=1", "Geometry/Axisymmetric=true", "Material/Source=4",
             "Time/Steady state=true", "Boundary right/Temperature=0", "Exact solution=1 - x^2",
             "Output/Probes=0", "Accuracy/Probe tolerance=1e-5"});
  EXPECT_NEAR(run.probes[0], 1, 1e-5);
  EXPECT_NEAR(run.flows.at(0).second, -4 * M_PI, 1e-6);
}

TEST(SmallCases, ALayerWithoutMassIsATransferCoefficient) {
  const Overrides wall{"Dimension=1", "Initial temperature=20", "Output/Probes=0",
                       "Accuracy/Probe tolerance=1e-3"};
  EXPECT_NEAR(
      solve(wall + Overrides{"Geometry/Upper corner=2", "Geometry/Subdivisions=2",
                             "Material air/Region=x > 1", "Material air/Capacity=0",
                             "Material air/Conductivity=0.5", "Boundary right/Temperature=0"})
          .probes[0],
      solve(wall + Overrides{"Boundary right/Transfer coefficient=0.5",
                             "Boundary right/Ambient temperature=0"})
          .probes[0],
      2e-3);
  expect_refusal({"Material/Capacity=0"}, "must be positive");
}

} // namespace
} // namespace zzheat::testing
