#pragma once

#include <zzheat/discrete/discretization.h>
#include <zzheat/problem/quantity.h>

namespace zzheat {

/// A solution at one time. The flows and heats are those of the quantities, in their order.
struct State {
  Field field;
  std::vector<double> flows = {}, heats = {};
};

/// How a quantity responds to a small change of the field.
struct Sensitivity {
  Load load;      ///< its derivative, assembled; without the flow at given temperatures
  PerCell direct; ///< by how much each cell's own error counts, besides what reaches it from afar
  Field lifting = {};    ///< the test function that measures that flow
  PerCell surface = {};  ///< by how much its faces on the boundary count; if empty, as `direct`
  PerCell headroom = {}; ///< of an extreme: by how much each cell falls short of it
};

/// 1 in the lanes that hold a cell or a face of the quantity.
inline Pack mask_of(const Quantity &quantity, const Batch &batch) {
  Pack mask{};
  for (int lane = 0; lane < batch.count; ++lane)
    mask[lane] = quantity.selected[batch.origins[lane]] ? 1 : 0;
  return mask;
}

/// The lowest and the highest possible value.
using Range = std::array<double, 2>;

/// One kind of quantity on one discretization. All methods are collective.
class Functional {
public:
  virtual ~Functional() = default;

  virtual double value(const State &state) const = 0;
  virtual std::optional<Point> place(const Field & /*field*/) const { return {}; }

  /// `errors` is how far off the field may be in each cell.
  virtual Sensitivity linearize(const Operator &op, const Field &field,
                                const PerCell &errors) const = 0;
  /// What an error of the linearization adds up to, if it lasts for so long.
  virtual double gain(double /*duration*/) const { return 1; }
  /// The error of the linearization that changes the value by at most a tolerance.
  virtual double leeway(const Field & /*field*/, double tolerance) const { return tolerance; }
  /// How far off the value may be, with these errors of the linearization and within each cell.
  virtual double doubt(const Field & /*field*/, double far, const PerCell & /*local*/) const {
    return far;
  }

  Range range{-HUGE_VAL, HUGE_VAL};

protected:
  Functional(const Quantity &quantity, const Discretization &d)
      : quantity(quantity), d(d), where(quantity.is_on_boundary ? Place::faces : Place::cells) {}

  /// Calls `visit` with each batch that has some of the quantity's cells or faces, and 1 in their
  /// lanes.
  template <typename Visit> void for_each_batch(Visit visit) const {
    for (const Batch &batch : d.batches(where))
      if (const Pack mask = mask_of(quantity, batch); lane_max(mask) > 0)
        visit(batch, mask);
  }
  int nodes() const { return where == Place::cells ? d.space.nodes : d.space.face_nodes; }

  const Quantity &quantity;
  const Discretization &d;
  const Place where;
};

using Functionals = std::vector<std::unique_ptr<Functional>>;
/// `temperatures` are those that the maximum principle allows.
Functionals functionals_of(const std::vector<Quantity> &quantities, const Discretization &d,
                           Range temperatures);

std::unique_ptr<Functional> make_extreme(const Quantity &quantity, const Discretization &d,
                                         Range temperatures);
std::unique_ptr<Functional> make_volume_above(const Quantity &quantity, const Discretization &d);
std::unique_ptr<Functional> make_flow(const Quantity &quantity, std::size_t index,
                                      const Discretization &d);

} // namespace zzheat
