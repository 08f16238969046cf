#include <zzheat/quantity/functional.h>

namespace zzheat {
namespace {

/// Its linearization is in degrees: the mean temperature of the level surface, which stays
/// meaningful where that surface appears or vanishes.
class VolumeAbove final : public Functional {
public:
  VolumeAbove(const Quantity &quantity, const Discretization &d)
      : Functional(quantity, d), level(*quantity.level), volumes(d.cells.zeros()),
        polynomials(d.polynomials(where)) {
    Sampler &sampler = d.sampler(Points::gauss);
    for_each_batch([&](const Batch &batch, Pack mask) {
      sampler.measure(batch);
      for (int q = 0; q < sampler.size; ++q)
        batch.add(mask * sampler.weight(q), volumes);
    });
    range = {0, d.comm.total(volumes) * (1 + 1e-6)};
  }

  double value(const State &state) const override {
    return volume(state.field, 0, d.cells.zeros());
  }

  Sensitivity linearize(const Operator & /*op*/, const Field &field,
                        const PerCell &errors) const override {
    Sampler &sampler = d.sampler(Points::nodes);
    Values nodal;
    // Where the field is everywhere on one side of the level, its nearest values stand for that.
    const double nearest = survey(field).nearest;
    Sensitivity result{d.space.no_load(), d.cells.zeros()};
    for_each_batch([&](const Batch &batch, Pack mask) {
      d.space.read_padded(batch, field, nodal.data());
      const Pack width = range_of(nodal.data(), nodes()).width() / d.space.degree +
                         batch.read(errors) + 1e-11 * std::abs(nearest) + 1e-100;
      for (int i = 0; i < nodes(); ++i) { // a hat in the place of δ(u − level)
        nodal[i] = mask * batch.read(volumes) * sampler.reference_weights[i] *
                   max(Pack{}, 1 - abs(nodal[i] - nearest) / width) / width;
        batch.add(nodal[i], result.direct);
      }
      d.space.add(batch, nodal.data(), result.load);
    });
    d.space.assemble(result.load);
    const double sum = d.comm.total(result.direct), factor = sum > 0 ? 1 / sum : 0;
    return {scaled(factor, result.load), scaled(factor, result.direct)};
  }

  double leeway(const Field &field, double tolerance) const override {
    const Survey seen = survey(field);
    // Errors in a thin layer move no more than the layer, however large they are.
    const double thinness = seen.crossed > 0 ? tolerance / (8 * seen.crossed) : 0;
    return std::max(shift_for(field, tolerance, seen.farthest) * std::max(1.0, thinness),
                    std::abs(seen.nearest - level));
  }

  double doubt(const Field &field, double far, const PerCell &local) const override {
    return change(field, volume(field, 0, d.cells.zeros()), far, local);
  }

private:
  struct Survey {
    double nearest;  ///< the value in the field's range that is nearest to the level
    double farthest; ///< the field's largest distance from the level
    double crossed;  ///< the volume of the cells that the level crosses
  };

  Survey survey(const Field &field) const {
    Values nodal;
    double lowest = HUGE_VAL, highest = -HUGE_VAL, crossed = 0;
    for_each_batch([&](const Batch &batch, Pack mask) {
      d.space.read_padded(batch, field, nodal.data());
      const Interval own = range_of(nodal.data(), nodes());
      for (int lane = 0; lane < batch.count; ++lane)
        if (mask[lane] > 0) {
          lowest = std::min(lowest, own.lower[lane]);
          highest = std::max(highest, own.upper[lane]);
          if (own.lower[lane] < level && level < own.upper[lane])
            crossed += volumes[batch.cells[lane]];
        }
    });
    lowest = d.comm.min(lowest);
    highest = d.comm.max(highest);
    return {std::clamp(level, lowest, highest),
            std::max({highest - level, level - lowest, 1e-9 * std::abs(level), 1e-100}),
            d.comm.sum(crossed)};
  }

  /// Scales a shift of the level until it changes the volume by about the tolerance.
  double shift_for(const Field &field, double tolerance, double largest) const {
    const PerCell none = d.cells.zeros();
    const double now = volume(field, 0, none);
    double shift = largest * std::min(1.0, tolerance / range[1]);
    for (int round = 0; round < 5; ++round) {
      const double excess = change(field, now, shift, none) / tolerance;
      if (excess > 0.5 && excess < 2)
        return shift / excess;
      shift = std::min(largest, shift / std::clamp(excess, 0.125, 8.0));
    }
    return shift;
  }

  /// The larger change of the volume when the level rises or falls by `shift` plus a cell's own.
  double change(const Field &field, double now, double shift, const PerCell &own) const {
    return std::max(now - volume(field, shift, own), volume(field, -shift, scaled(-1, own)) - now);
  }

  double volume(const Field &field, double shift, const PerCell &own) const {
    double sum = 0;
    Values nodal;
    for_each_batch([&](const Batch &batch, Pack mask) {
      d.space.read_padded(batch, field, nodal.data());
      const Interval bounds = polynomials->take(batch, nodal.data());
      const Pack levels = level + shift + batch.read(own);
      for (int lane = 0; lane < batch.count; ++lane)
        if (mask[lane] > 0 && bounds.upper[lane] > levels[lane])
          sum += bounds.lower[lane] > levels[lane] ? volumes[batch.cells[lane]]
                                                   : polynomials->measure_above(lane, levels[lane]);
    });
    return d.comm.sum(sum);
  }

  double level;
  PerCell volumes;
  std::unique_ptr<CellPolynomials> polynomials;
};

} // namespace

std::unique_ptr<Functional> make_volume_above(const Quantity &quantity, const Discretization &d) {
  return std::make_unique<VolumeAbove>(quantity, d);
}

} // namespace zzheat
