#include <zzheat/quantity/thermal_history.h>

#include <utility>

namespace zzheat {
namespace {

constexpr double lost_share = 0.1;        ///< of the accuracy, in one coarsening
constexpr double loosest_accuracy = 0.01; ///< a looser tolerance still keeps these fields' shapes

/// The polynomial where all nodes that it came from were known. Elsewhere the mean of the known
/// neighbours, if they are in the majority.
void merge(const CellField &smooth, const CellField &smooth_known, CellField &values,
           CellField &known, int nodes) {
  for (std::size_t first = 0; first < values.size(); first += nodes) {
    const bool is_whole = std::all_of(&smooth_known[first], &smooth_known[first] + nodes,
                                      [](double part) { return std::abs(part - 1) < 1e-9; });
    for (std::size_t i = first; i < first + nodes; ++i) {
      values[i] =
          is_whole ? std::max(smooth[i], 0.0) : (known[i] > 0.501 ? values[i] / known[i] : 0);
      known[i] = is_whole || known[i] > 0.501 ? 1 : 0;
    }
  }
}

} // namespace

ThermalHistory::ThermalHistory(const OutputSettings &output, const Problem &problem,
                               double accuracy)
    : output(output), accuracy(std::min(accuracy, loosest_accuracy)),
      ceiling(problem.certain_range()[1]), start(problem.extent.start), reached(start) {}

void ThermalHistory::leave_mesh() {
  if (coldest == HUGE_VAL)
    return;
  advance_to(HUGE_VAL);
  kept_smooth = d->keep({peak, entered.values, entered.known, cooling.values, cooling.known},
                        Resampling::interpolation);
  kept_rough = d->keep({peak_time, entered.values, entered.known, cooling.values, cooling.known},
                       Resampling::between_nodes);
}

void ThermalHistory::enter_mesh(System &system) {
  d = &system.d;
  if (!kept_smooth)
    return;
  std::vector<CellField> smooth = std::exchange(kept_smooth, nullptr)->on(*d).fields,
                         rough = std::exchange(kept_rough, nullptr)->on(*d).fields;
  for (const int i : {1, 3})
    merge(smooth[i], smooth[i + 1], rough[i], rough[i + 1], d->space.nodes);
  peak = std::move(smooth[0]);
  peak_time = std::move(rough[0]);
  entered = {std::move(rough[1]), std::move(rough[2])};
  cooling = {std::move(rough[3]), std::move(rough[4])};
}

void ThermalHistory::follow(const Attempt &accepted) {
  advance_to(HUGE_VAL);
  if (coldest == HUGE_VAL) {
    peak = d->space.by_cells(*accepted.opening->before);
    const CellField zeros(peak.size());
    peak_time.assign(peak.size(), start);
    entered = cooling = {zeros, zeros};
  }
  if (accepted.opening &&
      output.cooling_range) { // a given temperature may fall through the range at once
    const CellField before = d->space.by_cells(*accepted.opening->before),
                    after = d->space.by_cells(*accepted.opening->after);
    for (std::size_t i = 0; i < before.size(); ++i)
      watch_cooling(i, {1, {(before[i] + after[i]) / 2, after[i] - before[i]}}, reached, reached);
  }
  coldest = std::min(coldest, accepted.measures.lowest);
  pending = accepted.step.solution;
}

void ThermalHistory::watch_cooling(std::size_t node, const LinePolynomial &course, double from,
                                   double to) {
  const auto [upper, lower] = *output.cooling_range;
  const Places places = crossings(course, *output.cooling_range);
  for (std::size_t i = 1; i < places.size(); ++i) {
    const double value = course((places[i - 1] + places[i]) / 2);
    const auto since_start = [&](double x) { return between(from, to, x + 0.5) - start; };
    if (value >= upper - 1e-10 * (upper - lower)) {
      entered.values[node] = since_start(places[i]);
      entered.known[node] = 1;
    } else if (value <= lower && entered.known[node] > 0) {
      cooling.values[node] = std::max(0.0, since_start(places[i - 1]) - entered.values[node]);
      cooling.known[node] = 1;
      entered.values[node] = entered.known[node] = 0;
    }
  }
}

void ThermalHistory::advance_to(double time) {
  if (pending.levels.empty())
    return;
  const double from = reached, end = pending.levels[0].time, to = std::clamp(time, from, end);
  // The coefficients of the powers of (t − the middle)/(to − from).
  const int degree = pending.degree();
  const std::vector<double> &samples = lobatto(degree + 1).points;
  Matrix at_samples(degree + 1, degree + 1);
  at_samples.entries.clear();
  for (const double part : samples)
    for (const double weight : pending.weights(between(from, to, part)))
      at_samples.entries.push_back(weight);
  const Matrix weights = powers_of(samples) * at_samples;
  std::vector<Field> coefficients;
  for (auto row = weights.entries.begin(); row != weights.entries.end(); row += degree + 1)
    coefficients.push_back(pending.combination({row, row + degree + 1}, coefficients.empty()));

  LinePolynomial course{degree, {}};
  for (std::size_t i = 0; i < peak.size(); ++i) {
    for (int k = 0; k <= degree; ++k)
      course.coefficients[k] = coefficients[k][d->space.numbering.of_cells[i]];
    if (course.coefficients[0] + course.reach() > peak[i]) {
      // No true temperature exceeds what the data allow, but a polynomial does at a jump.
      const auto [x, value] = summit_of(course);
      if (const double top = std::min(value, ceiling); top > peak[i] + 1e-12 * std::abs(top)) {
        peak[i] = top;
        peak_time[i] = between(from, to, x + 0.5);
      }
    }
    if (output.cooling_range)
      watch_cooling(i, course, from, to);
  }
  if ((reached = to) == end)
    pending = {};
}

void ThermalHistory::bar_where_lost(const CellField &values, double allowed,
                                    PerCell &barrier) const {
  const CellField loss = d->coarsening_loss(values, Transfer::interpolation);
  for (std::size_t i = 0; i < loss.size(); ++i)
    if (std::abs(loss[i]) > allowed + 1e-11 * std::abs(values[i]))
      barrier[i / d->space.nodes] = HUGE_VAL;
}

void ThermalHistory::bar_coarsening(PerCell &barrier) {
  if (coldest == HUGE_VAL)
    return;
  advance_to(HUGE_VAL);
  const double share = lost_share * accuracy;
  if (output.peak_temperature) {
    const double hottest =
        d->comm.max(peak.empty() ? -HUGE_VAL : *std::max_element(peak.begin(), peak.end()));
    bar_where_lost(peak, share * (hottest - coldest), barrier);
  }
  if (output.cooling_range)
    bar_where_lost(cooling.values, share * d->comm.largest(cooling.values), barrier);
}

void ThermalHistory::add_fields(Frame &frame) {
  advance_to(frame.time);
  if (output.peak_temperature) {
    frame.other_fields.emplace_back("peak_temperature", peak);
    frame.other_fields.emplace_back("peak_time", peak_time);
  }
  if (output.cooling_range)
    frame.other_fields.emplace_back("cooling_time", cooling.values);
}

void ThermalHistory::serialize(CellStore &store) {
  advance_to(HUGE_VAL);
  double highest = ceiling; // the earlier steps may have had other data
  store.snapshot("thermal history", reached, coldest, highest);
  ceiling = std::max(ceiling, highest);
  int number = 0;
  for (CellField *values :
       {&peak, &peak_time, &entered.values, &entered.known, &cooling.values, &cooling.known}) {
    values->resize(d->space.numbering.of_cells.size());
    store.rows("thermal history " + std::to_string(number++), d->space.nodes,
               [&](int cell, int i) -> double & {
                 return (*values)[std::size_t(cell) * d->space.nodes + i];
               });
  }
}

} // namespace zzheat
