#include "cases.h"
#include "random_fields.h"

#include <zzheat/forest/forest.h>
#include <zzheat/forest/tensor_discretization.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_values.h>

#include <gtest/gtest.h>

#include <random>

namespace zzheat::testing {
namespace {

template <int dim> Point as_point(const dealii::Point<dim> &p) {
  return {p[0], p[1], dim == 3 ? p[dim - 1] : 0};
}

/// v·(2 M + 3 A) u and v·F, from deal.II's FEValues. FE_DGQ has our nodes, in our order.
template <int dim>
std::array<double, 2> reference(const Discretization &d, const Field &u, const Field &v,
                                double time) {
  const int n = d.space.degree + 1;
  const dealii::FE_DGQ<dim> element(n - 1);
  const auto flags = dealii::update_values | dealii::update_gradients | dealii::update_JxW_values |
                     dealii::update_quadrature_points;
  dealii::FEValues<dim> inside(element, dealii::QGauss<dim>(n), flags);
  dealii::FEFaceValues<dim> on_face(element, dealii::QGauss<dim - 1>(n), flags);
  const Material &material = d.problem.materials[0];
  const Boundary &boundary = d.problem.boundaries[0];
  const auto &cells =
      dynamic_cast<const Forest<dim> &>(*dynamic_cast<const TensorDiscretization &>(d).mesh).owned;
  double form = 0, load = 0;
  for (std::size_t c = 0; c < cells.size(); ++c) {
    const auto at = [&](const dealii::FEValuesBase<dim> &shapes, const Field &field, unsigned q) {
      std::pair<double, dealii::Tensor<1, dim>> result;
      for (int i = 0; i < d.space.nodes; ++i) {
        const double value = field[d.space.numbering.of_cells[c * d.space.nodes + i]];
        result.first += value * shapes.shape_value(i, q);
        result.second += value * shapes.shape_grad(i, q);
      }
      return result;
    };
    inside.reinit(cells[c]);
    for (const unsigned q : inside.quadrature_point_indices()) {
      const Point x = as_point(inside.quadrature_point(q));
      const auto [u_value, u_slope] = at(inside, u, q);
      const auto [v_value, v_slope] = at(inside, v, q);
      dealii::SymmetricTensor<2, dim> k;
      for (int e = 0; e < int(material.conductivity.size()); ++e)
        k[tensor_index(e, dim)[0]][tensor_index(e, dim)[1]] = material.conductivity[e](x, time);
      form += (2 * material.capacity(x, time) * u_value * v_value + 3 * (v_slope * (k * u_slope))) *
              inside.JxW(q);
      load += material.source(x, time) * v_value * inside.JxW(q);
    }
    for (const unsigned face : cells[c]->face_indices()) {
      if (!cells[c]->at_boundary(face))
        continue;
      on_face.reinit(cells[c], face);
      for (const unsigned q : on_face.quadrature_point_indices()) {
        const Point x = as_point(on_face.quadrature_point(q));
        const double h = (*boundary.transfer_coefficient)(x, time),
                     test = at(on_face, v, q).first * on_face.JxW(q);
        form += 3 * h * at(on_face, u, q).first * test;
        load += ((*boundary.flux)(x, time) + h * (*boundary.ambient)(x, time)) * test;
      }
    }
  }
  return world().sums(form, load);
}

template <int dim> void compare_with_fe_values(const Overrides &settings) {
  const Problem problem(
      make_case(settings + Overrides{"Material/Source=1 + x*y*t", "Boundary/Heat flux=x*x - y",
                                     "Boundary/Transfer coefficient=2 + x*y",
                                     "Boundary/Ambient temperature=3 - y"}));
  for (int degree = 1; degree <= max_degree; ++degree) {
    const auto system = degree < 4 || dim == 2 ? random_mesh(problem, degree, degree)
                                               : uniform_mesh(problem, degree, 0);
    const Discretization &d = system->d;
    Load data = integrate_data(d, 0.4, {}).load;
    d.space.assemble(data);
    const Field u = random_field(d.space, 1), v = random_field(d.space, 2);
    const auto [form, load] = reference<dim>(d, u, v, 0.4);
    EXPECT_NEAR(d.space.dot(v, system->op->at(0.4, {})->apply({2, 3}, u)), form,
                1e-11 * std::abs(form))
        << degree;
    EXPECT_NEAR(d.space.dot(v, data), load, 1e-12 * std::abs(load)) << degree;
  }
}

TEST(Kernels, TensorProductsMatchThePlainSums) {
  std::mt19937 random(1);
  Values in, out;
  for (Pack &value : in)
    value = broadcast(std::uniform_real_distribution<double>(-1, 1)(random));
  for (int columns = 2; columns <= max_points; ++columns)
    for (int rows = 2; rows <= max_points; ++rows)
      for (const auto &points :
           {gauss(rows).points, lobatto(rows).points, mapped(gauss(rows).points, 0, 0.9)}) {
        const Matrix values = lagrange(lobatto(columns).points, points),
                     slopes = lagrange(lobatto(columns).points, points, 1);
        TensorProduct({values, slopes}).apply(in.data(), out.data());
        for (int q = 0; q < rows * rows; ++q) {
          double sum = 0;
          for (int i = 0; i < columns * columns; ++i)
            sum += values(q % rows, i % columns) * slopes(q / rows, i / columns) * in[i][0];
          ASSERT_NEAR(out[q][0], sum, 1e-12) << rows << " by " << columns;
        }
      }
}

TEST(Kernels, TheTrueErrorStepsAroundGapsInTheKnownGradient) {
  // Left of the front, the slope of the power is infinite and that of its base is zero.
  const auto error_of = [](const std::string &known) {
    const Problem problem(make_case({"Exact solution=" + known}));
    const auto system = uniform_mesh(problem, 2, 2);
    const Discretization &d = system->d;
    const auto zero = std::make_shared<Field>(d.space.zeros());
    ErrorMeter meter(problem, Watch::step_ends);
    meter.add(d, {0, 1, 1}, {{{1, zero, {}}, {0, zero, {}}}});
    return meter.result().gradient;
  };
  // The square of the gradient is (2 (1 + t) (x − ½))² on the right half.
  EXPECT_NEAR(error_of("sqrt((1 + t)^2 * max(0, x - 0.5)^4)"), std::sqrt(7.0 / 18), 1e-13);
}

TEST(Kernels, MatchFEValuesOnCartesianCells) {
  compare_with_fe_values<2>(
      {"Geometry/Subdivisions=3, 2", "Material/Capacity=2", "Material/Conductivity=1; 4"});
  compare_with_fe_values<3>(
      {"Dimension=3", "Geometry/Subdivisions=3, 2, 1", "Material/Conductivity=1; 4; 2"});
}

TEST(Kernels, MatchFEValuesOnDistortedCells) {
  compare_with_fe_values<2>(
      distorted_mesh(2, 3, 5) +
      Overrides{"Material/Capacity=1 + x*t", "Material/Conductivity=2 + y; x*t; x*t; 3"});
  compare_with_fe_values<3>(
      distorted_mesh(3, 2, 6) +
      Overrides{"Material/Capacity=1 + z",
                "Material/Conductivity=2; x; 0.3*t; x; 3 + z; -y; 0.3*t; -y; 4"});
}

TEST(Kernels, ReproducePolynomialsAcrossHangingNodes) {
  for (const int dim : {2, 3})
    for (int degree = 1; degree <= max_degree; ++degree) {
      const std::string u = "(1 + x - 2*y" + std::string(dim == 3 ? " + z)^" : ")^") +
                            std::to_string(dim == 3 ? (degree + 1) / 2 : degree);
      const Problem problem(
          make_case(distorted_mesh(dim, 2, degree) +
                    Overrides{"Manufactured solution=" + u, "Time/Steady state=true"}));
      if (dim == 3 && degree % 2 == 1 && degree > 3)
        continue;
      const auto system = random_mesh(problem, dim == 3 ? std::max(degree, 2) : degree, degree);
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
