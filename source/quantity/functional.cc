
#include <zzheat/quantity/functional.h>

namespace zzheat {
namespace {

/// The cells that have all the nodes which count at a point. Many simplices' boxes hold the point
/// too.
std::vector<bool> cells_with_nodes(const Space &space, const PointWeights &weights) {
  std::vector<double> counts(space.size);
  double total = 0;
  for (const auto &[node, weight] : weights)
    total += counts[node] = std::abs(weight) > 1e-3 ? 1 : 0;
  space.numbering.halo.collect(counts.data());
  space.numbering.halo.update(counts.data());
  total = space.comm.sum(total);
  std::vector<bool> has_all(space.cells.count);
  const Index *node = space.numbering.of_cells.data();
  for (int cell = 0; cell < space.cells.count; ++cell) {
    double found = 0;
    for (int i = 0; i < space.nodes; ++i)
      found += counts[*node++];
    has_all[cell] = found == total;
  }
  return has_all;
}

class PointTemperature final : public Functional {
public:
  PointTemperature(const Quantity &quantity, const Discretization &d, Range temperatures)
      : Functional(quantity, d), weights(d.locate(*quantity.point)) {
    range = temperatures;
    // All cells around the point count, so that nothing depends on which of them holds it.
    const std::vector<bool> has_all = cells_with_nodes(d.space, weights);
    for (const Batch &batch : d.cells.batches) {
      const auto may_hold = [&](int cell) {
        return batch.shape == CellShape::tensor || has_all[cell];
      };
      if (std::none_of(batch.cells.begin(), batch.cells.begin() + batch.count, may_hold))
        continue;
      const Box box = batch.bounds(0, 0);
      const Pack margin = 1e-3 * sqrt(batch.squared_diameter());
      Pack gap{};
      for (int x = 0; x < d.space.dim; ++x)
        gap =
            max(gap, max(box[x].lower - (*quantity.point)[x], (*quantity.point)[x] - box[x].upper));

      for (int lane = 0; lane < batch.count; ++lane)
        if (gap[lane] <= margin[lane] && may_hold(batch.cells[lane]))
          around.push_back(batch.cells[lane]);
    }
    share = 1 / std::max(1.0, d.comm.sum(double(around.size())));
  }

  double value(const State &state) const override {
    double sum = 0;
    for (const auto &[node, weight] : weights)
      sum += weight * state.field[node];
    return d.comm.sum(sum);
  }

  Sensitivity linearize(const Operator & /*op*/, const Field & /*field*/,
                        const PerCell & /*errors*/) const override {
    Sensitivity result{d.space.no_load(), d.cells.zeros()};
    for (const auto &[node, weight] : weights)
      result.load[node] += weight;
    d.space.assemble(result.load);
    for (const int cell : around)
      result.direct[cell] = share;
    return result;
  }

  double doubt(const Field & /*field*/, double far, const PerCell &local) const override {
    double sum = 0;
    for (const int cell : around)
      sum += share * local[cell];
    return std::hypot(far, d.comm.sum(sum)); // both have the error of these cells
  }

private:
  PointWeights weights;
  std::vector<int> around;
  double share = 1;
};

class Mean final : public Functional {
public:
  Mean(const Quantity &quantity, const Discretization &d, Range temperatures)
      : Functional(quantity, d), weights(d.space.no_load()), on_given(d.cells.zeros()),
        on_surface(on_given) {
    range = temperatures;
    Sampler &sampler = d.sampler(Points::gauss, where);
    Values values, nodal;
    for_each_batch([&](const Batch &batch, Pack mask) {
      sampler.measure(batch);
      std::fill_n(values.begin(), sampler.size, mask);
      sampler.integrate(values.data(), nodal.data());
      d.space.add(batch, nodal.data(), weights);
      for (int q = 0; q < sampler.size && where == Place::faces; ++q)
        batch.add(mask * sampler.weight(q),
                  d.problem.boundaries[batch.group].temperature ? on_given : on_surface);
    });
    d.space.assemble(weights);
    const double size = d.space.sum(weights);
    weights = scaled(1 / size, std::move(weights));
    on_given = scaled(1 / size, std::move(on_given));
    on_surface = scaled(1 / size, std::move(on_surface));
  }

  double value(const State &state) const override { return d.space.dot(state.field, weights); }

  Sensitivity linearize(const Operator & /*op*/, const Field & /*field*/,
                        const PerCell & /*errors*/) const override {
    return {weights, on_given, {}, on_surface};
  }

private:
  Load weights;
  PerCell on_given;   ///< the share of faces with a given temperature, which no equation corrects
  PerCell on_surface; ///< that of the other faces
};

std::unique_ptr<Functional> make_functional(const Quantity &quantity, std::size_t index,
                                            const Discretization &d, Range temperatures) {
  switch (quantity.kind) {
  case QuantityKind::temperature:
    return std::make_unique<PointTemperature>(quantity, d, temperatures);
  case QuantityKind::mean:
    return std::make_unique<Mean>(quantity, d, temperatures);
  case QuantityKind::maximum:
  case QuantityKind::minimum:
    return make_extreme(quantity, d, temperatures);
  case QuantityKind::volume_above:
    return make_volume_above(quantity, d);
  default:
    return make_flow(quantity, index, d);
  }
}

} // namespace

Functionals functionals_of(const std::vector<Quantity> &quantities, const Discretization &d,
                           Range temperatures) {
  Functionals all;
  for (const Quantity &quantity : quantities)
    all.push_back(make_functional(quantity, all.size(), d, temperatures));
  return all;
}

} // namespace zzheat
