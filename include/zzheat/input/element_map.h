#pragma once

#include <zzheat/input/element_mesh.h>

namespace zzheat {

/// Every shape is a product of simplices. A vertex of a factor is the set of corners that have it.
using SimplexFactors = std::vector<std::vector<unsigned>>;
const SimplexFactors &factors_of(ElementShape shape);

/// The barycentric coordinates in each factor, one after another.
using Barycentric = std::array<double, 6>;
Barycentric centre_of(const SimplexFactors &factors, unsigned corners);

/// The map of one element: linear, plus for each further node a bubble that moves it into place.
class ElementMap {
public:
  ElementMap(const ElementMesh &mesh, const ElementMesh::Element &element);

  Point operator()(const Barycentric &at) const;

  const SimplexFactors &factors;
  bool is_curved = false;

private:
  std::vector<std::pair<unsigned, Point>> terms;
};

} // namespace zzheat
