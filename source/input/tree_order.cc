#include <zzheat/input/tree_order.h>

#include <deal.II/base/point.h>
#include <deal.II/base/utilities.h>
#include <numeric>

namespace zzheat {

std::vector<int> tree_order(const CoarseMesh &mesh) {
  std::vector<dealii::Point<3>> centres;
  centres.reserve(mesh.cells.size() + 2);
  const Point middle = mesh.shape == CellShape::simplex ? uncollapsed(centroid(mesh.dim), mesh.dim)
                                                        : Point{0.5, 0.5, 0.5};
  for (int cell = 0; cell < int(mesh.cells.size()); ++cell) {
    const Point centre = position(mesh.corners(cell), middle, mesh.dim);
    centres.emplace_back(centre[0], centre[1], centre[2]);
  }
  // Two more points make the curve's box a cube, however slender the body is.
  const dealii::Point<3> reach = mesh.diameter() * dealii::Point<3>(1, 1, 1);
  centres.insert(centres.end(), {dealii::Point<3>(centres[0] - reach), centres[0] + reach});

  constexpr int bits = 21;
  std::vector<std::uint64_t> keys;
  for (const auto &index : dealii::Utilities::inverse_Hilbert_space_filling_curve(centres, bits))
    keys.push_back(dealii::Utilities::pack_integers<3>(index, bits));
  std::vector<int> order(mesh.cells.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&keys](int a, int b) { return keys[a] < keys[b]; });
  return order;
}

} // namespace zzheat
