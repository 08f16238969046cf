#include <zzheat/base/bytes.h>
#include <zzheat/base/errors.h>
#include <zzheat/base/isolation.h>
#include <zzheat/base/parallel.h>
#include <zzheat/base/text.h>
#include <zzheat/input/files.h>
#include <zzheat/input/gmsh_files.h>
#include <zzheat/input/mesh_file.h>

#include <cstring>
#include <filesystem>
#include <fstream>

namespace zzheat {
namespace {

/// The same code packs and unpacks.
template <typename Carrier> void carry(Carrier &carrier, CoarseMesh &mesh) {
  Curvature &curvature = mesh.curvature;
  carrier(mesh.dim, mesh.vertices, mesh.cells, mesh.boundary, curvature.degree, curvature.slots,
          curvature.nodes);
  for (auto *groups : {&mesh.cell_groups, &mesh.face_groups}) {
    std::size_t count = groups->size();
    carrier(count);
    groups->resize(count);
    for (Group &group : *groups)
      carrier(group.name, group.number, group.members, group.left_out);
  }
}

std::string packed_mesh(const GeometrySettings &geometry, int dim) {
  const std::string &path = geometry.file,
                    extension = lower_case(std::filesystem::path(path).extension());
  const auto packed = [&](ElementMesh elements) {
    CoarseMesh mesh = to_coarse_mesh(std::move(elements), dim, geometry.scale);
    Packer packer;
    carry(packer, mesh);
    return std::move(packer.bytes);
  };
  if (!std::ifstream(path))
    throw InputError(std::string("cannot open the mesh file: ") + std::strerror(errno));
  if (extension == ".inp" || extension == ".vtk")
    return packed((extension == ".inp" ? parse_abaqus : parse_vtk)(
        read_bytes(path, "mesh file", most_mesh_megabytes)));
  if (extension == ".geo")
    return run_isolated([&] { return packed(mesh_gmsh_script(path)); }, {0, 0}, "Gmsh");
  if (extension != ".msh")
    throw InputError("the name of a mesh file ends in .msh, .geo, .inp or .vtk");
  const std::size_t size = std::filesystem::file_size(path);
  return run_isolated([&] { return packed(read_gmsh_mesh(path)); },
                      {unsigned(10 + size / 100000), (1U << 30U) + 500 * size}, "Gmsh");
}

} // namespace

CoarseMesh read_mesh_file(const GeometrySettings &geometry, int dim) {
  std::string bytes;
  parallel::on_root<InputError>([&] {
    try {
      bytes = packed_mesh(geometry, dim);
    } catch (const std::exception &error) {
      throw InputError(geometry.file_origin + ": " + geometry.file + ": " + error.what());
    }
  });
  parallel::broadcast(bytes);
  CoarseMesh mesh;
  Unpacker unpacker{bytes};
  carry(unpacker, mesh);
  return mesh;
}

} // namespace zzheat
