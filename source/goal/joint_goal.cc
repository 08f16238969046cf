#include <zzheat/goal/joint_goal.h>

namespace zzheat {

JointGoal::JointGoal(std::unique_ptr<Goal> of_norm, std::unique_ptr<QuantityGoal> of_quantities)
    : Goal({of_norm->traits.combination, true, false, of_norm->traits.extra_order,
            of_norm->traits.watch}),
      norm(std::move(of_norm)), quantities(std::move(of_quantities)) {}

double JointGoal::conversion(const Communicator &comm, const PerCell &errors) const {
  const double all = combined(comm, traits.combination, errors);
  return all > 0 ? comm.total(errors) / all : 1;
}

PerCell JointGoal::weigh_start(const System &system, const SegmentStart &start) {
  const double now = start.past.levels[0].time;
  PerCell errors = norm->weigh_start(system, start);
  const PerCell own = quantities->weigh_start(system, start);
  add_multiple(errors, norm->expected(now, now).start * conversion(system.d.comm, own), own);
  return errors;
}

Assessment JointGoal::weigh(System &system, const Attempt &attempt) {
  Assessment result = norm->weigh(system, attempt);
  const Assessment own = quantities->weigh(system, attempt);
  last_conversion = conversion(system.d.comm, own.cells.stored);
  add_multiple(result.cells.stored, result.allowance.stored * last_conversion, own.cells.stored);
  // The norm's savings cannot pay for the quantities.
  if (own.quality.error > std::min(result.quality.error, tuning::affordable(0)))
    result.quality = {own.quality.length, own.quality.order,
                      std::max(own.quality.error, result.quality.error), 0};
  return result;
}

PerCell JointGoal::weigh_loss(const Operator &op, const CellNorms &loss, const Span &span,
                              const Allowance &allowance) const {
  return plus(norm->weigh_loss(op, loss, span, allowance), last_conversion,
              quantities->weigh_loss(op, loss, span, allowance));
}

Stop JointGoal::stop_for(const Span &span, const Allowance &allowance, double amplification) const {
  return {0, std::min(quantities->stop_for(span, allowance, amplification).reduction,
                      norm->stop_for(span, allowance, amplification).reduction)};
}

Indicated JointGoal::accept(const System &system, const Attempt &attempt, Limited limited,
                            Shortfalls &shortfalls) {
  quantities->accept(system, attempt, limited, shortfalls);
  return norm->accept(system, attempt, limited, shortfalls);
}

void JointGoal::serialize(CellStore &store) {
  norm->serialize(store);
  quantities->serialize(store);
  store.snapshot("joint goal", last_conversion);
}

} // namespace zzheat
