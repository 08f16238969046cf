#include <zzheat/control/steady_loop.h>
#include <zzheat/goal/goal.h>

#include <utility>

namespace zzheat {

StepReport SteadyLoop::advance() {
  if (!std::exchange(is_draft, false))
    steady.begin();
  double last_ratio = HUGE_VAL;
  while (true) {
    const Attempt attempt = steady.solve(steady.history, last_span, 0, steady.goal.negligible(),
                                         steady.goal.stop_for(last_span, {}, 1));
    steady.history = attempt.step.solution; // the next solve's first guess
    Judged judged = judge(attempt, 1);
    if (judged.ratios.total > 1 && settings.enforces_tolerance() &&
        keeper.wants_draft(judged.ratios.total))
      offer_draft(attempt, judged);
    const bool is_noise =
        tuning::stagnates(std::exchange(last_ratio, judged.ratios.total), judged.ratios.total) &&
        steady.rays == Rays::are_at_their_limit;
    if (is_noise || !strategy->improve(attempt.step, judged)) {
      ++work.steps;
      return conclude(attempt, std::move(judged), {});
    }
  }
}

// A steady goal has no past, so a new one can accept the draft.
void SteadyLoop::offer_draft(const Attempt &attempt, const Judged &judged) {
  Standing standing = steady.goal.standing();
  Indicated indicated{};
  if (settings.controls_field()) {
    const std::unique_ptr<Goal> goal = Goal::create(settings, problem, plan);
    Shortfalls ignored;
    goal->enter_mesh(*steady.system);
    goal->weigh(*steady.system, attempt);
    indicated = goal->accept(*steady.system, attempt, {}, ignored);
    standing = goal->standing();
  }
  std::tie(is_draft, work.steps) = std::pair(true, 1);
  keeper.keep_draft(show(attempt, judged.cells, indicated), standing);
  std::tie(is_draft, work.steps) = std::pair(false, 0);
}

void SteadyLoop::serialize(Snapshot &snapshot) {
  DiscreteMarch::serialize(snapshot);
  snapshot("is a draft", is_draft);
  if (snapshot.is_read() && is_draft)
    work.steps = 0;
}

} // namespace zzheat
