#include <zzheat/simplex/element.h>

#include <cmath>
#include <numeric>

namespace zzheat {
namespace {

/// Gram-Schmidt, twice, on products of Legendre polynomials.
Matrix orthonormal_modes(int dim, int degree, const SimplexRule &rule) {
  Matrix shapes(polynomial_count(dim, degree), rule.size());
  std::fill_n(shapes.entries.begin(), rule.size(), 1);
  const auto product = [&](int a, int b) {
    double sum = 0;
    for (int q = 0; q < rule.size(); ++q)
      sum += rule.weights[q] * shapes(a, q) * shapes(b, q);
    return sum;
  };
  for (int p = 1, row = 1; p <= degree; ++p)
    for (const SimplexLattice::Steps &steps : SimplexLattice::of(dim, degree).steps) {
      if (steps[0] != degree - p)
        continue;
      for (int q = 0; q < rule.size(); ++q) {
        shapes(row, q) = 1;
        for (int k = 1; k <= dim; ++k)
          shapes(row, q) *= legendre(steps[k], rule.points[q][k]);
      }
      for (int earlier = 0; earlier < 2 * row; ++earlier) {
        const double overlap = product(row, earlier % row);
        for (int q = 0; q < rule.size(); ++q)
          shapes(row, q) -= overlap * shapes(earlier % row, q);
      }
      const double norm = std::sqrt(product(row, row));
      for (int q = 0; q < rule.size(); ++q)
        shapes(row, q) /= norm;
      ++row;
    }
  return weighted(std::move(shapes), rule);
}

} // namespace

Matrix weighted(Matrix matrix, const SimplexRule &rule) {
  for (int i = 0; i < matrix.rows; ++i)
    for (int q = 0; q < matrix.columns; ++q)
      matrix(i, q) *= rule.weights[q];
  return matrix;
}

ShapeTable::ShapeTable(const SimplexLattice &lattice, SimplexRule its_rule, Place place)
    : rule(std::move(its_rule)), place(place) {
  const Matrix values = SimplexLattice::of(lattice.dim - int(place == Place::faces), lattice.degree)
                            .shapes(rule.points);
  to_values = DenseMap(values);
  from_values = DenseMap(values.transposed());
  for (int d = 0; d < lattice.dim; ++d) {
    const Matrix slopes = lattice.shapes(rule.points, d);
    to_slopes.emplace_back(slopes);
    from_slopes.emplace_back(slopes.transposed());
  }
}

const SimplexElement &SimplexElement::of(int dim, int degree) {
  static std::map<std::pair<int, int>, SimplexElement> all;
  return all.try_emplace({dim, degree}, dim, degree).first->second;
}

SimplexElement::SimplexElement(int dim, int degree)
    : dim(dim), degree(degree), nodes(polynomial_count(dim, degree)),
      lattice(SimplexLattice::of(dim, degree)), gauss(simplex_gauss(dim, degree)),
      values(lattice.shapes(gauss.points)), mass(weighted(values.transposed(), gauss) * values),
      inverse_mass(inverse(mass)), projection(inverse_mass * weighted(values.transposed(), gauss)),
      modes(orthonormal_modes(dim, degree, gauss)), to_nodes(projection), to_modes(modes),
      times_mass(mass) {
  for (int d = 0; d < dim; ++d)
    slopes.push_back(lattice.shapes(gauss.points, d));
  for (int i = 0; i < nodes; ++i)
    lumped.push_back(mass(i, i));
  const double trace = std::accumulate(lumped.begin(), lumped.end(), 0.0);
  for (double &weight : lumped)
    weight /= trace;
}

SimplexRule SimplexElement::rule_for(Points points) const {
  if (points == Points::nodes)
    return {lattice.nodes, lumped};
  if (points == Points::near_corners) {
    SimplexRule rule{std::vector(dim + 1, centroid(dim)), std::vector(dim + 1, 1.0 / (dim + 1))};
    for (int k = 0; k <= dim; ++k)
      for (int i = 0; i <= dim; ++i)
        rule.points[k][i] = i == k ? 1 - dim * 1e-9 : 1e-9;
    return rule;
  }
  if (points != Points::with_corners)
    return simplex_gauss(dim, degree + int(points));
  SimplexRule rule = simplex_gauss(dim, degree + 1);
  for (Weights at : SimplexLattice::of(dim, degree + 2).nodes) {
    for (int i = 0; i <= dim; ++i) // just inside, since the temperature jumps at a contact
      at[i] += 1e-10 * (1.0 / (dim + 1) - at[i]);
    rule.points.push_back(at);
  }
  rule.weights.resize(rule.points.size());
  return rule;
}

const ShapeTable &SimplexElement::table(Points points, Place place) const {
  if (const auto found = tables.find({points, place}); found != tables.end())
    return found->second;
  return tables
      .try_emplace({points, place}, lattice,
                   (place == Place::cells ? *this : face()).rule_for(points), place)
      .first->second;
}

void SimplexElement::mass_diagonal(double factor, const Pack *weights, Pack *nodal) const {
  for (int i = 0; i < nodes; ++i) {
    nodal[i] = Pack{};
    for (int q = 0; q < gauss.size(); ++q)
      nodal[i] += factor * square(values(q, i)) * weights[q];
  }
}

} // namespace zzheat
