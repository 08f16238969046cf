#include <zzheat/solve/contact_preconditioner.h>

namespace zzheat {
namespace {

class CutAndGlued final : public Preconditioner {
public:
  CutAndGlued(const Discretization &d, const std::vector<Index> &fixed)
      : space(d.space), cut(d.make_preconditioner(fixed)), glued(d.glued()), origins(space.size) {
    for (std::size_t i = 0; i < space.numbering.of_cells.size(); ++i)
      origins[space.numbering.of_cells[i]] = glued->space.numbering.of_cells[i];
    whole = glued->make_preconditioner(glued->fixed_nodes());
  }

  void prepare(const std::shared_ptr<const Approximation> &now, Factors factors) override {
    cut->prepare(now, factors);
    if (built_from == cut->built_from && built_for.mass == cut->built_for.mass &&
        built_for.stiffness == cut->built_for.stiffness)
      return;
    std::tie(built_from, built_for) = std::tie(cut->built_from, cut->built_for);
    if (factors.stiffness == 0 || cut->has_contacts)
      return;
    const auto same = std::make_shared<Approximation>(*now);
    if (!now->temperature.empty())
      same->temperature = glued->space.from_cells(space.by_cells(now->temperature));
    same->op = glued_op =
        (glued_op ? glued_op : glued->make_operator(now->time))->at(now->time, same->temperature);
    whole->prepare(same, factors);
  }

  void apply(Load &load, Field &field) override {
    cut->apply(load, field);
    if (built_for.stiffness == 0 || cut->has_contacts)
      return;
    Load restricted = glued->space.no_load();
    for (Index i = 0; i < space.numbering.owned; ++i)
      restricted[origins[i]] += load[i];
    glued->space.assemble(restricted);
    whole->apply(restricted, correction);
    for (Index i = 0; i < space.numbering.owned; ++i)
      field[i] += correction[origins[i]];
    space.complete(field);
  }

private:
  const Space &space;
  std::unique_ptr<Preconditioner> cut;
  Discretization::Ptr glued;
  Operator::Ptr glued_op;
  std::unique_ptr<Preconditioner> whole;
  std::vector<Index> origins; ///< of each node among the glued ones
  Field correction;
};

} // namespace

std::unique_ptr<Preconditioner> preconditioner_for(const Discretization &d,
                                                   const std::vector<Index> &fixed) {
  if (d.space.continuity.cut_by == nullptr)
    return d.make_preconditioner(fixed);
  return std::make_unique<CutAndGlued>(d, fixed);
}

} // namespace zzheat
