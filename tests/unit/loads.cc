#include "cases.h"

#include <zzheat/base/errors.h>
#include <zzheat/base/text.h>
#include <zzheat/formula/evaluator.h>
#include <zzheat/formula/tabulation.h>

#include <gtest/gtest.h>

#include <cmath>
#include <random>

namespace zzheat::testing {
namespace {

/// A slab from 0 to 1 into whose left side a unit flux has gone for some time.
double heated_slab(double x, double age) {
  if (age < 0.01)
    return age <= 0 ? 0
                    : 2 * std::sqrt(age / M_PI) * std::exp(-x * x / (4 * age)) -
                          x * std::erfc(x / (2 * std::sqrt(age)));
  double sum = age + x * x / 2 - x + 1.0 / 3;
  for (int n = 1; n < 40; ++n)
    sum -= 2 / square(n * M_PI) * std::cos(n * M_PI * x) * std::exp(-square(n * M_PI) * age);
  return sum;
}

TEST(Loads, APowerIsTheTotalOnAnyShape) {
  for (const Overrides &shape :
       {Overrides{"Dimension=3", "Geometry/Shape=ball", "Geometry/Radius=0.3"},
        Overrides{"Geometry/Axisymmetric=true", "Geometry/Upper corner=2, 3"},
        Overrides{"Dimension=1"}, simplex_mesh(3, 2, 1, 0.03)}) {
    const Summary run = solve(shape + fixed_mesh(3, 0) + fixed_steps(0.25) +
                              Overrides{"Material/Power=3", "Boundary/Power=5*(t < 0.5)"});
    EXPECT_NEAR(run.heats.sources, 3, 1e-3);
    EXPECT_NEAR(run.heats.boundaries, 2.5, 1e-3);
    EXPECT_NEAR(run.heats.stored, 5.5, 2e-3);
  }
}

TEST(Loads, SectionsThatInheritAPowerShareIt) {
  const Summary run =
      solve(fixed_mesh(1, 0) + fixed_steps(1) +
            Overrides{"Geometry/Subdivisions=4, 1", "Material/Power=6", "Material/Source=1",
                      "Material a/Region=x < 0.25", "Material b/Region=x > 0.75",
                      "Material b/Power=10", "Boundary left/Power=2", "Boundary left/Heat flux=3"});
  EXPECT_NEAR(run.heats.sources, 6 + 10 + 1, 1e-10);
  EXPECT_NEAR(run.heats.boundaries, 2 + 3, 1e-10);
}

TEST(Loads, ASmoothTensorCostsNoMoreCellsThanItsSolutionNeeds) {
  const Overrides tube{"Dimension=3",
                       "Geometry/Shape=cylinder",
                       "Geometry/Inner radius=0.15",
                       "Material/Source=1",
                       "Boundary outer/Temperature=0",
                       "Time/Steady state=true",
                       "Accuracy/Relative tolerance=0.03"};
  const Summary isotropic = solve(tube),
                wound = solve(tube + Overrides{"Material/Axes=cylindrical",
                                               "Material/Conductivity=1; 25; 25"});
  EXPECT_EQ(wound.status, Status::finished);
  EXPECT_NEAR(wound.norm, isotropic.norm, 0.03 * isotropic.norm);
  EXPECT_LE(wound.unknowns.largest, 8 * isotropic.unknowns.largest);
}

TEST(Loads, ANarrowSmoothBarrierOrConductorIsFound) {
  for (const std::string cells : {"Space/Cells=tensor", "Space/Cells=simplices"})
    for (const std::string width : {"1e-2", "2e-3"}) {
      const Overrides slab{cells,
                           "Definitions=w=" + width + ", layer=1/(w*sqrt(pi))",
                           "Time/Steady state=true",
                           "Accuracy/Relative tolerance=0.1",
                           "Boundary left/Temperature=1",
                           "Boundary right/Temperature=0"};
      // Each has as much resistance, or conductance, as the rest. The flow is the squared norm.
      const Summary barrier = solve(
                        slab +
                        Overrides{"Material/Conductivity=1/(1 + layer*exp(-((x - 0.613)/w)^2))"}),
                    conductor =
                        solve(slab +
                              Overrides{"Material/Conductivity=1 + layer*exp(-((y - 0.613)/w)^2)"});
      EXPECT_NEAR(barrier.flows.at(0).second, 0.5, 0.5 * 0.02) << cells << width;
      EXPECT_NEAR(conductor.flows.at(0).second, 2, 2 * 0.1) << cells << width;
    }
}

TEST(Loads, CylindricalAxesAreTheTensorWrittenOut) {
  const Overrides cell =
      fixed_mesh(2, 0) + Overrides{"Dimension=3",
                                   "Geometry/Shape=cylinder",
                                   "Geometry/Inner radius=0.2",
                                   "Material/Power=3",
                                   "Boundary outer/Transfer coefficient=20*max(x, 0)",
                                   "Boundary outer/Ambient temperature=0",
                                   "Boundary top/Temperature=1",
                                   "Time/Steady state=true",
                                   "Output/Probes=0.3, 0.3, 0.2; -0.9, 0, 0.7"};
  const Summary axes = solve(cell + Overrides{"Material/Axes=cylindrical",
                                              "Material/Conductivity=0.9; 25; 12"}),
                written =
                    solve(cell + Overrides{"Definitions=a=0.9, b=25, s=x^2+y^2",
                                           "Material/Conductivity=(a*x^2+b*y^2)/s; (a-b)*x*y/s; 0; "
                                           "(a-b)*x*y/s; (a*y^2+b*x^2)/s; 0; 0; 0; 12"});
  for (const int p : {0, 1})
    EXPECT_NEAR(axes.probes[p], written.probes[p], 1e-9);
}

TEST(Loads, AnAxisMayLieAnywhere) {
  // With r and s the distances from the axis and along it, u = r² + s² needs the source −4·2 − 2·5.
  const Summary run = solve(
      fixed_mesh(2, 1) +
      Overrides{"Dimension=3", "Material/Axes=cylindrical", "Material/Conductivity=2; 30; 5",
                "Material/Axis origin=-1, 0, 3", "Material/Axis direction=0, 3, 4",
                "Material/Source=-18", "Exact solution=(x + 1)^2 + y^2 + (z - 3)^2",
                "Boundary/Temperature=(x + 1)^2 + y^2 + (z - 3)^2", "Time/Steady state=true"});
  EXPECT_LT(run.error.value().maximum, 1e-6);
}

TEST(Loads, WhatPowerAndAxesCannotMeanIsRefused) {
  for (const Overrides &bad :
       {Overrides{"Material/Power=x"},
        {"Boundary/Power=1", "Boundary/Temperature=0"},
        {"Material/Axis origin=1, 1"},
        {"Material/Axes=polar"},
        {"Dimension=1", "Material/Axes=cylindrical"},
        {"Material/Axes=cylindrical", "Material/Conductivity=1; 0; 0; 1"},
        {"Material/Axes=cylindrical", "Material/Axis direction=1, 0"},
        {"Boundary/Power=1", "Boundary left, right, top, bottom/Heat flux=0"}})
    EXPECT_THROW(validate(make_case(bad)), InputError) << bad.back();
}

TEST(Loads, APathOfManySegmentsBecomesAShortFormulaWithTheSameValues) {
  const Formula t(Variable::t), x(Variable::x);
  for (unsigned seed = 0; seed < 12; ++seed) {
    std::mt19937 random(seed);
    std::uniform_real_distribution<double> number(0.1, 1);
    Formula path = 0;
    double end = 0;
    for (int segment = 0; segment < 300; ++segment) {
      const double start = std::exchange(end, end + number(random)), a = number(random),
                   b = number(random);
      const Formula gate = call(Op::less_equal, start, t) * call(Op::less, t, end),
                    line = a + b * (t - start);
      const std::array<Formula, 4> terms{
          gate * (segment % 3 == 0 ? call(Op::sin, line) : line),
          a * call(Op::min, call(Op::max, t - start, 0), end - start),
          (a - b) * call(Op::abs, t - end), gate * call(Op::exp, -pow(x - line, 2))};
      path = path + terms[seed % 4];
    }
    const Formula whole = call(Op::cos, x * path), brief = tabulated(whole, 0, end);
    EXPECT_LT(Listing({brief}).lines.size(), 60U) << seed;
    const Evaluator first(whole), second(brief);
    for (int sample = 0; sample < 500; ++sample) {
      const Point point{number(random), 0, 0};
      const double time = end * (number(random) - 0.1) / 0.9;
      EXPECT_NEAR(first(point, time), second(point, time), 1e-9) << seed;
    }
  }
}

TEST(Loads, APulseTrainTakesTheStepsOfItsListedEdges) {
  for (const double period : {0.1, 0.07, 1.0 / 3}) {
    std::vector<std::string> edges;
    for (int k = 1; k * period / 2 < 2; ++k)
      edges.push_back(to_text(k * period / 2, 17));
    const Overrides train{"Dimension=1",
                          "Definitions=p=" + to_text(period, 17),
                          "Boundary left/Heat flux=mod(t, p) < p/2",
                          "Time/End=2",
                          "Accuracy/Norm=maximum",
                          "Accuracy/Absolute tolerance=0.002"};
    const int listed = solve(train + Overrides{"Time/Breakpoints=" + joined(edges)}).steps;
    EXPECT_NEAR(solve(train).steps, listed, 0.05 * listed) << period;
  }
}

TEST(Loads, RandomPulsesOnTwoSidesAreWithinTheirBars) {
  const unsigned first =
      std::getenv("ZZHEAT_SEED") != nullptr ? std::stoi(std::getenv("ZZHEAT_SEED")) : 0;
  for (unsigned seed = first; seed < first + 12; ++seed) {
    std::mt19937 random(seed);
    std::uniform_real_distribution<double> part(0, 1);
    const double end = std::pow(10, 2 * part(random) - 1.5),
                 tolerance = std::sqrt(end) * std::pow(10, -2 - 2 * part(random));
    const std::array places{0.0, part(random)};
    std::array<std::vector<std::pair<double, double>>, 2> jumps; // when, and by how much
    std::array<std::string, 2> fluxes{"0", "0"};
    for (int k = 0; k < 10; ++k) {
      const int side = int(part(random) < 0.3);
      const auto [time, size] =
          jumps[side].emplace_back(k == 0 ? 0 : end * part(random), 2 * part(random) - 1);
      fluxes[side] += " + (t >= " + to_text(time, 17) + ") * (" + to_text(size, 17) + ")";
    }
    const std::string y = seed % 3 == 0 ? "" : ", 0.3";
    const Summary run =
        solve({seed % 3 == 0 ? "Dimension=1"
                             : (seed % 3 == 1 ? "Space/Cells=simplices" : "Space/Cells=tensor"),
               "Boundary left/Heat flux=" + fluxes[0], "Boundary right/Heat flux=" + fluxes[1],
               "Time/End=" + to_text(end, 17), "Output/Interval=" + to_text(end / 7, 17),
               "Accuracy/Probe tolerance=" + to_text(tolerance),
               joined({"Output/Probes=0" + y, to_text(places[1], 17) + y}, "; ")});
    EXPECT_EQ(run.status, Status::finished) << seed;
    EXPECT_EQ(run.order, 0) << seed;
    const std::vector<double> times = column("quantities.csv", "time");
    for (const int p : {0, 1}) {
      const std::string name = "probe_" + std::to_string(p + 1);
      const std::vector<double> values = column("quantities.csv", name),
                                bars = column("quantities.csv", name + "_error");
      double worst = 0;
      for (std::size_t row = 0; row < times.size(); ++row) {
        double exact = 0;
        for (const int side : {0, 1})
          for (const auto &[time, size] : jumps[side])
            exact += size * heated_slab(side == 0 ? places[p] : 1 - places[p], times[row] - time);
        worst = std::max(worst, (std::abs(values[row] - exact) - 1e-7) / (bars[row] + 1e-300));
      }
      EXPECT_LE(worst, 1) << "seed " << seed << ", " << name;
    }
  }
}

TEST(Loads, LaterPulsesTakeNoSolve) {
  const Overrides train{"Boundary left/Heat flux=mod(t, 0.1) < 0.05",
                        "Accuracy/Probe tolerance=1e-3", "Output/Probes=0, 0.5",
                        "Output/Interval=0.05"};
  EXPECT_LT(solve(train + Overrides{"Time/End=8"}).solves,
            2 * solve(train + Overrides{"Time/End=0.5"}).solves);
}

} // namespace
} // namespace zzheat::testing
