#pragma once

#include <zzheat/input/mesh_formats.h>
#include <zzheat/input/tree_order.h>

#include <numeric>

/// Any order will do, and the library's would need deal.II.
std::vector<int> zzheat::tree_order(const CoarseMesh &mesh) { // NOLINT(misc-definitions-in-headers)
  std::vector<int> order(mesh.cells.size());
  std::iota(order.begin(), order.end(), 0);
  return order;
}

/// Makes cells of the elements in their own dimension, and checks that the groups stay within the
/// result.
inline void split_and_check(zzheat::ElementMesh elements) {
  zzheat::resolve_degenerate_elements(elements);
  int dim = 1;
  for (const auto &element : elements.elements)
    dim = std::max(dim, element.type->dim());
  const zzheat::CoarseMesh mesh =
      zzheat::to_coarse_mesh(elements, dim, 1, true,
                             zzheat::has_only_simplices(elements, dim) ? zzheat::CellShape::simplex
                                                                       : zzheat::CellShape::tensor);
  zzheat::check_parts_are_joined(mesh);
  for (const auto &[groups, count] : {std::pair(&mesh.cell_groups, mesh.cells.size()),
                                      std::pair(&mesh.face_groups, mesh.boundary.size())})
    for (const zzheat::Group &group : *groups)
      for (const int member : group.members)
        if (std::size_t(member) >= count)
          std::abort();
}
