#include "random_fields.h"

#include <zzheat/discrete/shared_cholesky.h>

#include <gtest/gtest.h>

#include <cmath>
#include <random>
#include <set>

namespace zzheat::testing {
namespace {

using Node = SharedCholesky::Node;

TEST(ThinCells, TheFactorizationSolvesRandomMatricesThatTheRanksShare) {
  for (unsigned seed = 0; seed < 30; ++seed) {
    std::mt19937 random(seed); // all ranks draw the whole matrix
    std::uniform_real_distribution<double> number(-1, 1);
    const int owned = 1 + int(random() % 150), size = owned * world().size(),
              first = owned * world().rank();
    std::vector<double> solution(size), load(size);
    std::generate(solution.begin(), solution.end(), [&] { return number(random); });
    std::vector<std::vector<Node>> cliques;
    std::vector<std::vector<double>> matrices;
    for (int c = 0; c < size; ++c) {
      std::set<Node> members{c};
      for (int k = random() % 20 == 0 ? 90 : int(random() % 4); k > 0; --k)
        members.insert((c + random() % (seed % 2 == 0 ? 100 : 8)) % size);
      const std::vector<Node> nodes(members.begin(), members.end());
      const std::size_t n = nodes.size();
      std::vector<double> root(n), matrix(n * n);
      std::generate(root.begin(), root.end(), [&] { return number(random); });
      for (std::size_t i = 0; i < n * n; ++i)
        load[nodes[i / n]] += (matrix[i] = root[i / n] * root[i % n] + (i / n == i % n ? 0.1 : 0)) *
                              solution[nodes[i % n]];
      if (int(random() % world().size()) == world().rank()) {
        cliques.push_back(nodes);
        matrices.push_back(matrix);
      }
    }
    SharedCholesky solver(world(), owned, cliques, size);
    for (std::size_t c = 0; c < cliques.size(); ++c)
      solver.add(cliques[c], matrices[c]);
    solver.factorize();
    std::vector<double> found(owned);
    solver.add_solution(&load[first], found.data());
    for (int i = 0; i < owned; ++i)
      EXPECT_NEAR(found[i], solution[first + i], 1e-10) << "seed " << seed;
  }
}

Overrides layered_wall(int dim, double aspect) {
  const std::string across = dim == 2 ? "y" : "z", ones = dim == 2 ? "1, " : "1, 1, ";
  return {"Dimension=" + std::to_string(dim),
          "Definitions=a=" + std::to_string(aspect),
          "Geometry/Upper corner=" + ones + "1/a",
          "Geometry/Subdivisions=" + std::string(dim == 2 ? "3, 3" : "3, 3, 3"),
          "Material/Source=1 + x",
          "Material core/Region=abs(a*" + across + " - 0.5) < 1/6",
          "Material core/Conductivity=0.03",
          "Boundary left/Temperature=0",
          "Boundary top/Transfer coefficient=1/a",
          "Boundary top/Ambient temperature=1",
          "Time/Steady state=true"};
}

TEST(ThinCells, ALayeredWallTakesNoMoreIterationsThanACube) {
  for (const int dim : {2, 3})
    for (const std::string cells : {"tensor", "simplices"}) {
      const auto iterations = [&](double aspect) {
        return solve(layered_wall(dim, aspect) + fixed_mesh(3, 4 - dim) +
                     Overrides{"Space/Cells=" + cells})
            .iterations;
      };
      const long of_cube = iterations(1);
      for (const double aspect : {30.0, 1e3, 1e4})
        EXPECT_LE(iterations(aspect), std::max(2 * of_cube, 4L))
            << dim << "D " << cells << " " << aspect;
    }
}

TEST(ThinCells, ThoseWithHangingNodesAndLatentHeatAreSolvedToo) {
  const Overrides strip{"Geometry/Upper corner=1, 0.001",
                        "Geometry/Subdivisions=1, 1",
                        "Material/Conductivity=1",
                        "Manufactured solution=(1 + t) * exp(-30*(x - 0.3)^2) ",
                        "Boundary top, bottom/Heat flux=0",
                        "Accuracy/Relative tolerance=0.01",
                        "Space/Degree=2"};
  for (const Overrides &more :
       {Overrides{}, Overrides{"Material/Latent heat=1", "Material/Melting range=0.5, 1"}}) {
    const Summary run = solve(strip + more);
    EXPECT_GT(run.mesh_changes, 0);
    EXPECT_LT(run.error.value().total, run.tolerance);
    EXPECT_LT(run.iterations, 15 * run.solves);
  }
}

TEST(ThinCells, AThinWireTakesFewUnknowns) {
  const Overrides steady{"Time/Steady state=true", "Output/Probes=0.01, 0"};
  const Summary section =
                    solve(steady +
                          Overrides{"Geometry/Axisymmetric=true", "Geometry/Lower corner=1e-5, 0",
                                    "Exact solution=-log(x)", "Boundary left/Heat flux=1e5",
                                    "Boundary right/Temperature=0"}),
                ring =
                    solve(steady + Overrides{"Geometry/Shape=shell", "Geometry/Inner radius=0.001",
                                             "Exact solution=log(x^2 + y^2) / log(1e-6)",
                                             "Boundary inner/Temperature=1",
                                             "Boundary outer/Temperature=0"});
  for (const Summary &run : {section, ring}) {
    EXPECT_EQ(run.status, Status::finished);
    EXPECT_LT(run.error.value().total, run.tolerance);
    EXPECT_LT(run.unknowns.largest, 20000U);
  }
}

TEST(ThinCells, ASuddenStartIsResolvedAcrossTheWallsAlone) {
  const Summary run = solve({}, example("cold-wall"));
  EXPECT_EQ(run.status, Status::finished);
  EXPECT_LT(run.unknowns.largest, 100000U);
  EXPECT_NEAR(run.probes[0], 0.596465, 1e-3);
}

} // namespace
} // namespace zzheat::testing
