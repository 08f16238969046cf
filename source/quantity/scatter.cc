#include <zzheat/quantity/scatter.h>

namespace zzheat {

double scatter_of(const std::vector<Term::Defect> &defects, const Space &space,
                  const Quantity &quantity, const Influence &influence) {
  double sum = 0;
  Values dual;
  for (const auto &[batch, nodal, cause] : defects) {
    space.read(*batch, influence.dual, dual.data());
    const Pack direct = quantity.is_flow() ? mask_of(quantity, *batch) : Pack{};
    Pack effect{};
    for (int i = 0; i < space.face_nodes; ++i)
      effect += nodal[i] * (dual[i] + direct);
    sum += lane_sum(square(effect), batch->count);
  }
  return std::sqrt(space.comm.sum(sum));
}

} // namespace zzheat
