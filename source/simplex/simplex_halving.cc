#include <zzheat/simplex/bisection.h>
#include <zzheat/simplex/simplex_halving.h>

#include <numeric>

namespace zzheat {
namespace {

std::vector<Weights> all_within(const SimplexCorners &corners, std::vector<Weights> points) {
  for (Weights &at : points)
    at = within(corners, at);
  return points;
}

/// The coordinates of a point against some corners.
Weights against(const SimplexCorners &corners, const Weights &at, int dim) {
  SimplexMap map{dim};
  for (int k = 0; k <= dim; ++k)
    map.vertices[k] = {corners[k][1], corners[k][2], corners[k][3]};
  return map.inverse({at[1], at[2], at[3]}).value_or(Weights{-1});
}

double least(const Weights &at, int dim) {
  return *std::min_element(at.begin(), at.begin() + dim + 1);
}

/// As the shape functions, but linear between the nodes.
Matrix hats(const SimplexLattice &lattice, const std::vector<Weights> &points) {
  Matrix result(int(points.size()), lattice.size());
  const auto parts = lattice.parts();
  for (int q = 0; q < result.rows; ++q) {
    Weights best{-1};
    std::array<int, 4> holder{};
    for (const std::array<int, 4> &part : parts) {
      const auto &at = lattice.nodes;
      if (const Weights own =
              against({at[part[0]], at[part[1]], at[part[2]], at[part[3]]}, points[q], lattice.dim);
          least(own, lattice.dim) > least(best, lattice.dim))
        std::tie(best, holder) = std::pair(own, part);
    }
    for (int k = 0; k <= lattice.dim; ++k)
      result(q, holder[k]) = best[k] > 1e-12 ? best[k] : 0;
  }
  return result;
}

class SimplexHalving final : public Halving {
public:
  SimplexHalving(const SimplexElement &element, Resampling rule)
      : Halving(bisections, element.nodes), dim(element.dim) {
    const SimplexLattice &lattice = element.lattice;
    const auto shapes = [&](const std::vector<Weights> &points) {
      return rule == Resampling::between_nodes ? hats(lattice, points) : lattice.shapes(points);
    };
    for (int tag = 1; tag <= dim; ++tag)
      for (const int child : {0, 1}) {
        const SimplexCorners corners = half_of(whole_simplex, tag, child);
        const Matrix prolongation = shapes(all_within(corners, lattice.nodes));
        std::vector<double> shares(nodes, 0.5); // of this child in each node of the parent
        std::vector<Weights> in_child = lattice.nodes;
        for (int i = 0; i < nodes && rule != Resampling::projection; ++i) {
          const int lead = (lattice.steps[i][0] - lattice.steps[i][tag]) * (child == 0 ? 1 : -1);
          shares[i] = lead == 0 ? 0.5 : double(lead > 0);
          in_child[i] = lead < 0 ? centroid(dim) : against(corners, in_child[i], dim);
        }
        down.push_back(prolongation.transposed());
        up.push_back((diagonal(shares) * (rule == Resampling::projection
                                              ? element.inverse_mass * down.back() * element.mass
                                              : shapes(in_child)))
                         .transposed());
      }
  }

  Block to_child(Block values, int level, int child) const override {
    return product(down[index(level, child)], values, true);
  }
  Block to_parent(Block values, int level, int child) const override {
    return product(up[index(level, child)], values, false);
  }

private:
  int index(int level, int child) const { return 2 * (tag_of(level - 1, dim) - 1) + child; }

  /// A matrix that `keeps_level` acts on differences, so that a constant stays exact.
  Block product(const Matrix &transposed, const Block &values, bool keeps_level) const {
    Block result(values.size());
    for (std::size_t first = 0; first < values.size(); first += nodes) {
      const double level = keeps_level ? values[first] : 0;
      double *__restrict out = &result[first];
      for (int j = 0; j < nodes; ++j) {
        const double *column = &transposed.entries[std::size_t(j) * nodes],
                     factor = values[first + j] - level;
        for (int i = 0; i < nodes; ++i)
          out[i] += factor * column[i];
      }
      for (int i = 0; i < nodes; ++i)
        out[i] += level;
    }
    return result;
  }

  int dim;
  std::vector<Matrix> down, up; ///< transposed
};

} // namespace

Halving::Ptr simplex_halving(const SimplexElement &element, Resampling rule) {
  static std::map<std::pair<const SimplexElement *, Resampling>, Halving::Ptr> all;
  Halving::Ptr &halving = all[{&element, rule}];
  return halving ? halving : halving = std::make_shared<SimplexHalving>(element, rule);
}

} // namespace zzheat
