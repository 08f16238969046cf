#include <zzheat/control/steady_loop.h>

namespace zzheat {

StepReport SteadyLoop::advance() {
  steady.begin();
  while (true) {
    const Attempt attempt = steady.solve(steady.history, last_span, 0, steady.goal.negligible(),
                                         steady.goal.stop_for(last_span, {}, 1));
    steady.history = attempt.step.solution; // the next solve's first guess
    Judged judged = judge(attempt, 1);
    if (!strategy->improve(attempt.step, judged)) {
      ++work.steps;
      return conclude(attempt, std::move(judged), {});
    }
  }
}

} // namespace zzheat
