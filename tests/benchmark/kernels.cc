// The operator against deal.II's MatrixFree and the memory bandwidth, and formulas against
// FunctionParser.
#include "cases.h"

#include <zzheat/base/process.h>
#include <zzheat/base/stopwatch.h>
#include <zzheat/forest/forest.h>
#include <zzheat/forest/tensor_operator.h>

#include <deal.II/base/function_parser.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/mapping_q1.h>
#include <deal.II/lac/la_parallel_vector.h>
#include <deal.II/matrix_free/fe_evaluation.h>
#include <deal.II/matrix_free/matrix_free.h>

#include <cstdio>

namespace zzheat::testing {
namespace {

/// The best of several rounds, in nanoseconds for each item.
template <typename Task> double nanoseconds(double items, Task task) {
  double best = HUGE_VAL;
  const Stopwatch all;
  for (int round = 0; round < 5 || all.seconds() < 1; ++round) {
    const Stopwatch watch;
    task();
    best = std::min(best, watch.seconds());
  }
  return 1e9 * best / items;
}

/// Refined along a circle or sphere.
std::unique_ptr<Mesh> shell_mesh(const Problem &problem, int levels) {
  auto mesh = Mesh::create(problem, 2);
  for (int level = 2; level < levels; ++level) {
    std::vector<int> targets = mesh->cells().levels;
    for (int cell = 0; cell < mesh->cells().count; ++cell) {
      const Point r =
          difference(mesh->cells().centre(cell), {0.5, 0.5, problem.dim == 3 ? 0.5 : 0});
      targets[cell] += std::abs(std::sqrt(dot(r, r)) - 0.3) < 0.02 + std::ldexp(1, -level) ? 1 : 0;
    }
    std::vector<MovingField> nothing;
    mesh->adapt(targets, 1, nothing);
  }
  return mesh;
}

template <int dim> double matrix_free_time(const Mesh &mesh) {
  using namespace dealii;
  using DealVector = LinearAlgebra::distributed::Vector<double>;
  DoFHandler<dim> handler(dynamic_cast<const Forest<dim> &>(mesh).triangulation);
  handler.distribute_dofs(FE_Q<dim>(2));
  AffineConstraints<double> constraints;
  DoFTools::make_hanging_node_constraints(handler, constraints);
  constraints.close();
  typename MatrixFree<dim>::AdditionalData options;
  options.tasks_parallel_scheme = MatrixFree<dim>::AdditionalData::none;
  MatrixFree<dim> data;
  data.reinit(MappingQ1<dim>(), handler, constraints, QGauss<1>(3), options);
  DealVector in, out;
  data.initialize_dof_vector(in);
  data.initialize_dof_vector(out);
  in = 1;
  const auto kernel = [](const MatrixFree<dim> &cells, DealVector &to, const DealVector &from,
                         const std::pair<unsigned, unsigned> &range) {
    FEEvaluation<dim, 2> shapes(cells);
    const auto both = EvaluationFlags::values | EvaluationFlags::gradients;
    for (unsigned cell = range.first; cell < range.second; ++cell) {
      shapes.reinit(cell);
      shapes.gather_evaluate(from, both);
      for (unsigned q = 0; q < shapes.n_q_points; ++q) {
        shapes.submit_value(100.0 * shapes.get_value(q), q);
        shapes.submit_gradient(shapes.get_gradient(q), q);
      }
      shapes.integrate_scatter(both, to);
    }
  };
  return nanoseconds(handler.n_dofs(), [&] {
    data.template cell_loop<DealVector, DealVector>(kernel, out, in, true);
  });
}

template <int dim> void compare_operator(int degree, int levels) {
  const Problem problem(make_case({"Dimension=" + std::to_string(dim)}));
  const auto mesh = shell_mesh(problem, levels);
  const TensorSpace space(*mesh, degree);
  const TensorOperator op(space, problem, 0);
  const Field in = space.constant(1);
  Load out;
  const auto unknowns = double(space.numbering.global_count);
  const double ours = nanoseconds(unknowns, [&] {
    out.assign(space.size, 0);
    op.add({100, 1}, in, out);
  });
  // It reads the indices and one vector, and clears, reads and writes the other.
  const double bytes = 32 + 4.0 * space.cells.count * space.nodes / unknowns;
  std::printf("%dD, degree %d, %8.0f unknowns: %5.2f ns each, %4.1f GB/s", dim, degree, unknowns,
              ours, bytes / ours);
  if (degree == 2 && unknowns < 1e6) {
    const double theirs = matrix_free_time<dim>(*mesh);
    std::printf("; MatrixFree %.1f ns, %.1f times as long", theirs, theirs / ours);
  }
  std::printf("\n");
}

void compare_formula() {
  const std::string text =
      "(pi*cos(pi*t) + (40 - 400*(x^2 + y^2))*sin(pi*t)) * exp(-10*(x^2 + y^2))";
  constexpr int packs = 36, batches = 1000;
  std::vector<Pack> x(packs), values(packs);
  for (int i = 0; i < packs * lanes; ++i)
    x[i / lanes][i % lanes] = double(i) / (packs * lanes);
  const Evaluator batched(make_case({"Initial temperature=" + text}).initial.formula);
  const double ours = nanoseconds(batches * packs * lanes, [&] {
    for (int batch = 0; batch < batches; ++batch)
      batched.evaluate({x.data(), x.data(), x.data()}, packs, 0.3, values.data());
  });
  dealii::FunctionParser<2> parser;
  parser.initialize("x,y,t", text, {{"pi", M_PI}}, true);
  parser.set_time(0.3);
  const double theirs = nanoseconds(packs * lanes, [&] {
    for (int i = 0; i < packs * lanes; ++i)
      values[i / lanes][i % lanes] =
          parser.value({x[i / lanes][i % lanes], x[i / lanes][i % lanes]});
  });
  std::printf("Formula: %.2f ns a point; FunctionParser %.1f ns, %.0f times as long\n", ours,
              theirs, theirs / ours);
}

void measure_bandwidth() {
  Field x(1U << 26U, 1), y = x;
  std::printf("Memory, y += a x on one core: %.1f GB/s\n",
              24 / nanoseconds(double(x.size()), [&] { add_multiple(y, 2, x); }));
}

} // namespace
} // namespace zzheat::testing

int main(int argc, char **argv) try {
  using namespace zzheat::testing;
  const zzheat::Process process(argc, argv);
  compare_operator<2>(2, 9);
  compare_operator<3>(2, 6);
  compare_operator<2>(5, 8);
  compare_operator<2>(5, 11);
  compare_operator<3>(3, 7);
  compare_formula();
  measure_bandwidth();
} catch (const std::exception &error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
