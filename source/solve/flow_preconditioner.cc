#include <zzheat/discrete/cell_preconditioner.h>
#include <zzheat/discrete/exact_part.h>
#include <zzheat/discrete/seams.h>
#include <zzheat/discrete/transport.h>
#include <zzheat/solve/flow_preconditioner.h>

namespace zzheat {
namespace {

constexpr double most_entries = 2e8; ///< of each of a rank's two factors
// In nanoseconds: the iterations that one unit of dominance adds, for each unknown; an operation.
constexpr double of_dominance = 2000, of_operation = 0.08;

class FlowPreconditioner final : public CellPreconditioner {
public:
  FlowPreconditioner(const Discretization &d, std::vector<Index> its_fixed,
                     std::unique_ptr<Preconditioner> its_symmetric)
      : d(d), space(d.space), fixed(std::move(its_fixed)), symmetric(std::move(its_symmetric)) {
    watches_flow = true;
  }

  void apply(Load &load, Field &field) override {
    if (exact == nullptr)
      return symmetric->apply(load, field);
    field = solved(load);
    if (is_whole)
      return;
    Load rest = left_of(load, field);
    symmetric->apply(rest, correction);
    add_multiple(field, 1, correction);
    rest = left_of(load, field);
    add_multiple(field, 1, solved(rest));
  }

private:
  void build(bool /*is_stiff*/) override {
    for (std::optional<ExactPart> *part : {&all, &moving})
      if (*part)
        (*part)->clear();
    const Operator &op = *built_from->op;
    exact = built_from->transport && built_for.stiffness != 0 ? choose(op, *built_from->transport)
                                                              : nullptr;
    is_symmetric = exact == nullptr;
    is_whole = exact != nullptr && exact->has_all_cells && !op.seams &&
               (exact->has_contacts || d.problem.contacts.empty());
    if (exact != nullptr)
      exact->factorize(op, masses(), built_for.stiffness, diagonal_of_rest(op),
                       built_from->transport.get());
    if (!is_whole) {
      symmetric->prepare(built_from, built_for);
      tolerated_drift = exact != nullptr ? 2 : 1.3; // the symmetric one may have drifted too
    }
  }

  ExactPart *choose(const Operator &op, const Transport &transport) {
    const double dominance = d.comm.max(transport.dominance(op.metrics, built_for.mass));
    if (dominance < (space.dim < 3 ? 1 : 4))
      return nullptr;
    const double gain =
        of_dominance * dominance * double(space.numbering.global_count) / d.comm.size();
    const auto pays = [](const ExactPart &part, double worth) {
      return part.entries <= most_entries && of_operation * part.operations <= worth;
    };
    std::vector<bool> flows(space.cells.count);
    for (const Batch &batch : space.cells.batches)
      for (int lane = 0; lane < batch.count; ++lane)
        flows[batch.cells[lane]] = transport.acts_on(batch);
    const bool has_solids = d.comm.any(std::count(flows.begin(), flows.end(), false) > 0);
    // Once the flow is factorized, the solids add only some iterations.
    constexpr double dominance_left = 10;
    if (pays(all ? *all : all.emplace(op, fixed, std::vector(flows.size(), true)),
             has_solids ? gain * std::min(1.0, dominance_left / dominance) : gain))
      return &*all;
    if (has_solids && pays(moving ? *moving : moving.emplace(op, fixed, flows), gain))
      return &*moving;
    return nullptr;
  }

  Load diagonal_of_rest(const Operator &op) const {
    Load rest = space.no_load();
    if (op.seams)
      op.seams->add_diagonal(built_for.stiffness, rest);
    if (!exact->has_contacts && !d.problem.contacts.empty()) {
      op.add_lumped_faces(built_for.stiffness, rest);
      op.add_convection(-built_for.stiffness, space.constant(1), rest);
    }
    Values unit{}, column, diagonal;
    for (const Batch &batch : space.cells.batches) {
      const Pack is_left = exact->left_out(batch);
      if (lane_sum(is_left) == 0)
        continue;
      for (int i = 0; i < space.nodes; ++i) {
        unit[i] = is_left;
        op.apply_to_cells(batch, built_for, unit.data(), column.data());
        unit[i] = Pack{};
        diagonal[i] = column[i];
      }
      space.add(batch, diagonal.data(), rest);
    }
    return rest;
  }

  Field solved(Load &load) {
    Field field = space.zeros();
    space.numbering.halo.update(load.data());
    exact->add(load, field);
    std::fill(load.begin() + space.numbering.owned, load.end(), 0);
    space.numbering.halo.collect(field.data());
    space.complete(field);
    return field;
  }

  Load left_of(Load load, const Field &field) const {
    built_from->transport->add(-built_for.stiffness, field, load);
    built_from->op->add({-built_for.mass, -built_for.stiffness}, field, load);
    return load;
  }

  const Discretization &d;
  const Space &space;
  std::vector<Index> fixed;
  std::unique_ptr<Preconditioner> symmetric;
  std::optional<ExactPart> all, moving;
  ExactPart *exact = nullptr; ///< one of those, if it is used
  bool is_whole = false;      ///< and leaves nothing to the symmetric one
  Field correction;
};

} // namespace

std::unique_ptr<Preconditioner> with_flow(const Discretization &d, std::vector<Index> fixed,
                                          std::unique_ptr<Preconditioner> symmetric) {
  return std::make_unique<FlowPreconditioner>(d, std::move(fixed), std::move(symmetric));
}

} // namespace zzheat
