#include <zzheat/anisotropic/metric.h>
#include <zzheat/anisotropic/stretched_triangles.h>
#include <zzheat/base/errors.h>
#include <zzheat/discrete/cell_store.h>
#include <zzheat/discrete/evaluation.h>

namespace zzheat::anisotropic {
namespace {

SimplexMesh::Ptr mesh_of(const Grid &grid) {
  const Problem &problem = grid.problem;
  const std::size_t count = grid.cells.size();
  std::vector<std::array<int, 4>> sections(count, {-1, -1, -1, -1});
  for (const Face &face : grid.faces)
    for (int k = 0; k < 3 && face.is_outer; ++k)
      if (grid.cells[face.cell].vertices[(k + 1) % 3] == face.vertices[0])
        sections[face.cell][k] = face.section;
  std::vector<Address> own;
  for (std::size_t c = count * problem.comm.rank() / problem.comm.size();
       c < count * (problem.comm.rank() + 1) / problem.comm.size(); ++c)
    own.push_back({0, int(c), 0});
  return std::make_shared<SimplexMesh>(problem, own, [&](int triangle) {
    const Cell &cell = grid.cells[triangle];
    const auto [a, b, c] = cell.vertices;
    const double thinness = problem.extent.diameter / cell.thickness();
    Root root{{2, {cell.x[0].point(), cell.x[1].point(), cell.x[2].point()}},
              {a, b, c},
              cell.section,
              {},
              sections[triangle]};
    root.level =
        thinness * 2 * finest_size > 1 ? deepest_level_in(2) : std::max(0, std::ilogb(thinness));
    return root;
  });
}

/// Each item is a row of the numbers that `fields` visits. Rank 0 has them all.
template <typename Item, typename Fields>
void serialize_items(Snapshot &snapshot, const std::string &name, std::vector<Item> &items,
                     Fields fields) {
  if (snapshot.is_read())
    items.resize(snapshot.comm().rank() == 0 ? snapshot.row_count(name) : 0);
  Item blank{};
  const int width = std::tuple_size_v<decltype(fields(blank))>;
  Numbers rows;
  for (Item &item : items)
    std::apply([&](auto &...numbers) { (rows.push_back(numbers), ...); }, fields(item));
  snapshot.rows(name, rows, width);
  auto next = rows.begin();
  for (Item &item : items)
    std::apply([&](auto &...numbers) { ((numbers = *next++), ...); }, fields(item));
}

void serialize_mesh(Snapshot &snapshot, const Outline &outline, Triangles &mesh) {
  serialize_items(snapshot, "vertices", mesh.vertices, [](Xy &v) { return std::tie(v.x, v.y); });
  serialize_items(snapshot, "triangles", mesh.cells, [](Triangles::Cell &c) {
    return std::tie(c.vertices[0], c.vertices[1], c.vertices[2], c.region);
  });
  serialize_items(snapshot, "chords", mesh.chords, [](Triangles::Chord &c) {
    return std::tie(c.vertices[0], c.vertices[1], c.curve, c.from, c.to);
  });
  const Numbers now = outline.fingerprint();
  Numbers saved = now;
  snapshot("outline", saved);
  if (saved != now)
    throw RunError("the materials or boundaries now cover other parts of the mesh, which the "
                   "checkpoint's triangles do not follow");
}

} // namespace

void broadcast(const Communicator &comm, Triangles &mesh) {
  comm.broadcast(mesh.vertices);
  comm.broadcast(mesh.cells);
  comm.broadcast(mesh.chords);
}

Discretization::Ptr StretchedTriangles::create(const Outline &outline, Triangles triangles) {
  return std::make_unique<StretchedTriangles>(
      outline, std::make_shared<Grid>(outline, std::move(triangles)));
}

Discretization::Ptr StretchedTriangles::restore(const Outline &outline, Snapshot &snapshot) {
  Triangles triangles;
  serialize_mesh(snapshot, outline, triangles);
  broadcast(snapshot.comm(), triangles);
  return create(outline, std::move(triangles));
}

StretchedTriangles::StretchedTriangles(const Outline &outline, std::shared_ptr<const Grid> its_grid)
    : SimplexDiscretization(outline.problem, mesh_of(*its_grid), 1), outline(outline),
      grid(std::move(its_grid)), locator(*grid) {}

Numbers StretchedTriangles::by_vertices(const Field &field) const {
  Numbers values = grid->zeros();
  for (int i = 0; i < 3 * cells.count; ++i)
    if (const Index node = space.numbering.of_cells[i]; node < space.numbering.owned)
      values[grid->cells[triangle_of(i / 3)].vertices[i % 3]] = field[node];
  comm.sum_in_place(values.data(), values.size());
  return values;
}

Numbers StretchedTriangles::by_triangles(const std::vector<double> &values, int width) const {
  Numbers all(grid->cells.size() * width);
  for (int i = 0; i < width * cells.count; ++i)
    all[triangle_of(i / width) * width + i % width] = values[i];
  comm.sum_in_place(all.data(), all.size());
  return all;
}

Field StretchedTriangles::from_vertices(const Numbers &values) const {
  Field field = space.zeros();
  for (int i = 0; i < 3 * cells.count; ++i)
    field[space.numbering.of_cells[i]] = values[grid->cells[triangle_of(i / 3)].vertices[i % 3]];
  return field;
}

PointWeights StretchedTriangles::locate(const Point &point) const {
  const int triangle = locator.nearest({point[0], point[1]});
  const Linear place = grid->cells[triangle].place_of({point[0], point[1]});
  for (int cell = 0; cell < cells.count; ++cell)
    if (triangle_of(cell) == triangle)
      return weights_in(space, cell, {place.begin(), place.end()});
  return {};
}

CellStore StretchedTriangles::serialize(Snapshot &snapshot) const {
  if (!snapshot.is_read()) {
    Triangles triangles = comm.rank() == 0 ? grid->mesh : Triangles();
    serialize_mesh(snapshot, outline, triangles);
  }
  return SimplexDiscretization::serialize(snapshot);
}

} // namespace zzheat::anisotropic
