#include <zzheat/anisotropic/elements.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/fe/mapping_fe.h>
#include <deal.II/grid/tria.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/precondition.h>
#include <deal.II/lac/solver_cg.h>
#include <deal.II/lac/sparse_direct.h>
#include <deal.II/lac/sparse_matrix.h>

namespace zzheat::anisotropic {
namespace {

using Column = dealii::Vector<double>;
using Sparse = dealii::SparseMatrix<double>;

Numbers times(const Sparse &matrix, const Numbers &field) {
  Column image(field.size());
  matrix.vmult(image, Column(field.begin(), field.end()));
  return {image.begin(), image.end()};
}

template <int dim> std::vector<RulePoint> barycentric(const dealii::Quadrature<dim> &rule) {
  std::vector<RulePoint> points;
  for (unsigned q = 0; q < rule.size(); ++q) {
    const double second = rule.point(q)[0], third = dim == 2 ? rule.point(q)[dim - 1] : 0;
    points.push_back({{1 - second - third, second, third}, dim * rule.weight(q)});
  }
  return points;
}

} // namespace

const std::vector<RulePoint> &rule_for(int corners) {
  static const auto on_edge = barycentric(dealii::QGauss<1>(3)),
                    on_triangle = barycentric(dealii::QGaussSimplex<2>(3));
  return corners == 3 ? on_triangle : on_edge;
}

struct Elements::Parts {
  dealii::Triangulation<2> triangulation;
  dealii::FE_SimplexP<2> element{1};
  dealii::MappingFE<2> mapping{element};
  dealii::SparsityPattern pattern;
  Sparse mass, stiffness;
  dealii::SparseDirectUMFPACK factors;
  std::optional<double> factored_rate;
};

Elements::Elements(const Grid &grid)
    : is_given(grid.mesh.vertices.size()), grid(grid), parts(std::make_unique<Parts>()) {
  std::vector<dealii::Point<2>> vertices;
  vertices.reserve(is_given.size());
  for (const Xy vertex : grid.mesh.vertices)
    vertices.emplace_back(vertex.x, vertex.y);
  std::vector<dealii::CellData<2>> cells(grid.cells.size());
  dealii::DynamicSparsityPattern couplings(vertices.size());
  for (std::size_t c = 0; c < cells.size(); ++c) {
    const auto &own = grid.cells[c].vertices;
    cells[c].vertices.assign(own.begin(), own.end());
    for (const int i : own)
      for (const int j : own)
        couplings.add(i, j);
  }
  parts->triangulation.create_triangulation(vertices, cells, {});
  parts->pattern.copy_from(couplings);
  parts->mass.reinit(parts->pattern);
  parts->stiffness.reinit(parts->pattern);

  for (const Face &face : grid.faces)
    if (face.section >= 0 && grid.problem.boundaries[face.section].temperature)
      is_given[face.vertices[0]] = is_given[face.vertices[1]] = true;
}

Elements::~Elements() = default;

void Elements::assemble(const Coefficients &coefficients) {
  parts->factored_rate.reset();
  parts->mass = 0;
  parts->stiffness = 0;
  dealii::FEValues<2> shapes(parts->mapping, parts->element, dealii::QGaussSimplex<2>(3),
                             dealii::update_values | dealii::update_gradients |
                                 dealii::update_JxW_values);
  for (const auto &cell : parts->triangulation.active_cell_iterators()) {
    shapes.reinit(cell);
    const unsigned c = cell->active_cell_index();
    std::array<Linear, 3> mass{}, stiffness{};
    for (const unsigned q : shapes.quadrature_point_indices()) {
      const Linear values{shapes.shape_value(0, q), shapes.shape_value(1, q),
                          shapes.shape_value(2, q)};
      const double weight = shapes.JxW(q) * zzheat::dot(values, grid.cells[c].girth);
      const auto slope = [&](int i) {
        return Xy{shapes.shape_grad(i, q)[0], shapes.shape_grad(i, q)[1]};
      };
      for (int i = 0; i < 3; ++i)
        for (int j = 0; j < 3; ++j) {
          mass[i][j] += weight * coefficients.capacity[c] * values[i] * values[j];
          stiffness[i][j] += weight * dot(slope(i), coefficients.conductivity[c] * slope(j));
        }
    }
    for (int i = 0; i < 3; ++i)
      for (int j = 0; j < 3; ++j) {
        parts->mass.add(cell->vertex_index(i), cell->vertex_index(j), mass[i][j]);
        parts->stiffness.add(cell->vertex_index(i), cell->vertex_index(j), stiffness[i][j]);
      }
  }
  for (std::size_t f = 0; f < grid.faces.size(); ++f)
    for (int i = 0; i < 2; ++i) {
      const Face &face = grid.faces[f];
      const Linear row = face.moments({double(i == 0), double(i == 1), 0});
      for (int j = 0; j < 2; ++j)
        parts->stiffness.add(face.vertices[i], face.vertices[j], coefficients.transfer[f] * row[j]);
    }
}

Numbers Elements::mass_times(const Numbers &field) const { return times(parts->mass, field); }

Numbers Elements::stiffness_times(const Numbers &field) const {
  return times(parts->stiffness, field);
}

Numbers Elements::solve(double rate, Numbers load, const Numbers &given) {
  if (parts->factored_rate != rate) {
    Sparse system(parts->pattern);
    system.copy_from(parts->stiffness);
    system.add(rate, parts->mass);
    for (auto &entry : system)
      if (is_given[entry.row()] || is_given[entry.column()])
        entry.value() = entry.row() == entry.column() ? 1 : 0;
    parts->factors.factorize(system);
    parts->factored_rate = rate;
  }
  Numbers lifted = grid.zeros();
  for (std::size_t v = 0; v < lifted.size(); ++v)
    lifted[v] = is_given[v] ? given[v] : 0;
  load = plus(plus(std::move(load), -rate, mass_times(lifted)), -1, stiffness_times(lifted));
  Column column(load.size());
  for (std::size_t v = 0; v < load.size(); ++v)
    column[v] = is_given[v] ? lifted[v] : load[v];
  parts->factors.solve(column);
  return {column.begin(), column.end()};
}

// Scaled by its diagonal, M has a condition number of about 4 on any mesh.
Numbers Elements::project(const Numbers &load) const {
  dealii::PreconditionJacobi<Sparse> diagonal;
  diagonal.initialize(parts->mass);
  const Column right(load.begin(), load.end());
  Column solution(load.size());
  dealii::IterationNumberControl control(40, 1e-18 * right.l2_norm(), false, false);
  dealii::SolverCG<Column>(control).solve(parts->mass, solution, right, diagonal);
  return {solution.begin(), solution.end()};
}

} // namespace zzheat::anisotropic
