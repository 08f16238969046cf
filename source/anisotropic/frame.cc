#include <zzheat/anisotropic/frame.h>

namespace zzheat::anisotropic {

void fill_frame(const Scheme &scheme, const Numbers &field, const MeshErrors &errors,
                Frame &frame) {
  const Recovery recovery(scheme.grid, field);
  for (std::size_t c = 0; c < scheme.grid.cells.size(); ++c) {
    const Cell &cell = scheme.grid.cells[c];
    frame.cells.push_back({float(std::sqrt(errors.residual[c])), float(std::sqrt(errors.data[c])),
                           cell.section, 0, 0});
    for (int i = 0; i < 3; ++i) {
      const Xy inflow = scheme.coefficients.conductivity[c] * recovery.recovered[c][i];
      frame.positions.insert(frame.positions.end(), {cell.x[i].x, cell.x[i].y, 0});
      frame.fluxes.insert(frame.fluxes.end(), {float(-inflow.x), float(-inflow.y), 0});
      frame.temperatures.push_back(field[cell.vertices[i]]);
    }
  }
}

} // namespace zzheat::anisotropic
