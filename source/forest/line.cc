#include <zzheat/forest/cell_placer.h>
#include <zzheat/forest/line.h>

#include <numeric>

namespace zzheat {
namespace {

void split(const Address &cell, int level, std::vector<Address> &cells) {
  if (cell.level == level)
    return cells.push_back(cell);
  for (const int child : {0, 1})
    split(cell.child(child, branching_in(1)), level, cells);
}

Matrix column_of(const CellField &values, int cell, int nodes) {
  Matrix column(nodes, 1);
  std::copy_n(&values[std::size_t(cell) * nodes], nodes, column.entries.begin());
  return column;
}

/// Appends a cell's values on its descendants, some levels down.
void prolong(const Matrix &column, int levels, const std::array<Matrix, 2> &halves,
             CellField &values) {
  if (levels == 0)
    values.insert(values.end(), column.entries.begin(), column.entries.end());
  else
    for (const Matrix &half : halves)
      prolong(half * column, levels - 1, halves, values);
}

} // namespace

Line::Line(const Problem &problem, int refinements)
    : problem(problem), roots(problem.comm.rank() == 0 ? problem.mesh.cells.size() : 0) {
  std::iota(roots.begin(), roots.end(), 0);
  std::sort(roots.begin(), roots.end(), [&mesh = problem.mesh](int a, int b) {
    return mesh.vertices[mesh.cells[a][0]] < mesh.vertices[mesh.cells[b][0]];
  });
  std::vector<Address> addresses;
  for (int tree = 0; tree < int(roots.size()); ++tree)
    split({0, tree, 0}, refinements, addresses);
  lay_out(addresses);
}

bool Line::touches_next(int cell) const {
  if (cell < 0 || cell + 1 >= int(layout.addresses.size()))
    return false;
  const int here = roots[layout.addresses[cell].tree],
            next = roots[layout.addresses[cell + 1].tree];
  return here == next || problem.mesh.cells[here][1] == problem.mesh.cells[next][0];
}

void Line::lay_out(const std::vector<Address> &addresses) {
  layout = {};
  layout.comm = problem.comm;
  layout.dim = 1;
  layout.addresses = addresses;
  const CoarseMesh &mesh = problem.mesh;
  const auto material = [&](int cell) {
    return problem.material_of_cell[roots[addresses[cell].tree]];
  };
  const auto whole = double(Address{}.extent(branching_in(1)));
  CellPlacer placer(layout, problem);
  for (int c = 0; c < int(addresses.size()); ++c) {
    const Address &address = addresses[c];
    const int root = roots[address.tree];
    Corners corners{};
    std::array<int, 6> faces{-1, -1};
    for (const int side : {0, 1}) {
      corners[side] =
          mesh.point(root, {double(address.path + side * address.extent(branching_in(1))) / whole});
      if (!touches_next(c + side - 1))
        faces[side] = mesh.boundary_index(face_key(mesh.cells[root], side, 1));
    }
    placer.add({corners, root, address.level, material(c), true, faces});
    if (address.level > 0 && address.branch(address.level, branching_in(1)) == 0 &&
        addresses[c + 1].level == address.level)
      layout.families.push_back({c, c + 2});
    if (touches_next(c))
      (material(c) == material(c + 1) ? layout.links : layout.interfaces)
          .push_back({Index(2 * c + 1), Index(2 * c + 2), {0, 0}, {2, 0}, false});
  }
  placer.finish();
  layout.slots = 2 * addresses.size();
  layout.global_count = problem.comm.sum(layout.count);
}

Numbering Line::number(int degree) const {
  Numbering result;
  for (int c = 0; c < layout.count; ++c) {
    result.owned -= touches_next(c - 1) ? 1 : 0;
    for (int i = 0; i <= degree; ++i)
      result.of_cells.push_back(result.owned++);
  }
  result.global_count = std::uint64_t(problem.comm.sum(result.owned));
  return result;
}

/// Raises the targets until neighbours differ by one level at most, and only whole families
/// coarsen.
std::vector<int> Line::balanced(std::vector<int> targets) const {
  for (std::vector<int> before; before != targets;) {
    before = targets;
    std::vector<int> lowest = layout.levels;
    for (const auto [c, end] : layout.families)
      if (std::max(targets[c], targets[c + 1]) < layout.levels[c])
        lowest[c] = --lowest[c + 1];
    for (int c = 0; c < layout.count; ++c)
      targets[c] = std::max({targets[c], lowest[c], touches_next(c - 1) ? targets[c - 1] - 1 : 0,
                             touches_next(c) ? targets[c + 1] - 1 : 0});
  }
  return targets;
}

std::vector<CellChange> Line::adapt(const std::vector<int> &targets, int degree,
                                    std::vector<MovingField> &fields) {
  const std::vector<int> levels = balanced(targets);
  const auto is_firstborn = [this](int c) {
    return layout.addresses[c].branch(layout.levels[c], branching_in(1)) == 0;
  };
  std::vector<CellChange> changes;
  std::vector<Address> addresses;
  for (int c = 0; c < layout.count; ++c) {
    const int change = levels[c] - layout.levels[c];
    changes.push_back(change == 0 ? CellChange::kept
                                  : (change > 0 ? CellChange::refined : CellChange::coarsened));
    if (change >= 0)
      split(layout.addresses[c], levels[c], addresses);
    else if (is_firstborn(c))
      addresses.push_back({layout.addresses[c].path, layout.addresses[c].tree, levels[c]});
  }

  const int nodes = degree + 1;
  const std::array<Matrix, 2> down{prolongation(degree, 0), prolongation(degree, 1)};
  for (auto &[old, restriction] : fields) {
    const auto of_half =
        restriction == Transfer::projection ? projecting_restriction : interpolating_restriction;
    const Matrix left = of_half(degree, 0), right = of_half(degree, 1);
    CellField values;
    for (int c = 0; c < layout.count; ++c)
      if (changes[c] != CellChange::coarsened) {
        prolong(column_of(old, c, nodes), levels[c] - layout.levels[c], down, values);
      } else if (is_firstborn(c)) {
        const Matrix a = left * column_of(old, c, nodes), b = right * column_of(old, c + 1, nodes);
        for (int i = 0; i < nodes; ++i)
          values.push_back(a(i, 0) + b(i, 0));
      }
    old = std::move(values);
  }
  lay_out(addresses);
  return changes;
}

} // namespace zzheat
