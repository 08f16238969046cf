#include <zzheat/base/errors.h>
#include <zzheat/base/text.h>
#include <zzheat/output/part_page.h>
#include <zzheat/output/report.h>
#include <zzheat/output/root_file.h>
#include <zzheat/problem/patch.h>

#include <nlohmann/json.hpp>
#include <numeric>

namespace zzheat {
namespace {

namespace fs = std::filesystem;
using Json = nlohmann::json;

/// Triangles in space, by whole ten-thousandths of the mesh's diameter. Lines and points get a
/// width.
class Sketch {
public:
  explicit Sketch(const CoarseMesh &mesh) : mesh(mesh), unit(mesh.diameter() / 1e4) {}

  /// Of cells in 3D, only the hull.
  Json of_cells(const std::vector<int> &cells) const {
    std::vector<Piece> pieces;
    std::map<FaceKey, Piece> hull;
    for (const int cell : cells)
      if (mesh.dim < 3)
        pieces.push_back({&mesh, cell});
      else
        for (const int face : mesh.cell_faces())
          if (const auto [entry, is_new] =
                  hull.try_emplace(face_key(mesh.cells[cell], face, 3), Piece{&mesh, cell, face});
              !is_new)
            hull.erase(entry);
    for (const auto &[key, piece] : hull)
      pieces.push_back(piece);
    return drawn(pieces);
  }

  Json of_faces(const std::vector<int> &faces) const {
    std::vector<Piece> pieces;
    pieces.reserve(faces.size());
    for (const int face : faces)
      pieces.push_back({&mesh, mesh.boundary[face].cell, mesh.boundary[face].face});
    return drawn(pieces);
  }

private:
  Json drawn(const std::vector<Piece> &pieces) const {
    std::vector<long> numbers;
    for (const Piece &piece : pieces) {
      const int n = mesh.is_curved(piece.cell) && mesh.cells.size() < 50000 ? 3 : 1;
      const bool is_triangle = piece.dim() == 2 && mesh.shape == CellShape::simplex;
      for (int j = 0; j < n; ++j)
        for (int i = 0; i < n - (is_triangle ? j : 0); ++i)
          for (int k = 0; k < (is_triangle && i + j + 1 == n ? 3 : 6); ++k) {
            const int corner = std::array{0, 1, 2, 3, 2, 1}[k], s = i + corner % 2,
                      t = j + corner / 2;
            const Point offset =
                difference(point(piece, {double(s) / n, double(t) / n}), mesh.vertices[0]);
            for (const double x : offset)
              numbers.push_back(std::lround(x / unit));
          }
    }
    return numbers;
  }

  Point point(const Piece &piece, FacePoint at) const {
    const auto [s, t] = at;
    if (piece.dim() == 2)
      return mesh.shape == CellShape::simplex ? piece.simplex()({1 - s - t, s, t, 0})
                                              : piece.at({s, t, 0});
    const Point x = piece.at({s, 0, 0}), along = piece.dim() == 1
                                                     ? difference(piece.at({1, 0, 0}), piece.at({}))
                                                     : Point{1, 0, 0};
    const double width = (mesh.dim == 1 ? 600 : 100) * unit,
                 side = (t - 0.5) * width / std::hypot(along[0], along[1]);
    return {x[0] - side * along[1] + (piece.dim() == 0 ? (s - 0.5) * width : 0),
            x[1] + side * along[0], piece.face < 0 ? 0 : 20 * unit};
  }

  const CoarseMesh &mesh;
  double unit;
};

template <typename Section>
std::vector<Group> as_groups(const std::vector<Section> &sections,
                             const std::vector<int> &section_of_piece) {
  std::vector<Group> groups(sections.size());
  for (std::size_t s = 0; s < sections.size(); ++s)
    groups[s].name = s > 0 ? sections[s].where.name : "(unnamed)";
  for (std::size_t piece = 0; piece < section_of_piece.size(); ++piece)
    if (std::size_t(section_of_piece[piece]) < groups.size())
      groups[section_of_piece[piece]].members.push_back(int(piece));
  return groups;
}

Json layers_of(const Case &settings, const Problem &problem) {
  const CoarseMesh &mesh = problem.mesh;
  const Sketch sketch(mesh);
  std::vector<int> all(mesh.cells.size());
  std::iota(all.begin(), all.end(), 0);
  Json layers = Json::array();
  const auto add = [&](const char *title, const std::vector<Group> &groups,
                       Json (Sketch::*draw)(const std::vector<int> &) const) {
    Json shown = Json::array();
    for (const Group &group : groups)
      if (!group.members.empty())
        shown.push_back({{"name", group.name},
                         {"number", group.number},
                         {"count", group.members.size()},
                         {"triangles", (sketch.*draw)(group.members)}});
    if (!shown.empty())
      layers.push_back({{"title", title}, {"groups", shown}});
  };
  add("Groups of faces", mesh.face_groups, &Sketch::of_faces);
  add("Groups of cells", mesh.cell_groups, &Sketch::of_cells);
  add("Boundary sections", as_groups(settings.boundaries, problem.boundary_of_face),
      &Sketch::of_faces);
  add("Material sections", as_groups(settings.materials, problem.material_of_cell),
      &Sketch::of_cells);
  return {{"name", fs::path(settings.path).stem().string()},
          {"dim", mesh.dim},
          {"body", sketch.of_cells(all)},
          {"layers", layers}};
}

} // namespace

std::string write_part_page(const Case &settings, const Problem &problem) {
  const fs::path path = fs::path(settings.output.directory) / "part.html";
  std::string page;
  settings.comm.on_root<InputError>([&] {
    std::string start(1000, ' ');
    std::ifstream(path).read(start.data(), 1000);
    if (fs::exists(path) && start.find("<title>zzheat") == std::string::npos)
      throw InputError(path.string() +
                       " was not written by zzheat; move it, or choose another --output");
    fs::create_directories(path.parent_path());
    page = part_page_of(
        layers_of(settings, problem).dump(-1, ' ', false, Json::error_handler_t::replace));
  });
  replace_file(settings.comm, path, page);
  settings.comm.throw_if_any<InputError>(settings.comm.take_deferred_failure());
  return path;
}

} // namespace zzheat
