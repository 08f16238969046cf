#include <zzheat/space/tensor_product.h>

#include <numeric>
#include <utility>

namespace zzheat {
namespace {

template <int rows, int columns>
void kernel(const double *matrix, int before, int after, const Pack *in, Pack *out) {
  contract<rows, columns>(matrix, before, after, in, out);
}

template <int... i> constexpr auto kernel_table(std::integer_sequence<int, i...> /*all shapes*/) {
  return std::array{&kernel<i / max_points + 1, i % max_points + 1>...};
}

constexpr auto kernels = kernel_table(std::make_integer_sequence<int, max_points * max_points>());

} // namespace

TensorProduct::TensorProduct(const std::vector<Matrix> &factors) {
  std::vector<int> order(factors.size()), extent;
  std::iota(order.begin(), order.end(), 0);
  // What shrinks the data goes first.
  std::stable_sort(order.begin(), order.end(), [&factors](int a, int b) {
    return factors[a].rows * factors[b].columns < factors[b].rows * factors[a].columns;
  });
  for (const auto &factor : factors) {
    extent.push_back(factor.columns);
    size *= factor.rows;
  }
  for (const int d : order) {
    const Matrix &m = factors[d];
    const auto product = [](auto from, auto to) {
      return std::accumulate(from, to, 1, std::multiplies<>());
    };
    if (!m.is_identity())
      stages.push_back({kernels.at((m.rows - 1) * max_points + m.columns - 1), m.entries,
                        product(extent.begin(), extent.begin() + d),
                        product(extent.begin() + d + 1, extent.end())});
    extent[d] = m.rows;
  }
}

void TensorProduct::apply(const Pack *in, Pack *out) const {
  if (stages.empty())
    std::copy_n(in, size, out);
  std::array<Values, 2> scratch;
  for (std::size_t s = 0; s < stages.size(); ++s) {
    Pack *target = s + 1 == stages.size() ? out : scratch[s].data();
    stages[s].kernel(stages[s].matrix.data(), stages[s].before, stages[s].after, in, target);
    in = target;
  }
}

} // namespace zzheat
