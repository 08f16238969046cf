#include <zzheat/anisotropic/frame.h>
#include <zzheat/anisotropic/locator.h>
#include <zzheat/anisotropic/march.h>
#include <zzheat/anisotropic/mesh_control.h>
#include <zzheat/anisotropic/true_error.h>
#include <zzheat/base/bytes.h>
#include <zzheat/base/errors.h>
#include <zzheat/base/stopwatch.h>
#include <zzheat/base/text.h>
#include <zzheat/control/pacing.h>
#include <zzheat/goal/energy_goal.h>

#include <utility>

namespace zzheat::anisotropic {
namespace {

/// What rank 0 computes, or its failure, on all ranks.
template <typename Task> auto from_root(const Communicator &comm, Task task) {
  Packer packer;
  comm.on_root<RunError>([&] { packer(task()); });
  comm.broadcast(packer.bytes);
  decltype(task()) result{};
  Unpacker{packer.bytes}(result);
  return result;
}

class TriangleMarch final : public March {
public:
  TriangleMarch(const Case &settings, const Problem &problem, const Plan &plan, Seconds &seconds)
      : March(settings, problem), seconds(seconds), pacing(settings, problem, plan, *this),
        accounts(settings, plan), solution(problem, work, seconds),
        meshes(settings, solution, accounts.budget, shortfalls, seconds) {}

  StepReport advance() override;
  Standing standing() const override { return accounts.standing(); }
  Frame frame(double time) override;
  std::vector<double> temperatures(const std::vector<Point> &points, double time) override;
  Overview overview(double time) const override;
  TrueErrors measure_error() override;
  void serialize(Snapshot &snapshot) override;

private:
  StepReport take_step();
  StepReport accept(Trial &&trial, const StepQuality &quality, const Allowance &allowance);
  void prepare_step();
  double wanted_step() const;
  Negligible negligible() const;
  void serialize_accounts(Record &record);
  const Numbers &field_at(double time) const {
    return time > last_span.from || problem.steady ? solution.field() : before;
  }

  Seconds &seconds;
  Pacing pacing;
  EnergyAccounts accounts;
  Solution solution;
  MeshControl meshes;
  ErrorMeter meter;
  std::optional<Trial> last;
  Numbers before; ///< what the last step started from, on its mesh
  std::optional<Locator> locator;
  int located_on = -1; ///< the number of mesh changes at that time
};

StepReport TriangleMarch::advance() {
  StepReport r{};
  const auto serialize_report = [&r](auto &&carrier) {
    carrier(r.span, r.order, r.cells, r.unknowns, r.errors, r.measures, r.heat_content, r.heats,
            r.flows);
  };
  const std::string bytes = from_root(problem.comm, [&] {
    r = take_step();
    Packer packer;
    Record record;
    serialize_accounts(record);
    packer(problem.comm.size() > 1 ? record.bytes() : "");
    serialize_report(packer);
    return packer.bytes;
  });
  if (problem.comm.rank() > 0) {
    Unpacker unpacker{bytes};
    std::string text;
    unpacker(text);
    serialize_report(unpacker);
    Record record(text);
    serialize_accounts(record);
    last_span = r.span;
  }
  return r;
}

/// What the time loop and the recorder read on every rank.
void TriangleMarch::serialize_accounts(Record &record) {
  accounts.serialize(record);
  shortfalls.serialize(record);
  work.serialize(record);
  record("warnings", warnings);
}

// Section 4.2 of the paper: first the step, then the mesh, and so on until both pass.
StepReport TriangleMarch::take_step() {
  if (!solution.has_mesh())
    meshes.make_first_mesh();
  const bool opens_segment = work.steps == 0 || pacing.is_at_breakpoint();
  if (pacing.is_at_breakpoint())
    pacing.control->restart();

  for (int rejections = 0;;) {
    prepare_step();
    Trial trial = solution.attempt();
    const Span span = trial.slab.span;
    if (work.steps == 0 && !problem.steady)
      accounts.budget.norm.start_from(solution.size_at_start(trial));
    Allowance allowance = accounts.budget.allowance(span.from, span.to, trial.size);
    // Just after a jump, no step is short enough for a tolerance per unit of time.
    if (opens_segment && rejections > 3 && settings.time.control != StepControlKind::automatic)
      allowance.time += 0.3 * allowance.start;

    const StepQuality quality = accounts.quality_of(trial.errors, 1, allowance);
    if (pacing.rejects(quality)) {
      ++rejections;
    } else if (!meshes.improve(trial, allowance, negligible(),
                               problem.steady ? span.to : pacing.schedule.segment_end(span.from))) {
      return accept(std::move(trial), quality, allowance);
    }
  }
}

StepReport TriangleMarch::accept(Trial &&trial, const StepQuality &quality,
                                 const Allowance &allowance) {
  const Limited limited{meshes.conclude(trial, allowance), pacing.accept(trial.slab.span, quality)};
  accounts.accept(trial.slab.span, trial.errors, trial.size, allowance, limited);
  before = solution.start().field;
  last = std::move(trial);
  return solution.accept(*last);
}

/// A step of the same length needs no new factorization.
double TriangleMarch::wanted_step() const {
  const double proposal = pacing.control->proposal(), previous = last_span.length();
  const bool is_close = proposal > 0.97 * previous && proposal < 1.12 * previous;
  const bool is_free =
      proposal > pacing.control->minimum() && proposal != settings.time.maximum_step;
  return is_close && is_free && settings.time.control == StepControlKind::automatic ? previous
                                                                                    : proposal;
}

/// Halves the step, before any solve, until nothing in the data can hide between its samples.
void TriangleMarch::prepare_step() {
  const Timed timed(seconds.solve);
  Span span{};
  do
    span = pacing.schedule.next(last_span.to, wanted_step());
  while (pacing.halves_for(solution.scheme().prepare(span, negligible()), span));
}

Negligible TriangleMarch::negligible() const {
  return settings.enforces_tolerance() && !problem.steady
             ? negligible_for(accounts.budget.norm.expected_tolerance(), problem)
             : Negligible();
}

Frame TriangleMarch::frame(double time) {
  Frame result{problem.comm, time, 2, 1, true, {}, {}, {}, {}};
  if (last)
    fill_frame(solution.scheme(), field_at(time), last->by_cell, result);
  return result;
}

std::vector<double> TriangleMarch::temperatures(const std::vector<Point> &points, double time) {
  return from_root(problem.comm, [&] {
    Numbers values;
    for (const Point &point : points) {
      if (std::exchange(located_on, work.mesh_changes) != work.mesh_changes)
        locator.emplace(solution.scheme().grid);
      values.push_back(locator->value(field_at(time), {point[0], point[1]}));
    }
    return values;
  });
}

Overview TriangleMarch::overview(double time) const {
  return from_root(problem.comm, [&] {
    const Numbers &field = field_at(time);
    double volume = 0, integral = 0, true_volume = 0;
    for (const Cell &cell : solution.scheme().grid.cells) {
      volume += cell.measure;
      integral += cell.integral(cell.of(field));
    }
    double capacity = 0;
    for (std::size_t c = 0; c < solution.scheme().grid.cells.size(); ++c)
      capacity +=
          solution.scheme().grid.cells[c].measure * solution.scheme().coefficients.capacity[c];
    for (int cell = 0; cell < int(problem.mesh.cells.size()); ++cell)
      true_volume += Piece{&problem.mesh, cell}.measure();
    const auto [lowest, highest] = std::minmax_element(field.begin(), field.end());
    return Overview{true_volume, integral / volume, *lowest,
                    *highest,    capacity,          std::sqrt(capacity / 2)};
  });
}

TrueErrors TriangleMarch::measure_error() {
  return from_root(problem.comm, [&] {
    meter.add(solution.scheme().grid, last_span, solution.field());
    return meter.result();
  });
}

void TriangleMarch::serialize(Snapshot &snapshot) {
  March::serialize(snapshot);
  pacing.serialize(snapshot);
  accounts.serialize(snapshot);
  solution.serialize(snapshot);
  meshes.serialize(snapshot);
  meter.serialize(snapshot);
}

} // namespace

std::unique_ptr<March> make_march(const Case &settings, const Problem &problem, const Plan &plan,
                                  Seconds &seconds) {
  return std::make_unique<TriangleMarch>(settings, problem, plan, seconds);
}

} // namespace zzheat::anisotropic
