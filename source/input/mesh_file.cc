#include <zzheat/base/bytes.h>
#include <zzheat/base/errors.h>
#include <zzheat/base/isolation.h>
#include <zzheat/base/text.h>
#include <zzheat/input/files.h>
#include <zzheat/input/gmsh_files.h>
#include <zzheat/input/mesh_file.h>

#include <cstring>
#include <filesystem>
#include <fstream>
#include <iostream>

namespace zzheat {
namespace {

/// The same code packs and unpacks.
template <typename Carrier> void serialize(Carrier &carrier, CoarseMesh &mesh) {
  Curvature &curvature = mesh.curvature;
  carrier(mesh.dim, mesh.shape, mesh.vertices, mesh.cells, mesh.boundary, curvature.degree,
          curvature.slots, curvature.nodes);
  std::size_t warnings = mesh.warnings.size();
  carrier(warnings);
  mesh.warnings.resize(warnings);
  for (std::string &warning : mesh.warnings)
    carrier(warning);
  for (auto *groups : {&mesh.cell_groups, &mesh.face_groups}) {
    std::size_t count = groups->size();
    carrier(count);
    groups->resize(count);
    for (Group &group : *groups)
      carrier(group.name, group.number, group.members, group.left_out);
  }
}

/// Where the file and the case differ.
void reconcile(const GeometrySettings &geometry, ElementMesh &elements) {
  if (geometry.scale && elements.scale != 1)
    elements.warnings.push_back("its Mesh.ScalingFactor of " + to_text(elements.scale) +
                                " is left out, since the case has a Scale of " +
                                to_text(*geometry.scale));
  if (!elements.is_axisymmetric || geometry.axisymmetric)
    return;
  if (!geometry.axisymmetric_is_given)
    throw InputError("its elements are axisymmetric; set 'Axisymmetric = true' in the Geometry, or "
                     "'false' to solve on a plane all the same");
  elements.warnings.emplace_back(
      "its elements are axisymmetric, but the case has 'Axisymmetric = false'");
}

std::string packed_mesh(const GeometrySettings &geometry, int dim) {
  const std::string &path = geometry.file,
                    extension = lower_case(std::filesystem::path(path).extension());
  const auto packed = [&](ElementMesh elements) {
    reconcile(geometry, elements);
    const double scale = geometry.scale.value_or(elements.scale);
    const bool may_keep = geometry.cells != CellShape::tensor && has_only_simplices(elements, dim);
    CoarseMesh mesh = to_coarse_mesh(std::move(elements), dim, scale, geometry.mends,
                                     may_keep ? CellShape::simplex : CellShape::tensor);
    Packer packer;
    serialize(packer, mesh);
    return std::move(packer.bytes);
  };
  if (!std::ifstream(path))
    throw InputError(std::string("cannot open the mesh file: ") + std::strerror(errno));
  if (extension == ".inp" || extension == ".vtk")
    return packed((extension == ".inp" ? parse_abaqus : parse_vtk)(
        read_bytes(path, "mesh file", most_mesh_megabytes)));
  const auto show_progress = [&path](int seconds) {
    std::cerr << "Gmsh has worked on " << path << " for " << seconds << " s" << std::endl;
  };
  if (extension == ".geo")
    return run_isolated([&] { return packed(mesh_gmsh_script(path)); }, {0, 0}, "Gmsh",
                        show_progress);
  if (extension != ".msh")
    throw InputError("the name of a mesh file ends in .msh, .geo, .inp or .vtk");
  const std::size_t size = std::filesystem::file_size(path);
  return run_isolated([&] { return packed(read_gmsh_mesh(path)); },
                      {unsigned(10 + size / 100000), (1U << 30U) + 500 * size}, "Gmsh",
                      show_progress);
}

} // namespace

CoarseMesh read_mesh_file(const Communicator &comm, const GeometrySettings &geometry, int dim) {
  const std::string origin = geometry.file_origin + ": " + geometry.file + ": ";
  std::string bytes, interruption;
  comm.on_root<InputError>([&] {
    try {
      bytes = packed_mesh(geometry, dim);
    } catch (const Interruption &error) {
      interruption = origin + error.what();
    } catch (const std::exception &error) {
      throw InputError(origin + error.what());
    }
  });
  comm.throw_if_any<Interruption>(interruption);
  comm.broadcast(bytes);
  CoarseMesh mesh;
  Unpacker unpacker{bytes};
  serialize(unpacker, mesh);
  for (std::string &warning : mesh.warnings)
    warning.insert(0, origin);
  return mesh;
}

} // namespace zzheat
