#include <zzheat/goal/decaying_errors.h>

#include <cmath>
#include <numeric>

namespace zzheat {

namespace {

constexpr int slowest_octave = -4; ///< of the rate times the horizon; slower errors stay for good

} // namespace

void DecayingErrors::add(const PerCell &errors, const PerCell &rates) {
  const auto join = [this](double a, double b) { return by_maximum ? std::max(a, b) : a + b; };
  std::vector<double> added(errors_by_octave.size());
  for (std::size_t c = 0; c < errors.size(); ++c) {
    double &sum = added[std::size_t(
        std::clamp(std::log2(rates[c] * horizon) - slowest_octave, 0.0, double(added.size() - 1)))];
    sum = join(sum, errors[c]);
  }
  (comm.*(by_maximum ? &Communicator::max_in_place : &Communicator::sum_in_place))(added.data(),
                                                                                   added.size());
  std::transform(added.begin(), added.end(), errors_by_octave.begin(), errors_by_octave.begin(),
                 join);
}

// A step damps a fast mode by 1/(1 + rate · step) only, and far less than the equation does.
void DecayingErrors::decay(double duration) {
  for (int octave = 1; octave < int(errors_by_octave.size()); ++octave)
    errors_by_octave[octave] /= square(1 + std::ldexp(duration / horizon, octave + slowest_octave));
}

double DecayingErrors::total() const {
  return by_maximum ? *std::max_element(errors_by_octave.begin(), errors_by_octave.end())
                    : std::accumulate(errors_by_octave.begin(), errors_by_octave.end(), 0.0);
}

} // namespace zzheat
