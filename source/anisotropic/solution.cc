#include <zzheat/anisotropic/solution.h>
#include <zzheat/base/errors.h>
#include <zzheat/base/stopwatch.h>

namespace zzheat::anisotropic {
namespace {

/// Each item is a row of the numbers that `fields` visits. Rank 0 has them all.
template <typename Item, typename Fields>
void serialize_items(Snapshot &snapshot, const std::string &name, std::vector<Item> &items,
                     Fields fields) {
  if (snapshot.is_read())
    items.resize(snapshot.comm().rank() == 0 ? snapshot.row_count(name) : 0);
  Item blank{};
  const int width = std::tuple_size_v<decltype(fields(blank))>;
  Numbers rows;
  for (Item &item : items)
    std::apply([&](auto &...numbers) { (rows.push_back(numbers), ...); }, fields(item));
  snapshot.rows(name, rows, width);
  auto next = rows.begin();
  for (Item &item : items)
    std::apply([&](auto &...numbers) { ((numbers = *next++), ...); }, fields(item));
}

} // namespace

Solution::Solution(const Problem &problem, Work &work, Seconds &seconds)
    : outline(problem), problem(problem), work(work), seconds(seconds),
      capacity_varies(
          std::any_of(problem.materials.begin(), problem.materials.end(),
                      [](const Material &m) { return m.capacity.formula.varies_in_time(); })) {}

void Solution::change_mesh(Triangles triangles) {
  work.mesh_changes += int(has_mesh());
  current = std::make_shared<Scheme>(outline, std::move(triangles));
  arrival.reset();
}

void Solution::arrive() {
  const Timed timed(seconds.mesh);
  if (current == accepted) {
    arrival = {accepted_field, {}};
  } else if (problem.steady) {
    arrival = {current->grid.zeros(), {}};
  } else if (is_fresh()) {
    arrival = project_initial_value(*current);
    first_capacity = current->heat(current->grid.zeros(), -1);
    // Two rounds, so that the heat above the mean is zero to the rounding of the differences.
    for (int round = 0; round < 2; ++round)
      reference += current->heat(arrival->field, reference) / first_capacity;
  } else {
    if (capacity_varies)
      accepted->prepare(current->span, {});
    arrival = transfer(*accepted, accepted_field, *current, reference);
  }
}

Trial Solution::probe(const Numbers &from) {
  ++work.solves;
  Slab slab = [&] {
    const Timed timed(seconds.solve);
    return current->step(from);
  }();
  const Timed timed(seconds.estimate);
  MeshErrors by_cell(*current, slab);
  const Measures measures = measure(slab.field);
  StepErrors errors{slab.duration, sum_of(by_cell.residual), sum_of(by_cell.data),
                    sum_of(by_cell.stored)};
  errors.opens_segment = true; // the errors are those of the whole step, not of its end
  double turn = 0;
  for (const Face &face : current->grid.faces)
    turn = std::max(turn, face.turn);
  errors.data +=
      square(polygon_error(turn)) * (measures.energy + measures.variance / 2 / problem.horizon());

  if (const std::string failure = outline.problem.comm.take_deferred_failure(); !failure.empty())
    throw RunError(failure);
  if (!std::isfinite(errors.gradient + errors.data + measures.variance))
    throw RunError("the temperature is no longer a finite number");
  return {std::move(slab), std::move(by_cell), measures, size_of(measures), errors};
}

Trial Solution::attempt() {
  if (!arrival || capacity_varies)
    arrive();
  Trial trial = probe(arrival->field);
  const Timed timed(seconds.estimate);
  StepErrors &errors = trial.errors;
  (is_fresh() ? errors.start : errors.coarsening) = sum_of(arrival->loss);
  errors.released = current == accepted ? 0 : accepted_stored;
  const SlabErrors in_time(*current, trial.slab);
  errors.time_spent = in_time.spent;
  errors.time_stored = in_time.stored;
  // The lag counts only at the end of the run, but has to be small by then.
  const double left = problem.steady ? 1 : problem.extent.end - trial.slab.span.from;
  errors.time_local = in_time.spent + in_time.stored * trial.slab.duration / left;
  return trial;
}

StepReport Solution::accept(const Trial &trial) {
  const Slab &slab = trial.slab;
  heats.sources += slab.duration * slab.sources;
  heats.boundaries += slab.duration * sum_of(slab.flows);
  if (!problem.steady)
    heats.stored =
        capacity_varies ? heats.stored + current->heat(slab.jump, 0) : trial.measures.heat;
  accepted = current;
  accepted_field = slab.field;
  accepted_stored = trial.errors.stored;
  arrival.reset();
  // A new mesh integrates the capacity a little differently; that is no change of heat.
  const double capacity =
      capacity_varies ? current->heat(current->grid.zeros(), -1) : first_capacity;
  return {slab.span,
          problem.steady ? 0 : 1,
          current->grid.cells.size(),
          slab.field.size(),
          trial.errors.indicated(),
          trial.measures,
          trial.measures.heat + reference * capacity,
          heats,
          slab.flows};
}

Measures Solution::measure(const Numbers &field) const {
  const auto [lowest, highest] = std::minmax_element(field.begin(), field.end());
  Measures measures{current->heat(field, reference), 0, 0, *lowest, *highest};
  for (std::size_t c = 0; c < current->grid.cells.size(); ++c) {
    const Cell &cell = current->grid.cells[c];
    const Xy gradient = cell.gradient(cell.of(field));
    measures.variance +=
        current->coefficients.capacity[c] * cell.squared_norm(cell.of(field) - constant(reference));
    measures.energy +=
        cell.measure * dot(gradient, current->coefficients.conductivity[c] * gradient);
  }
  return measures;
}

Size Solution::size_of(const Measures &measures) const {
  double mass = 0, stiffness = 0;
  for (std::size_t c = 0; c < current->grid.cells.size(); ++c) {
    const Cell &cell = current->grid.cells[c];
    mass += cell.measure * current->coefficients.capacity[c];
    for (const Xy slope : cell.slopes)
      stiffness += cell.measure * dot(slope, current->coefficients.conductivity[c] * slope);
  }
  const double noise = 1e-13 * std::max(measures.highest, -measures.lowest);
  return {measures.energy, measures.variance,
          square(noise) *
              (problem.steady ? stiffness : 1e3 * mass + problem.horizon() * stiffness)};
}

void Solution::serialize(Snapshot &snapshot) {
  Triangles mesh = accepted ? accepted->grid.mesh : Triangles();
  serialize_items(snapshot, "vertices", mesh.vertices, [](Xy &v) { return std::tie(v.x, v.y); });
  serialize_items(snapshot, "triangles", mesh.cells, [](Triangles::Cell &c) {
    return std::tie(c.vertices[0], c.vertices[1], c.vertices[2], c.region);
  });
  serialize_items(snapshot, "chords", mesh.chords, [](Triangles::Chord &c) {
    return std::tie(c.vertices[0], c.vertices[1], c.curve, c.from, c.to);
  });
  serialize_items(snapshot, "temperature", accepted_field, [](double &u) { return std::tie(u); });
  snapshot("solution", accepted_stored, reference, first_capacity, heats.stored, heats.sources,
           heats.boundaries);

  const Numbers now = outline.fingerprint();
  Numbers saved = now;
  snapshot("outline", saved);
  if (saved != now)
    throw RunError("the materials or boundaries now cover other parts of the mesh, which the "
                   "checkpoint's triangles do not follow");
  if (snapshot.is_read() && snapshot.comm().rank() == 0)
    accepted = current = std::make_shared<Scheme>(outline, std::move(mesh));
}

} // namespace zzheat::anisotropic
