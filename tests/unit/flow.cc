#include "bars.h"

namespace zzheat::testing {
namespace {

TEST(Flow, TheBoundaryLayerAtAnyPecletNumber) {
  for (const double peclet : {1.0, 50.0, 1e4}) {
    const double near = 1 - 0.5 / peclet;
    const Overrides layer =
        steady + Overrides{"Dimension=1", "Definitions=P=" + to_text(peclet), "Material/Velocity=P",
                           "Boundary left/Temperature=0", "Boundary right/Temperature=100"};
    const Summary bars = solve(
        layer + Overrides{"Output/Probes=" + to_text(near, 17), "Accuracy/Probe tolerance=0.05",
                          "Quantity wall/Kind=heat flow", "Quantity wall/Over=right",
                          "Quantity wall/Relative tolerance=1e-3"});
    expect_within_bar(bars.quantities[0], -100 * peclet / std::expm1(-peclet));
    expect_within_bar(bars.quantities[1],
                      100 * (std::exp(-peclet) - std::exp(-0.5)) / std::expm1(-peclet));
    EXPECT_NEAR(bars.flows.back().second, -100 * peclet, 1e-7 * peclet);
    const Summary field =
        solve(layer + Overrides{"Exact solution=100*(exp(P*(x - 1)) - exp(-P))/(1 - exp(-P))",
                                "Accuracy/Norm=maximum", "Accuracy/Absolute tolerance=0.05"});
    EXPECT_EQ(field.status, Status::finished);
    EXPECT_LT(field.error->total, 0.05);
    EXPECT_GT(field.lowest, -0.05);
  }
}

TEST(Flow, AnUnresolvedLayerLeavesTheVerticesUpstreamAlone) {
  for (const int degree : {1, 2, 3, 5}) {
    const Summary run =
        solve(steady + fixed_mesh(degree, 3) +
              Overrides{"Dimension=1", "Material/Velocity=1e4", "Boundary left/Temperature=0",
                        "Boundary right/Temperature=1", "Output/Probes=0.875"});
    EXPECT_LT(std::abs(run.probes[0]), 1e-3) << degree;
  }
}

TEST(Flow, ConvergesAtTheOrderOfTheElements) {
  for (const std::string cells : {"tensor", "simplices"})
    for (const int degree : {1, 2, 3}) {
      const auto error = [&](int level) {
        return solve(steady + fixed_mesh(degree, level) +
                     Overrides{"Space/Cells=" + cells, "Material/Velocity=3*y; -3*x",
                               "Material/Capacity=2", "Manufactured solution=sin(2*x + y)*exp(y)"})
            .error->total;
      };
      EXPECT_NEAR(std::log2(error(3) / error(4)), degree, 0.15) << cells;
    }
}

// Graetz's series, with the eigenvalues and coefficients of Brown (AIChE J. 6, 1960), and beyond
// them the asymptotic ones of Sellars, Tribus and Klein. Conduction along the tube adds about 1e-5.
TEST(Flow, TheWallOfATubeFollowsGraetz) {
  const auto nusselt_flow = [](double length) {
    const std::array rates{2.7043644199, 6.6790314493, 10.6733795381, 14.6710784627};
    const std::array weights{0.748774555, 0.543827956, 0.462861060, 0.415418455};
    double sum = 0;
    for (int n = 0; n < 40; ++n) {
      const double rate = n < 4 ? rates[n] : 4 * n + 8.0 / 3;
      sum += (n < 4 ? weights[n] : 1.01276 / std::cbrt(rate)) / square(rate) *
             std::exp(-square(rate) * length / 4000);
    }
    return 4 * M_PI * 4000 * sum;
  };
  for (const std::string cells : {"tensor", "simplices"}) {
    const Summary run = solve(
        steady + Overrides{"Space/Cells=" + cells, "Geometry/Axisymmetric=true",
                           "Geometry/Upper corner=1, 600", "Geometry/Subdivisions=2, 6",
                           "Material/Conductivity=1; 1e-3", "Material/Velocity=0; 4000*(1 - x^2)",
                           "Boundary right/Temperature=1", "Boundary bottom/Temperature=0",
                           "Boundary part/Region=x > 0.99 && y > 100 && y < 400",
                           "Boundary part/Temperature=1", "Quantity wall/Kind=heat flow",
                           "Quantity wall/Over=part", "Quantity wall/Relative tolerance=1e-3"});
    expect_within_bar(run.quantities[0], nusselt_flow(100) - nusselt_flow(400));
  }
}

TEST(Flow, ATorchInItsOwnFrameFollowsEagarAndTsai) {
  const double k = 30, c = 4e6, speed = 0.01, width = 2e-3, power = 300, a = k / c;
  const auto rise = [&](const Point &x) {
    double sum = 0;
    for (int i = 0; i < 4000; ++i) { // in the root of the time
      const double root = (i + 0.5) * 1e-3, t = root * root, spread = 2 * a * t + width * width;
      sum += 2e-3 / spread *
             std::exp(-(square(x[0] + speed * t) + square(x[1])) / (2 * spread) -
                      square(x[2]) / (4 * a * t));
    }
    return power / (M_PI * c * std::sqrt(4 * M_PI * a)) * sum;
  };
  const Summary run =
      solve(steady + Overrides{"Dimension=3", "Geometry/Lower corner=-0.02, 0, -0.016",
                               "Geometry/Upper corner=0.012, 0.016, 0",
                               "Geometry/Subdivisions=4, 2, 2", "Material/Conductivity=30",
                               "Material/Capacity=4e6", "Material/Velocity=-0.01; 0; 0",
                               "Boundary top/Heat flux=300/(2*pi*4e-6)*exp(-(x^2 + y^2)/8e-6)",
                               "Boundary right/Temperature=0",
                               "Output/Probes=-0.003, 0.002, 0; -0.008, 0, -0.002",
                               "Accuracy/Probe tolerance=0.05"});
  expect_within_bar(run.quantities[0], rise({-0.003, 0.002, 0}));
  expect_within_bar(run.quantities[1], rise({-0.008, 0, -0.002}));
}

// What the strip gives up, latent heat included, it has carried in.
TEST(Flow, CarriesLatentHeatHoweverNarrowTheRange) {
  for (const std::string range : {"40, 60", "49.9, 50.1"}) {
    const Summary run =
        solve(steady + Overrides{"Dimension=1", "Material/Velocity=2", "Material/Conductivity=0.02",
                                 "Material/Capacity=1 + u/100", "Material/Latent heat=30",
                                 "Material/Melting range=" + range,
                                 "Material/Source=-600*(x > 0.25)*(x < 0.625)",
                                 "Boundary left/Temperature=80", "Output/Probes=1",
                                 "Accuracy/Probe tolerance=0.05"});
    const double enthalpy = 80 + 80 * 80 / 200.0 + 30 - 600 * 0.375 / 2;
    expect_within_bar(run.quantities[0], 100 * (std::sqrt(1 + enthalpy / 50) - 1));
    EXPECT_NEAR(run.defect(), 0, 1e-6);
  }
}

TEST(Flow, ATravellingSpotMeetsItsTolerance) {
  for (const std::string cells : {"tensor", "simplices"})
    for (const std::string norm : {"energy", "maximum"}) {
      const Summary run = solve(
          {"Space/Cells=" + cells, "Accuracy/Norm=" + norm, "Accuracy/Relative tolerance=0.03",
           "Time/End=0.4",
           "Definitions=s=0.01 + 4e-3*t, spot=0.01/s*exp(-((x - 0.3 - t)^2 + (y - 0.4 - t/2)^2)/s)",
           "Material/Conductivity=1e-3", "Material/Velocity=1; 0.5", "Initial temperature=spot",
           "Boundary/Temperature=spot", "Exact solution=spot"});
      EXPECT_EQ(run.status, Status::finished);
      EXPECT_LT(run.error->total, run.tolerance) << cells << ", " << norm;
      EXPECT_NEAR(run.defect(), 0, 1e-9);
    }
}

TEST(Flow, ACoolantTakesAllTheHeatOfAPlateBehindAContact) {
  for (const std::string cells : {"tensor", "simplices"}) {
    const Summary run = solve(
        steady + Overrides{"Space/Cells=" + cells, "Geometry/Upper corner=4, 1",
                           "Geometry/Subdivisions=8, 2", "Material plate/Region=y > 0.5",
                           "Material plate/Conductivity=50", "Material plate/Power=1000",
                           "Material water/Region=y < 0.5", "Material water/Velocity=1000; 0",
                           "Contact plate, water/Conductance=200",
                           "Boundary inlet/Region=x < 1e-9 && y < 0.5",
                           "Boundary inlet/Transfer coefficient=1000",
                           "Boundary inlet/Ambient temperature=20",
                           "Boundary outlet/Region=x > 3.99 && y < 0.5", "Quantity out/Kind=mean",
                           "Quantity out/Over=outlet", "Quantity out/Absolute tolerance=0.05"});
    expect_within_bar(run.quantities[0], 22);
  }
}

TEST(Flow, NamesWhatWouldMakeItsHeatMeaningless) {
  const Overrides walls{"Boundary top/Temperature=1", "Time/End=0.01"};
  expect_refusal(steady + walls + Overrides{"Material/Velocity=1; 0"},
                 "the flow enters at (0, 0.5), where no Temperature");
  EXPECT_TRUE(warns(solve(walls + Overrides{"Initial temperature=1", "Material/Velocity=1; 0"}),
                    "the flow enters"));
  EXPECT_TRUE(warns(solve(steady + Overrides{"Boundary/Temperature=x", "Material/Velocity=x; 0"}),
                    "sources of mass"));
  EXPECT_TRUE(
      warns(solve(steady + Overrides{"Boundary/Temperature=x", "Geometry/Subdivisions=2, 1",
                                     "Material a/Region=x < 0.5", "Material a/Velocity=1; 0"}),
            "does not go on"));
  EXPECT_TRUE(solve(steady + Overrides{"Boundary/Temperature=x", "Material/Velocity=x; -y"})
                  .warnings.empty());
  expect_refusal({"Material/Velocity=1"}, "needs 2 components");
  expect_refusal({"Material/Velocity=u; 0"}, "cannot depend on u");
  expect_refusal({"Material/Velocity=1; 0", "Space/Element=discontinuous"}, "continuous elements");
  expect_refusal({"Material/Velocity=1; 0", "Material/Capacity=(1 + x)*(2 + u^2)"}, "but not both");
}

} // namespace
} // namespace zzheat::testing
