#include "cases.h"
#include "random_fields.h"

#include <zzheat/solve/projection.h>
#include <zzheat/solve/time_step.h>

#include <gtest/gtest.h>

namespace zzheat::testing {
namespace {

/// With every kind of term.
Overrides nonlinear_plate() {
  return {"Material/Capacity=2 + u^2 + x",
          "Material/Conductivity=1 + u^2; 2 + sin(u)",
          "Material/Source=exp(u) - t*u^3",
          "Material/Latent heat=3",
          "Material/Melting range=-4, 5",
          "Stefan-Boltzmann constant=0.1",
          "Absolute zero=-2",
          "Boundary left/Emissivity=0.8",
          "Boundary left/Ambient temperature=1",
          "Boundary top/Transfer coefficient=3 - u^2",
          "Boundary top/Ambient temperature=-1",
          "Initial temperature=x"};
}

TEST(Equations, TheLinearizationIsTheDerivativeOfTheResidual) {
  const Problem problem(make_case(nonlinear_plate()));
  for (int degree = 1; degree <= 3; ++degree) {
    const auto system = random_mesh(problem, degree, degree);
    const Space &space = system->d.space;
    const Field u = scaled(0.3, random_field(space, 1)), v = random_field(space, 2),
                w = random_field(space, 3);
    const Stage stage{0.4, 7, space.no_load()};
    const auto tested = [&](double step) {
      return space.dot(w, system->equation.linearize(stage, plus(u, step, v)).residual);
    };
    const Load image =
        system->equation.linearize(stage, u).jacobian->apply({7, 1}, Linearization::Kind::exact, v);
    EXPECT_NEAR((tested(-1e-5) - tested(1e-5)) / 2e-5 / space.dot(w, image), 1, 1e-7) << degree;
  }
}

TEST(Equations, ALinearizationOutlivesLaterOnes) {
  const Problem problem(make_case(nonlinear_plate()));
  const auto system = random_mesh(problem, 2, 1);
  const Space &space = system->d.space;
  const Field v = random_field(space, 2);
  const auto first =
      system->equation.linearize({0.1, 7, space.no_load()}, random_field(space, 1)).jacobian;
  const Load before = first->apply({7, 1}, Linearization::Kind::exact, v);
  const auto second =
      system->equation.linearize({0.9, 7, space.no_load()}, random_field(space, 3)).jacobian;
  EXPECT_TRUE(world().any(second->apply({7, 1}, Linearization::Kind::exact, v) != before));
  EXPECT_EQ(first->apply({7, 1}, Linearization::Kind::exact, v), before);
}

TEST(Equations, ALinearOneIsLinearizedOnce) {
  const Problem problem(make_case({"Material/Source=t*x", "Boundary/Transfer coefficient=1",
                                   "Boundary/Ambient temperature=t"}));
  const auto system = uniform_mesh(problem, 2, 1);
  const Space &space = system->d.space;
  EXPECT_EQ(system->equation.linearize({0.1, 1, space.no_load()}, space.zeros()).jacobian,
            system->equation.linearize({0.7, 9, space.no_load()}, space.constant(1)).jacobian);
}

TEST(Equations, ATermThatTheProblemDoesNotKnowMayTakeTheTemperatureAnywhere) {
  const Case settings = make_case(
      {"Time/Steady state=true", "Boundary left/Temperature=1", "Material/Conductivity=1 + 3*u"});
  const auto conductivity_at = [](const Problem &problem, double u) {
    const Pack zero{}, temperature = broadcast(u);
    Pack k;
    problem.materials[0].conductivity[0].evaluate({&zero, &zero, &zero, &temperature}, 1, 0, &k);
    return k[0];
  };
  EXPECT_EQ(conductivity_at(Problem(settings, has_other_terms), 0.5), 4);
  EXPECT_EQ(conductivity_at(Problem(settings, [](const Problem &) { return true; }), 0.5), 2.5);
}

/// The largest error of u = sin(3t) (1 + x − y/2), which the elements and their quadrature hold,
/// from exact first levels and with steps whose length swings by a third.
double error_of_formula(const std::string &physics, int order, int steps) {
  const Problem problem(make_case({"Manufactured solution=sin(3*t) * (1 + x - y/2)", physics}));
  const Problem shape(make_case({"Initial temperature=1 + x - y/2"}));
  const auto system = uniform_mesh(problem, 2, 1);
  const Field profile =
      system->d.space.from_cells(InitialValues(uniform_mesh(shape, 2, 1)->d).values);
  const auto time = [steps](int n) {
    return double(n) / steps + std::sin(2 * M_PI * n / steps) / (6 * M_PI);
  };
  Reconstruction past;
  for (int n = 0; n > -order; --n)
    past.levels.push_back(
        {time(n), std::make_shared<Field>(scaled(std::sin(3 * time(n)), profile)), {}});
  double error = 0;
  for (int n = 1; n <= steps; ++n) {
    past = take_step(*system, past, {time(n - 1), time(n), time(n)}, order, {}, {}).solution;
    error =
        std::max(error, magnitude(world(), plus(past.newest(), -std::sin(3 * time(n)), profile)));
  }
  return error;
}

TEST(Equations, EachFormulaHasItsOrder) {
  for (const char *physics : {"Material/Capacity=1 + t", "Material/Capacity=1 + u/10"})
    for (int order = 1; order <= 4; ++order)
      EXPECT_NEAR(
          std::log2(error_of_formula(physics, order, 160) / error_of_formula(physics, order, 320)),
          order, 0.15)
          << physics;
}

/// Of one step from a random field, to a reduction of 1e-8.
int iterations(const Overrides &settings, int degree, int refinements, double step) {
  const Problem problem(
      make_case(settings + Overrides{"Boundary left/Temperature=0", "Material/Source=1"}));
  const auto system = uniform_mesh(problem, degree, refinements);
  const Reconstruction past{{{0, std::make_shared<Field>(random_field(system->d.space, 1)), {}}}};
  return take_step(*system, past, {0, step, step}, 1, {}, {0, 1e-8}).iterations;
}

TEST(Equations, IterationsAreBoundedForAnyStepMeshAndContrast) {
  const Overrides contrast{"Geometry/Subdivisions=2, 2", "Material b/Region=x > 0.5",
                           "Material b/Conductivity=1e6"};
  for (const double step : {1e-6, 1e-3, 1e3})
    for (const int degree : {1, 2, 4}) {
      EXPECT_LE(iterations({}, degree, 3, step), 40) << degree << ", " << step;
      EXPECT_LE(iterations({}, degree, 5, step), 40) << degree << ", " << step;
      EXPECT_LE(iterations(contrast, degree, 4, step), 40) << degree << ", " << step;
      EXPECT_LE(iterations({"Dimension=3"}, degree, 2, step), 60) << degree << ", " << step;
      EXPECT_LE(iterations({"Material/Conductivity=1 + u^2/4"}, degree, 3, step), 100)
          << degree << ", " << step;
    }
}

} // namespace
} // namespace zzheat::testing
