#include "bad_input.h"

#include <zzheat/simulation/simulation.h>

#include <cmath>

namespace zzheat::testing {
namespace {

const Overrides steady{"Time/Steady state=true"};

Overrides without_choice(Overrides settings) {
  return std::move(settings) + Overrides{"Space/Cells=automatic"};
}

TEST(Simplices, HaveTheOrdersOfTheirDegreeOnCurvedCells) {
  for (const int dim : {2, 3})
    for (int degree = 1; degree <= (dim == 2 ? 5 : 3); ++degree) {
      const auto run = [&](int level) {
        return solve(simplex_mesh(dim, 2, 3, 0.03) + fixed_mesh(degree, level) + steady +
                     Overrides{"Manufactured solution=sin(3*x) * cos(2*y) * exp(x*y)"});
      };
      const Summary coarse = run(2), fine = run(3); // the first levels still change the shapes
      SCOPED_TRACE(std::to_string(dim) + "D, degree " + std::to_string(degree));
      EXPECT_NEAR(std::log2(coarse.error->total / fine.error->total), degree, 0.2);
      EXPECT_NEAR(std::log2(coarse.error->l2 / fine.error->l2), degree + 1, 0.3);
      EXPECT_NEAR(fine.estimate.total / fine.error->total, 1.25, 0.45);
    }
}

TEST(Simplices, AreTheDefaultUnlessTheCaseSpeaksOfTheSplitMesh) {
  const Overrides plain = without_choice(simplex_mesh(3, 1, 1)) + steady +
                          Overrides{"Boundary west/Temperature=1", "Boundary east/Heat flux=2"};
  EXPECT_EQ(solve(plain).cell_shape, CellShape::simplex);
  for (const std::string key :
       {"Space/Cells=tensor", "Space/Strategy=fixed", "Space/Maximum level=3",
        "Space/Initial refinement=0", "Space/Element=discontinuous"})
    EXPECT_EQ(solve(plain + Overrides{key}).cell_shape, CellShape::tensor) << key;
  for (const Overrides &fault : {Overrides{"Dimension=1"},
                                 {"Geometry/Shape=ball"},
                                 {"Space/Element=discontinuous"},
                                 distorted_mesh(2, 2, 1)})
    EXPECT_THROW(solve(fault + Overrides{"Space/Cells=simplices"}), InputError) << fault[0];
}

TEST(Simplices, EachNormIsMet) {
  for (const int dim : {2, 3})
    for (const std::string norm : {"energy", "L2", "maximum", "final L2"}) {
      const Summary run = solve(simplex_mesh(dim, 2, 4, 0.02) +
                                Overrides{"Manufactured solution=exp(-4*((x - t)^2 + y^2))",
                                          "Material/Conductivity=0.1 + 0.05*u", "Time/End=0.3",
                                          dim == 2 ? "Accuracy/Relative tolerance=0.003"
                                                   : "Accuracy/Relative tolerance=0.03",
                                          "Accuracy/Norm=" + norm});
      EXPECT_EQ(run.status, Status::finished) << norm;
      EXPECT_LE(run.error->total, run.tolerance) << norm;
      EXPECT_LT(std::abs(run.defect()), 1e-9) << norm;
    }
}

TEST(Simplices, TheMeshBehindAMovingSourceReturnsToTheFile) {
  const Summary run =
      solve(without_choice(simplex_mesh(3, 3, 5)) +
            Overrides{"Manufactured solution=exp(-30*((x - 4*t + 0.5)^2 + y^2 + z^2))",
                      "Material/Conductivity=0.1", "Space/Degree=2",
                      "Accuracy/Relative tolerance=0.2", "Time/End=2", "Time/Maximum step=0.04"});
  EXPECT_LE(run.error->total, run.tolerance);
  EXPECT_GT(run.cells.largest, 500);
  EXPECT_EQ(run.cells.last, 162);
}

TEST(Simplices, ARevolvedRingConductsAsTheLogarithm) {
  const Summary run =
      solve(steady + Overrides{"Space/Cells=simplices", "Geometry/Axisymmetric=true",
                               "Geometry/Lower corner=0.1, 0", "Boundary left/Temperature=1",
                               "Boundary right/Temperature=0", "Quantity flow/Kind=heat flow",
                               "Quantity flow/Over=left", "Quantity flow/Absolute tolerance=1e-4"});
  EXPECT_NEAR(run.quantities[0].now.value, 2 * M_PI / std::log(10), run.quantities[0].now.error);
  EXPECT_LE(run.quantities[0].now.error, 1e-4);
}

TEST(Simplices, AllRanksTogetherFindWhatOneDoes) {
  for (const int dim : {2, 3}) {
    const Overrides settings = quiet() + simplex_mesh(dim, 2, 6, 0.02) +
                               Overrides{"Boundary west/Transfer coefficient=8",
                                         "Boundary west/Ambient temperature=10",
                                         "Material/Source=50*exp(-30*((x - t)^2 + y^2))",
                                         "Time/End=0.2",
                                         "Quantity mean/Kind=mean",
                                         "Quantity mean/Absolute tolerance=0.01",
                                         "Quantity hot/Kind=maximum",
                                         "Quantity hot/Absolute tolerance=0.05"};
    const std::string file = write_file("case.prm", "");
    world().any(false); // each rank reads what rank 0 has written
    const auto results = [&](const Communicator &comm) {
      Simulation simulation(read_case(comm, file, settings), comm);
      while (!simulation.is_finished())
        simulation.step();
      return simulation.summary.quantities;
    };
    const auto alone = results(Communicator(MPI_COMM_SELF)), together = results(world());
    for (std::size_t q = 0; q < alone.size(); ++q) {
      EXPECT_NEAR(together[q].now.value, alone[q].now.value, 0.3 * alone[q].now.error);
      EXPECT_NEAR(together[q].now.error / alone[q].now.error, 1, 0.3);
    }
  }
}

} // namespace
} // namespace zzheat::testing
