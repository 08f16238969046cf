#include <zzheat/quantity/functional.h>

namespace zzheat {
namespace {

/// The maximum, or that of the negated field. Polynomials overshoot at a jump on any mesh, so it is
/// cut off where the maximum principle ends.
class Extremum final : public Functional {
public:
  Extremum(const Quantity &quantity, const Discretization &d, Range temperatures)
      : Functional(quantity, d), sign(quantity.kind == QuantityKind::maximum ? 1 : -1),
        ceiling(sign * temperatures[sign > 0 ? 1 : 0]), polynomials(d.polynomials(where)) {
    range = temperatures;
    std::vector<bool> is_fixed(d.space.size);
    for (const Index node : d.fixed_nodes())
      is_fixed[node] = true;
    for_each_batch([&](const Batch &batch, Pack mask) {
      for (int i = 0; i < nodes() * lanes; ++i)
        if (const Index node = d.space.indices(batch)[i]; mask[i % lanes] > 0 && is_fixed[node])
          given.push_back(node);
    });
  }

  double value(const State &state) const override {
    const PerCell none = d.cells.zeros();
    return sign * highest(search(state.field, none).tops, 0, none);
  }

  std::optional<Point> place(const Field &field) const override {
    const CellPolynomials::Summit own = search(field, d.cells.zeros()).summit;
    return d.comm.of_largest(own.value, own.place);
  }

  /// The mean of the places that may be the highest, given their errors.
  Sensitivity linearize(const Operator &op, const Field &field,
                        const PerCell &errors) const override {
    const PerCell tops = search(field, errors).tops;
    const double top = highest(tops, 0, errors), certain = least(field, tops, errors),
                 noise = 1e-12 * std::abs(top) + 1e-100;
    Sensitivity result{d.space.no_load(), d.cells.zeros()};
    if (highest_given(field) >= ceiling - noise)
      return result;
    for (int c = 0; c < d.cells.count && top < ceiling; ++c)
      result.headroom.push_back(top - tops[c]);
    // At the ceiling one sure place is enough, far from the small cells.
    for (int c = 0; c < d.cells.count; ++c)
      result.direct[c] =
          top < ceiling
              ? square(std::max(0.0, tops[c] + errors[c] + noise - top))
              : std::pow(op.metrics.volume[c], 3) *
                    square((top - certain + noise) /
                           (std::max(top - tops[c], 2 * (tops[c] - top)) + errors[c] + noise));
    result.direct = scaled(1 / d.comm.total(result.direct), result.direct);
    Values nodal;
    for_each_batch([&](const Batch &batch, Pack mask) {
      const Pack share = mask * batch.read(result.direct);
      if (lane_max(share) == 0)
        return;
      read(batch, field, nodal);
      const Interval own = range_of(nodal.data(), nodes());
      Pack sum{};
      for (int i = 0; i < nodes(); ++i)
        sum += nodal[i] = max(Pack{}, nodal[i] - own.upper + 0.02 * own.width() + 10 * noise);
      for (int i = 0; i < nodes(); ++i)
        nodal[i] = share > Pack{} ? nodal[i] * share / sum : Pack{};
      d.space.add(batch, nodal.data(), result.load);
    });
    d.space.assemble(result.load);
    return result;
  }

  double doubt(const Field &field, double far, const PerCell &local) const override {
    const PerCell tops = search(field, local).tops;
    const double top = highest(tops, 0, local);
    return std::max(std::min(highest(tops, 1, local) + far, ceiling) - top,
                    top - std::max(least(field, tops, local) - far, highest_given(field)));
  }

private:
  void read(const Batch &batch, const Field &field, Values &nodal) const {
    d.space.read_padded(batch, field, nodal.data());
    for (int i = 0; i < nodes(); ++i)
      nodal[i] *= sign;
  }

  /// With each cell's top moved by a multiple of its margin.
  double highest(const PerCell &tops, double factor, const PerCell &margins) const {
    double result = -HUGE_VAL;
    for (int c = 0; c < d.cells.count; ++c)
      result = std::max(result, std::min(tops[c], ceiling) + factor * margins[c]);
    return std::min(d.comm.max(result), ceiling);
  }

  /// What the true maximum reaches at the least. A cell that overshoots is wrong by more than that.
  double least(const Field &field, const PerCell &tops, PerCell errors) const {
    for (int c = 0; c < d.cells.count; ++c)
      errors[c] += 2 * std::max(0.0, tops[c] - ceiling);
    return std::max(highest(tops, -1, errors), highest_given(field));
  }

  double highest_given(const Field &field) const {
    double result = -HUGE_VAL;
    for (const Index node : given)
      result = std::max(result, sign * field[node]);
    return std::min(d.comm.max(result), ceiling);
  }

  struct Found {
    PerCell tops; ///< exact in the cells that may be the highest within their margins
    CellPolynomials::Summit summit;
  };

  Found search(const Field &field, const PerCell &margins) const {
    Found found{PerCell(d.cells.count, -HUGE_VAL), {-HUGE_VAL, {}}};
    Values nodal;
    for_each_batch([&](const Batch &batch, Pack mask) {
      read(batch, field, nodal);
      const Pack top = range_of(nodal.data(), nodes()).upper;
      for (int lane = 0; lane < batch.count; ++lane)
        if (double &own = found.tops[batch.cells[lane]]; mask[lane] > 0)
          own = std::max(own, top[lane]);
    });
    const double certain = highest(found.tops, -1, margins), noise = 1e-13 * std::abs(certain);
    for_each_batch([&](const Batch &batch, Pack mask) {
      read(batch, field, nodal);
      const Pack bound = polynomials->take(batch, nodal.data()).upper;
      for (int lane = 0; lane < batch.count; ++lane) {
        const int cell = batch.cells[lane];
        const bool adds_nothing =
            bound[lane] <= std::min(found.tops[cell], found.summit.value) + noise;
        if (mask[lane] == 0 || bound[lane] + margins[cell] < certain - noise || adds_nothing)
          continue;
        const CellPolynomials::Summit summit = polynomials->highest(lane);
        found.tops[cell] = std::max(found.tops[cell], summit.value);
        if (summit.value > found.summit.value)
          found.summit = summit;
      }
    });
    return found;
  }

  double sign, ceiling;
  std::vector<Index> given; ///< the nodes whose temperature is
  std::unique_ptr<CellPolynomials> polynomials;
};

} // namespace

std::unique_ptr<Functional> make_extreme(const Quantity &quantity, const Discretization &d,
                                         Range temperatures) {
  return std::make_unique<Extremum>(quantity, d, temperatures);
}

} // namespace zzheat
