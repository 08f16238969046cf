#pragma once

#include <zzheat/formula/evaluator.h>
#include <zzheat/space/cells.h>
#include <zzheat/space/tensor_product.h>

#include <optional>

namespace zzheat {

/// The components of a vector at every point of a batch.
struct VectorValues {
  std::array<Values, 3> components;

  PackPoint at(int q, int dim) const {
    return {components[0][q], dim > 1 ? components[1][q] : Pack{},
            dim == 3 ? components[2][q] : Pack{}};
  }
};

enum class Place { cells, faces };

/// The geometry and the shape functions at a tensor product of points in a batch's cells or faces.
class Sampler {
public:
  /// One rule for each direction of the cell.
  Sampler(int degree, std::vector<Rule> rules, Place place);
  Sampler(int dim, int degree, const Rule &rule, Place place = Place::cells);

  /// Finds the points.
  Coordinates locate(const Batch &batch);
  /// With the temperature there, from its nodal values; without it if they are null.
  Coordinates locate(const Batch &batch, const Pack *nodal);
  /// Finds the weights and slopes.
  void measure(const Batch &batch);

  Pack weight(int q) const { return reference_weights[q] * scales[cartesian ? 0 : q]; }
  /// The gradient of reference coordinate d.
  const PackPoint &slope(int q, int d) const { return slopes[cartesian ? 0 : q][d]; }
  /// On a face, the outward unit normal.
  PackPoint normal(int q) const;

  void values(const Pack *nodal, Pack *out) const { to_points.apply(nodal, out); }
  void gradients(const Pack *nodal, VectorValues &out) const;
  /// Leaves a factor of each component, which it returns, to the caller's own pass over them.
  PackPoint unscaled_gradients(const Pack *nodal, VectorValues &out) const;
  /// The integral of `values` against each shape function. It overwrites `values`.
  void integrate(Pack *values, Pack *nodal) const;

  int dim, size;
  std::vector<double> reference_weights;

private:
  /// From the corners, or from the nodes of curved cells, to the points.
  struct Mapping {
    Mapping(int degree, const std::vector<Rule> &rules);
    TensorProduct to_points;
    std::vector<TensorProduct> derivatives;
  };
  const Mapping &mapping_of(const Batch &batch);
  void locate_cartesian(const Batch &batch);

  std::vector<Rule> rules;
  Place place;
  TensorProduct to_points, from_points;
  std::vector<TensorProduct> derivatives;
  Mapping straight;
  std::optional<Mapping> curved;
  std::vector<Pack> coordinates, scales;
  std::vector<std::array<PackPoint, 3>> slopes;
  bool cartesian = false;
};

} // namespace zzheat
