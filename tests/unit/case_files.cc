#include "cases.h"

#include <zzheat/base/errors.h>

#include <gtest/gtest.h>

#include <random>

namespace zzheat::testing {
namespace {

std::string refusal(const Overrides &settings, const std::string &text = "") {
  try {
    solve(settings, text);
  } catch (const InputError &error) {
    return error.what();
  }
  return "accepted";
}

void expect_refusal(const Overrides &settings, const std::string &words,
                    const std::string &text = "") {
  EXPECT_PRED_FORMAT2(::testing::IsSubstring, words, refusal(settings, text));
}

TEST(CaseFiles, MessagesNameTheFileTheLineAndTheCause) {
  expect_refusal(
      {}, "case.prm:3: unknown key 'Conductivty' in 'Material'; did you mean 'Conductivity'?",
      "\nsubsection Material\n set Conductivty = 2\nend");
  expect_refusal({}, "case.prm:2: Initial temperature: unknown variable 'z'",
                 "# flat\nset Initial temperature = z");
  expect_refusal({}, "case.prm:1: the mesh has no boundary 'lfet'",
                 "subsection Boundary lfet\nend");
  expect_refusal({}, "case.prm:1: this subsection has no 'end'", "subsection Time\n");
  expect_refusal({}, "include each other", "include case.prm");
  expect_refusal({"Time/End=0,5"}, "a decimal number takes a point");
  expect_refusal({"Geometry/Shape=file", "Geometry/File=none.msh"}, "cannot open the mesh file");
  expect_refusal({"Output/Probes=0.5, 1.01"}, "(0.5, 1.01) lies outside the mesh");
}

TEST(CaseFiles, WhatCannotWorkIsRefusedByName) {
  expect_refusal({"Time/Steady state=true", "Boundary left/Heat flux=1"},
                 "nothing fixes the temperature level");
  expect_refusal({"Boundary/Transfer coefficient=1"}, "needs an Ambient temperature");
  expect_refusal({"Boundary/Temperature=1", "Boundary/Heat flux=1"}, "cannot be combined");
  expect_refusal({"Time/Step control=fixed"}, "needs an Initial step");
  expect_refusal({"Manufactured solution=x", "Material/Source=1"},
                 "is derived from the Manufactured");
  expect_refusal({"Material steel/Region=x > 0.9"}, "is true at the centre of no coarse cell");
  expect_refusal({"Space/Initial refinement=15"}, "lower the Initial refinement");
  expect_refusal({"Geometry/Axisymmetric=true", "Geometry/Lower corner=-0.1, 0"},
                 "x is the radius, and must not be negative");
  expect_refusal({"Geometry/Axisymmetric=true", "Boundary left/Temperature=1"},
                 "no heat can flow through the axis");
  expect_refusal({"Geometry/Axisymmetric=true", "Dimension=3"}, "needs Dimension 2");
  expect_refusal({"Space/Marking=global"}, "needs a Strategy other than");
  expect_refusal({"Space/Strategy=explicit", "Time/Steady state=true"},
                 "a steady case has no steps");
  expect_refusal({"Space/Strategy=implicit B", "Space/Transfer=interpolation"}, "is a projection");
  expect_refusal({"Time/Growth factor=2"}, "needs 'explicit', 'implicit' or 'predictive'");
  expect_refusal(
      {"Space/Strategy=implicit A", "Accuracy/Space share=0.8", "Accuracy/Initial share=0.3"},
      "must add up to at most 1");
}

TEST(CaseFiles, CoefficientsAreCheckedEverywhere) {
  expect_refusal({"Material/Conductivity=x + y - 1e-4"}, "Conductivity: must be positive");
  expect_refusal({"Material/Capacity=1 - 2*exp(-1e8*((x-0.3)^2 + (t-0.7)^2))"},
                 "Capacity: must be positive");
  expect_refusal({"Material/Conductivity=1; 2; 2; 1"}, "is not positive definite");
  expect_refusal({"Material/Conductivity=1; 0.1; 0.2; 1"}, "is not symmetric");
  expect_refusal({"Material/Source=log(x - 0.6)"}, "Source: is not a finite number");
}

TEST(CaseFiles, TheKeysAsUsedGiveTheSameCase) {
  const Case first =
      make_case({"Material a#b/Region=x < 1", "Boundary top/Heat flux=1"}, example("nafems-t3"));
  EXPECT_EQ(read_case(write_file("again.prm", first.as_used)).as_used, first.as_used);
  EXPECT_EQ(make_case({}, annotated_defaults()).as_used, make_case({}).as_used);
}

TEST(CaseFiles, AreReadAsEditorsSaveThem) {
  const Case read =
      make_case({}, "\xEF\xBB\xBFSubsection TIME\r\n\tset  end\t= 2 * \\\r\n pi # turn\r\nEnd\r\n");
  EXPECT_EQ(read.time.end, 2 * M_PI);
}

/// Counts the refusals; anything else that is thrown fails the test.
template <typename Read> int refusals_of_mangled(const std::string &text, Read read) {
  std::mt19937 random(1);
  int refused = 0;
  for (int i = 0; i < 200; ++i) {
    std::string mangled = text;
    const std::size_t place = random() % text.size();
    if (i % 4 == 0)
      mangled.resize(place);
    else
      mangled[place] = text[random() % text.size()];
    try {
      read(mangled);
    } catch (const InputError &) {
      ++refused;
    }
  }
  return refused;
}

TEST(CaseFiles, MangledCasesAreReadOrRefused) {
  EXPECT_GT(refusals_of_mangled(example("nafems-t4"),
                                [](const std::string &text) { Problem(make_case({}, text)); }),
            80);
}

TEST(CaseFiles, MeshFilesSolveByTheirGroupNames) {
  for (const int dim : {2, 3}) {
    const Summary run = solve(distorted_mesh(dim, 3, 1) +
                              Overrides{"Boundary west/Temperature=0", "Boundary 2/Heat flux=6",
                                        "Material body/Conductivity=3", "Time/Steady state=true",
                                        "Exact solution=2*x"});
    EXPECT_LT(run.error->maximum, 1e-7);
    EXPECT_NEAR(run.flows[0].second, -6, 1e-7);
    EXPECT_NEAR(run.volume, 1, 1e-13);
  }
}

} // namespace
} // namespace zzheat::testing
