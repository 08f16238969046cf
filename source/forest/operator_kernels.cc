#include <zzheat/discrete/seams.h>
#include <zzheat/forest/cell_tensor.h>
#include <zzheat/forest/inner_faces.h>
#include <zzheat/forest/tensor_operator.h>

namespace zzheat {
namespace {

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
void TensorOperator::cell_kernel(const Batch &batch, Factors factors, const Pack *in,
                                 Pack *out) const {
  using T = CellTensor<dim, n>;
  const Tables &shared = *tables;
  const Pack *c = &coefficients[shared.layouts[batch.id].offset];
  if (shared.layouts[batch.id].is_simple) {
    const double s = factors.stiffness;
    return T::in_modes(shared.modes.of_field, shared.modes.eigenvalues.data(),
                       {factors.mass * c[0], s * c[1], s * c[std::min(2, dim)], s * c[dim]}, in,
                       out, std::multiplies<>());
  }
  typename T::Array values;
  std::array<typename T::Array, dim> gradient;
  T::everywhere(shared.to_gauss, in, values.data());
  if (factors.stiffness != 0) {
    T::template along<0>(shared.slopes, values.data(), gradient[0].data());
    if constexpr (dim > 1)
      T::template along<1>(shared.slopes, values.data(), gradient[1].data());
    if constexpr (dim == 3)
      T::template along<2>(shared.slopes, values.data(), gradient[2].data());
    weigh<dim>(c + T::size, factors.stiffness, gradient);
  }
  for (int q = 0; q < T::size; ++q)
    values[q] *= factors.mass * c[q];
  if (factors.stiffness != 0) {
    T::template along<0, true>(shared.slopes_transposed, gradient[0].data(), values.data());
    if constexpr (dim > 1)
      T::template along<1, true>(shared.slopes_transposed, gradient[1].data(), values.data());
    if constexpr (dim == 3)
      T::template along<2, true>(shared.slopes_transposed, gradient[2].data(), values.data());
  }
  T::everywhere(shared.from_gauss, values.data(), out);
}

void TensorOperator::apply_to_cells(const Batch &batch, Factors factors, const Pack *in,
                                    Pack *out) const {
  with_shape(space.dim, space.degree,
             [&](auto dim, auto n) { cell_kernel<dim(), n()>(batch, factors, in, out); });
}

void TensorOperator::add_inside(Factors factors, const Field &field, Load &sums) const {
  with_shape(space.dim, space.degree, [&](auto dim, auto n) {
    using T = CellTensor<dim(), n()>;
    typename T::Array in, out;
    for (const Batch &batch : space.cells.batches) {
      space.read<dim(), n()>(batch, field, in.data());
      cell_kernel<dim(), n()>(batch, factors, in.data(), out.data());
      space.add<dim(), n()>(batch, out.data(), sums);
    }
  });

  if (faces && factors.stiffness != 0)
    faces->add(factors.stiffness, field, sums);
  if (seams && factors.stiffness != 0)
    seams->add(factors.stiffness, field, sums);
}

} // namespace zzheat
