#include <zzheat/base/errors.h>
#include <zzheat/base/text.h>
#include <zzheat/problem/survey.h>

#include <cmath>

namespace zzheat {
namespace {

/// Ramps and sines give exact ties, which rounding must not decide: it differs with the offset.
constexpr double no_tie = 1 - 1e-6;

[[noreturn]] void refuse(const Function &f, const std::string &fault, const Sample &sample) {
  throw InputError(f.complaint(fault, sample.point, sample.time));
}

/// The lowest and the highest sample.
std::array<Sample, 2> find_range(Function &f, const Support &support) {
  const std::array<Sample, 2> found{find_extreme(f, support, Extreme::lowest),
                                    find_extreme(f, support, Extreme::highest)};
  for (const Sample &sample : found)
    if (!std::isfinite(sample.value))
      refuse(f, "is not a finite number", sample);
  f.lowest = found[0].value;
  f.highest = found[1].value;
  return found;
}

void require_positive(Function &f, const Support &support) {
  const Sample lowest = find_range(f, support)[0];
  if (lowest.value <= 0)
    refuse(f, "must be positive, but is " + to_text(lowest.value, 3), lowest);
}

/// How far from `peak.time` towards `limit` the function stays at least half as far from `rest`.
double dwell(const Function &f, const Sample &peak, double rest, double limit) {
  double reached = 0;
  for (int i = -260; i <= 0; ++i) {
    const double distance = (limit - peak.time) * std::exp2(i / 4.0);
    if (!((f(peak.point, peak.time + distance) - rest) / (peak.value - rest) >= 0.5 * no_tie))
      break;
    reached = std::abs(distance);
  }
  return reached;
}

/// `rest` is the value at which the datum drives nothing. Returns the lowest sample.
Sample survey_driver(Function &f, const Support &support, double rest,
                     std::vector<Episode> &episodes) {
  const auto [low, high] = find_range(f, support);
  const Sample &peak = high.value - rest >= no_tie * (rest - low.value) ? high : low;
  if (f.formula.varies_in_time() && peak.value != rest) {
    const double duration = dwell(f, peak, rest, support.start) + dwell(f, peak, rest, support.end);
    if (duration > 0)
      episodes.push_back({peak.time, f.dwell = duration});
    // Data with a pole at the start, such as 1/√t, do most of their work long after their peak.
    if (const double run = support.end - support.start;
        peak.time + duration - support.start < 1e-5 * run)
      episodes.push_back({support.start + run / 3, f.dwell = run / 3});
  }
  return low;
}

/// Sylvester's criterion: the leading minors are positive.
void require_definite(const std::vector<Function> &k, const Support &cells, const Extent &extent) {
  const int dim = extent.dim;
  const auto entry = [&k](int i) { return k[i].formula; };
  std::vector<Formula> minors{entry(0) * entry(1) - entry(dim) * entry(dim)};
  if (dim == 3)
    minors.push_back(entry(2) * minors[0] + 2 * entry(3) * entry(4) * entry(5) -
                     entry(0) * entry(5) * entry(5) - entry(1) * entry(4) * entry(4));
  for (const auto &formula : minors) {
    const Function minor({formula, k[0].origin}, extent);
    if (const Sample lowest = find_extreme(minor, cells, Extreme::lowest); !(lowest.value > 0))
      refuse(minor, "is not positive definite", lowest);
  }
}

} // namespace

void survey(Material &material, const Support &cells, const Extent &extent,
            std::vector<Episode> &episodes) {
  const int entries = int(material.conductivity.size());
  for (int i = 0; i < entries; ++i)
    if (i < extent.dim)
      require_positive(material.conductivity[i], cells);
    else
      find_range(material.conductivity[i], cells);
  for (const Function &k : material.conductivity)
    material.jumps_within_cells |= jumps_within_pieces(k, cells);
  if (entries > extent.dim)
    require_definite(material.conductivity, cells, extent);
  require_positive(material.capacity, cells);
  survey_driver(material.source, cells, 0, episodes);
  if (cells.end > cells.start)
    find_range(material.initial, {cells.dim, cells.pieces, cells.start, cells.start});
  material.initial.level = material.initial.lowest;
}

void survey(Boundary &boundary, const Support &faces, double usual_temperature,
            std::vector<Episode> &episodes) {
  if (boundary.temperature)
    survey_driver(*boundary.temperature, faces, usual_temperature, episodes);
  if (boundary.flux)
    survey_driver(*boundary.flux, faces, 0, episodes);
  if (auto &h = boundary.transfer_coefficient) {
    if (const Sample lowest = survey_driver(*h, faces, 0, episodes); lowest.value < 0)
      refuse(*h, "must not be negative, but is " + to_text(lowest.value, 3), lowest);
    survey_driver(*boundary.ambient, faces, usual_temperature, episodes);
  }
  if (auto &temperature = boundary.temperature ? boundary.temperature : boundary.ambient)
    temperature->level = temperature->lowest;
}

void survey_before_start(Problem &problem) {
  const auto widen = [&problem](Function &f, Support support) {
    const double lowest = f.lowest, highest = f.highest;
    support.start = support.end = problem.just_before_start();
    if (!support.pieces.empty())
      find_range(f, support);
    f.lowest = std::min(f.lowest, lowest);
    f.highest = std::max(f.highest, highest);
  };
  double lowest = HUGE_VAL, highest = -HUGE_VAL;
  for (int b = 0; b < int(problem.boundaries.size()); ++b) {
    Boundary &boundary = problem.boundaries[b];
    for (auto *f :
         {&boundary.temperature, &boundary.flux, &boundary.transfer_coefficient, &boundary.ambient})
      if (*f)
        widen(**f, problem.faces_of(b));
    if (auto &level = boundary.temperature ? boundary.temperature : boundary.ambient) {
      lowest = std::min(lowest, level->level = level->lowest);
      highest = std::max(highest, level->highest);
    }
  }
  for (int m = 0; m < int(problem.materials.size()); ++m) {
    Material &material = problem.materials[m];
    widen(material.source, problem.cells_of(m));
    if (lowest <= highest)
      std::tie(material.initial.level, material.initial.lowest, material.initial.highest) =
          std::tie(lowest, lowest, highest);
  }
}

void check_symmetry(const std::vector<Datum> &tensor, const Support &cells, const Extent &extent) {
  const int dim = extent.dim;
  for (int i = 0; i < dim; ++i)
    for (int j = 0; j < i; ++j) {
      const auto entry = [&](int row, int column) { return tensor[row * dim + column].formula; };
      const Function excess(
          {pow(entry(i, j) - entry(j, i), 2) - 1e-20 * call(Op::abs, entry(i, i) * entry(j, j)),
           tensor[0].origin},
          extent);
      if (const Sample worst = find_extreme(excess, cells, Extreme::highest); worst.value > 0)
        refuse(excess, "is not symmetric", worst);
    }
}

} // namespace zzheat
