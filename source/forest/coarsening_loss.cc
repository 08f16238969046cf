#include <zzheat/forest/tensor_discretization.h>

namespace zzheat {
namespace {

std::vector<TensorProduct> for_children(const Space &space, Matrix (*of_half)(int, int)) {
  const std::array<Matrix, 2> halves{of_half(space.degree, 0), of_half(space.degree, 1)};
  std::vector<TensorProduct> result;
  for (int child = 0; child < 1 << space.dim; ++child) {
    std::vector<Matrix> factors;
    factors.reserve(space.dim);
    for (int d = 0; d < space.dim; ++d)
      factors.push_back(halves[child >> d & 1]);
    result.emplace_back(factors);
  }
  return result;
}

} // namespace

CellField TensorDiscretization::coarsening_loss(const CellField &values,
                                                Transfer restriction) const {
  const auto down = for_children(space, prolongation);
  const auto up =
      for_children(space, restriction == Transfer::projection ? projecting_restriction
                                                              : interpolating_restriction);

  CellField loss(values.size());
  const auto &families = space.cells.families;
  const int children = 1 << space.dim;
  std::vector<Pack> own(std::size_t(children) * space.nodes);
  Values parent, part;
  for (std::size_t first = 0; first < families.size(); first += lanes) {
    Batch firstborn{};
    firstborn.count = int(std::min<std::size_t>(lanes, families.size() - first));
    for (int lane = 0; lane < firstborn.count; ++lane)
      firstborn.cells[lane] = families[first + lane].first;
    std::fill_n(parent.begin(), space.nodes, Pack{});
    for (int child = 0; child < children; ++child) {
      space.read(firstborn, values, child, &own[std::size_t(child) * space.nodes]);
      up[child].apply(&own[std::size_t(child) * space.nodes], part.data());
      for (int i = 0; i < space.nodes; ++i)
        parent[i] += part[i];
    }
    for (int child = 0; child < children; ++child) {
      down[child].apply(parent.data(), part.data());
      for (int i = 0; i < space.nodes; ++i)
        part[i] = own[child * space.nodes + i] - part[i];
      space.write(firstborn, part.data(), child, loss);
    }
  }
  return loss;
}

} // namespace zzheat
