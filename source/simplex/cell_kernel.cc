#include <zzheat/simplex/cell_kernel.h>

namespace zzheat {
namespace {

/// Room for each component at each Gauss point.
using Terms = std::array<Pack, 3 * power(max_degree + 1, 3)>;

} // namespace

CellKernel::CellKernel(const SimplexElement &element, bool is_constant)
    : element(element), is_constant(is_constant),
      count(is_constant ? polynomial_count(element.dim, element.degree - 1)
                        : element.gauss.size()) {
  const int dim = element.dim, entries = edge_count(dim), kinds = is_constant ? 1 : count;
  const Matrix modes = first_rows(element.modes, is_constant ? count : 0);
  std::vector<Matrix> slopes = element.slopes, divergence;
  const Matrix nodal =
      element.inverse_mass * (is_constant ? modes * element.values : element.values).transposed();
  for (int d = 0; d < dim; ++d) {
    slopes[d] = is_constant ? modes * slopes[d] : slopes[d];
    divergence.push_back((element.lattice.shapes(element.lattice.nodes, d) * nodal).transposed());
  }
  to_gradients = DenseMap(stacked(slopes));
  from_gradients = DenseMap(stacked(slopes).transposed());
  to_values = DenseMap(element.values);
  from_values = DenseMap(element.values.transposed());
  to_nodes = DenseMap(nodal);
  to_divergence = DenseMap(stacked(divergence).transposed());

  Matrix of_mass(element.nodes, kinds), of_stiffness(element.nodes, kinds * entries);
  for (int i = 0; i < element.nodes; ++i)
    for (int q = 0; q < count; ++q) {
      of_mass(i, q % kinds) = is_constant ? element.mass(i, i) : square(element.values(q, i));
      for (int e = 0; e < entries; ++e) {
        const auto [a, b] = tensor_index(e, dim);
        of_stiffness(i, q % kinds * entries + e) +=
            (a == b ? 1 : 2) * slopes[a](q, i) * slopes[b](q, i);
      }
    }
  mass_diagonal = DenseMap(of_mass);
  stiffness_diagonal = DenseMap(of_stiffness);
}

void CellKernel::find_fluxes(const Pack *coefficients, double factor, const Pack *in,
                             Pack *terms) const {
  to_gradients.apply(in, terms);
  const Pack *g = coefficients + capacities();
  const int stride = is_constant ? 0 : edge_count(element.dim), n = count;
  Pack *x = terms, *y = x + n, *z = y + n;
  if (element.dim == 2)
    for (int q = 0; q < n; ++q, g += stride) {
      const Pack a = factor * x[q], b = factor * y[q];
      x[q] = g[0] * a + g[2] * b;
      y[q] = g[2] * a + g[1] * b;
    }
  else
    for (int q = 0; q < n; ++q, g += stride) {
      const Pack a = factor * x[q], b = factor * y[q], c = factor * z[q];
      x[q] = g[0] * a + g[3] * b + g[4] * c;
      y[q] = g[3] * a + g[1] * b + g[5] * c;
      z[q] = g[4] * a + g[5] * b + g[2] * c;
    }
}

void CellKernel::apply(const Pack *coefficients, Factors factors, const Pack *in, Pack *out) const {
  Terms terms;
  if (factors.stiffness != 0) {
    find_fluxes(coefficients, factors.stiffness, in, terms.data());
    from_gradients.apply(terms.data(), out);
  } else {
    std::fill_n(out, element.nodes, Pack{});
  }
  if (factors.mass == 0)
    return;
  Values stored;
  if (is_constant) {
    element.times_mass.apply(in, stored.data());
  } else {
    to_values.apply(in, terms.data());
    for (int q = 0; q < count; ++q)
      terms[q] *= coefficients[q];
    from_values.apply(terms.data(), stored.data());
  }
  const Pack factor = factors.mass * (is_constant ? coefficients[0] : broadcast(1));
  for (int i = 0; i < element.nodes; ++i)
    out[i] += factor * stored[i];
}

void CellKernel::diagonal(const Pack *coefficients, Pack mass, double stiffness, Pack *out) const {
  Values stored;
  mass_diagonal.apply(coefficients, stored.data());
  stiffness_diagonal.apply(coefficients + mass_diagonal.columns, out);
  for (int i = 0; i < element.nodes; ++i)
    out[i] = mass * stored[i] + stiffness * out[i];
}

void CellKernel::flux(const Pack *coefficients, const Pack *in, VectorValues &nodal,
                      Pack *divergence) const {
  Terms terms;
  find_fluxes(coefficients, 1, in, terms.data());
  for (int d = 0; d < element.dim; ++d)
    to_nodes.apply(&terms[d * count], nodal.components[d].data());
  to_divergence.apply(terms.data(), divergence);
}

} // namespace zzheat
