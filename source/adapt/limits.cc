#include <zzheat/adapt/limits.h>
#include <zzheat/base/errors.h>
#include <zzheat/base/text.h>

#include <cmath>

namespace zzheat {
namespace {

/// Enough for every cell to have a neighbour in each direction.
int natural_level(const Problem &problem) {
  const auto cells = double(problem.mesh.cells.size());
  return cells < 3 && problem.dim < 3 ? 2 : (cells < 16 ? 1 : 0);
}

/// A jump along a line or surface costs ever more cells, so it is given up earlier in 3D.
int level_to_give_up(Jump kind, int dim) {
  if (kind == Jump::temperature)
    return dim < 3 ? 13 : 7;
  return dim == 1 ? deepest_level(dim) : (dim == 2 ? 10 : 6);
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

void check_size(const Case &settings, const Problem &problem) {
  const double unknowns =
      double(problem.mesh.cells.size()) *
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
      problem(problem), shortfalls(shortfalls),
      highest_level(
          std::min(settings.space.maximum_level.value_or(100), deepest_level(problem.dim))),
      most_unknowns(most_unknowns_of(settings, 5e6)) {}

std::vector<int> Limits::headroom(const Cells &cells) const {
  std::vector<int> result(cells.count);
  const PerCell diameters = smallest_diameter > 0 ? cells.diameters() : PerCell();
  for (int c = 0; c < cells.count; ++c) {
    result[c] = highest_level - cells.levels[c];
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

void Limits::watch(const Cells &cells, const std::array<Obstacle, 2> &obstacles, double allowed) {
  if (!problem.comm.any(obstacles[0].worst + obstacles[1].worst > 0))
    return;
  const PerCell diameters = cells.diameters();
  const std::vector<int> left = headroom(cells);
  for (const Obstacle &obstacle : obstacles) {
    const double small =
        1.01 * std::ldexp(problem.extent.diameter, -level_to_give_up(obstacle.kind, cells.dim));
    double error = 0, size = 0;
    for (int c = 0; c < cells.count; ++c)
      if (obstacle.error[c] > 0 &&
          (left[c] == 0 || (diameters[c] <= small && cells.levels[c] >= 2))) {
        error += obstacle.error[c];
        size = std::max(size, std::min(small, 1.01 * diameters[c]));
      }
    if ((error = problem.comm.sum(error)) <= 0.5 * allowed)
      continue;
    size = problem.comm.max(size);
    smallest_diameter = smallest_diameter > 0 ? smallest_diameter : size;
    const std::string place =
        to_text(problem.comm.of_largest(obstacle.worst, obstacle.place), cells.dim);
    if (obstacle.kind == Jump::temperature)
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
                  "refinement reached the Maximum level of " + std::to_string(highest_level) +
                      place_of_worst(cells, errors, time));
}

void Limits::blame_unknowns(const Cells &cells, const PerCell &errors, double time) {
  shortfalls.note(Shortfalls::Cause::unknowns, problem.comm.total(errors),
                  "refinement reached the Maximum unknowns of " + to_text(most_unknowns, 10) +
                      place_of_worst(cells, errors, time));
}

} // namespace zzheat
