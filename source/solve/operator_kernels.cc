#include <zzheat/solve/inner_faces.h>
#include <zzheat/solve/operator.h>
#include <zzheat/space/cell_tensor.h>

namespace zzheat {
namespace {

/// terms[0] M⊗M + terms[1] K⊗M + terms[2] M⊗K, and likewise in 3D, from the 1D matrices.
template <int dim, int n>
[[gnu::always_inline]] inline void separable(const Matrix &mass, const Matrix &stiffness,
                                             const std::array<Pack, 4> &terms, const Pack *in,
                                             Pack *out) {
  using T = CellTensor<dim, n>;
  typename T::Array plain, sum; // M in every direction so far; the terms with at most one K
  T::template along<0>(mass, in, plain.data());
  T::template along<0>(stiffness, in, sum.data());
  for (int i = 0; i < T::size; ++i) {
    sum[i] = terms[0] * plain[i] + terms[1] * sum[i];
    plain[i] *= terms[2];
  }
  if constexpr (dim == 1) {
    std::copy(sum.begin(), sum.end(), out);
  } else if constexpr (dim == 2) {
    T::template along<1>(mass, sum.data(), out);
    T::template along<1, true>(stiffness, plain.data(), out);
  } else {
    typename T::Array next;
    T::template along<1>(mass, sum.data(), next.data());
    T::template along<1, true>(stiffness, plain.data(), next.data());
    T::template along<1>(mass, plain.data(), sum.data());
    const Pack ratio = terms[3] / terms[2];
    for (Pack &value : sum)
      value *= ratio;
    T::template along<2>(mass, next.data(), out);
    T::template along<2, true>(stiffness, sum.data(), out);
  }
}

/// Multiplies the reference gradient at each point by its symmetric tensor.
template <int dim, typename Array>
[[gnu::always_inline]] inline void weigh(const Pack *tensor, double factor,
                                         std::array<Array, dim> &gradient) {
  for (std::size_t q = 0; q < gradient[0].size(); ++q, tensor += dim * (dim + 1) / 2) {
    const Pack x = factor * gradient[0][q];
    if constexpr (dim == 1) {
      gradient[0][q] = tensor[0] * x;
    } else if constexpr (dim == 2) {
      const Pack y = factor * gradient[1][q];
      gradient[0][q] = tensor[0] * x + tensor[2] * y;
      gradient[1][q] = tensor[2] * x + tensor[1] * y;
    } else {
      const Pack y = factor * gradient[1][q], z = factor * gradient[2][q];
      gradient[0][q] = tensor[0] * x + tensor[3] * y + tensor[4] * z;
      gradient[1][q] = tensor[3] * x + tensor[1] * y + tensor[5] * z;
      gradient[2][q] = tensor[4] * x + tensor[5] * y + tensor[2] * z;
    }
  }
}

} // namespace

template <int dim, int n>
void Operator::cell_kernel(const Batch &batch, Factors factors, const Pack *in, Pack *out) const {
  using T = CellTensor<dim, n>;
  const Pack *c = &coefficients[layouts[batch.id].offset];
  if (layouts[batch.id].is_simple) {
    const double s = factors.stiffness;
    if (s != 0)
      return separable<dim, n>(mass_1d, stiffness_1d,
                               {factors.mass * c[0], s * c[1], s * c[std::min(2, dim)], s * c[dim]},
                               in, out);
    T::everywhere(mass_1d, in, out);
    for (int i = 0; i < T::size; ++i)
      out[i] *= factors.mass * c[0];
    return;
  }
  typename T::Array values;
  std::array<typename T::Array, dim> gradient;
  T::everywhere(to_gauss, in, values.data());
  if (factors.stiffness != 0) {
    T::template along<0>(slopes, values.data(), gradient[0].data());
    if constexpr (dim > 1)
      T::template along<1>(slopes, values.data(), gradient[1].data());
    if constexpr (dim == 3)
      T::template along<2>(slopes, values.data(), gradient[2].data());
    weigh<dim>(c + T::size, factors.stiffness, gradient);
  }
  for (int q = 0; q < T::size; ++q)
    values[q] *= factors.mass * c[q];
  if (factors.stiffness != 0) {
    T::template along<0, true>(slopes_transposed, gradient[0].data(), values.data());
    if constexpr (dim > 1)
      T::template along<1, true>(slopes_transposed, gradient[1].data(), values.data());
    if constexpr (dim == 3)
      T::template along<2, true>(slopes_transposed, gradient[2].data(), values.data());
  }
  T::everywhere(from_gauss, values.data(), out);
}

void Operator::apply_to_cells(const Batch &batch, Factors factors, const Pack *in,
                              Pack *out) const {
  with_shape(space.dim, space.degree,
             [&](auto dim, auto n) { cell_kernel<dim(), n()>(batch, factors, in, out); });
}

void Operator::add(Factors factors, const Vector &field, Vector &load) const {
  with_shape(space.dim, space.degree, [&](auto dim, auto n) {
    using T = CellTensor<dim(), n()>;
    typename T::Array in, out;
    for (const Batch &batch : space.cells.batches) {
      space.read<dim(), n()>(batch, field, in.data());
      cell_kernel<dim(), n()>(batch, factors, in.data(), out.data());
      space.add<dim(), n()>(batch, out.data(), load);
    }
  });
  if (factors.stiffness != 0)
    add_convection(factors.stiffness, field, load);
  if (faces && factors.stiffness != 0)
    faces->add(factors.stiffness, field, load);
  space.assemble(load);
}

} // namespace zzheat
