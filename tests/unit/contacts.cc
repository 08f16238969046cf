#include "cases.h"

#include <zzheat/base/errors.h>
#include <zzheat/base/text.h>

#include <gtest/gtest.h>

#include <cmath>

namespace zzheat::testing {
namespace {

const Overrides halves{"Material a/Region=x < 0.5", "Material b/Region=x > 0.5"};
const Overrides slabs =
    halves + Overrides{"Material a/Conductivity=2", "Material b/Conductivity=50",
                       "Boundary left/Temperature=100", "Boundary right/Temperature=0"};
const std::array<Overrides, 3> kinds{
    {{"Space/Element=discontinuous"}, {"Space/Cells=tensor"}, {"Space/Cells=simplices"}}};

TEST(Contacts, TwoSlabsHaveTheSeriesResistanceInEveryDimension) {
  for (const Overrides &kind : kinds)
    for (const Overrides &shape : {Overrides{"Dimension=1", "Geometry/Subdivisions=2"},
                                   {"Geometry/Subdivisions=2, 1"},
                                   {"Dimension=3", "Geometry/Subdivisions=2, 1, 1"}})
      for (const double conductance : {1e-3, 7.0, 1e7}) {
        if (kind == kinds[2] && shape[0] == "Dimension=1")
          continue;
        SCOPED_TRACE(joined(kind + shape));
        const Summary run =
            solve(kind + slabs + shape +
                  Overrides{"Contact b, a/Conductance=" + std::to_string(conductance),
                            "Time/Steady state=true"});
        const double flow = 100 / (0.25 + 1 / conductance + 0.01);
        EXPECT_NEAR(run.flows[0].second / flow, 1, 1e-6);
        EXPECT_LT(std::abs(run.defect()), 1e-7 * flow);
      }
}

TEST(Contacts, TwoBodiesExchangeTheirHeat) {
  // λ tan(λ/2) = 2h gives the slowest odd mode; here λ = π/2.
  for (const Overrides &kind : kinds) {
    SCOPED_TRACE(kind[0]);
    const Summary run = solve(
        kind + halves +
        Overrides{"Definitions=w=if(x < 0.5, cos(pi*x/2), -cos(pi*(1 - x)/2)) * exp(-pi^2*t/4)",
                  "Initial temperature=w", "Exact solution=w", "Geometry/Subdivisions=2, 1",
                  "Contact a, b/Conductance=pi/4", "Accuracy/Relative tolerance=1e-3"});
    EXPECT_LE(run.error->total, run.tolerance);
    EXPECT_LT(run.error->maximum, 1e-3);
    EXPECT_LT(std::abs(run.heats.stored), 1e-12);
  }
}

TEST(Contacts, AJumpThatVariesAlongTheContactIsFollowedByTheMesh) {
  // It is harmonic on each side, and its slope at the contact is 3π/2 times its jump.
  for (const Overrides &kind : kinds)
    for (const Overrides &shape : {Overrides{"Geometry/Subdivisions=2, 1"},
                                   {"Dimension=3", "Geometry/Subdivisions=2, 1, 1"}}) {
      SCOPED_TRACE(joined(kind + shape));
      const Summary run = solve(
          kind + halves + shape +
          Overrides{"Definitions=d=abs(x - 0.5), w=if(x < 0.5, 1, -1) * cos(3*pi*y) * exp(3*pi*d)",
                    "Exact solution=w", "Boundary left, right/Temperature=w",
                    "Contact a, b/Conductance=3*pi/2", "Time/Steady state=true", "Space/Degree=3",
                    "Accuracy/Relative tolerance=0.01"});
      EXPECT_GT(run.mesh_changes, 0);
      EXPECT_LE(run.error->total, run.tolerance);
      EXPECT_LT(run.estimate.total, 2.5 * run.error->total);
    }
}

TEST(Contacts, OneThatCannotWorkIsRefused) {
  const Overrides base = slabs + Overrides{"Geometry/Subdivisions=2, 1"};
  for (const Overrides &fault : {Overrides{"Contact a, c/Conductance=1"},
                                 {"Contact a, a/Conductance=1"},
                                 {"Contact a/Conductance=1"},
                                 {"Contact a, b/Conductance=y - 0.5"},
                                 {"Contact a, b/Conductance=1", "Contact b, a/Conductance=2"}})
    EXPECT_THROW(solve(base + fault), InputError) << fault[0];
}

} // namespace
} // namespace zzheat::testing
