#include <zzheat/discrete/matrix_rows.h>
#include <zzheat/discrete/seams.h>
#include <zzheat/forest/multigrid.h>

#include <Epetra_FECrsMatrix.h>
#include <Epetra_Map.h>
#include <Epetra_MpiComm.h>
#include <Epetra_Vector.h>
#include <ml_MultiLevelPreconditioner.h>

#include <utility>

namespace zzheat {
namespace {

/// This rank's contributions to the matrix, with the hanging nodes replaced by their masters.
class LocalMatrix {
public:
  struct Entry {
    Index column;
    double value;
  };

  LocalMatrix(const Approximation &from, Factors factors)
      : rows(from.op->space.size), space(from.op->space) {
    const Operator &op = *from.op;
    const HangingNodes &hanging = space.numbering.hanging;
    constraint.assign(space.size, -1);
    for (std::size_t h = 0; h < hanging.nodes.size(); ++h)
      constraint[hanging.nodes[h]] = int(h);
    for (const Batch &batch : space.cells.batches)
      for (int j = 0; j < space.nodes; ++j) {
        std::array<Pack, 8> unit{}, column{};
        unit[j] = broadcast(1);
        op.apply_to_cells(batch, factors, unit.data(), column.data());
        const Index *nodes = space.indices(batch);
        for (int lane = 0; lane < batch.count; ++lane)
          for (int i = 0; i < space.nodes; ++i)
            add(nodes[i * lanes + lane], nodes[j * lanes + lane], column[i][lane]);
      }
    Load lumped = space.no_load();
    op.add_lumped_faces(factors.stiffness, lumped);
    for (std::size_t cell = 0; cell < from.sink.size(); ++cell)
      for (int i = 0; i < space.nodes; ++i)
        lumped[space.numbering.of_cells[cell * space.nodes + i]] +=
            (factors.mass * from.latent[cell] + factors.stiffness * from.sink[cell]) / space.nodes;
    for (Index i = 0; i + 1 < space.size; ++i)
      if (lumped[i] != 0)
        add(i, i, lumped[i]);
  }

  std::vector<std::vector<Entry>> rows;

private:
  void add(Index row, Index column, double value) {
    const HangingNodes &hanging = space.numbering.hanging;
    if (const int h = constraint[row] >= 0 ? constraint[row] : constraint[column]; h >= 0) {
      for (Index m = hanging.starts[h]; m < hanging.starts[h + 1]; ++m)
        if (constraint[row] >= 0)
          add(hanging.masters[m], column, hanging.weights[m] * value);
        else
          add(row, hanging.masters[m], hanging.weights[m] * value);
      return;
    }
    for (Entry &entry : rows[row])
      if (entry.column == column) {
        entry.value += value;
        return;
      }
    rows[row].reserve(power(3, space.dim));
    rows[row].push_back({column, value});
  }

  const Space &space;
  std::vector<int> constraint;
};

/// The reverse of Cuthill and McKee's order, which keeps each row near the diagonal. A first search
/// finds a far node to start from.
std::vector<Index> in_narrow_order(const LocalMatrix &matrix, std::vector<Index> unknowns) {
  for (int search = 0; search < 2; ++search) {
    std::vector<bool> is_waiting(matrix.rows.size());
    for (const Index node : unknowns)
      is_waiting[node] = true;
    std::vector<Index> order;
    const auto visit = [&](Index node) {
      if (is_waiting[node])
        order.push_back(node);
      is_waiting[node] = false;
    };
    for (std::size_t start = 0, next = 0; start < unknowns.size(); ++start)
      for (visit(unknowns[start]); next < order.size(); ++next)
        for (const auto &entry : matrix.rows[order[next]])
          visit(entry.column);
    unknowns.assign(order.rbegin(), order.rend());
  }
  return unknowns;
}

/// Nothing if the factors would cost more than a cycle.
std::optional<EnvelopeSolver> factorized(const Communicator &comm, const LocalMatrix &matrix,
                                         const std::vector<Index> &unknowns) {
  std::vector<int> number(matrix.rows.size(), -1), first(unknowns.size());
  double size = 0;
  for (int i = 0; i < int(unknowns.size()); ++i) {
    first[i] = number[unknowns[i]] = i;
    for (const auto &entry : matrix.rows[unknowns[i]])
      first[i] = number[entry.column] < 0 ? first[i] : std::min(first[i], number[entry.column]);
    size += i - first[i];
  }
  if (comm.any(size > 4e4 + 60 * double(unknowns.size())))
    return {};
  EnvelopeSolver solver(first);
  for (int i = 0; i < int(unknowns.size()); ++i)
    for (const auto &[column, value] : matrix.rows[unknowns[i]])
      if (number[column] >= 0 && number[column] <= i)
        solver(i, number[column]) = value;
  solver.factorize();
  return solver;
}

Teuchos::ParameterList settings(const Communicator &comm) {
  Teuchos::ParameterList list;
  ML_Epetra::SetDefaults("SA", list);
  list.set("ML output", 0);
  // Aggregates within ranks leave the coarsest level, which one rank solves, a row for every rank.
  list.set("aggregation: type", comm.size() < 16 ? "Uncoupled" : "Uncoupled-MIS");
  // Low enough to coarsen fast on the deep levels, and high enough to part materials.
  list.set("aggregation: threshold", 0.005);
  list.set("smoother: type", "symmetric Gauss-Seidel");
  list.set("smoother: sweeps", 1);
  list.set("coarse: max size", 300);
  list.set("initialize random seed", true);
  return list;
}

} // namespace

struct Multigrid::Trilinos {
  Trilinos(const Communicator &comm, int rows)
      : communicator(comm.handle()), map(-1, rows, 0, communicator), matrix(Copy, map, 0), in(map),
        out(map) {}

  Epetra_MpiComm communicator;
  Epetra_Map map;
  Epetra_FECrsMatrix matrix;
  Epetra_Vector in, out;
  std::optional<ML_Epetra::MultiLevelPreconditioner> cycle;
};

Multigrid::Multigrid(const Approximation &from, Factors factors, const std::vector<Index> &fixed)
    : space(from.op->space) {
  Field number = space.zeros(); // in the matrix; negative for nodes that are left out
  for (const auto *left_out : {&fixed, &space.numbering.hanging.nodes})
    for (const Index i : *left_out)
      number[i] = -1;
  for (Index i = 0; i < space.numbering.owned; ++i)
    if (number[i] == 0)
      unknowns.push_back(i);
  LocalMatrix local(from, factors);
  if (!from.op->seams && !space.comm.any(!space.numbering.halo.neighbours.empty())) {
    std::vector<Index> order = in_narrow_order(local, unknowns);
    if ((direct = factorized(space.comm, local, order))) {
      unknowns = std::move(order);
      return;
    }
  }
  trilinos = std::make_unique<Trilinos>(space.comm, checked_rows(space.comm, unknowns.size()));
  for (int i = 0; i < int(unknowns.size()); ++i)
    number[unknowns[i]] = trilinos->map.GID(i);
  space.numbering.halo.update(number.data());

  std::vector<int> columns;
  std::vector<double> values;
  for (Index row = 0; row + 1 < space.size; ++row, columns.clear(), values.clear()) {
    for (const auto &[column, value] : std::exchange(local.rows[row], {}))
      if (number[row] >= 0 && number[column] >= 0) {
        columns.push_back(int(number[column]));
        values.push_back(value);
      }
    if (!columns.empty())
      trilinos->matrix.InsertGlobalValues(int(number[row]), int(columns.size()), values.data(),
                                          columns.data());
  }
  local.rows = {};
  if (from.op->seams)
    for (const auto &[row, column, value] : from.op->seams->among_vertices(space, number)) {
      const double scaled = factors.stiffness * value;
      trilinos->matrix.InsertGlobalValues(int(number[row]), 1, &scaled, &column);
    }
  trilinos->matrix.GlobalAssemble();
  if (trilinos->map.NumGlobalElements() > 0)
    trilinos->cycle.emplace(trilinos->matrix, settings(space.comm));
}

Multigrid::~Multigrid() = default;

void Multigrid::apply(const Load &load, Field &field) const {
  std::vector<double> values(unknowns.size());
  for (std::size_t i = 0; i < values.size(); ++i)
    values[i] = load[unknowns[i]];
  if (direct) {
    direct->solve(values);
  } else if (trilinos->cycle) {
    std::copy(values.begin(), values.end(), trilinos->in.Values());
    trilinos->cycle->ApplyInverse(trilinos->in, trilinos->out);
    std::copy_n(trilinos->out.Values(), values.size(), values.begin());
  }
  field.assign(space.size, 0);
  for (std::size_t i = 0; i < values.size(); ++i)
    field[unknowns[i]] = values[i];
  space.complete(field);
}

} // namespace zzheat
