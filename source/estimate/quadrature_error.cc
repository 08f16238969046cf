#include <zzheat/discrete/conductivity.h>
#include <zzheat/estimate/quadrature_error.h>

#include <numeric>

namespace zzheat {
namespace {

const Pack zero{};

/// Each cell's residual by one rule. It leaves out data that the load has integrated in parts.
class Residuals {
public:
  Residuals(const Equation &equation, const Step &step, Points points)
      : equation(equation), d(equation.d), space(d.space), step(step), time(step.span.data_time),
        on_cells(d.sampler(points)), on_faces(d.sampler(points, Place::faces)) {}

  /// `rate` is ∂U/∂t, or empty.
  void of_cells(const Batch &batch, const Field &rate, Values &result) {
    const Material &material = d.problem.materials[batch.material];
    Values nodal, gain, capacity, rates;
    const Site site = site_of(space, batch, on_cells, step.solution.newest(), time, nodal);
    const Coordinates &points = site.points;
    equation.inflow(site, gain.data(), rates.data());
    add_at_usual_temperature(material.source, site, gain);
    const auto is_plain = batch.read(step.data.source_remainder) == zero;
    for (int q = 0; q < on_cells.size; ++q)
      gain[q] = is_plain ? gain[q] : zero;
    if (!rate.empty() && !material.stores_nonlinearly()) {
      material.capacity.evaluate(points, on_cells.size, time, capacity.data());
      space.read(batch, rate, result.data());
      on_cells.values(result.data(), rates.data());
      for (int q = 0; q < on_cells.size; ++q)
        gain[q] -= capacity[q] * rates[q];
    }
    on_cells.integrate(gain.data(), result.data());
    if (Conductivity::depends_on_u(material))
      subtract_conduction(batch, nodal, result);
  }

  void of_faces(const Batch &batch, Values &result) {
    const Boundary &boundary = d.problem.boundaries[batch.group];
    const Data::Faces &used = step.data.faces[batch.id - space.cells.batches.size()];
    Values nodal, gain, h, ambient;
    const Site site = site_of(space, batch, on_faces, step.solution.newest(), time, nodal);
    equation.inflow(site, gain.data(), h.data());
    if (boundary.flux)
      add_at_usual_temperature(*boundary.flux, site, gain);
    if (boundary.ambient) { // a term holds how the coefficient depends on u
      boundary.ambient->evaluate(site.points, on_faces.size, time, ambient.data());
      boundary.transfer_coefficient->evaluate(on_faces.locate(batch), on_faces.size, time,
                                              h.data());
      for (int q = 0; q < on_faces.size; ++q)
        gain[q] += h[q] * (ambient[q] - site.points[3][q]);
    }
    const Pack remainders = used.flux_remainder + used.ambient_remainder + used.transfer_remainder;
    for (int q = 0; q < on_faces.size; ++q)
      gain[q] = remainders == zero ? gain[q] : zero;
    std::fill_n(result.begin(), space.nodes, zero);
    on_faces.integrate(gain.data(), result.data());
  }

private:
  static void add_at_usual_temperature(const Function &f, const Site &site, Values &sums) {
    Values values;
    f.evaluate({site.points[0], site.points[1], site.points[2], nullptr}, site.sampler.size,
               site.time, values.data());
    for (int q = 0; q < site.sampler.size; ++q)
      sums[q] += values[q];
  }

  void subtract_conduction(const Batch &batch, Values &nodal, Values &result) {
    Conductivity k;
    VectorValues gradient;
    Values flux;
    k.evaluate(d.problem.materials[batch.material], on_cells, batch, time, nodal.data());
    for (int i = space.nodes - 1; i >= 0; --i) // so that a flat field has no gradient by rounding
      nodal[i] -= nodal[0];
    on_cells.gradients(nodal.data(), gradient);
    for (int direction = 0; direction < space.dim; ++direction) {
      for (int q = 0; q < on_cells.size; ++q)
        flux[q] = on_cells.weight(q) *
                  dot(on_cells.slope(q, direction), k.times(q, gradient.at(q, space.dim)));
      on_cells.test_derivative(direction, flux.data(), nodal.data());
      for (int i = 0; i < space.nodes; ++i)
        result[i] -= nodal[i];
    }
  }

  const Equation &equation;
  const Discretization &d;
  const Space &space;
  const Step &step;
  double time;
  Sampler &on_cells, &on_faces;
};

/// What better approximations would add to the residual, for each batch of cells and of faces.
class Defects {
public:
  Defects(const Space &space, std::vector<Term::Defect> of_terms)
      : space(space), defects(std::move(of_terms)) {}

  bool is_empty() const { return !space.comm.any(!defects.empty()); }

  /// The finer rule's residual less that of the usual one.
  void add_quadrature(const Equation &equation, const Step &step) {
    const Discretization &d = equation.d;
    // Two more points, since a rule with one more may miss a steep part in the same way.
    Residuals used(equation, step, Points::gauss), finer(equation, step, Points::finest);
    const Field rate = d.problem.steady ? Field() : step.solution.at(step.span.to, 1);
    Values a, b;
    const auto keep = [&](const Batch &batch) {
      std::vector<Pack> &own =
          defects.emplace_back(Term::Defect{&batch, std::vector<Pack>(space.nodes)}).nodal;
      std::transform(a.begin(), a.begin() + space.nodes, b.begin(), own.begin(), std::minus<>());
    };
    for (const Batch &batch : space.cells.batches) {
      finer.of_cells(batch, rate, a);
      used.of_cells(batch, rate, b);
      keep(batch);
    }
    for (const Batch &batch : space.cells.boundary)
      if (const Boundary &boundary = d.problem.boundaries[batch.group];
          boundary.flux || boundary.ambient) {
        finer.of_faces(batch, a);
        used.of_faces(batch, b);
        keep(batch);
      }
  }

  Load load() const {
    Load sums = space.no_load();
    for (const auto &[batch, defect, cause] : defects)
      space.add(*batch, defect.data(), sums);
    space.assemble(sums);
    return sums;
  }

  PerCell work_on(const Field &field) const {
    PerCell result = space.cells.zeros(), causes = result;
    Values nodal;
    for (const auto &[batch, defect, cause] : defects) {
      batch->add(cause, causes);
      space.read(*batch, field, nodal.data());
      batch->add(abs(std::inner_product(defect.begin(), defect.end(), nodal.begin(), zero)),
                 result);
    }
    if (const auto [work, caused] = space.comm.sums(local_sum(result), local_sum(causes));
        caused > 0)
      add_multiple(result, work / caused, causes);
    return result;
  }

private:
  const Space &space;
  std::vector<Term::Defect> defects;
};

bool has_exact_quadrature(const Problem &problem) {
  bool is_exact = !problem.holders.any(!problem.mesh.curvature.slots.empty());
  Problem::for_each_datum(
      problem, [&is_exact](const Function &f) { is_exact &= !f.formula.varies_in_space(); });
  return is_exact;
}

/// The heat per time that it takes to keep the whole body one degree warmer, if conduction within
/// it carries far more.
std::optional<double> weak_anchorage(const Discretization &d, const Step &step) {
  const Metrics &m = step.op().metrics;
  const double diameter = d.problem.extent.diameter;
  double outer = local_sum(m.mass) / d.problem.horizon() + local_sum(step.jacobian->sink),
         inner = 0;
  for (int cell = 0; cell < d.cells.count; ++cell)
    inner += m.conductivity[cell] * m.volume[cell] / square(diameter);
  for (const Batch &batch : d.cells.boundary)
    if (const Operator::Convection *h = step.op().convection_on(batch))
      outer += lane_sum(std::accumulate(h->weighted.begin(), h->weighted.end(), zero), batch.count);
    else if (d.problem.boundaries[batch.group].temperature)
      for (int lane = 0; lane < batch.count; ++lane) { // k · area / diameter
        const int cell = batch.cells[lane];
        outer += std::sqrt(step.op().stiffness_across(cell, batch.faces[lane]) *
                           m.conductivity[cell] * m.volume[cell]) /
                 diameter;
      }
  const auto sums = d.comm.sums(outer, inner);
  return sums[0] > 0 && sums[0] < 0.3 * sums[1] ? std::optional(sums[0]) : std::nullopt;
}

bool has_growing_inflow(const Linearization &jacobian) {
  bool grows = false;
  for (const Slopes &slopes : jacobian.slopes)
    for (const Pack &fall : slopes.sink)
      grows = grows || lane_max(-fall) > 0;
  return jacobian.d.comm.any(grows);
}

} // namespace

std::optional<QuadratureError> quadrature_error(System &system, const Step &step,
                                                bool feels_temperatures) {
  const Discretization &d = system.d;
  const bool shifts = feels_temperatures && d.problem.conducts_nonlinearly();
  const std::optional<double> anchorage =
      shifts || has_exact_quadrature(d.problem) ? std::nullopt : weak_anchorage(d, step);
  const bool has_views = !d.problem.radiation.enclosures.empty();
  if (!shifts && !anchorage && !has_views)
    return {};

  QuadratureError error;
  Defects defects(d.space, error.of_terms = system.equation.defects(step.solution.newest(),
                                                                    step.span.data_time));
  if (shifts || anchorage)
    defects.add_quadrature(system.equation, step);
  else if (defects.is_empty())
    return {};
  // What is missed at a steep part moves on with it, within some steps.
  const double duration = d.problem.steady || has_views
                              ? d.problem.horizon()
                              : std::min(20 * step.span.length(), d.problem.horizon());
  LinearSolver &solver = system.long_solver ? *system.long_solver : system.solver;
  // Over many steps, an inflow that grows with u would make the exact matrix indefinite.
  const auto kind = !d.problem.steady && !has_views && has_growing_inflow(*step.jacobian)
                        ? Linearization::Kind::definite
                        : Linearization::Kind::exact;
  error.field =
      shifts || has_views
          ? solver.correction({1 / duration, 1}, kind, {step.jacobian, defects.load()}, {0, 0.03})
                .field
          : d.space.constant(d.space.sum(defects.load()) / *anchorage);
  error.blame = defects.work_on(error.field);
  const double whole = d.comm.total(error.blame);
  if (!(whole > 0))
    return {};
  for (double &part : error.blame)
    part /= whole;
  return error;
}

} // namespace zzheat
