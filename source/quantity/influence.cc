#include <zzheat/discrete/transport.h>
#include <zzheat/estimate/dual_solution.h>
#include <zzheat/estimate/rough_data.h>
#include <zzheat/quantity/influence.h>

namespace zzheat {
namespace {

constexpr std::size_t most_bundles_of_probes = 6;
constexpr double loosest_reduction = 3e-3;
constexpr double tolerated_move = 0.5;  ///< of the derivative, in its 1-norm
constexpr double tolerated_drift = 1.5; ///< of the dual's energy, as the coefficients change

Sensitivity sensitivity_of(Influences::Bundle bundle, const Functionals &functionals,
                           const Operator &op, const Field &field, const PerCell &errors) {
  Sensitivity sum = functionals[bundle.first]->linearize(op, field, errors);
  for (std::size_t q = bundle.first + 1; q < bundle.end; ++q) {
    const Sensitivity own = functionals[q]->linearize(op, field, errors);
    add_multiple(sum.load, 1, own.load);
    add_multiple(sum.direct, 1, own.direct);
  }
  // Between their sum and their mean, since the worst of them counts.
  const double factor = 1 / std::sqrt(double(bundle.end - bundle.first));
  return {scaled(factor, std::move(sum.load)), scaled(factor, std::move(sum.direct)),
          std::move(sum.lifting), std::move(sum.surface), std::move(sum.headroom)};
}

double size_of(const Space &space, const Load &load) {
  double sum = 0;
  for (Index i = 0; i < space.numbering.owned; ++i)
    sum += std::abs(load[i]);
  return space.comm.sum(sum);
}

/// What a signal reads reaches every quantity. It is taken to count as much as the quantity's own.
void add_sensors(const Problem &problem, Influences::Bundle bundle, const Functionals &functionals,
                 const Operator &op, const Field &field, const PerCell &errors, Sensitivity &sum) {
  const auto with_lifting = [&op](const Sensitivity &s) {
    return s.lifting.empty() ? s.load : plus(op.apply({0, 1}, s.lifting), 1, s.load);
  };
  std::set<std::size_t> inputs;
  for (const Sensor &sensor : problem.sensors)
    if (sensor.quantity < bundle.first || sensor.quantity >= bundle.end)
      inputs.insert(sensor.quantity);
  const double size = inputs.empty() ? 0 : size_of(op.space, with_lifting(sum));
  for (const std::size_t q : inputs) {
    const Sensitivity input = functionals[q]->linearize(op, field, errors);
    const Load load = with_lifting(input);
    if (const double factor = size / (size_of(op.space, load) * double(inputs.size()));
        std::isfinite(factor)) {
      add_multiple(sum.load, factor, load);
      add_multiple(sum.direct, factor, input.direct);
    }
  }
}

Linearization::Ptr adjoint_of(System &system, const Field &field) {
  const Discretization &d = system.d;
  if (!d.problem.has_flow() && d.problem.radiation.enclosures.empty())
    return std::make_shared<Linearization>(d, system.op);
  return system.equation.linearize({system.time, 0, d.space.no_load()}, field).jacobian->adjoint();
}

bool has_moved(const Space &space, const Load &now, const Load &before) {
  double change = 0, size = 0;
  for (Index i = 0; i < space.numbering.owned; ++i) {
    change += std::abs(now[i] - before[i]);
    size += std::abs(now[i]);
  }
  const auto sums = space.comm.sums(change, size);
  return sums[0] > tolerated_move * sums[1];
}

} // namespace

ErrorSizes sizes_of(const CellErrors &errors, const SpaceIndicators &indicators,
                    const Discretization &d) {
  const int degree = d.space.degree;
  const bool has_laws = d.problem.conducts_nonlinearly() || d.problem.stores_nonlinearly;
  ErrorSizes sizes{errors.elements, errors.stored, errors.elements, errors.elements};
  for (std::size_t c = 0; c < sizes.energy.size(); ++c) {
    sizes.energy[c] = std::sqrt(errors.elements[c] + errors.data[c]);
    sizes.mass[c] = std::sqrt(2 * errors.stored[c]);
    // What one node on the boundary, or one Gauss point, has of the cell.
    sizes.rough[c] = (std::sqrt(indicators.jumps[int(Jump::temperature)].error[c]) / degree +
                      std::sqrt(indicators.jumps[int(Jump::conductivity)].error[c])) /
                     (degree + 1);
    // The height of the leading shape, whose slope is a Legendre polynomial.
    sizes.pointwise[c] =
        std::max(sizes.energy[c] / (2 * std::sqrt((2 * degree + 1) * indicators.stiffness[c])),
                 indicators.fronts ? indicators.fronts->amplitude[c] : 0);
    if (d.problem.ramp >
        0) // Gauss points hold the field at a jump, and not the places between them
      sizes.rough[c] += sizes.energy[c];
    if (has_laws) // the error changes the coefficients, and so enters squared too
      sizes.rough[c] += sizes.energy[c] *
                        std::min(1.0, sizes.pointwise[c] / d.problem.extent.spread) / (degree + 1);
  }
  return sizes;
}

PerCell weighted(const ErrorSizes &sizes, const ErrorSizes &weights) {
  PerCell result(weights.energy.size());
  for (const auto part : {&ErrorSizes::energy, &ErrorSizes::mass, &ErrorSizes::pointwise,
                          &ErrorSizes::rough, &ErrorSizes::skin})
    for (std::size_t c = 0; c < (sizes.*part).size(); ++c)
      result[c] += (weights.*part)[c] > 0 ? (sizes.*part)[c] * (weights.*part)[c] : 0;
  return result;
}

Influences::Influences(const std::vector<Quantity> &quantities, const double &accuracy)
    : quantities(quantities), accuracy(accuracy) {
  const std::size_t probes = std::count_if(quantities.begin(), quantities.end(),
                                           std::mem_fn(&Quantity::is_probe)),
                    others = quantities.size() - probes,
                    count = std::min(probes, most_bundles_of_probes);
  for (std::size_t q = 0; q < others; ++q)
    bundles.push_back({q, q + 1});
  for (std::size_t b = 0; b < count; ++b)
    bundles.push_back({others + probes * b / count, others + probes * (b + 1) / count});
  leave_mesh();
}

void Influences::leave_mesh() {
  entries.assign(solvers.size() * bundles.size(), {});
  drop_solvers();
}

void Influences::drop_solvers() {
  for (auto &solver : solvers)
    solver.reset();
}

const Influence &Influences::of(std::size_t bundle, Reach reach, HoldTimes::Target target,
                                System &system, const Functionals &functionals, const Field &field,
                                const PerCell &errors) {
  const Discretization &d = system.d;
  const Operator &op = *system.op;
  const int slot = int(reach);
  const double horizon = target.horizon;
  // Long before a flow is measured, the jumps of its lifting have no part in how errors reach it.
  const bool is_lagged =
      target.relevance < 0.5 && quantities[bundles[bundle].first].kind == QuantityKind::heat_flow;
  const bool has_own_matrix = !d.problem.steady || !system.equation.is_linear();
  const Factors factors{
      !d.problem.steady ? 1 / horizon : (has_own_matrix ? least_rate(op, d.problem) : 0), 1};
  Sensitivity now = sensitivity_of(bundles[bundle], functionals, op, field, errors);
  add_sensors(d.problem, bundles[bundle], functionals, op, field, errors, now);
  Load load =
      now.lifting.empty() ? now.load : plus(op.apply({1 / horizon, 1}, now.lifting), 1, now.load);
  Entry &entry = entries[solvers.size() * bundle + slot];
  const auto has_drifted = [&] {
    if (entry.checked.lock() == system.op)
      return false;
    const double energy = op.energy(factors, entry.dual);
    return energy > tolerated_drift * entry.energy || entry.energy > tolerated_drift * energy;
  };
  if (entry.horizon != horizon || entry.is_lagged != is_lagged ||
      has_moved(d.space, load, entry.solved_for()) || has_drifted()) {
    if (has_own_matrix && !solvers[slot])
      solvers[slot].emplace(d, d.fixed_nodes());
    LinearSolver &solver = has_own_matrix ? *solvers[slot] : system.solver;
    const double reduction = std::min(loosest_reduction, accuracy);
    const Linearization::Ptr adjoint =
        has_own_matrix ? adjoint_of(system, field) : system.equation.fused_part(op.time);
    const auto solve = [&](Load right) {
      Linearized state{adjoint, std::move(right)};
      if (adjoint->parts.empty())
        solver.solve_symmetric(factors, entry.dual = d.space.zeros(), state, {0, reduction});
      else
        entry.dual =
            solver.correction(factors, Linearization::Kind::exact, std::move(state), {0, reduction})
                .field;
    };
    entry.other_load = load;
    for (const LinearPart::Ptr &part :
         now.lifting.empty() ? std::vector<LinearPart::Ptr>() : adjoint->parts) {
      part->add(1, now.lifting, load);
      d.space.assemble(load);
    }
    solve(std::move(load));
    if (!now.lifting.empty())
      add_multiple(entry.dual, -1, now.lifting);
    if ((entry.is_lagged = is_lagged))
      solve(op.apply({factors.mass, 0}, entry.dual));
    entry.horizon = horizon;
    entry.energy = op.energy(factors, entry.dual);
    Recovered recovered = d.recover(op, entry.dual);
    PerCell energy = norms_of_field(op, entry.dual).energy;
    add_bottleneck_errors(d.space, energy, recovered.gradient);
    if (adjoint->transport)
      add_multiple(recovered.gradient, 1, adjoint->transport->errors(entry.dual, energy));
    for (int c = 0; c < d.cells.count; ++c) {
      energy[c] = std::sqrt(energy[c]);
      // Where heat hardly enters a cell within the horizon, all that varies in it is error.
      const double crossing = op.metrics.diffusion_time(c), p = d.space.degree,
                   unresolved = energy[c] / square(1 + horizon * square(p * p) / crossing);
      recovered.gradient[c] = std::max(std::sqrt(recovered.gradient[c]), unresolved);
      recovered.stored[c] =
          std::max(std::sqrt(2 * recovered.stored[c]), unresolved * std::sqrt(crossing) / p) /
          horizon;
    }
    entry.weights = {
        std::move(recovered.gradient), std::move(recovered.stored), {}, std::move(energy)};
  }
  entry.checked = system.op;
  if (entry.other_load.empty())
    entry.other_load = std::move(entry.load);
  if (entry.load = std::move(now.load); entry.load == entry.other_load)
    entry.other_load = Load();
  entry.lifting = std::move(now.lifting);
  entry.headroom = std::move(now.headroom);
  entry.weights.skin = now.surface.empty() ? now.direct : std::move(now.surface);
  entry.weights.pointwise = std::move(now.direct);
  return entry;
}

void Influences::serialize(CellStore &store, const Space &space) {
  for (std::size_t e = 0; e < entries.size(); ++e) {
    Entry &entry = entries[e];
    const std::string name = "dual " + std::to_string(e);
    store.snapshot(name, entry.horizon, entry.energy, entry.is_lagged);
    if (entry.horizon == 0)
      continue;
    Field load(entry.solved_for().begin(), entry.solved_for().end());
    if (!load.empty())
      space.numbering.halo.update(load.data());
    store.field(name + " load", load);
    if (store.snapshot.is_read())
      entry.other_load.assign(load.begin(), load.end());
    store.field(name, entry.dual);
    store.amounts(name + " energy", entry.weights.energy);
    store.amounts(name + " mass", entry.weights.mass);
    store.amounts(name + " rough", entry.weights.rough);
  }
}

} // namespace zzheat
