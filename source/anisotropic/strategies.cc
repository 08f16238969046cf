#include <zzheat/anisotropic/strategies.h>

namespace zzheat::anisotropic {
namespace {

constexpr double start_goal = 0.3; ///< of its allowance, for the field that a step starts from
constexpr int patience = 10;       ///< in steps, with a mesh that is too fine or cannot grow
constexpr int cramped_changes = 3; ///< within one step

class SteadyRemeshing final : public SteadyStrategy {
public:
  SteadyRemeshing(Solution &solution, Limits &limits, const Options &options)
      : remesher(solution, limits, options), limits(limits) {}

  bool improve(const Step &step, const Judged &judged) override {
    if (judged.ratios.total <= 1)
      return false;
    const Field &field = step.solution.newest();
    if (!(remesher.is_cramped() && remesher.changes >= cramped_changes) &&
        remesher.change_mesh(remesher.demand_of(judged.ratios, field),
                             remesher.sharpest_turn(field, judged.allowance.space)))
      return true;
    limits.is_cramped = true;
    limits.blame_unknowns(remesher.d().cells, judged.ratios.cells, step.span.to);
    return false;
  }

private:
  Remesher remesher;
  Limits &limits;
};

/// Section 4.2 of the paper: first the step, then the mesh, and so on until both pass. Each mesh is
/// made for as many steps as pays.
class Remeshing final : public Strategy {
public:
  Remeshing(TransientSolution &solution, Limits &limits, const Options &options)
      : Strategy(solution, limits), remesher(solution, limits, options) {}

  /// The start is judged with the first step, whose mesh must serve both.
  bool refine_for_start(const Allowance & /*allowance*/) override { return false; }
  void prepare_start(const PlannedStep & /*planned*/) override { remesher.changes = 0; }
  void prepare(const CellErrors & /*last*/, const PlannedStep & /*planned*/) override {
    remesher.changes = 0;
    ++age;
  }
  bool goes_first(const ErrorRatios & /*ratios*/, double /*time_error*/) const override {
    return false;
  }

  bool improve(const Step &step, const ErrorRatios &ratios, const PlannedStep &planned) override {
    const PerCell of_start = start_ratios(ratios, planned);
    const bool fails =
        std::max({ratios.total - ratios.lasting, 2 * ratios.lasting, combine(of_start)}) > 1;
    if (remeshes(step, ratios, of_start, planned, fails))
      return true;
    if ((limits.is_cramped = fails))
      limits.blame_unknowns(d().cells, plus(ratios.cells, 1, of_start), step.span.to);
    return false;
  }

  void serialize(Record &record) override { record("mesh control", planned_cells, age); }

private:
  /// What the mesh cannot hold of the initial value, a jump, or the mesh of the last step.
  PerCell start_ratios(const ErrorRatios &ratios, const PlannedStep &planned) const {
    PerCell errors =
        scaled(2 / planned.allowance.stored, solution.lost_by_cell(planned.span.length()));
    if (solution.start)
      add_multiple(errors, 1 / planned.allowance.start, solution.start_errors);
    for (std::size_t c = 0; c < errors.size(); ++c)
      errors[c] *= ratios.headroom[c] > 0 ? 1 : 0;
    return errors;
  }

  Demand demand_of_start(const Field &field, PerCell errors, const Allowance &allowance) const {
    const PerCell stored = d().recover(op(), field).stored;
    const double allowed = solution.start ? allowance.start : allowance.stored / 2;
    for (std::size_t c = 0; c < errors.size(); ++c)
      errors[c] = std::max(errors[c], stored[c] / allowed) / start_goal;
    return remesher.demand_of(std::move(errors), field);
  }

  /// Marches on with growing steps, and takes in what each asks for while that costs few more
  /// cells.
  Demand demand_ahead(const Step &step, Demand demand, const PlannedStep &planned) {
    constexpr int most_probes = 8;
    constexpr double growth = 1.4, most_surplus = 1.6, most_in_all = 4;
    const double from = step.span.from, until = planned.segment_end, first = demand.count();
    const Operator::Ptr present = solution.system->op;
    double largest = first;
    Reconstruction last = step.solution;
    for (int probes = 0; probes < most_probes && last.levels[0].time < until; ++probes) {
      const double now = last.levels[0].time, length = growth * (now - last.levels[1].time),
                   to = now + 1.3 * length < until ? now + length : until;
      const Attempt next = solution.solve(last, {now, to, to - d().problem.extent.instant(to)}, 1,
                                          planned.negligible, {0, 1e-4});
      last = next.step.solution;
      Demand both =
          remesher.demand_of(limits.ratios(d().cells, in_energy(next.space, next.step), to - from,
                                           solution.goal.expected(from, to), combination()),
                             last.newest());
      largest = std::max(largest, both.count());
      both.include(demand);
      if (both.count() >
          std::min({most_surplus * largest, most_in_all * first, remesher.options.most_unknowns}))
        break;
      demand = std::move(both);
    }
    solution.system->op = present;
    return demand;
  }

  bool remeshes(const Step &step, const ErrorRatios &ratios, const PerCell &of_start,
                const PlannedStep &planned, bool fails) {
    const double cells = d().cells.global_count;
    if (!fails && (cells <= 500 || age < patience / 2))
      return false;
    Demand demand = remesher.demand_of(ratios, step.solution.newest());
    demand.include(demand_of_start(*step.solution.levels[1].field, of_start, planned.allowance));
    const double wanted = demand.count();
    if (fails ? remesher.is_cramped() &&
                    (remesher.changes >= cramped_changes ||
                     (wanted > 2 * remesher.options.most_unknowns && age < patience))
              : wanted > 0.2 * std::min(planned_cells, cells))
      return false;
    // A mesh that is too coarse shows too little of what is to come.
    if (wanted < 1.5 * cells)
      demand = demand_ahead(step, std::move(demand), planned);
    planned_cells = demand.count();
    age = 0;
    return remesher.change_mesh(
        demand, remesher.sharpest_turn(step.solution.newest(),
                                       planned.allowance.for_elements(step.span.length())));
  }

  Remesher remesher;
  double planned_cells = 0; ///< what one step asked for when this mesh was made
  int age = 0;              ///< in steps
};

} // namespace

std::unique_ptr<Strategy> make_strategy(TransientSolution &solution, Limits &limits,
                                        const Options &options) {
  return std::make_unique<Remeshing>(solution, limits, options);
}

std::unique_ptr<SteadyStrategy> make_steady_strategy(Solution &solution, Limits &limits,
                                                     const Options &options) {
  return std::make_unique<SteadyRemeshing>(solution, limits, options);
}

} // namespace zzheat::anisotropic
