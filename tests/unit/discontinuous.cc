#include "cases.h"

#include <cmath>

#include <gtest/gtest.h>

namespace zzheat::testing {
namespace {

const Overrides discontinuous{"Space/Element=discontinuous"};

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

} // namespace
} // namespace zzheat::testing
