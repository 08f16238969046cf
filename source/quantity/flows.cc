#include <zzheat/quantity/functional.h>

namespace zzheat {
namespace {

/// The value comes from the discrete equations, and so with the state.
class HeatFlow : public Functional {
public:
  HeatFlow(const Quantity &quantity, std::size_t index, const Discretization &d)
      : Functional(quantity, d), index(index), lifting(d.space.zeros()) {
    Load marks = d.space.no_load();
    Values nodal;
    for_each_batch([&](const Batch &batch, Pack mask) {
      std::fill_n(nodal.begin(), d.space.nodes, mask);
      if (d.problem.boundaries[batch.group].temperature)
        d.space.add(batch, nodal.data(), marks);
    });
    d.space.numbering.halo.collect(marks.data());
    for (const Index node : d.fixed_nodes())
      lifting[node] = marks[node] > 0 ? 1 : 0;
    d.space.complete(lifting);
  }

  double value(const State &state) const override { return state.flows[index]; }

  /// Through given temperatures it is (∂/∂t M + A) u, tested with the lifting; else −∫ h u.
  Sensitivity linearize(const Operator &op, const Field & /*field*/,
                        const PerCell & /*errors*/) const override {
    Load load = d.space.no_load();
    PerCell surface = d.cells.zeros();
    const Sampler &sampler = d.sampler(Points::gauss, Place::faces);
    Values values, nodal;
    for_each_batch([&](const Batch &batch, Pack mask) {
      if (const Operator::Convection *h = op.convection_on(batch)) {
        for (int q = 0; q < sampler.size; ++q) {
          values[q] = -mask * h->weighted[q];
          batch.add(abs(values[q]), surface);
        }
        sampler.test(values.data(), nodal.data());
        d.space.add(batch, nodal.data(), load);
      }
    });
    d.space.assemble(load);
    return {std::move(load), d.cells.zeros(), lifting, std::move(surface)};
  }

protected:
  std::size_t index;

private:
  Field lifting;
};

class Heat final : public HeatFlow {
public:
  using HeatFlow::HeatFlow;
  double value(const State &state) const override { return state.heats[index]; }
  double gain(double duration) const override { return duration; }
};

} // namespace

std::unique_ptr<Functional> make_flow(const Quantity &quantity, std::size_t index,
                                      const Discretization &d) {
  if (quantity.kind == QuantityKind::heat)
    return std::make_unique<Heat>(quantity, index, d);
  return std::make_unique<HeatFlow>(quantity, index, d);
}

} // namespace zzheat
