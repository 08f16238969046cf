#pragma once

#include <zzheat/simplex/element.h>

namespace zzheat {

class SimplexSampler final : public Sampler {
public:
  /// The table must outlive it.
  explicit SimplexSampler(const ShapeTable &table);

  using Sampler::locate;
  Coordinates locate(const Batch &batch) override;
  void measure(const Batch &batch) override;
  /// As `measure` has found it, but without the factor of a revolution: the size that the cell or
  /// face would have if it were everywhere as at this point.
  Pack plain_size(int q) const { return plain_sizes[is_straight ? 0 : q]; }

  void values(const Pack *nodal, Pack *out) const override { table.to_values.apply(nodal, out); }
  void test(const Pack *values, Pack *nodal) const override {
    table.from_values.apply(values, nodal);
  }
  void test_derivative(int d, const Pack *values, Pack *nodal) const override {
    table.from_slopes[d].apply(values, nodal);
  }

private:
  void derivative(int d, const Pack *nodal, Pack *out) const override {
    table.to_slopes[d].apply(nodal, out);
  }
  void invert(const std::array<PackPoint, 3> &tangents, int q);

  const ShapeTable &table;
  std::vector<Pack> plain_sizes;
  bool is_straight = false;
};

} // namespace zzheat
