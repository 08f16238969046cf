#include <zzheat/formula/signal.h>

namespace zzheat {

double Course::at(double time) const {
  if (is_stepwise)
    return values[std::find_if(times.begin(), times.end() - 1,
                               [time](double since) { return time > since; }) -
                  times.begin()];
  if (earlier && time <= times.back())
    return *earlier;
  time = std::clamp(time, times.back(), times.front());
  double sum = values[0];
  for (std::size_t i = 1; i < times.size(); ++i) {
    double term = values[i] - values[0];
    for (std::size_t j = 0; j < times.size(); ++j)
      term *= j == i ? 1 : (time - times[j]) / (times[i] - times[j]);
    sum += term;
  }
  return sum;
}

// The polynomial is that of an accepted step, and hardly strays between its own values.
Interval Course::over(const Interval &span) const {
  Interval range{};
  for (int lane = 0; lane < lanes; ++lane) {
    const double from = span.lower[lane], to = span.upper[lane];
    double lowest = std::min(at(from), at(to)), highest = std::max(at(from), at(to));
    for (std::size_t i = 0; i < times.size(); ++i)
      if (times[i] > from && times[i] < to)
        std::tie(lowest, highest) =
            std::pair(std::min(lowest, values[i]), std::max(highest, values[i]));
    range.lower[lane] = lowest;
    range.upper[lane] = highest;
  }
  return range;
}

Formula formula_of(std::shared_ptr<const Signal> signal, int number) {
  Parameter parameter(number);
  parameter.signal = std::move(signal);
  return Formula::make(Op::signal, {Formula(Variable::t)}, parameter);
}

bool uses_signal(const Formula &formula, const Signal *signal) {
  if (!formula.varies_in_time())
    return false;
  const Listing listing({formula});
  return std::any_of(listing.lines.begin(), listing.lines.end(), [signal](const auto &line) {
    return line.op == Op::signal && (signal == nullptr || line.parameter.signal.get() == signal);
  });
}

} // namespace zzheat
