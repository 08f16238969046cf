#include <zzheat/anisotropic/recovery.h>

namespace zzheat::anisotropic {

Recovery::Recovery(const Grid &grid, const Numbers &field) {
  for (const Cell &cell : grid.cells)
    gradients.push_back(cell.gradient(cell.of(field)));

  std::vector<Tensor> derivatives;
  for (std::size_t c = 0; c < grid.cells.size(); ++c) {
    const Cell &cell = grid.cells[c];
    std::array<Xy, 3> &corners = recovered.emplace_back();
    Linear x{}, y{};
    for (int i = 0; i < 3; ++i) {
      double area = 0;
      for (const int other : grid.cells_around[cell.vertices[i]])
        if (grid.mesh.cells[other].region == cell.region) {
          area += grid.cells[other].size;
          corners[i] = corners[i] + grid.cells[other].size * gradients[other];
        }
      corners[i] = (1 / area) * corners[i];
      x[i] = corners[i].x - gradients[c].x;
      y[i] = corners[i].y - gradients[c].y;
    }
    const Xy of_x = cell.gradient(x), of_y = cell.gradient(y);
    const double mixed = (of_x.y + of_y.x) / 2;
    derivatives.push_back({of_x.x, of_y.y, mixed});
    const Linear moments = cell.moments(x);
    in_cell.push_back({zzheat::dot(moments, x), cell.squared_norm(y), zzheat::dot(moments, y)});
  }

  std::vector<int> counted_for(grid.cells.size(), -1);
  for (int c = 0; c < int(grid.cells.size()); ++c) {
    Tensor &sum = in_patch.emplace_back(), hessian;
    double area = 0;
    for (const int vertex : grid.cells[c].vertices)
      for (const int other : grid.cells_around[vertex])
        if (counted_for[other] != c && grid.mesh.cells[other].region == grid.cells[c].region) {
          counted_for[other] = c;
          sum = sum + in_cell[other];
          hessian = hessian + grid.cells[other].size * derivatives[other];
          area += grid.cells[other].size;
        }
    hessians.push_back(1 / area * hessian);
  }
}

} // namespace zzheat::anisotropic
