#pragma once

#include <zzheat/input/mesh_formats.h>

/// Splits the elements in their own dimension, and checks that the groups stay within the result.
inline void split_and_check(zzheat::ElementMesh elements) {
  zzheat::resolve_degenerate_elements(elements);
  int dim = 1;
  for (const auto &element : elements.elements)
    dim = std::max(dim, element.type->dim());
  const zzheat::CoarseMesh mesh = zzheat::to_coarse_mesh(elements, dim, 1);
  zzheat::check_parts_are_joined(mesh);
  for (const auto &[groups, count] : {std::pair(&mesh.cell_groups, mesh.cells.size()),
                                      std::pair(&mesh.face_groups, mesh.boundary.size())})
    for (const zzheat::Group &group : *groups)
      for (const int member : group.members)
        if (std::size_t(member) >= count)
          std::abort();
}
