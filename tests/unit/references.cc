#include "cases.h"

#include <gtest/gtest.h>

namespace zzheat::testing {
namespace {

constexpr unsigned papers_unknowns = 191650; ///< Lakkis and Pryer, for an error of 0.0625

TEST(References, ThePapersAlgorithmNeedsFewerUnknownsThanThePapers) {
  for (const char *control : {"Time/Step control=explicit", "Time/Step control=implicit"})
    for (const char *indicator :
         {"Accuracy/Time indicator=residual", "Accuracy/Time indicator=dual norm"}) {
      const Summary run = solve({"Space/Degree=1", "Time/Scheme=backward Euler",
                                 "Space/Strategy=coarsen then refine",
                                 "Accuracy/Absolute tolerance=0.0625", control, indicator},
                                example("gaussian"));
      EXPECT_EQ(run.status, Status::finished);
      EXPECT_LE(run.error->gradient, 0.0625);
      EXPECT_LT(run.unknowns.sum, papers_unknowns) << control << ", " << indicator;
    }
}

TEST(PublishedTables, EveryRowIsReachedWithFewerUnknowns) {
  const std::vector<std::tuple<std::string, std::string, double, unsigned>> rows{
      {"gaussian", "explicit", 0.149, 76452},     {"gaussian", "explicit", 0.0625, papers_unknowns},
      {"corner", "explicit", 0.104, 22597},       {"corner", "explicit", 0.03125, 449568},
      {"oscillating", "implicit", 0.295, 471542}, {"oscillating", "implicit", 0.149, 940138},
      {"oscillating", "explicit", 0.295, 395876}, {"oscillating", "explicit", 0.149, 2079081}};
  for (const auto &[name, control, tolerance, published] : rows) {
    const Summary run =
        solve({"Space/Degree=1", "Time/Scheme=backward Euler", "Space/Strategy=coarsen then refine",
               "Accuracy/Time indicator=dual norm", "Time/Step control=" + control,
               "Accuracy/Absolute tolerance=" + std::to_string(tolerance)},
              example(name));
    EXPECT_LE(run.error->gradient, tolerance) << name << ", " << control;
    EXPECT_LE(run.unknowns.sum, published) << name << ", " << control;
  }
}

TEST(References, TheAutomaticMethodNeedsATenthOfThem) {
  const Summary run = solve({"Accuracy/Absolute tolerance=0.0625"}, example("gaussian"));
  EXPECT_LE(run.error->gradient, 0.0625);
  EXPECT_LT(run.unknowns.sum, papers_unknowns / 10);
}

TEST(References, Nafems) {
  EXPECT_NEAR(solve({}, example("nafems-t3")).probes[0], 36.6031, 0.05);
  EXPECT_NEAR(solve({}, example("nafems-t4")).probes[0], 18.254, 0.02);
}

TEST(References, TheColdWallAgreesWithItsSeries) {
  const Summary run = solve({}, example("cold-wall"));
  EXPECT_EQ(run.status, Status::finished);
  EXPECT_NEAR(run.probes[0], 0.596465, 3e-3);
  EXPECT_NEAR(run.mean, 0.245929, 3e-3);
  EXPECT_LT(std::abs(run.defect()), 1e-6 * std::abs(run.heats.stored));
}

TEST(References, TheSpotTravelsThroughItsCube) {
  const Summary run =
      solve({"Accuracy/Relative tolerance=0.2", "Output/Probes=0.25, 0.5, 0.5"}, example("spot"));
  EXPECT_LE(run.error->total, run.tolerance);
  EXPECT_NEAR(run.probes[0], 1, 0.1);
}

} // namespace
} // namespace zzheat::testing
