#include <zzheat/estimate/quadrature_error.h>
#include <zzheat/space/conductivity.h>

#include <cmath>
#include <numeric>

namespace zzheat {
namespace {

const Pack zero{};

/// Each cell's residual by one rule. It leaves out data that the load has integrated in parts.
class Residuals {
public:
  Residuals(const Discretization &d, const Step &step, int points)
      : d(d), space(d.space), step(step), time(step.span.data_time),
        on_cells(space.dim, space.degree, gauss(points)),
        on_faces(space.dim, space.degree, gauss(points), Place::faces) {
    const auto shapes = [&](int derivative) {
      return lagrange(lobatto(space.degree + 1).points, gauss(points).points, derivative)
          .transposed();
    };
    for (int direction = 0; direction < space.dim; ++direction) {
      std::vector<Matrix> factors(space.dim, shapes(0));
      factors[direction] = shapes(1);
      from_slopes.emplace_back(factors);
    }
  }

  /// `rate` is ∂U/∂t, or empty.
  void of_cells(const Batch &batch, const Vector &rate, Values &result) {
    const Material &material = d.problem.materials[batch.material];
    Values nodal, gain, capacity, rates;
    space.read_padded(batch, step.solution.newest(), nodal.data());
    on_cells.measure(batch);
    const Coordinates points = on_cells.locate(batch, nodal.data());
    material.source.evaluate(points, on_cells.size, time, gain.data());
    const auto is_plain = batch.read(step.load.source_remainder) == zero;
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
    if (Conductivity::responds(material))
      subtract_conduction(batch, nodal, result);
  }

  void of_faces(const Batch &batch, Values &result) {
    const Boundary &boundary = d.problem.boundaries[batch.group];
    const Load::Faces &used = step.load.faces[batch.id - space.cells.batches.size()];
    Values nodal, gain, values, ambient;
    space.read_padded(batch, step.solution.newest(), nodal.data());
    on_faces.measure(batch);
    const Coordinates points = on_faces.locate(batch, nodal.data());
    std::fill_n(gain.begin(), on_faces.size, zero);
    Pack remainders = used.flux_remainder + used.ambient_remainder;
    if (boundary.ambient) {
      remainders += d.op.convection_on(batch)->remainder;
      boundary.ambient->evaluate(points, on_faces.size, time, ambient.data());
      // The exchange holds how the coefficient depends on u.
      boundary.transfer_coefficient->evaluate(on_faces.locate(batch), on_faces.size, time,
                                              gain.data());
      for (int q = 0; q < on_faces.size; ++q)
        gain[q] *= ambient[q] - points[3][q];
    }
    for (const auto *inflow : {&boundary.flux, &boundary.exchange})
      if (*inflow) {
        (*inflow)->evaluate(points, on_faces.size, time, values.data());
        for (int q = 0; q < on_faces.size; ++q)
          gain[q] += values[q];
      }
    for (int q = 0; q < on_faces.size; ++q)
      gain[q] = remainders == zero ? gain[q] : zero;
    std::fill_n(result.begin(), space.nodes, zero);
    on_faces.integrate(gain.data(), result.data());
  }

private:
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
      from_slopes[direction].apply(flux.data(), nodal.data());
      for (int i = 0; i < space.nodes; ++i)
        result[i] -= nodal[i];
    }
  }

  const Discretization &d;
  const Space &space;
  const Step &step;
  double time;
  Sampler on_cells, on_faces;
  std::vector<TensorProduct> from_slopes;
};

/// The finer rule's residual less that of the usual one, for each batch of cells and of faces.
class Defects {
public:
  Defects(const Discretization &d, const Step &step) : space(d.space) {
    // Two more points, since a rule with one more may miss a steep part in the same way.
    Residuals used(d, step, space.degree + 1), finer(d, step, space.degree + 3);
    const Vector rate = d.problem.steady ? Vector() : step.solution.at(step.span.to, 1);
    Values a, b;
    const auto keep = [&](const Batch &batch) {
      std::vector<Pack> &own = defects.emplace_back(&batch, space.nodes).second;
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

  Vector load() const {
    Vector sums = space.zeros();
    for (const auto &[batch, defect] : defects)
      space.add(*batch, defect.data(), sums);
    space.assemble(sums);
    return sums;
  }

  PerCell work_on(const Vector &field) const {
    PerCell result = space.cells.zeros();
    Values nodal;
    for (const auto &[batch, defect] : defects) {
      space.read(*batch, field, nodal.data());
      batch->add(abs(std::inner_product(defect.begin(), defect.end(), nodal.begin(), zero)),
                 result);
    }
    return result;
  }

private:
  const Space &space;
  std::vector<std::pair<const Batch *, std::vector<Pack>>> defects;
};

bool has_exact_quadrature(const Problem &problem) {
  bool is_exact = problem.mesh.curvature.slots.empty();
  Problem::for_each_datum(
      problem, [&is_exact](const Function &f) { is_exact &= !f.formula.varies_in_space(); });
  return is_exact;
}

/// The heat per time that it takes to keep the whole body one degree warmer, if conduction within
/// it carries far more.
std::optional<double> weak_anchorage(const Discretization &d) {
  const Metrics &m = d.op.metrics;
  const double diameter = d.problem.extent.diameter;
  double outer = local_sum(m.mass) / d.problem.horizon() + local_sum(m.sink), inner = 0;
  for (int cell = 0; cell < d.space.cells.count; ++cell)
    inner += m.conductivity[cell] * m.volume[cell] / square(diameter);
  for (const Batch &batch : d.space.cells.boundary)
    if (const Operator::Convection *h = d.op.convection_on(batch))
      outer += lane_sum(std::accumulate(h->weighted.begin(), h->weighted.end(), zero), batch.count);
    else if (d.problem.boundaries[batch.group].temperature)
      for (int lane = 0; lane < batch.count; ++lane) { // k · area / diameter
        const int cell = batch.cells[lane];
        outer += std::sqrt(m.stiffness[batch.faces[lane] / 2][cell] * m.conductivity[cell] *
                           m.volume[cell]) /
                 diameter;
      }
  const auto sums = d.space.comm.sums(outer, inner);
  return sums[0] > 0 && sums[0] < 0.3 * sums[1] ? std::optional(sums[0]) : std::nullopt;
}

} // namespace

std::optional<QuadratureError> quadrature_error(Discretization &d, const Step &step,
                                                NormKind norm) {
  const auto &materials = d.problem.materials;
  // The energy norm weighs a change of u by k, and so does not feel where k is least.
  const bool responds = norm != NormKind::energy &&
                        std::any_of(materials.begin(), materials.end(), Conductivity::responds);
  const std::optional<double> anchorage =
      responds || has_exact_quadrature(d.problem) ? std::nullopt : weak_anchorage(d);
  if (!responds && !anchorage)
    return {};

  const Defects defects(d, step);
  // What is missed at a steep part moves on with it, within some steps.
  const double duration =
      d.problem.steady ? HUGE_VAL : std::min(20 * step.span.length(), d.problem.horizon());
  QuadratureError error;
  error.field = responds ? d.newton->lasting_response(defects.load(), duration)
                         : d.space.constant(d.space.sum(defects.load()) / *anchorage);
  error.blame = defects.work_on(error.field);
  const double whole = d.space.comm.total(error.blame);
  if (!(whole > 0))
    return {};
  for (double &part : error.blame)
    part /= whole;
  return error;
}

} // namespace zzheat
