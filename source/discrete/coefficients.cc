#include <zzheat/discrete/coefficients.h>
#include <zzheat/discrete/conductivity.h>
#include <zzheat/problem/contacts.h>

namespace zzheat {

bool uses_u(const Material &material) {
  return material.capacity.depends_on_u() || Conductivity::depends_on_u(material);
}

bool uses_time(const Material &material) {
  return material.capacity.whole().varies_in_time() ||
         std::any_of(material.conductivity.begin(), material.conductivity.end(),
                     [](const Function &k) { return k.whole().varies_in_time(); });
}

void require_positive(const Communicator &comm, Pack values, const Function &f, Sampler &sampler,
                      const Batch &batch, int q, double time, const Pack *nodal) {
  for (int lane = 0; lane < lanes; ++lane)
    if (!(values[lane] > 0)) {
      const Coordinates x = sampler.locate(batch, nodal);
      comm.defer_failure(
          f.complaint("must be positive, but is not", lane_of({x[0][q], x[1][q], x[2][q]}, lane),
                      time, nodal != nullptr ? std::optional(x[3][q][lane]) : std::nullopt));
    }
}

double conductance_at(const Communicator &comm, const Function &conductance, const Point &point,
                      double time, std::optional<double> u) {
  const auto [x, y, z] = broadcast(point);
  const Pack level = broadcast(u.value_or(0));
  Pack value{};
  conductance.evaluate({&x, &y, &z, u ? &level : nullptr}, 1, time, &value);
  if (!(value[0] >= 0 && std::isfinite(value[0])))
    comm.defer_failure(conductance.complaint("is negative or not finite", point, time,
                                             conductance.depends_on_u() ? u : std::nullopt));
  return value[0];
}

Variation::Variation(const Problem &problem) {
  const auto has_signal = [&problem](const Function &f) {
    return !problem.sensors.empty() && uses_signal(f.whole());
  };
  for (const Material &material : problem.materials) {
    in_time |= uses_time(material);
    in_space |=
        material.capacity.whole().varies_in_space() || Conductivity::varies_by_point(material);
    with_u |= uses_u(material) ||
              std::any_of(material.conductivity.begin(), material.conductivity.end(), has_signal);
  }
  for (const Boundary &b : problem.boundaries) {
    in_time |= b.transfer_coefficient && b.transfer_coefficient->formula.varies_in_time();
    in_space |= b.transfer_coefficient && b.transfer_coefficient->whole().varies_in_space();
    with_u |= b.exchange || (b.transfer_coefficient && has_signal(*b.transfer_coefficient));
  }
  for (const Function *conductance : conductances_of(problem)) {
    in_space |= conductance->whole().varies_in_space();
    in_time |= conductance->whole().varies_in_time();
    with_u |= conductance->depends_on_u() || has_signal(*conductance);
  }
}

std::vector<Operator::Convection> convection_of(const Space &space, const Problem &problem,
                                                DataSampler &data, Sampler &sampler, double time,
                                                const Field &temperature) {
  std::vector<Operator::Convection> convection;

  for (const Batch &batch : space.cells.boundary) {
    const auto &h = problem.boundaries[batch.group].transfer_coefficient;
    if (!h)
      continue;

    Operator::Convection &c = convection.emplace_back();
    c.batch = &batch;
    c.values.resize(sampler.size);
    c.weighted.reserve(sampler.size);
    data.sample({*h, time}, batch, c.values.data());
    sampler.measure(batch);
    Values nodal, slopes_of_inflow;
    const auto &exchange = problem.boundaries[batch.group].exchange;
    const bool exchanges = exchange && !temperature.empty();
    if (exchanges) {
      space.read_padded(batch, temperature, nodal.data());
      exchange->slopes(sampler.locate(batch, nodal.data()), sampler.size, time,
                       slopes_of_inflow.data());
    }
    for (int q = 0; q < sampler.size; ++q) {
      c.values[q] = max(c.values[q], Pack{}); // the projection of a jump overshoots
      c.weighted.push_back(
          (exchanges ? max(c.values[q] - slopes_of_inflow[q], Pack{}) : c.values[q]) *
          sampler.weight(q));
    }
  }
  return convection;
}
} // namespace zzheat
