#include <zzheat/base/bytes.h>
#include <zzheat/base/errors.h>
#include <zzheat/base/isolation.h>
#include <zzheat/base/text.h>
#include <zzheat/input/cad.h>
#include <zzheat/input/files.h>
#include <zzheat/input/gmsh_files.h>
#include <zzheat/input/mesh_file.h>
#include <zzheat/input/mesh_formats.h>

#include <cmath>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <utility>

namespace zzheat {
namespace {

namespace fs = std::filesystem;

/// The same code packs and unpacks.
template <typename Carrier> void serialize(Carrier &carrier, CoarseMesh &mesh) {
  Curvature &curvature = mesh.curvature;
  carrier(mesh.dim, mesh.shape, mesh.vertices, mesh.cells, mesh.boundary, curvature.degree,
          curvature.slots, curvature.nodes, mesh.shape_error);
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
      carrier(group.name, group.number, group.members, group.left_out, group.is_implicit);
  }
}

/// What the case says on how its file is read.
struct Reading {
  int dim;
  std::optional<double> scale;
  bool splits, mends, has_contacts, axisymmetric, axisymmetric_is_given;
  CadMeshing meshing;
};

/// Where the file and the case differ.
void reconcile(const Reading &geometry, ElementMesh &elements) {
  if (geometry.scale && elements.scale != 1)
    elements.warnings.push_back("its Mesh.ScalingFactor of " + to_text(elements.scale) +
                                " is left out, since the case has a Scale of " +
                                to_text(*geometry.scale));
  if (!geometry.scale && !elements.unit.empty())
    elements.warnings.push_back("its unit of length is the " + elements.unit +
                                ", and so is that of the case. A Scale in the Geometry converts "
                                "it, and 'Scale = 1' keeps it");
  if (!elements.is_axisymmetric || geometry.axisymmetric)
    return;
  if (!geometry.axisymmetric_is_given)
    throw InputError("its elements are axisymmetric; set 'Axisymmetric = true' in the Geometry, or "
                     "'false' to solve on a plane all the same");
  elements.warnings.emplace_back(
      "its elements are axisymmetric, but the case has 'Axisymmetric = false'");
}

CoarseMesh unpacked(const std::string &bytes) {
  CoarseMesh mesh;
  Unpacker unpacker{bytes};
  serialize(unpacker, mesh);
  return mesh;
}

/// A deck's names are relative to the file that has them, or to the first.
Includes includes_of(const fs::path &first) {
  const auto open = [first](std::string name, const std::string &from) {
    std::replace(name.begin(), name.end(), '\\', '/');
    std::error_code ignored;
    fs::path path = fs::path(from).parent_path() / name;
    if (!fs::exists(path, ignored))
      path = first.parent_path() / name;
    if (!fs::is_regular_file(path, ignored))
      throw std::invalid_argument("there is no file '" + path.string() + "' to include");
    return Includes::File{fs::weakly_canonical(path),
                          read_bytes(path, "mesh file", most_mesh_megabytes)};
  };
  return {open, fs::weakly_canonical(first)};
}

std::string packed(ElementMesh elements, const Reading &how) {
  reconcile(how, elements);
  resolve_degenerate_elements(elements);
  const double scale = how.scale.value_or(elements.scale);
  const bool may_keep = !how.splits && has_only_simplices(elements, how.dim);
  CoarseMesh mesh = to_coarse_mesh(std::move(elements), how.dim, scale, how.mends,
                                   may_keep ? CellShape::simplex : CellShape::tensor);
  if (!how.has_contacts)
    check_parts_are_joined(mesh);
  Packer packer;
  serialize(packer, mesh);
  return std::move(packer.bytes);
}

std::string contents(const std::string &path) {
  return read_bytes(path, "mesh file", most_mesh_megabytes);
}

using Parser = ElementMesh (*)(const std::string &path, const CadMeshing &meshing);

std::string parsed_and_packed(const std::string &request) {
  Parser parse = nullptr;
  std::string path;
  Reading how{};
  Unpacker{request}(parse, path, how);
  return packed(parse(path, how.meshing), how);
}

/// Gives the mesh as bytes, since other people's libraries work in a process of their own.
class MeshReader {
public:
  MeshReader(const GeometrySettings &geometry, int dim)
      : geometry(geometry), path(geometry.file), how{dim,
                                                     geometry.scale,
                                                     geometry.cells == CellShape::tensor,
                                                     geometry.mends,
                                                     geometry.has_contacts,
                                                     geometry.axisymmetric,
                                                     geometry.axisymmetric_is_given,
                                                     {}} {}

  std::string read() {
    if (!std::ifstream(path))
      throw InputError(std::string("cannot open the mesh file: ") + std::strerror(errno));
    const auto is = [extension = lower_case(fs::path(path).extension())](auto... names) {
      return ((extension == names) || ...);
    };
    if (is(".inp"))
      return packed(parse_abaqus(contents(path), includes_of(path)), how);
    if (is(".bdf", ".nas", ".fem"))
      return packed(parse_nastran(contents(path), includes_of(path)), how);
    if (is(".vtk", ".vtu", ".unv"))
      return packed((is(".unv") ? parse_unv : (is(".vtk") ? parse_vtk : parse_vtu))(contents(path)),
                    how);
    if (is(".geo"))
      return isolated("Gmsh", {0, 0}, [](auto &file, auto &) { return mesh_gmsh_script(file); });
    if (geometry.is_cad())
      return coarsest_of_cad();
    if (is(".msh"))
      return isolated("Gmsh", for_reading(),
                      [](auto &file, auto &) { return read_gmsh_mesh(file); });
    if (is(".e", ".exo", ".ex2", ".exii", ".g", ".gen"))
      return isolated("NetCDF", for_reading(),
                      [](auto &file, auto &) { return parse_exodus(contents(file)); });
    if (is(".med", ".mmed", ".rmed"))
      return isolated("HDF5", for_reading(),
                      [](auto &file, auto &) { return parse_med(contents(file)); });
    throw InputError("the name of a mesh file ends in .msh, .geo, .inp, .vtk, .vtu, .step, .stp, "
                     ".e, .exo, .med, .unv, .bdf or .nas");
  }

private:
  Allotment for_reading() const {
    const std::size_t size = fs::file_size(path);
    return {unsigned(10 + size / 100000), (1U << 30U) + 500 * size};
  }

  std::string isolated(const std::string &who, const Allotment &allotment, Parser parse) const {
    return run_isolated(
        {parsed_and_packed, pack(parse, path, how), allotment}, who, [&](int seconds) {
          std::cerr << who << " has worked on " << path << " for " << seconds << " s" << std::endl;
        });
  }

  /// The distance from the shape falls as the fourth power of the elements on a circle. A mesh that
  /// fails, or is tangled, is made again with more of them, and graded.
  std::string coarsest_of_cad() {
    constexpr int fewest = 8, most = 48, most_failures = 3;
    CadMeshing &meshing = how.meshing = {geometry.mesh_size, fewest, false};
    std::string best;
    for (int failures = 0;;) {
      try {
        best = isolated("Gmsh", {0, 0}, mesh_step_file);
      } catch (const Interruption &) {
        throw;
      } catch (const TaskAbandoned &) {
        throw;
      } catch (const std::runtime_error &) {
        if (++failures == most_failures && best.empty())
          throw;
        if (failures == most_failures)
          return best;
        meshing.per_circle += std::exchange(meshing.is_graded, true) ? meshing.per_circle / 2 : 0;
        continue;
      }
      const double excess = unpacked(best).shape_error / geometry.shape_tolerance;
      if (excess <= 1 || meshing.per_circle >= most)
        return best;
      meshing.per_circle = int(std::min<double>(
          most, meshing.per_circle * std::clamp(1.1 * std::pow(excess, 0.25), 1.25, 2.5)));
    }
  }

  const GeometrySettings &geometry;
  const std::string &path;
  Reading how;
};

} // namespace

CoarseMesh read_mesh_file(const Communicator &comm, const GeometrySettings &geometry, int dim) {
  const std::string origin = geometry.file_origin + ": " + geometry.file + ": ";
  std::string bytes, interruption;
  comm.on_root<InputError>([&] {
    try {
      bytes = MeshReader(geometry, dim).read();
    } catch (const Interruption &error) {
      interruption = origin + error.what();
    } catch (const std::exception &error) {
      throw InputError(origin + error.what());
    }
  });
  comm.throw_if_any<Interruption>(interruption);
  comm.broadcast(bytes);
  CoarseMesh mesh = unpacked(bytes);
  for (std::string &warning : mesh.warnings)
    warning.insert(0, origin);
  return mesh;
}

} // namespace zzheat
