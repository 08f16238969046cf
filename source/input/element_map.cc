#include <zzheat/input/element_map.h>

#include <algorithm>

namespace zzheat {

const SimplexFactors &factors_of(ElementShape shape) {
  static const std::array<SimplexFactors, 7> all{{{},
                                                  {{1, 2}},
                                                  {{1, 2, 4}},
                                                  {{0x9, 0x6}, {0x3, 0xC}},
                                                  {{1, 2, 4, 8}},
                                                  {{0x09, 0x12, 0x24}, {0x07, 0x38}},
                                                  {{0x99, 0x66}, {0x33, 0xCC}, {0x0F, 0xF0}}}};
  return all[int(shape)];
}

Barycentric centre_of(const SimplexFactors &factors, unsigned corners) {
  Barycentric result{};
  int i = 0;
  for (const auto &factor : factors) {
    const auto count =
        std::count_if(factor.begin(), factor.end(), [=](unsigned v) { return (v & corners) != 0; });
    for (const unsigned vertex : factor)
      result[i++] = (vertex & corners) != 0 ? 1.0 / double(count) : 0;
  }
  return result;
}

ElementMap::ElementMap(const ElementMesh &mesh, const ElementMesh::Element &element)
    : factors(factors_of(element.type->shape)) {
  const Point size = difference(mesh.nodes[mesh.connectivity[element.first]],
                                mesh.nodes[mesh.connectivity[element.first + 1]]);
  for (int n = 0; n < int(element.type->nodes.size()); ++n) {
    const unsigned corners = element.type->nodes[n];
    const Point shift = difference(mesh.nodes[mesh.connectivity[element.first + n]],
                                   (*this)(centre_of(factors, corners)));
    const bool is_corner = n < element.type->corners();
    if (is_corner || dot(shift, shift) > 1e-18 * dot(size, size)) {
      terms.emplace_back(corners, shift);
      is_curved = !is_corner;
    }
  }
}

Point ElementMap::operator()(const Barycentric &at) const {
  Point result{};
  for (const auto &[corners, shift] : terms) {
    double weight = 1;
    int i = 0;
    for (const auto &factor : factors) {
      weight /= 4;
      for (std::size_t v = 0; v < factor.size(); ++v, ++i)
        weight *= (factor[v] & corners) != 0 ? 4 * at[i] : 1;
    }
    for (int d = 0; d < 3; ++d)
      result[d] += weight * shift[d];
  }
  return result;
}

} // namespace zzheat
