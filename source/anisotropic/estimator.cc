#include <zzheat/anisotropic/estimator.h>
#include <zzheat/anisotropic/recovery.h>
#include <zzheat/anisotropic/stretched_triangles.h>
#include <zzheat/estimate/norms.h>

namespace zzheat::anisotropic {
namespace {

/// The constant that formula 25 leaves open. The paper's 1 makes the estimate of a smooth solution
/// four to five times its error, and so costs four times the triangles that this does.
constexpr double interpolation_constant = 0.25;

/// For each triangle's corners, ∫ ∇λ·k∇U: half of what flows out through the opposite edge.
Numbers conducted(const StretchedTriangles &d, const Operator &op, const Field &field) {
  CellField moments(d.space.numbering.of_cells.size());
  std::array<Pack, 3> nodal, image;
  for (const Batch &batch : d.cells.batches) {
    d.space.read(batch, field, nodal.data());
    nodal = {Pack{}, nodal[1] - nodal[0], nodal[2] - nodal[0]};
    op.apply_to_cells(batch, {0, 1}, nodal.data(), image.data());
    d.space.write(batch, image.data(), 0, moments);
  }
  return d.by_triangles(moments, 3);
}

/// ‖j‖² over a triangle's inner edges, for the residual j of formula 17.
double squared_jumps(const Grid &grid, const Numbers &moments, int triangle) {
  const auto outflow = [&](int c, int corner) {
    return 2 * moments[3 * c + corner] * grid.cells[c].size / grid.cells[c].measure;
  };
  const Cell &cell = grid.cells[triangle];
  double sum = 0;
  for (int i = 0; i < 3; ++i)
    if (const int other = cell.neighbours[i]; other >= 0) {
      const auto &theirs = grid.cells[other].neighbours;
      const int from = (i + 1) % 3, to = (i + 2) % 3,
                back = int(std::find(theirs.begin(), theirs.end(), triangle) - theirs.begin());
      sum += square(outflow(triangle, i) + outflow(other, back)) /
             length(cell.x[to] - cell.x[from]) * (cell.girth[from] + cell.girth[to]) / 2;
    }
  return sum;
}

/// Over each triangle's own energy. Between a chord and its curve the temperature is not what the
/// mesh supposes, and the whole domain is a little off.
Numbers errors_of_chords(const Grid &grid) {
  Numbers parts(grid.cells.size());
  double turn = 0;
  for (const Face &face : grid.faces) {
    const Cell &cell = grid.cells[face.cell];
    const double sagitta = face.turn * face.size / 8, height = 2 * cell.size / face.size;
    parts[face.cell] += 8.0 / 15 * square(sagitta) * face.measure / cell.measure /
                        std::min(height, face.size / M_PI);
    turn = std::max(turn, face.turn);
  }
  for (double &part : parts)
    part += square(polygon_error(turn));
  return parts;
}

} // namespace

PerCell estimate(const Equation &equation, const Step &step,
                 const std::vector<FaceEvidence> &boundary, const Negligible &negligible) {
  const StretchedTriangles &d = stretched(equation.d);
  const Grid &grid = *d.grid;
  const Field &field = step.solution.newest();
  const Recovery recovery(grid, d.by_vertices(field));
  const Numbers moments = conducted(d, step.op(), field), of_chords = errors_of_chords(grid);
  const PerCell energy = norms_of_field(step.op(), field).energy;
  PerCell errors = cell_residuals(equation, step, negligible);
  for (int c = 0; c < d.cells.count; ++c) {
    const int triangle = d.triangle_of(c);
    const Cell &cell = grid.cells[triangle];
    const double diameter = std::max({length(cell.x[1] - cell.x[0]), length(cell.x[2] - cell.x[1]),
                                      length(cell.x[0] - cell.x[2])}),
                 residual = std::sqrt(squared_jumps(grid, moments, triangle) * diameter /
                                      cell.axes_product()) /
                                2 +
                            std::sqrt(errors[c]),
                 weight = std::sqrt(std::abs(contract(cell.ellipse, recovery.in_patch[triangle])));
    errors[c] = interpolation_constant * residual * weight + of_chords[triangle] * energy[c];
  }
  for (std::size_t slot = 0; slot < boundary.size(); ++slot)
    errors[slot / 3] += boundary[slot].squared_norm;
  return errors;
}

} // namespace zzheat::anisotropic
