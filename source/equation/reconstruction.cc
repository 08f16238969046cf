#include <zzheat/discrete/polynomials.h>
#include <zzheat/equation/reconstruction.h>
#include <zzheat/equation/relaxation.h>

namespace zzheat {

std::vector<double> Reconstruction::weights(double time, int derivative) const {
  std::vector<double> times;
  times.reserve(levels.size());
  for (const Level &level : levels)
    times.push_back(level.time);
  return lagrange(times, {time}, derivative).entries;
}

Field Reconstruction::at(double time, int derivative) const {
  return relaxation ? relaxation->at(time, derivative)
                    : combination(weights(time, derivative), derivative == 0);
}

Field Reconstruction::combination(const std::vector<double> &weights, bool whole) const {
  assert(weights.size() == levels.size());
  const Field &base = newest();
  Field result;
  result.reserve(base.size());
  constexpr std::size_t stretch = 512; // which stays in the first-level cache
  for (std::size_t from = 0; from < base.size(); from += stretch) {
    const std::size_t to = std::min(from + stretch, base.size());
    if (whole)
      result.insert(result.end(), base.data() + from, base.data() + to);
    result.resize(to);
    for (std::size_t l = 1; l < levels.size(); ++l) {
      const Field &field = *levels[l].field;
      const double weight = weights[l];
      for (std::size_t i = from; i < to; ++i)
        result[i] += weight * (field[i] - base[i]);
    }
  }
  return result;
}

Reconstruction Reconstruction::truncated(int count) const {
  return {{levels.begin(), levels.begin() + std::min(count, degree() + 1)}};
}

Reconstruction Reconstruction::as_polynomial() const {
  if (!relaxation)
    return *this;
  Reconstruction result{{levels[0]}};
  for (const double time : mapped(gauss(4).points, levels[0].time, levels[1].time))
    result.levels.push_back({time, std::make_shared<Field>(at(time)), {}});
  return result;
}

Heats integrated(const Reconstruction &solution, const Heats &rates) {
  if (solution.degree() == 0)
    return rates;
  const auto w = solution.weights(solution.levels[0].time, 1);
  Heats result;
  for (const auto part : {&Heats::stored, &Heats::sources, &Heats::boundaries}) {
    const double last = solution.levels[1].heats.*part;
    double sum = rates.*part;
    for (std::size_t l = 2; l < w.size(); ++l)
      sum -= w[l] * (solution.levels[l].heats.*part - last);
    result.*part = last + sum / w[0];
  }
  return result;
}

} // namespace zzheat
