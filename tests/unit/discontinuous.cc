#include "cases.h"

#include <cmath>
#include <zzheat/base/errors.h>

#include <gtest/gtest.h>

namespace zzheat::testing {
namespace {

const Overrides discontinuous{"Space/Element=discontinuous"};
const Overrides slabs =
    discontinuous + Overrides{"Material a/Region=x < 0.5",     "Material a/Conductivity=2",
                              "Material b/Region=x > 0.5",     "Material b/Conductivity=50",
                              "Boundary left/Temperature=100", "Boundary right/Temperature=0"};

TEST(Discontinuous, ReproducesAPolynomialOnTurnedAndDistortedCellsThatHang) {
  for (const int dim : {2, 3}) {
    // The narrow bump is too low to matter, but the tolerance has the mesh refined around it.
    const Summary run =
        solve(discontinuous + distorted_mesh(dim, 2, 5) +
              Overrides{"Definitions=w=1 + 2*x - 3*y", "Exact solution=w + t",
                        "Initial temperature=w + 1e-9*exp(-900*(x^2 + y^2))", "Material/Source=1",
                        "Boundary/Temperature=w + t", "Space/Degree=2",
                        "Accuracy/Absolute tolerance=2e-11", "Space/Maximum level=2",
                        "Time/Maximum step=1", "Time/Minimum step=0.3"});
    EXPECT_GT(run.mesh_changes, 0);
    EXPECT_LT(run.error->maximum, 1e-7);
  }
}

TEST(Discontinuous, HasTheOrdersOfASymmetricMethod) {
  for (const int degree : {1, 2, 3}) {
    const auto run = [degree](int level) {
      return solve(discontinuous + distorted_mesh(2, 2, 3) + fixed_mesh(degree, level) +
                   Overrides{"Manufactured solution=sin(3*x) * cos(2*y)",
                             "Material/Conductivity=3; 1; 1; 2 + x", "Time/Steady state=true"});
    };
    const Summary coarse = run(2), fine = run(3);
    EXPECT_NEAR(std::log2(coarse.error->total / fine.error->total), degree, 0.15);
    EXPECT_NEAR(std::log2(coarse.error->l2 / fine.error->l2), degree + 1, 0.2);
    EXPECT_NEAR(fine.estimate.total / fine.error->total, 1.2, 0.4);
  }
}

TEST(Discontinuous, TwoSlabsHaveTheSeriesResistanceInEveryDimension) {
  for (const Overrides &shape : {Overrides{"Dimension=1", "Geometry/Subdivisions=2"},
                                 {"Geometry/Subdivisions=2, 1"},
                                 {"Dimension=3", "Geometry/Subdivisions=2, 1, 1"}})
    for (const double conductance : {1e-3, 7.0, 1e7}) {
      const Summary run = solve(slabs + shape +
                                Overrides{"Contact b, a/Conductance=" + std::to_string(conductance),
                                          "Time/Steady state=true"});
      const double flow = 100 / (0.25 + 1 / conductance + 0.01);
      EXPECT_NEAR(run.flows[0].second / flow, 1, 1e-6);
      EXPECT_LT(std::abs(run.defect()), 1e-7 * flow);
    }
}

TEST(Discontinuous, TwoBodiesExchangeTheirHeatThroughAContact) {
  // λ tan(λ/2) = 2h gives the slowest odd mode; here λ = π/2.
  const Summary run =
      solve(discontinuous +
            Overrides{"Definitions=w=if(x < 0.5, cos(pi*x/2), -cos(pi*(1 - x)/2)) * exp(-pi^2*t/4)",
                      "Initial temperature=w", "Exact solution=w", "Geometry/Subdivisions=2, 1",
                      "Material a/Region=x < 0.5", "Material b/Region=x > 0.5",
                      "Contact a, b/Conductance=pi/4", "Accuracy/Relative tolerance=1e-3"});
  EXPECT_LE(run.error->total, run.tolerance);
  EXPECT_LT(run.error->maximum, 1e-3);
  EXPECT_LT(std::abs(run.heats.stored), 1e-12);
}

TEST(Discontinuous, AContactThatCannotWorkIsRefused) {
  const Overrides base = slabs + Overrides{"Geometry/Subdivisions=2, 1"};
  for (const Overrides &fault :
       {Overrides{"Contact a, b/Conductance=1", "Space/Element=continuous"},
        {"Contact a, c/Conductance=1"},
        {"Contact a, a/Conductance=1"},
        {"Contact a/Conductance=1"},
        {"Contact a, b/Conductance=y - 0.5"},
        {"Contact a, b/Conductance=1", "Contact b, a/Conductance=2"}})
    EXPECT_THROW(solve(base + fault), InputError) << fault[0];
}

} // namespace
} // namespace zzheat::testing
