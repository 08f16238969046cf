#include <zzheat/anisotropic/estimator.h>

namespace zzheat::anisotropic {
namespace {

/// The constant that formula 25 leaves open. The paper's 1 makes the estimate of a smooth solution
/// four to five times its error, and so costs four times the triangles that this does.
constexpr double interpolation_constant = 0.25;

/// ‖j‖² over the edges of each cell, for the residual j of formula 17.
Numbers edge_residuals(const Scheme &scheme, const Numbers &field, const std::vector<Xy> &fluxes) {
  const Grid &grid = scheme.grid;
  Numbers squares(grid.cells.size());
  for (std::size_t c = 0; c < squares.size(); ++c)
    for (int i = 0; i < 3; ++i)
      if (const Cell &cell = grid.cells[c]; cell.neighbours[i] >= 0) {
        const int from = (i + 1) % 3, to = (i + 2) % 3;
        const Xy side = cell.x[to] - cell.x[from];
        squares[c] += square(cross(side, fluxes[c] - fluxes[cell.neighbours[i]])) / length(side) *
                      (cell.girth[from] + cell.girth[to]) / 2;
      }
  for (std::size_t f = 0; f < grid.faces.size(); ++f) {
    const Face &face = grid.faces[f];
    if (face.section < 0 || grid.problem.boundaries[face.section].temperature)
      continue;
    const Linear excess = face.of(field) - scheme.data.ambient[f].modes[0];
    Linear needed = constant(dot(face.normal(), fluxes[face.cell]));
    for (int i = 0; i < 2; ++i)
      needed[i] += scheme.coefficients.transfer[f] * excess[i];
    squares[face.cell] += 4 * scheme.data.flux[f].squared_distance(face, needed);
  }
  return squares;
}

/// What a cell's mean coefficients and linear source miss. Recovery cannot see this.
double data_error(const Scheme &scheme, const Slab &slab, std::size_t c, Xy gradient) {
  const Cell &cell = scheme.grid.cells[c];
  const Data &data = scheme.data;
  const Tensor &k = scheme.coefficients.conductivity[c];
  const double storing = square(slab.rate) * cell.squared_norm(cell.of(slab.jump)) / cell.measure;
  const double source = data.source[c].rough + data.capacity[c].variance(cell) * storing;
  // Poincaré's inequality for the second mode; and no more than the whole run can heat the cell.
  const double response = std::min(0.1 * cell.axes_product() / std::sqrt(k.determinant()),
                                   scheme.grid.problem.horizon() / scheme.coefficients.capacity[c]);
  // The contrast, unlike the variance, sees a thin insulating barrier.
  const Tensor g = outer(gradient);
  return response * source + data.conductivity[0][c].contrast * g.xx +
         data.conductivity[1][c].contrast * g.yy +
         data.conductivity[2][c].variance(cell) * (g.yy / k.xx + g.xx / k.yy);
}

void add_face_errors(const Scheme &scheme, const Slab &slab, MeshErrors &errors) {
  const Data &data = scheme.data;
  for (std::size_t f = 0; f < scheme.grid.faces.size(); ++f) {
    const Face &face = scheme.grid.faces[f];
    const Cell &cell = scheme.grid.cells[face.cell];
    const Tensor &tensor = scheme.coefficients.conductivity[face.cell];
    const double k = std::sqrt(tensor.determinant());
    // Between a chord and its curve, the temperature is not what the mesh supposes.
    const Xy gradient = errors.recovery.gradients[face.cell];
    const double sagitta = face.turn * face.size / 8, height = 2 * cell.size / face.size;
    double error = 8.0 / 15 * square(sagitta) * dot(gradient, tensor * gradient) * face.measure /
                   std::min(height, face.size / M_PI);
    if (face.section >= 0 && scheme.grid.problem.boundaries[face.section].temperature) {
      const double given = 2 * M_PI * k / face.size *
                           data.temperature[f].squared_distance(face, face.of(slab.field));
      errors.given[face.cell] += given;
      error += given;
    } else if (face.section >= 0) {
      const double h = scheme.coefficients.transfer[f];
      const double excess = data.ambient[f].squared_distance(face, face.of(slab.field));
      error += (data.flux[f].rough + square(h) * data.ambient[f].rough +
                data.transfer[f].variance(face) * excess / face.measure) /
               (h + M_PI * k / face.size);
    }
    errors.data[face.cell] += error;
  }
}

} // namespace

// On an equilateral triangle, the interpolant of a paraboloid has ‖e‖² = 0.6 λ² ‖∇e‖².
Numbers stored_errors(const Scheme &scheme, const Recovery &recovery) {
  Numbers errors(scheme.grid.cells.size());
  for (std::size_t c = 0; c < errors.size() && !scheme.grid.problem.steady; ++c)
    errors[c] = 0.3 * scheme.coefficients.capacity[c] *
                std::abs(contract(scheme.grid.cells[c].ellipse, recovery.in_cell[c]));
  return errors;
}

MeshErrors::MeshErrors(const Scheme &scheme, const Slab &slab)
    : recovery(scheme.grid, slab.field), given(scheme.grid.cells.size()),
      stored(stored_errors(scheme, recovery)) {
  const Grid &grid = scheme.grid;
  std::vector<Xy> fluxes(grid.cells.size());
  for (std::size_t c = 0; c < fluxes.size(); ++c)
    fluxes[c] = scheme.coefficients.conductivity[c] * recovery.gradients[c];
  const Numbers edges = edge_residuals(scheme, slab.field, fluxes);

  for (std::size_t c = 0; c < fluxes.size(); ++c) {
    const Cell &cell = grid.cells[c];
    // The source and the jump in time meet the same test function, so they may cancel.
    Linear needed = constant(grid.problem.mesh.revolves ? -fluxes[c].x / cell.centre().x : 0);
    double diameter = 0;
    for (int i = 0; i < 3; ++i) {
      needed[i] += scheme.coefficients.capacity[c] * slab.rate * slab.jump[cell.vertices[i]];
      diameter = std::max(diameter, length(cell.x[i] - cell.x[(i + 1) % 3]));
    }
    const double size = std::sqrt(edges[c] * diameter / cell.axes_product()) / 2 +
                        std::sqrt(scheme.data.source[c].squared_distance(cell, needed));
    const double weight = std::sqrt(std::abs(contract(cell.ellipse, recovery.in_patch[c])));
    residual.push_back(interpolation_constant * size * weight);
    data.push_back(data_error(scheme, slab, c, recovery.gradients[c]));
  }
  add_face_errors(scheme, slab, *this);
}

} // namespace zzheat::anisotropic
