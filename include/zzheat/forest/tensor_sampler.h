#pragma once

#include <zzheat/discrete/given_temperatures.h>
#include <zzheat/discrete/sampler.h>

namespace zzheat {

/// Samples at a tensor product of points, by sum factorization.
class TensorSampler final : public Sampler {
public:
  /// One rule for each direction of the cell.
  TensorSampler(int degree, std::vector<Rule> rules, Place place);
  TensorSampler(int dim, int degree, const Rule &rule, Place place = Place::cells);

  using Sampler::locate;
  Coordinates locate(const Batch &batch) override;
  void measure(const Batch &batch) override;
  void values(const Pack *nodal, Pack *out) const override { to_points.apply(nodal, out); }
  void test(const Pack *values, Pack *nodal) const override { from_points.apply(values, nodal); }
  void test_derivative(int d, const Pack *values, Pack *nodal) const override {
    from_derivatives[d].apply(values, nodal);
  }

private:
  /// From the corners, or from the nodes of curved cells, to the points.
  struct Mapping {
    Mapping(int degree, const std::vector<Rule> &rules);
    TensorProduct to_points;
    std::vector<TensorProduct> derivatives;
  };

  void derivative(int d, const Pack *nodal, Pack *out) const override {
    derivatives[d].apply(nodal, out);
  }
  const Mapping &mapping_of(const Batch &batch);
  void locate_cartesian(const Batch &batch);

  std::vector<Rule> rules;
  Place place;
  TensorProduct to_points, from_points;
  std::vector<TensorProduct> derivatives, from_derivatives;
  Mapping straight;
  std::optional<Mapping> curved;
};

inline GivenTemperatures given_temperatures(const Space &space, const Problem &problem) {
  TensorSampler at_nodes(space.dim, 1, lobatto(space.degree + 1));
  return {space, problem, at_nodes};
}

} // namespace zzheat
