#include "cases.h"

#include <gtest/gtest.h>

namespace zzheat::testing {
namespace {

/// The heat in an insulated unit box at the end, which starts cold and as one cell.
double delivered(const Overrides &settings) {
  const Summary run = solve(settings + Overrides{"Space/Initial refinement=0"});
  EXPECT_EQ(run.status, Status::finished);
  return run.mean;
}

TEST(NarrowData, APulseDeliversItsHeat) {
  for (const std::string pulse :
       {"1000 * (t > 7.3 && t < 7.301)", "exp(-((t - 7.3)/5e-4)^2) / (5e-4*sqrt(pi))"}) {
    EXPECT_NEAR(delivered({"Time/End=20", "Material/Source=" + pulse}), 1, 0.01);
    EXPECT_NEAR(delivered({"Time/End=20", "Material/Source=2*x * " + pulse}), 1, 0.01);
    EXPECT_NEAR(
        delivered({"Time/End=20",
                   "Material/Source=100/pi * exp(-100*((x-0.5)^2 + (y-0.4)^2)) * " + pulse}),
        1, 0.01);
    EXPECT_NEAR(delivered({"Time/End=20", "Boundary left/Heat flux=" + pulse}), 1, 0.01);
  }
}

TEST(NarrowData, AMovingBeamDeliversItsHeat) {
  const std::string beam =
      "Definitions=w=0.0015, s=(x - 0.2 - 0.6*t)/w, r=sqrt(s^2 + ((y - 0.37)/w)^2)";
  EXPECT_NEAR(delivered({beam, "Material/Source=exp(-r^2) / (pi*w^2)"}), 1, 0.02);
  EXPECT_NEAR(delivered({beam, "Material/Source=(r < 1) / (pi*w^2)", "Time/End=0.1"}), 0.1, 0.002);
  EXPECT_NEAR(delivered({beam, "Boundary top/Heat flux=exp(-s^2) / (sqrt(pi)*w)"}), 1, 0.02);
}

TEST(NarrowData, AreFoundInSpace) {
  const std::string spot = "Definitions=w=1e-3, r=sqrt((x - 0.613)^2 + (y - 0.287)^2)/w";
  EXPECT_NEAR(delivered({spot, "Initial temperature=exp(-r^2) / (pi*w^2)"}), 1, 0.01);
  EXPECT_NEAR(delivered({"Material/Source=(abs(x - 0.613) < 1e-3) / 2e-3"}), 1, 0.01);
  EXPECT_NEAR(delivered({"Material/Source=1000 * max(0, 1 - 1000*abs(x + 0.2*y - 0.613))"}), 1,
              0.01);
  // Above a narrow hot patch of a cold wall, u is its integral over π times the distance.
  const Summary run =
      solve({"Time/Steady state=true", "Geometry/Lower corner=-0.9, 0", "Boundary/Temperature=0",
             "Boundary bottom/Temperature=exp(-(x/1e-4)^2)", "Output/Probes=0, 0.01"});
  EXPECT_NEAR(run.probes[0] / (1e-4 * std::sqrt(M_PI) / (M_PI * 0.01)), 1, 0.02);
}

TEST(NarrowData, AShortHotSpellOfAWallIsFelt) {
  // The first mode takes up 2π ∫g dt, and then decays.
  const Summary run = solve(
      {"Geometry/Upper corner=1, 0.05", "Boundary right/Temperature=0", "Output/Probes=0.5, 0",
       "Boundary left/Temperature=exp(-((t - 0.7)/1e-3)^2)", "Accuracy/Relative tolerance=1e-3"});
  EXPECT_NEAR(run.probes[0] / (2 * M_PI * 1e-3 * std::sqrt(M_PI) * std::exp(-0.3 * M_PI * M_PI)), 1,
              0.05);
}

TEST(NarrowData, FixedStepsWarnOfWhatTheySkip) {
  EXPECT_EQ(solve(fixed_steps(0.1) + Overrides{"Material/Source=exp(-((t - 0.73)/1e-3)^2)"})
                .warnings.size(),
            1U);
}

} // namespace
} // namespace zzheat::testing
