#include "bad_input.h"

#include <zzheat/formula/evaluator.h>

namespace zzheat::testing {
namespace {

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
  expect_refusal({"Geometry/Axisymmetric=true", "Dimension=3"}, "needs Dimension 1 or 2");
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
  EXPECT_EQ(read_case(world(), write_file("again.prm", first.as_used)).as_used, first.as_used);
  EXPECT_EQ(make_case({}, annotated_defaults()).as_used, make_case({}).as_used);
}

TEST(CaseFiles, AreReadAsEditorsSaveThem) {
  const Case read =
      make_case({}, "\xEF\xBB\xBFSubsection TIME\r\n\tset  end\t= 2 * \\\r\n pi # turn\r\nEnd\r\n");
  EXPECT_EQ(read.time.end, 2 * M_PI);
}

TEST(CaseFiles, EveryEncodingGivesTheSameCase) {
  const std::u16string wide =
      u"# 20 \u00B0C\r\nset Initial\u00A0temperature = \u22122.5 * \u20132\r\n"
      "subsection Material St\u00FCck\r\nend";
  const std::string clean =
      "set Initial temperature = -2.5 * -2\nsubsection Material St\u00FCck\nend";
  for (const std::string &text : {utf16(wide), utf16(wide, true), utf16(wide).substr(2), clean,
                                  std::string("set Initial\xA0temperature = -2.5 * \x96"
                                              "2\rsubsection Material St\xFC"
                                              "ck\rend")}) {
    const Case read = make_case({}, text);
    EXPECT_TRUE(read.initial.formula.is(5));
    EXPECT_EQ(read.materials.at(1).where.name, "St\u00FCck");
  }
  expect_refusal({}, "this is not plain text", std::string("PK\3\4\0\0", 6));
}

TEST(CaseFiles, ADecimalCommaNeverGetsAnotherMeaning) {
  for (const char *setting :
       {"Material/Conductivity=1,5", "Material/Source=sin(0,5*x)", "Material/Source=max(x, 0,5)",
        "Material/Source=if(x<0,5, 1, 2)", "Definitions=a=1,5, b=2", "Time/Breakpoints=0,5",
        "Output/Times=0,25, 0,5", "Output/Probes=0,5, 0,5", "Geometry/Upper corner=1,5, 2",
        "Material/Melting range=659,5, 660,5"})
    expect_refusal({setting}, "a decimal number takes a point");
  EXPECT_EQ(make_case({"Time/End=max(1,2,3) + min(4,5) + max(0, 5, 1)"}).time.end, 12);
}

std::string repeated(const std::string &text, int times) {
  std::string result;
  for (int i = 0; i < times; ++i)
    result += text;
  return result;
}

TEST(CaseFiles, LimitsLieFarAboveRealUse) {
  const auto nested = [](int levels) {
    return "Initial temperature=" + repeated("sin(", levels) + "x" + repeated(")", levels);
  };
  EXPECT_EQ(make_case({nested(190)}).initial.formula.depth(), 191);
  expect_refusal({nested(100000)}, "more than 200 nested levels");
  expect_refusal({"Initial temperature=" + repeated("-", 100000) + "x"}, "200 nested levels");
  const Formula sum =
      make_case({"Initial temperature=x" + repeated("+y-x", 10000) + " < 0"}).initial.formula;
  EXPECT_EQ(Evaluator(sum.arguments()[0])({1, 3, 0}, 0), 20001);
  EXPECT_EQ(make_case({"Initial temperature=x" + repeated("*y", 1900)}).initial.formula.depth(),
            1901);
  expect_refusal({"Initial temperature=x" + repeated("*y", 100000)}, "2000 chained operations");
  std::string chain = "Definitions=a0=x";
  for (int i = 0; i < 3000; ++i)
    chain += ", a" + std::to_string(i + 1) + "=sin(a" + std::to_string(i) + ")";
  expect_refusal({chain}, "2000 chained operations");
  expect_refusal({}, "unknown variable", "set Initial temperature = " + repeated("x", 1000000));
  EXPECT_EQ(make_case({}, "#" + std::string(15U << 20U, ' ') + "\nset Dimension = 3").dim, 3);
  expect_refusal({}, "a case file holds at most 16 MB", std::string((16U << 20U) + 1, ' '));
}

TEST(CaseFiles, MangledCasesAreReadOrRefused) {
  EXPECT_GT(refusals_of_mangled(example("nafems-t4"), 200,
                                [](const std::string &text) { Problem(make_case({}, text)); }),
            80);
}

TEST(CaseFiles, MeshFilesSolveByTheirGroupNames) {
  for (const int dim : {2, 3}) {
    const Summary run = solve(distorted_mesh(dim, 3, 1) +
                              Overrides{"Boundary west/Temperature=0", "Boundary east/Heat flux=6",
                                        "Material body/Conductivity=3", "Time/Steady state=true",
                                        "Exact solution=2*x"});
    EXPECT_LT(run.error->maximum, 1e-7);
    EXPECT_NEAR(run.flows[0].second, -6, 1e-7);
    EXPECT_NEAR(run.volume, 1, 1e-13);
  }
}

} // namespace
} // namespace zzheat::testing
