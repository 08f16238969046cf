#include <zzheat/discrete/box_polynomial.h>
#include <zzheat/simplex/simplex_discretization.h>

namespace zzheat {
namespace {

/// Gauss points of the cube, enough for the Jacobian of a curved cell. Their weights are the
/// Jacobian of the collapse.
constexpr int density_points = 6;

SimplexRule collapse_rule(int dim) {
  SimplexRule rule{collapsed_points(gauss(density_points).points, dim), {}};
  for (const Weights &at : rule.points)
    rule.weights.push_back((dim > 1 ? 2 * (at[0] + at[1]) : 1) * (dim > 2 ? 3 * (1 - at[3]) : 1));
  return rule;
}

/// A polynomial on a simplex is one of the same degree in each direction of the collapsed cube.
class SimplexPolynomials final : public CellPolynomials {
public:
  SimplexPolynomials(const SimplexElement &of_cell, Place place)
      : lattice((place == Place::cells ? of_cell : of_cell.face()).lattice), dim(lattice.dim),
        n(lattice.degree + 1), to_bernstein(lattice.to_bernstein),
        to_cube(lattice.shapes(collapsed_points(gauss(n).points, dim))),
        to_powers(dim, powers_of(gauss(n).points)),
        density_to_powers(dim, powers_of(gauss(density_points).points)),
        table(SimplexLattice::of(of_cell.dim, 1), collapse_rule(dim), place), density(table) {}

  Interval take(const Batch &its_batch, const Pack *nodal) override {
    batch = &its_batch;
    coefficients.clear();
    densities.clear();
    offset = nodal[0]; // taken off, a nearly flat field keeps its digits
    values.resize(lattice.size());
    for (int i = 0; i < lattice.size(); ++i)
      values[i] = nodal[i] - offset;
    Values control;
    to_bernstein.apply(values.data(), control.data());
    const Interval range = range_of(control.data(), lattice.size());
    return {offset + range.lower, offset + range.upper};
  }

  Summit highest(int lane) override {
    const BoxPolynomial field = field_in(lane);
    const auto top = std::max_element(values.begin(), values.end(),
                                      [lane](Pack a, Pack b) { return a[lane] < b[lane]; });
    Weights best = lattice.nodes[top - values.begin()];
    double height = (*top)[lane];
    // Where the cube has collapsed, a climb sees only one direction; so it starts a little inside.
    Point at = uncollapsed(midway(best, midway(best, midway(best, centroid(dim)))), dim);
    for (int x = 0; x < dim; ++x)
      at[x] -= 0.5;
    if (at = climb(field, at); field(at) > height)
      std::tie(height, best) =
          std::pair(field(at), collapsed({at[0] + 0.5, at[1] + 0.5, at[2] + 0.5}, dim));
    return {offset[lane] + height, map_of(*batch, lane, density.dim)(best)};
  }

  double measure_above(int lane, double level) override {
    if (densities.empty()) {
      density.measure(*batch);
      Values at_points;
      for (int q = 0; q < density.size; ++q)
        at_points[q] = density.weight(q);
      densities.resize(density.size);
      density_to_powers.apply(at_points.data(), densities.data());
    }
    BoxPolynomial excess = field_in(lane);
    excess.coefficients[0] += offset[lane] - level;
    return integral_where_positive(
        excess, box_polynomial(densities.data(), lane, dim, density_points), gauss(n + 2));
  }

private:
  BoxPolynomial field_in(int lane) {
    if (coefficients.empty()) {
      Values in_cube;
      to_cube.apply(values.data(), in_cube.data());
      coefficients.resize(to_cube.rows);
      to_powers.apply(in_cube.data(), coefficients.data());
    }
    return box_polynomial(coefficients.data(), lane, dim, n);
  }

  const SimplexLattice &lattice;
  int dim, n;
  DenseMap to_bernstein, to_cube;
  TensorProduct to_powers, density_to_powers;
  ShapeTable table;
  SimplexSampler density;
  const Batch *batch = nullptr;
  Pack offset{};
  std::vector<Pack> values, coefficients, densities;
};

} // namespace

std::unique_ptr<CellPolynomials> SimplexDiscretization::polynomials(Place place) const {
  return std::make_unique<SimplexPolynomials>(element, place);
}

} // namespace zzheat
