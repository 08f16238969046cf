#include "cases.h"
#include "random_fields.h"

#include <zzheat/simplex/simplex_discretization.h>

#include <deal.II/base/tensor.h>
#include <deal.II/lac/full_matrix.h>
#include <deal.II/lac/vector.h>

#include <gtest/gtest.h>

namespace zzheat::testing {
namespace {

using Vector = dealii::Tensor<1, 3>;

/// The polynomial through a cell's nodal values, as a sum of monomials.
class Interpolant {
public:
  explicit Interpolant(const SimplexLattice &lattice)
      : lattice(lattice), inverse(lattice.size(), lattice.size()), coefficients(lattice.size()) {
    for (int i = 0; i < lattice.size(); ++i)
      for (int m = 0; m < lattice.size(); ++m)
        inverse(i, m) = monomial(m, lattice.nodes[i], 0);
    inverse.gauss_jordan();
  }

  void fit(const CellField &values, int cell) {
    const auto first = values.begin() + std::ptrdiff_t(cell) * lattice.size();
    inverse.vmult(coefficients, dealii::Vector<double>(first, first + lattice.size()));
  }
  /// The value, or the derivative toward a vertex.
  double operator()(const Weights &at, int toward = 0) const {
    double sum = 0;
    for (int m = 0; m < lattice.size(); ++m)
      sum += coefficients[m] * monomial(m, at, toward);
    return sum;
  }
  Vector slopes(const Weights &at) const {
    return Vector({(*this)(at, 1), (*this)(at, 2), (*this)(at, 3)});
  }

private:
  double monomial(int m, const Weights &at, int toward) const {
    double product = 1;
    for (int k = 1; k < 4; ++k) {
      const int n = lattice.steps[m][k];
      const double x = 3 * at[k] - 1;
      product *= k == toward ? 3 * n * std::pow(x, std::max(n - 1, 0)) : std::pow(x, n);
    }
    return product;
  }

  const SimplexLattice &lattice;
  dealii::FullMatrix<double> inverse;
  dealii::Vector<double> coefficients;
};

/// Central differences are exact for a quadratic map.
dealii::Tensor<2, 3> tangents(const SimplexMap &map, const Weights &at) {
  dealii::Tensor<2, 3> rows;
  rows[2][2] = 1;
  for (int d = 0; d < map.dim; ++d) {
    Weights ahead = at, behind = at;
    ++ahead[d + 1], --ahead[0], --behind[d + 1], ++behind[0];
    for (int x = 0; x < 3; ++x)
      rows[d][x] = (map(ahead)[x] - map(behind)[x]) / 2;
  }
  return rows;
}

/// v·(2 M + 3 A) u and v·F, point by point.
std::array<double, 2> reference(const Discretization &d, const Field &u, const Field &v) {
  const int dim = d.space.dim;
  const SimplexElement &element = SimplexElement::of(dim, d.space.degree);
  const Material &material = d.problem.materials[0];
  const CellField all_u = d.space.by_cells(u), all_v = d.space.by_cells(v);
  Interpolant own_u(element.lattice), own_v(element.lattice);
  double form = 0, load = 0;
  for (const Batch &batch : d.cells.batches)
    for (int lane = 0; lane < batch.count; ++lane) {
      const SimplexMap map = map_of(batch, lane, dim);
      own_u.fit(all_u, batch.cells[lane]);
      own_v.fit(all_v, batch.cells[lane]);
      for (int q = 0; q < element.gauss.size(); ++q) {
        const Weights &at = element.gauss.points[q];
        const Point x = map(at);
        const auto rows = tangents(map, at), inverse = invert(rows);
        const double weight =
            element.gauss.weights[q] * std::abs(determinant(rows)) / (dim == 2 ? 2 : 6);
        dealii::Tensor<2, 3> k;
        for (int e = 0; e < int(material.conductivity.size()); ++e) {
          const auto [i, j] = tensor_index(e, dim);
          k[i][j] = k[j][i] = material.conductivity[e](x, 0.4);
        }
        form += weight * (2 * material.capacity(x, 0.4) * own_u(at) * own_v(at) +
                          3 * ((inverse * own_v.slopes(at)) * (k * (inverse * own_u.slopes(at)))));
        load += weight * material.source(x, 0.4) * own_v(at);
      }
    }
  return world().sums(form, load);
}

void compare_with_plain_sums(const Overrides &settings) {
  const Problem problem(make_case(settings + Overrides{"Material/Source=1 + x*y*t"}));
  for (int degree = 1; degree <= highest_degree; ++degree) {
    const auto system = degree < 4 || problem.dim == 2 ? random_mesh(problem, degree, degree)
                                                       : uniform_mesh(problem, degree, 0);
    const Discretization &d = system->d;
    Load data = integrate_data(d, 0.4, {}).load;
    d.space.assemble(data);
    const Field u = random_field(d.space, 1), v = random_field(d.space, 2);
    const auto [form, load] = reference(d, u, v);
    EXPECT_NEAR(d.space.dot(v, system->op->at(0.4, {})->apply({2, 3}, u)), form,
                1e-9 * std::abs(form))
        << degree;
    EXPECT_NEAR(d.space.dot(v, data), load, 1e-10 * std::abs(load)) << degree;
  }
}

TEST(SimplexKernels, TheRulesIntegrateEveryMonomialOfTheirDegree) {
  for (const int dim : {1, 2, 3})
    for (int half = 1; half <= highest_degree + 2; ++half) {
      const SimplexRule rule = simplex_gauss(dim, half);
      for (int code = 0, n = 2 * half + 1; code < power(n, dim); ++code) {
        const std::array<int, 3> e{code % n, code / n % n, code / n / n};
        if (e[0] + e[1] + e[2] >= n)
          continue;
        double sum = 0, exact = std::tgamma(dim + 1) / std::tgamma(dim + 1 + e[0] + e[1] + e[2]);
        for (const int exponent : e)
          exact *= std::tgamma(exponent + 1);
        for (int q = 0; q < rule.size(); ++q)
          sum += rule.weights[q] * std::pow(rule.points[q][1], e[0]) *
                 std::pow(rule.points[q][2], e[1]) * std::pow(rule.points[q][3], e[2]);
        ASSERT_NEAR(sum / exact, 1, 1e-11) << dim << "D, degree " << 2 * half;
      }
    }
}

TEST(SimplexKernels, MatchPlainSumsWithConstantCoefficients) {
  for (const double bulge : {0.0, 0.03}) {
    compare_with_plain_sums(simplex_mesh(2, 3, 1, bulge) +
                            Overrides{"Material/Capacity=2", "Material/Conductivity=1; 4"});
    compare_with_plain_sums(simplex_mesh(3, 2, 2, bulge) +
                            Overrides{"Material/Conductivity=1; 4; 2"});
  }
}

TEST(SimplexKernels, MatchPlainSumsWithVaryingTensors) {
  compare_with_plain_sums(
      simplex_mesh(2, 3, 5, 0.05) +
      Overrides{"Material/Capacity=1 + x*t", "Material/Conductivity=2 + y; x*t; x*t; 3"});
  compare_with_plain_sums(
      simplex_mesh(3, 2, 6, 0.03) +
      Overrides{"Material/Capacity=1 + z",
                "Material/Conductivity=2; x; 0.3*t; x; 3 + z; -y; 0.3*t; -y; 4"});
}

// So many Gauss points are stored only for a tensor.
TEST(SimplexKernels, CoefficientsThatAreComputedAnewMatchTheStoredOnes) {
  std::vector<double> exact, rough;
  for (const std::string conductivity : {"2", "2; 2; 2"}) {
    const Problem problem(
        make_case(simplex_mesh(3, 9, 4, 0.001) +
                  Overrides{"Material/Capacity=300", "Material/Conductivity=" + conductivity}));
    const auto system = uniform_mesh(problem, 6, 0);
    const Space &space = system->d.space;
    const Field u = random_field(space, 1);
    Load image = space.no_load();
    system->op->add_roughly({20, 3}, u, image);
    rough.push_back(space.dot(u, image));
    exact.push_back(system->op->energy({20, 3}, u));
  }
  EXPECT_NEAR(exact[0] / exact[1], 1, 1e-12);
  EXPECT_NEAR(rough[1] / exact[1], 1, 1e-12);
  EXPECT_NEAR(rough[0] / exact[0], 1, 0.01);
  EXPECT_GT(std::abs(rough[0] / exact[0] - 1), 1e-9);
}

TEST(SimplexKernels, ReproducePolynomialsUnderEachKindOfBoundary) {
  for (const int dim : {2, 3})
    for (int degree = 1; degree <= highest_degree; ++degree) {
      const std::string p = std::to_string(degree),
                        plane = dim == 3 ? "1 + x - 2*y + z" : "1 + x - 2*y";
      const Problem problem(
          make_case(simplex_mesh(dim, 2, degree) +
                    Overrides{("Definitions=p=" + p).append(", w=").append(plane),
                              "Manufactured solution=w^p", "Time/Steady state=true",
                              "Boundary west/Transfer coefficient=3",
                              "Boundary west/Ambient temperature=w^p - p*w^(p - 1)/3",
                              "Boundary east/Heat flux=p*w^(p - 1)"}));
      const auto system = random_mesh(problem, degree, degree);
      const Discretization &d = system->d;
      ErrorMeter meter(problem, Watch::step_ends);
      meter.add(d, {0, 0, 0},
                take_step(*system, {{{0, std::make_shared<Field>(d.space.zeros()), {}}}}, {0, 0, 0},
                          0, {}, {})
                    .solution);
      EXPECT_LT(meter.result().relative_gradient, 1e-9) << dim << "D, degree " << degree;
    }
}

} // namespace
} // namespace zzheat::testing
