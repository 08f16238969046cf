#include <zzheat/base/errors.h>
#include <zzheat/base/text.h>
#include <zzheat/control/limits.h>

namespace zzheat {
namespace {

/// Enough for every cell to have a neighbour in each direction.
int natural_level(const Problem &problem) {
  const double cells = problem.mesh.size();
  return cells < 3 && problem.dim < 3 ? 2 : (cells < 16 ? 1 : 0);
}

/// A jump along a line or surface costs ever more cells, so it is given up earlier in 3D.
int level_to_give_up(Jump kind, const Cells &cells) {
  const int dim = cells.dim;
  if (kind == Jump::temperature)
    return dim < 3 ? 13 : 7;
  return dim == 1 ? cells.deepest_level : (dim == 2 ? 10 : 6);
}

double most_unknowns_of(const Case &settings, double for_each_rank) {
  return settings.space.maximum_unknowns.value_or(
      std::min(for_each_rank * (settings.dim == 1 ? 1 : settings.comm.size()), 2e9));
}

} // namespace

int initial_refinement(const Case &settings, const Problem &problem) {
  return settings.space.initial_refinement.value_or(
      std::min(natural_level(problem), settings.space.maximum_level.value_or(2)));
}

int highest_degree_for(const Case &settings, const Problem &problem) {
  const bool is_cheap = problem.dim == 2 && problem.mesh.shape != CellShape::simplex &&
                        problem.element == Element::continuous;
  return is_cheap && !settings.has_quantities() ? max_degree : highest_degree;
}

void check_size(const Case &settings, const Problem &problem) {
  if (settings.space.degree > highest_degree_for(settings, problem))
    throw InputError(settings.path + ": a Space/Degree above " + std::to_string(highest_degree) +
                     " needs continuous elements on quadrilaterals, and no Quantity or Probe "
                     "tolerance; lower it");
  const double unknowns =
      problem.mesh.size() *
      std::pow(std::ldexp(settings.space.degree.value_or(1), initial_refinement(settings, problem)),
               problem.dim);
  // A mesh that the user asks for may be larger than one that zzheat would choose.
  const double limit = most_unknowns_of(settings, 5e7);
  if (unknowns > limit)
    throw InputError(settings.path + ": the first mesh would have " + to_text(unknowns, 3) +
                     " unknowns or more, above the Maximum unknowns of " + to_text(limit, 3) +
                     "; lower the Initial refinement");
}

Limits::Limits(const Case &settings, const Problem &problem, Shortfalls &shortfalls)
    : lowest_level(std::min(natural_level(problem), initial_refinement(settings, problem))),
      most_unknowns(
          most_unknowns_of(settings, settings.has_quantities() ? 5e6 / (1 << settings.dim) : 5e6)),
      is_cramped(settings.space.strategy == StrategyKind::fixed), problem(problem),
      shortfalls(shortfalls), highest_level(settings.space.maximum_level.value_or(100)) {}

ErrorRatios Limits::ratios(const Cells &cells, const CellErrors &errors, double step,
                           const Allowance &allowance, Combination combination) const {
  ErrorRatios result{headroom(cells), cells.zeros(), cells.zeros(), cells.zeros()};
  for (int c = 0; c < cells.count; ++c) {
    const double stored = errors.stored[c] / allowance.stored;
    (result.headroom[c] > 0 ? result.cells : result.stuck_cells)[c] =
        step * (errors.elements[c] + errors.data[c]) / allowance.space + stored;
    result.lasting_cells[c] = result.headroom[c] > 0 ? stored : 0;
  }
  result.total = combined(cells.comm, combination, result.cells);
  result.stuck = combined(cells.comm, combination, result.stuck_cells);
  result.lasting = combined(cells.comm, combination, result.lasting_cells);
  return result;
}

std::vector<int> Limits::headroom(const Cells &cells) const {
  std::vector<int> result(cells.count);
  const PerCell diameters = smallest_diameter > 0 ? cells.diameters() : PerCell();
  for (int c = 0; c < cells.count; ++c) {
    result[c] = std::min(highest_level, cells.deepest_level) - cells.levels[c];
    if (smallest_diameter > 0)
      result[c] = std::min(result[c], int(std::ceil(std::log2(diameters[c] / smallest_diameter))));
    result[c] = std::max(result[c], 0);
  }
  return result;
}

double Limits::room(const Space &space) const {
  // The 2:1 balance and the hanging nodes add to what is marked, most of all on a small mesh.
  const double unknowns = double(space.numbering.global_count), cells = space.cells.global_count;
  return std::max(0.0, most_unknowns - unknowns) / (unknowns / cells * (1.4 + 400 / (cells + 100)));
}

Marks Limits::within(const Space &space, std::vector<int> targets) const {
  const Cells &cells = space.cells;
  const std::vector<int> left = headroom(cells);
  for (int c = 0; c < cells.count; ++c)
    targets[c] = std::min(targets[c], cells.levels[c] + left[c]);
  Marks marks = counted(cells, std::move(targets));
  return marks.cells - cells.global_count <= room(space) ? marks : Marks{{}, 0, 0, 0, 0, true};
}

void Limits::watch(const Cells &cells, const std::array<JumpError, 2> &jumps, double allowed) {
  if (!problem.comm.any(jumps[0].worst + jumps[1].worst > 0))
    return;
  const PerCell diameters = cells.diameters();
  const std::vector<int> left = headroom(cells);
  for (const JumpError &jump : jumps) {
    const double small =
        1.01 * std::ldexp(problem.extent.diameter, -level_to_give_up(jump.kind, cells));
    double error = 0, size = 0;
    for (int c = 0; c < cells.count; ++c)
      if (jump.error[c] > 0 && (left[c] == 0 || (diameters[c] <= small && cells.levels[c] >= 2))) {
        error += jump.error[c];
        size = std::max(size, std::min(small, 1.01 * diameters[c]));
      }
    if ((error = problem.comm.sum(error)) <= tuning::stuck_share * allowed)
      continue;
    size = problem.comm.max(size);
    smallest_diameter = smallest_diameter > 0 ? smallest_diameter : size;
    const std::string place = to_text(problem.comm.of_largest(jump.worst, jump.place), cells.dim);
    if (jump.kind == Jump::temperature)
      shortfalls.note(
          Shortfalls::Cause::temperature_jump, error,
          "the given temperature jumps at the corner " + place +
              ", so the exact solution has infinite energy there. Temperatures away from "
              "it are not spoiled, but the heat flows through the boundaries that meet "
              "there mean nothing. Smooth the jump, or use convection");
    else
      shortfalls.note(
          Shortfalls::Cause::conductivity_jump, error,
          "the conductivity jumps inside the cells, for example near " + place +
              ". Give each material its own section, on a mesh that follows the interface");
  }
}

std::string Limits::place_of_worst(const Cells &cells, const PerCell &errors, double time) const {
  const auto worst = std::max_element(errors.begin(), errors.end());
  const Point place = errors.empty() ? Point{} : cells.centre(int(worst - errors.begin()));
  return "; the error is largest near " +
         to_text(problem.comm.of_largest(errors.empty() ? -1 : *worst, place), cells.dim) +
         (problem.steady ? "" : " at t = " + problem.extent.text_of(time));
}

void Limits::blame_level(const Cells &cells, const PerCell &errors, double time) {
  shortfalls.note(Shortfalls::Cause::level, problem.comm.total(errors),
                  "refinement reached the Maximum level of " +
                      std::to_string(std::min(highest_level, cells.deepest_level)) +
                      place_of_worst(cells, errors, time));
}

void Limits::blame_unknowns(const Cells &cells, const PerCell &errors, double time) {
  shortfalls.note(Shortfalls::Cause::unknowns, problem.comm.total(errors),
                  "refinement reached the Maximum unknowns of " + to_text(most_unknowns, 10) +
                      place_of_worst(cells, errors, time));
}

bool Limits::admits(const Cells &cells, const Marks &marks, const PerCell &errors, double time) {
  is_cramped = marks.is_cramped && marks.cells < tuning::least_growth * cells.global_count;
  if (is_cramped)
    blame_unknowns(cells, errors, time);
  return marks.refined + marks.coarsened >
         (is_cramped ? tuning::least_change * cells.global_count : 0);
}

} // namespace zzheat
