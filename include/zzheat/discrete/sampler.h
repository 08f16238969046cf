#pragma once

#include <zzheat/discrete/cells.h>
#include <zzheat/discrete/tensor_product.h>
#include <zzheat/problem/problem.h>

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

/// The geometry and the shape functions at fixed reference points of a batch's cells or faces.
class Sampler {
public:
  Sampler(const Sampler &) = delete;
  Sampler &operator=(const Sampler &) = delete;
  virtual ~Sampler() = default;

  /// Finds the points.
  virtual Coordinates locate(const Batch &batch) = 0;
  /// With the temperature there, from its nodal values; without it if they are null.
  Coordinates locate(const Batch &batch, const Pack *nodal);
  /// Finds the weights and slopes.
  virtual void measure(const Batch &batch) = 0;
  Pack weight(int q) const { return reference_weights[q] * scales[affine ? 0 : q]; }
  /// The gradient of reference coordinate d.
  const PackPoint &slope(int q, int d) const { return slopes[affine ? 0 : q][d]; }
  /// On a face, the outward unit normal.
  PackPoint normal(int q) const;

  virtual void values(const Pack *nodal, Pack *out) const = 0;
  /// ∂/∂ξ_d at the points.
  virtual void derivative(int d, const Pack *nodal, Pack *out) const = 0;
  void gradients(const Pack *nodal, VectorValues &out) const;
  /// Leaves a factor of each component, which it returns, to the caller's own pass over them.
  PackPoint unscaled_gradients(const Pack *nodal, VectorValues &out) const;
  /// Σ values · φ over the points for each shape function φ, or Σ values · ∂φ/∂ξ_d.
  virtual void test(const Pack *values, Pack *nodal) const = 0;
  virtual void test_derivative(int d, const Pack *values, Pack *nodal) const = 0;
  /// ∫ values · φ. It overwrites `values`.
  void integrate(Pack *values, Pack *nodal) const;

  int dim, size = 1;
  std::vector<double> reference_weights{1};

protected:
  explicit Sampler(int dim) : dim(dim) {}
  void leave_out_covered(const Batch &batch) {
    for (int q = 0; !batch.bare.empty() && q < (affine ? 1 : size); ++q)
      scales[q] *= batch.bare[0];
  }

  std::vector<Pack> coordinates, scales; ///< rows of x, y, z and u; the Jacobian's determinant
  std::vector<std::array<PackPoint, 3>> slopes;
  bool affine = false;    ///< the first scale and slopes hold for all points
  bool cartesian = false; ///< and the slopes lie along x, y and z
};

/// The change of an exponent or a phase that n Gauss points in each direction still follow.
inline double resolution(int points) { return 0.5 * points * points; }

/// Samples data at the Gauss points of a batch. Where they have detail between the points, it
/// returns the values of the L² projection, so that no heat is lost however narrow the data are.
class DataSampler {
public:
  virtual ~DataSampler() = default;

  struct Request {
    const Function &function;
    double time;
    double negligible = 0;         ///< an amplitude that the tolerance does not notice
    bool always_subdivide = false; ///< measures the remainder of smooth data too
  };
  struct Result {
    bool is_zero;   ///< or negligible
    Pack remainder; ///< the mean square of what the values miss, in the cells that were subdivided
    Pack switches;  ///< how far the data may jump or kink within the cell
  };
  virtual Result sample(const Request &request, const Batch &batch, Pack *values) = 0;
  /// The amplitude below which detail is ignored.
  static double threshold(const Function &function, double negligible);
};

/// Gauss points of one cell that a front crosses: `count` of them, `stride` apart.
struct CutLine {
  int lane, first, stride, count;
  double share; ///< of these points in the cell's enthalpy
  /// By rows, the derivatives of the projection at its points by the temperatures there.
  std::vector<double> slopes;
};

/// Samples H(U) at the Gauss points of a batch. By itself, each point would take up its latent heat
/// at once, and a front would move in jerks. So where a front crosses a cell, the points get the
/// values of the L² projection.
class EnthalpySampler {
public:
  virtual ~EnthalpySampler() = default;

  /// `points` have their temperatures. With `slopes`, the cut lines get theirs. The cuts follow the
  /// temperatures of `guide`, if there is one.
  virtual void sample(const Material &material, const Batch &batch, const Coordinates &points,
                      double time, Pack *values, bool with_slopes = false,
                      const Pack *guide = nullptr) = 0;

  std::vector<CutLine> cut_lines; ///< of the last batch
};

} // namespace zzheat
