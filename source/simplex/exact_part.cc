#include <zzheat/simplex/exact_part.h>

#include <cmath>
#include <numeric>
#include <utility>

namespace zzheat {
namespace {

/// The upper triangle of the matrix of some cells and their faces.
class Assembler {
public:
  Assembler(const SimplexSpace &space, const std::vector<int> &cells, const Load &diagonal)
      : space(space), numbers(space.size, -1) {
    std::vector<std::vector<int>> around;
    for (const int cell : cells)
      for (int i = 0; i < space.nodes; ++i)
        if (const Index node = nodes_of(cell)[i]; std::isfinite(diagonal[node])) {
          if (numbers[node] < 0) {
            numbers[node] = int(nodes.size());
            nodes.push_back(node);
            around.emplace_back();
          }
          around[numbers[node]].push_back(cell);
        }
    std::vector<int> last_row(nodes.size(), -1);
    for (int row = 0; row < int(nodes.size()); ++row) {
      for (const int cell : around[row])
        for (int i = 0; i < space.nodes; ++i)
          if (const int column = numbers[nodes_of(cell)[i]];
              column >= 0 && column <= row && std::exchange(last_row[column], row) != row)
            terms.columns.push_back(column);
      std::sort(terms.columns.begin() + terms.starts.back(), terms.columns.end());
      terms.starts.push_back(int(terms.columns.size()));
    }
    terms.own_rows = int(nodes.size());
    terms.values.resize(terms.columns.size());
    position = std::move(last_row);
  }

  /// Cells with the same kernel fill the lanes, whichever batches they are from.
  void add_cells(const SimplexOperator &op, const PerCell &masses, double stiffness_factor,
                 const std::vector<int> &cells) {
    std::vector<Pack> coefficients, matrix(std::size_t(space.nodes) * space.nodes),
        unit(space.nodes);
    for (std::size_t first = 0, count = 0; first < cells.size(); first += count) {
      const CellKernel &kernel = op.kernel_of(space.cells.batch_of(cells[first]));
      coefficients.assign(kernel.size(), Pack{});
      for (count = 0; count < lanes && first + count < cells.size(); ++count) {
        const int cell = cells[first + count];
        const Batch &batch = space.cells.batch_of(cell);
        if (&op.kernel_of(batch) != &kernel)
          break;
        const Pack *own = op.coefficients_of(batch);
        for (int i = 0; i < kernel.size(); ++i)
          coefficients[i][count] =
              own[i][cell - batch.cells[0]] *
              (i < kernel.capacities() ? masses[cell] / op.metrics.mass[cell] : 1);
      }
      const bool stores = std::any_of(&cells[first], &cells[first] + count,
                                      [&](int cell) { return masses[cell] > 0; });
      for (int j = 0; j < space.nodes; ++j) {
        unit[j] = broadcast(1);
        kernel.apply(coefficients.data(), {double(stores), stiffness_factor}, unit.data(),
                     &matrix[std::size_t(j) * space.nodes]);
        unit[j] = Pack{};
      }
      for (std::size_t lane = 0; lane < count; ++lane)
        add(nodes_of(cells[first + lane]), 1, space.nodes, matrix, int(lane));
    }
  }

  void add_convection(const SimplexOperator &op, double factor,
                      const std::vector<bool> &is_chosen) {
    const SimplexElement &face = space.element.face();
    std::vector<Pack> matrix;
    for (const Batch &batch : space.cells.boundary) {
      const Operator::Convection *h = op.convection_on(batch);
      if (h == nullptr || std::none_of(batch.cells.begin(), batch.cells.end(),
                                       [&](int cell) { return is_chosen[cell]; }))
        continue;
      matrix.assign(std::size_t(face.nodes) * face.nodes, Pack{});
      for (int q = 0; q < face.gauss.size(); ++q)
        for (int i = 0; i < face.nodes; ++i)
          for (int j = 0; j < face.nodes; ++j)
            matrix[i * face.nodes + j] +=
                factor * face.values(q, i) * face.values(q, j) * h->weighted[q];
      for (int lane = 0; lane < batch.count; ++lane)
        if (is_chosen[batch.cells[lane]])
          add(space.indices(batch) + lane, lanes, face.nodes, matrix, lane);
    }
  }

  /// A little more, so that the matrix is definite however weakly it is anchored.
  void set_diagonal(const Load &diagonal) {
    for (std::size_t row = 0; row < nodes.size(); ++row)
      terms.values[terms.starts[row + 1] - 1] = (1 + 1e-12) * diagonal[nodes[row]];
  }

  std::vector<Index> nodes;
  SparseTerms terms;

private:
  const Index *nodes_of(int cell) const {
    return &space.numbering.of_cells[std::size_t(cell) * space.nodes];
  }

  void add(const Index *indices, int stride, int count, const std::vector<Pack> &matrix, int lane) {
    for (int i = 0; i < count; ++i) {
      const int row = numbers[indices[i * stride]];
      if (row < 0)
        continue;
      for (int at = terms.starts[row]; at < terms.starts[row + 1]; ++at)
        position[terms.columns[at]] = at;
      for (int j = 0; j < count; ++j)
        if (const int column = numbers[indices[j * stride]]; column >= 0 && column <= row)
          terms.values[position[column]] += matrix[i * count + j][lane];
    }
  }

  const SimplexSpace &space;
  std::vector<int> numbers, position; ///< of each node among the rows; of each column in one row
};

} // namespace

std::unique_ptr<ExactPart> ExactPart::create(const SimplexOperator &op, const PerCell &masses,
                                             double stiffness_factor, const Load &diagonal,
                                             const std::vector<bool> &is_chosen,
                                             double most_operations) {
  std::vector<int> cells;
  for (int cell = 0; cell < op.space.cells.count; ++cell)
    if (is_chosen[cell])
      cells.push_back(cell);
  Assembler assembler(op.space, cells, diagonal);
  auto part = std::make_unique<ExactPart>();
  part->solver = factorized(assembler.terms, most_operations, [&] {
    assembler.add_cells(op, masses, stiffness_factor, cells);
    assembler.add_convection(op, stiffness_factor, is_chosen);
    assembler.set_diagonal(diagonal);
  });
  part->nodes = std::move(assembler.nodes);
  return part->solver ? std::move(part) : nullptr;
}

void ExactPart::add(const Load &load, Field &field) const {
  std::vector<double> values(nodes.size());
  for (std::size_t i = 0; i < nodes.size(); ++i)
    values[i] = load[nodes[i]];
  solver->solve(values);
  for (std::size_t i = 0; i < nodes.size(); ++i)
    field[nodes[i]] += values[i];
}

} // namespace zzheat
