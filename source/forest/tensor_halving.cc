#include <zzheat/discrete/polynomials.h>
#include <zzheat/forest/branching.h>
#include <zzheat/forest/tensor_halving.h>

namespace zzheat {
namespace {

/// As `lagrange`, but piecewise linear, and constant beyond the nodes.
Matrix hats(const std::vector<double> &nodes, const std::vector<double> &points) {
  Matrix result(int(points.size()), int(nodes.size()));
  for (int i = 0; i < result.rows; ++i) {
    const auto j =
        int(std::upper_bound(nodes.begin() + 1, nodes.end() - 1, points[i]) - nodes.begin());
    result(i, j) = std::clamp((points[i] - nodes[j - 1]) / (nodes[j] - nodes[j - 1]), 0.0, 1.0);
    result(i, j - 1) = 1 - result(i, j);
  }
  return result;
}

class TensorHalving final : public Halving {
public:
  TensorHalving(int dim, int degree, Resampling rule)
      : Halving(branching_in(dim), power(degree + 1, dim)), down{prolongation(degree, 0),
                                                                 prolongation(degree, 1)},
        up(down) {
    const std::vector<double> &points = lobatto(degree + 1).points;
    for (const int half : {0, 1}) {
      up[half] = (rule == Resampling::projection ? projecting_restriction
                                                 : interpolating_restriction)(degree, half);
      if (rule != Resampling::between_nodes)
        continue;
      // A row's sum is this half's share in that node of the parent.
      std::vector<double> shares(points.size());
      for (int i = 0; i <= degree; ++i)
        for (int j = 0; j <= degree; ++j)
          shares[i] += up[half](i, j);
      up[half] = diagonal(shares) * hats(points, mapped(points, -half, 2 - half));
      down[half] = hats(points, mapped(points, half / 2.0, (half + 1) / 2.0));
    }
  }

  Block to_child(Block values, int /*level*/, int child) const override {
    return halved(std::move(values), down, child);
  }
  Block to_parent(Block values, int /*level*/, int child) const override {
    return halved(std::move(values), up, child);
  }

private:
  Block halved(Block values, const std::array<Matrix, 2> &halves, int child) const {
    const int n = halves[0].rows;
    for (int d = 0, stride = 1; d < branching.bits; ++d, stride *= n) {
      const Matrix &matrix = halves[child >> d & 1];
      Block result(values.size());
      for (int outer = 0; outer < int(values.size()); outer += stride * n)
        for (int line = outer; line < outer + stride; ++line)
          for (int i = 0; i < n; ++i)
            for (int j = 0; j < n; ++j)
              result[line + i * stride] += matrix(i, j) * values[line + j * stride];
      values.swap(result);
    }
    return values;
  }

  std::array<Matrix, 2> down, up;
};

} // namespace

Halving::Ptr tensor_halving(int dim, int degree, Resampling rule) {
  return std::make_shared<TensorHalving>(dim, degree, rule);
}

} // namespace zzheat
