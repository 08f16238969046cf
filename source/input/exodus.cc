#include <zzheat/base/text.h>
#include <zzheat/input/mesh_formats.h>
#include <zzheat/input/vtk_grid.h>

#ifdef ZZHEAT_NETCDF_LIBRARY
#include <dlfcn.h>
#include <netcdf.h>
#include <netcdf_mem.h>
#endif

#include <algorithm>

namespace zzheat {

#ifdef ZZHEAT_NETCDF_LIBRARY

namespace {

using S = ElementShape;

/// The library is loaded only here, since it would slow the start of every run.
void *netcdf_function(const char *name) {
  static void *const library = dlopen(ZZHEAT_NETCDF_LIBRARY, RTLD_NOW | RTLD_LOCAL);
  void *function = library != nullptr ? dlsym(library, name) : nullptr;
  if (function == nullptr)
    throw std::invalid_argument("Exodus files need NetCDF's library, and " ZZHEAT_NETCDF_LIBRARY
                                " cannot be loaded; install it");
  return function;
}
#define NETCDF(name) reinterpret_cast<decltype(&(name))>(netcdf_function(#name))

class NetcdfFile {
public:
  /// The library reads whole blocks, also beyond the end.
  explicit NetcdfFile(const std::string &its_bytes) : bytes(its_bytes + std::string(1U << 16U, 0)) {
    check(NETCDF(nc_open_mem)("mesh", NC_NOWRITE, bytes.size(), bytes.data(), &file));
  }
  NetcdfFile(const NetcdfFile &) = delete;
  NetcdfFile &operator=(const NetcdfFile &) = delete;
  ~NetcdfFile() { close(file); }

  std::size_t dimension(const std::string &name) const {
    int id = 0;
    return NETCDF(nc_inq_dimid)(file, name.c_str(), &id) == NC_NOERR ? length_of(id) : 0;
  }

  /// These three give nothing for a variable that the file lacks.
  std::vector<double> numbers(const std::string &name) const {
    const auto [id, size] = variable(name);
    std::vector<double> values(size);
    if (size > 0)
      check(NETCDF(nc_get_var_double)(file, id, values.data()));
    return values;
  }

  std::vector<std::string> names(const std::string &name, std::size_t count) const {
    const auto [id, size] = variable(name);
    std::string text(size, 0);
    if (size > 0)
      check(NETCDF(nc_get_var_text)(file, id, text.data()));
    std::vector<std::string> result(count);
    for (std::size_t i = 0; i < count; ++i)
      result[i] = up_to_zero(text.substr(i * (size / count), size / count));
    return result;
  }

  std::string attribute(const std::string &of, const char *name) const {
    const int id = variable(of).first;
    std::size_t size = 0;
    check(NETCDF(nc_inq_attlen)(file, id, name, &size));
    std::string text(size, 0);
    check(NETCDF(nc_get_att_text)(file, id, name, text.data()));
    return up_to_zero(text);
  }

private:
  static std::string up_to_zero(const std::string &text) {
    return trimmed(text.substr(0, text.find('\0')));
  }

  static void check(int status) {
    if (status != NC_NOERR)
      throw std::invalid_argument(std::string("this is no Exodus II file, or a damaged one. ") +
                                  NETCDF(nc_strerror)(status));
  }

  std::size_t length_of(int id) const {
    std::size_t length = 0;
    check(NETCDF(nc_inq_dimlen)(file, id, &length));
    return length;
  }

  std::pair<int, std::size_t> variable(const std::string &name) const {
    int id = 0, rank = 0;
    if (NETCDF(nc_inq_varid)(file, name.c_str(), &id) != NC_NOERR)
      return {-2, 0};
    std::array<int, NC_MAX_VAR_DIMS> dimensions{};
    check(NETCDF(nc_inq_var)(file, id, nullptr, nullptr, &rank, dimensions.data(), nullptr));
    std::size_t size = 1;
    for (int d = 0; d < rank; ++d)
      size *= length_of(dimensions[d]);
    return {id, size};
  }

  std::string bytes;
  int file = 0;
  decltype(&nc_close) close = NETCDF(nc_close);
};

/// An element has the longest layout that its nodes fill.
struct Topology {
  std::vector<std::string> names;
  S shape;
  std::vector<std::string> further_nodes, sides;
};

const std::vector<Topology> topologies{
    {{"bar", "beam", "tru", "edg", "line", "rod"}, S::line, {"0 1", "01"}, {"0", "1"}},
    {{"tri"}, S::triangle, {"0 1 2", "01 12 20"}, {"01", "12", "20"}},
    {{"quad", "shell"},
     S::quadrilateral,
     {"0 1 2 3", "01 12 23 30", "0123"},
     {"01", "12", "23", "30"}},
    {{"tet"}, S::tetrahedron, {"0 1 2 3", "01 12 20 03 13 23"}, {"013", "123", "032", "021"}},
    {{"pyr"},
     S::pyramid,
     {"0 1 2 3 4", "01 12 23 30 04 14 24 34"},
     {"014", "124", "234", "304", "0321"}},
    {{"wed"},
     S::prism,
     {"0 1 2 3 4 5", "01 12 20 03 14 25 34 45 53"},
     {"0143", "1254", "0352", "021", "345"}},
    {{"hex"},
     S::hexahedron,
     {"0 1 2 3 4 5 6 7", "01 12 23 30 04 15 26 37 45 56 67 74",
      "01234567 0123 4567 0347 1256 0154 2376"},
     {"0154", "1265", "2376", "0473", "0321", "4567"}}};

class ExodusReader {
public:
  explicit ExodusReader(const std::string &bytes) : file(bytes) {
    read_nodes();
    for_each("eb", "num_el_blk", [this](Group group, const std::string &suffix) {
      read_block(std::move(group), suffix);
    });
    for_each("ss", "num_side_sets", [this](const Group & /*group*/, const std::string &suffix) {
      look_for_shells(suffix);
    });
    for_each("ss", "num_side_sets", [this](Group group, const std::string &suffix) {
      read_sides(std::move(group), suffix);
    });
    for_each("ns", "num_node_sets", [this](Group group, const std::string &suffix) {
      for (const double node : file.numbers("node_ns" + suffix))
        group.members.push_back(node_at(node));
      mesh.node_groups.push_back(std::move(group));
    });
  }

  ElementMesh mesh;

private:
  int node_at(double number) const {
    return int(checked_index(number - 1, mesh.nodes.size(), "the node"));
  }

  template <typename Read>
  void for_each(const std::string &prefix, const std::string &dimension, Read read) {
    const std::vector<double> numbers = file.numbers(prefix + "_prop1");
    const std::vector<std::string> names = file.names(prefix + "_names", file.dimension(dimension));
    for (std::size_t i = 0; i < names.size(); ++i)
      read(Group{names[i], to_text(i < numbers.size() ? numbers[i] : double(i + 1), 12), {}},
           std::to_string(i + 1));
  }

  void read_nodes() {
    const std::size_t count = file.dimension("num_nodes"),
                      dim = std::min<std::size_t>(file.dimension("num_dim"), 3);
    std::vector<double> all = file.numbers("coord");
    for (const char *name : {"coordx", "coordy", "coordz"})
      for (const double x : file.numbers(name))
        all.push_back(x);
    if (count == 0 || dim == 0 || all.size() < dim * count)
      throw std::invalid_argument("this NetCDF file has no nodes of an Exodus II mesh");
    mesh.nodes.resize(count);
    for (std::size_t i = 0; i < dim * count; ++i)
      mesh.nodes[i % count][i / count] = all[i];
  }

  void read_block(Group group, const std::string &suffix) {
    const std::vector<double> nodes = file.numbers("connect" + suffix);
    const std::size_t width = file.dimension("num_nod_per_el" + suffix);
    if (nodes.empty() || width == 0)
      return;
    const std::string type = lower_case(file.attribute("connect" + suffix, "elem_type"));
    const auto topology =
        std::find_if(topologies.begin(), topologies.end(), [&](const Topology &t) {
          return std::any_of(t.names.begin(), t.names.end(),
                             [&](const std::string &name) { return type.rfind(name, 0) == 0; });
        });
    std::string layout;
    for (std::size_t i = 0; topology != topologies.end() && i < topology->further_nodes.size(); ++i)
      if (const std::string longer = trimmed(layout + " " + topology->further_nodes[i]);
          split(longer, ' ').size() <= width)
        layout = longer;
      else
        break;
    if (layout.empty() && width > 2)
      throw std::invalid_argument("elements of type '" + type.substr(0, 40) +
                                  "' are not supported");
    has_solids |= !layout.empty() && topology->shape >= S::tetrahedron;
    std::vector<int> own(width);
    for (std::size_t first = 0; first + width <= nodes.size(); first += width) {
      std::transform(&nodes[first], &nodes[first] + width, own.begin(),
                     [this](double n) { return node_at(n); });
      group.members.push_back(layout.empty() ? mesh.add(S::point, "0", own)
                                             : mesh.add(topology->shape, layout, own));
      kinds.emplace_back(layout.empty() ? nullptr : &*topology,
                         type.find("shell") != std::string::npos);
    }
    mesh.element_groups.push_back(std::move(group));
  }

  /// The first two sides of a shell are its faces. Some programs count a triangle in space as one.
  void read_sides(Group group, const std::string &suffix) {
    const std::vector<double> elements = file.numbers("elem_ss" + suffix),
                              sides = file.numbers("side_ss" + suffix);
    for (std::size_t i = 0; i < std::min(elements.size(), sides.size()); ++i) {
      const int element = int(checked_index(elements[i] - 1, kinds.size(), "the element"));
      const auto [topology, is_shell] = kinds[element];
      if (topology == nullptr)
        continue;
      const double side =
          sides[i] - (is_shell || (topology->shape == S::triangle && triangles_are_shells) ? 3 : 1);
      if (side >= 0)
        group.members.push_back(mesh.add_face(
            element, topology->sides[checked_index(side, topology->sides.size(), "the side")]));
      else if (has_solids)
        group.members.push_back(element);
    }
    mesh.element_groups.push_back(std::move(group));
  }

  void look_for_shells(const std::string &suffix) {
    const std::vector<double> elements = file.numbers("elem_ss" + suffix),
                              sides = file.numbers("side_ss" + suffix);
    for (std::size_t i = 0; i < std::min(elements.size(), sides.size()); ++i)
      triangles_are_shells |=
          sides[i] > 3 &&
          mesh.elements[checked_index(elements[i] - 1, kinds.size(), "the element")].type->shape ==
              S::triangle;
  }

  NetcdfFile file;
  bool triangles_are_shells = false, has_solids = false;
  std::vector<std::pair<const Topology *, bool>>
      kinds; ///< of the blocks' elements, and whether they are shells
};

} // namespace

ElementMesh parse_exodus(const std::string &bytes) { return ExodusReader(bytes).mesh; }

#else

ElementMesh parse_exodus(const std::string & /*bytes*/) {
  throw std::invalid_argument(
      "this zzheat was built without NetCDF's library, which Exodus files need");
}

#endif

} // namespace zzheat
