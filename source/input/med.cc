#include <zzheat/base/encoding.h>
#include <zzheat/base/text.h>
#include <zzheat/input/mesh_formats.h>
#include <zzheat/input/vtk_grid.h>

#ifdef ZZHEAT_WITH_HDF5
#include <hdf5.h>
#endif

#include <algorithm>

namespace zzheat {

#ifdef ZZHEAT_WITH_HDF5

namespace {

using S = ElementShape;

/// One of HDF5's objects, until the scope ends.
struct Handle {
  explicit Handle(hid_t id) : id(id) {}
  Handle(const Handle &) = delete;
  Handle &operator=(const Handle &) = delete;
  ~Handle() { H5Idec_ref(id); }

  hid_t id;
};

/// What it lacks reads as empty.
class Hdf5File {
public:
  explicit Hdf5File(const std::string &bytes) : file(opened(bytes)) { check(file.id >= 0); }

  std::vector<std::string> children(const std::string &path) const {
    const Handle group(H5Gopen2(file.id, path.c_str(), H5P_DEFAULT));
    H5G_info_t facts{};
    H5Gget_info(group.id, &facts);
    std::vector<std::string> names;
    for (hsize_t i = 0; i < facts.nlinks; ++i) {
      std::array<char, 256> name{};
      check(H5Lget_name_by_idx(group.id, ".", H5_INDEX_NAME, H5_ITER_INC, i, name.data(),
                               name.size(), H5P_DEFAULT) >= 0);
      names.emplace_back(name.data());
    }
    return names;
  }

  double attribute(const std::string &path, const char *name) const {
    const Handle found(H5Aopen_by_name(file.id, path.c_str(), name, H5P_DEFAULT, H5P_DEFAULT)),
        space(H5Aget_space(found.id));
    double value = 0;
    if (H5Sget_simple_extent_npoints(space.id) == 1)
      H5Aread(found.id, H5T_NATIVE_DOUBLE, &value);
    return value;
  }

  std::vector<double> numbers(const std::string &path) const {
    const Handle data(H5Dopen2(file.id, path.c_str(), H5P_DEFAULT));
    std::vector<double> values(count_in(data));
    check(values.empty() ||
          H5Dread(data.id, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, values.data()) >= 0);
    return values;
  }

  std::string letters(const std::string &path) const {
    const Handle data(H5Dopen2(file.id, path.c_str(), H5P_DEFAULT)), type(H5Dget_type(data.id));
    std::string text(count_in(data) * H5Tget_size(type.id), 0);
    check(text.empty() ||
          H5Dread(data.id, type.id, H5S_ALL, H5S_ALL, H5P_DEFAULT, text.data()) >= 0);
    return text;
  }

private:
  static hid_t opened(std::string bytes) {
    H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
    const Handle access(H5Pcreate(H5P_FILE_ACCESS));
    H5Pset_fapl_core(access.id, 1U << 16U, false);
    H5Pset_file_image(access.id, bytes.data(), bytes.size());
    return H5Fopen("a mesh in memory", H5F_ACC_RDONLY, access.id);
  }

  static std::size_t count_in(const Handle &data) {
    const Handle space(H5Dget_space(data.id));
    return std::max<hssize_t>(H5Sget_simple_extent_npoints(space.id), 0);
  }

  static void check(bool has_worked) {
    if (!has_worked)
      throw std::invalid_argument("this is no MED file, or a damaged one");
  }

  Handle file;
};

struct Layout {
  S shape;
  std::string nodes;
};

const Layout &layout_named(const std::string &name) {
  static const std::string prism = "0 1 2 3 4 5 01 12 20 34 45 53 03 14 25",
                           brick = "0 1 2 3 4 5 6 7 01 12 23 30 45 56 67 74 04 15 26 37";
  static const std::map<std::string, Layout> layouts{
      {"PO1", {S::point, "0"}},
      {"SE2", {S::line, "0 1"}},
      {"SE3", {S::line, "0 1 01"}},
      {"TR3", {S::triangle, "0 1 2"}},
      {"TR6", {S::triangle, "0 1 2 01 12 20"}},
      {"TR7", {S::triangle, "0 1 2 01 12 20"}},
      {"QU4", {S::quadrilateral, "0 1 2 3"}},
      {"QU8", {S::quadrilateral, "0 1 2 3 01 12 23 30"}},
      {"QU9", {S::quadrilateral, "0 1 2 3 01 12 23 30 0123"}},
      {"TE4", {S::tetrahedron, "0 1 2 3"}},
      {"T10", {S::tetrahedron, "0 1 2 3 01 12 20 03 13 23"}},
      {"PY5", {S::pyramid, "0 1 2 3 4"}},
      {"P13", {S::pyramid, "0 1 2 3 4 01 12 23 30 04 14 24 34"}},
      {"PE6", {S::prism, "0 1 2 3 4 5"}},
      {"P15", {S::prism, prism}},
      {"P18", {S::prism, prism + " 0143 1254 2035"}},
      {"HE8", {S::hexahedron, "0 1 2 3 4 5 6 7"}},
      {"H20", {S::hexahedron, brick}},
      {"H27", {S::hexahedron, brick + " 0123 0154 1265 2376 3047 4567 01234567"}}};
  if (layouts.count(name) == 0)
    throw std::invalid_argument("elements of type '" + name + "' are not supported");
  return layouts.at(name);
}

/// Each node or element has one family, and each family lists its groups. Arrays hold the first
/// component of all entries, then the second.
class MedReader {
public:
  explicit MedReader(const std::string &bytes) : file(bytes) {
    const std::vector<std::string> meshes = file.children("/ENS_MAA");
    if (meshes.empty())
      throw std::invalid_argument("this HDF5 file has no MED mesh");
    if (meshes.size() > 1)
      mesh.warnings.push_back("it has several meshes, of which '" + plain_text(meshes[0]) +
                              "' is read");
    const std::string root = "/ENS_MAA/" + meshes[0];
    const std::vector<std::string> steps = file.children(root);
    const bool has_steps =
        !steps.empty() && std::count(steps.begin(), steps.end(), "NOE") == 0; // since version 3
    const std::string step = has_steps ? root + "/" + steps[0] : root,
                      families = has_steps ? "/FAS/" + meshes[0] : root + "/FAS";
    read_nodes(step + "/NOE/COO");
    std::vector<double> of_elements;
    for (const std::string &type : file.children(step + "/MAI")) {
      const std::string path = joined({step, "MAI", type}, "/");
      read_elements(path + "/NOD", layout_named(type));
      for (const double family : file.numbers(path + "/FAM"))
        of_elements.push_back(family);
      of_elements.resize(mesh.elements.size());
    }
    std::vector<double> of_nodes = file.numbers(step + "/NOE/FAM");
    of_nodes.resize(mesh.nodes.size());
    mesh.element_groups = groups_of(families + "/ELEME/", of_elements);
    mesh.node_groups = groups_of(families + "/NOEUD/", of_nodes);
  }

  ElementMesh mesh;

private:
  std::size_t entries_in(const std::string &path, std::size_t size) const {
    return checked_index(file.attribute(path, "NBR"), size + 1, "the count");
  }

  void read_nodes(const std::string &path) {
    const std::vector<double> all = file.numbers(path);
    const std::size_t count = entries_in(path, all.size());
    if (count == 0 || all.size() > 3 * count)
      throw std::invalid_argument("it has no unstructured mesh");
    mesh.nodes.resize(count);
    for (std::size_t i = 0; i < all.size(); ++i)
      mesh.nodes[i % count][i / count] = all[i];
  }

  void read_elements(const std::string &path, const Layout &layout) {
    const std::vector<double> all = file.numbers(path);
    const std::size_t count = entries_in(path, all.size());
    std::vector<int> own(split(layout.nodes, ' ').size());
    if (all.size() < count * own.size())
      throw std::invalid_argument("its elements have too few nodes");
    for (std::size_t e = 0; e < count; ++e) {
      for (std::size_t i = 0; i < own.size(); ++i)
        own[i] = int(checked_index(all[i * count + e] - 1, mesh.nodes.size(), "the node"));
      mesh.add(layout.shape, layout.nodes, own);
    }
  }

  std::vector<Group> groups_of(const std::string &path, const std::vector<double> &families) const {
    constexpr std::size_t width = 80;
    std::map<double, std::vector<int>> members;
    for (std::size_t i = 0; i < families.size(); ++i)
      members[families[i]].push_back(int(i));
    std::map<std::string, std::vector<int>> by_name;
    for (const std::string &family : file.children(path)) {
      const std::vector<int> &own = members[file.attribute(path + family, "NUM")];
      const std::string names = file.letters(path + family + "/GRO/NOM");
      for (std::size_t first = 0; first < names.size(); first += width) {
        const std::string name = names.substr(first, width);
        std::vector<int> &group = by_name[trimmed(plain_text(name.substr(0, name.find('\0'))))];
        group.insert(group.end(), own.begin(), own.end());
      }
    }
    by_name.erase("");
    std::vector<Group> groups;
    groups.reserve(by_name.size());
    for (auto &[name, own] : by_name)
      groups.push_back({name, "", std::move(own)});
    return groups;
  }

  Hdf5File file;
};

} // namespace

ElementMesh parse_med(const std::string &bytes) { return MedReader(bytes).mesh; }

#else

ElementMesh parse_med(const std::string & /*bytes*/) {
  throw std::invalid_argument("this zzheat was built without HDF5's library, which MED files need");
}

#endif

} // namespace zzheat
