#include <zzheat/discrete/tensor_product.h>

#include <cmath>
#include <numeric>
#include <optional>
#include <utility>

namespace zzheat {
namespace {

template <int rows, int columns>
void kernel(const double *matrix, int before, int after, const Pack *in, Pack *out) {
  contract<rows, columns>(matrix, before, after, in, out);
}

template <int rows, int columns, Parity parity>
void mirrored_kernel(const double *__restrict blocks, int before, int after, const Pack *in,
                     Pack *out) {
  map_lines<rows, columns>(before, after, in, out, [blocks](const Packs<columns> &line, int) {
    return unfolded<rows>(times_blocks<rows, columns, parity>(blocks, folded<columns>(line)));
  });
}

/// On shorter lines, folding costs what it saves.
constexpr int shortest_folded = 4, folded_sizes = max_points - shortest_folded + 1;

template <int... i> constexpr auto kernel_table(std::integer_sequence<int, i...> /*all shapes*/) {
  return std::array{&kernel<i / max_points + 1, i % max_points + 1>...};
}

template <Parity parity, int... i>
constexpr auto mirrored_table(std::integer_sequence<int, i...> /*all shapes*/) {
  return std::array{&mirrored_kernel<i / folded_sizes + shortest_folded,
                                     i % folded_sizes + shortest_folded, parity>...};
}

constexpr auto kernels = kernel_table(std::make_integer_sequence<int, square(max_points)>());
constexpr auto folded_shapes = std::make_integer_sequence<int, square(folded_sizes)>();
constexpr std::array mirrored_kernels{mirrored_table<Parity::kept>(folded_shapes),
                                      mirrored_table<Parity::swapped>(folded_shapes)};

/// Nothing unless the matrix is worth folding. One that copies the ends must stay exact.
std::optional<Parity> parity_of(const Matrix &m) {
  const std::vector<double> &entries = m.entries;
  if (std::min(m.rows, m.columns) < shortest_folded || entries.front() == 1)
    return {};
  const auto [least, most] = std::minmax_element(entries.begin(), entries.end());
  const double rounding = 1e-14 * std::max(*most, -*least);
  for (const double sign : {1, -1})
    if (std::equal(entries.begin(), entries.end(), entries.rbegin(),
                   [=](double a, double b) { return std::abs(a - sign * b) <= rounding; }))
      return sign > 0 ? Parity::kept : Parity::swapped;
  return {};
}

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
    const int before = product(extent.begin(), extent.begin() + d),
              after = product(extent.begin() + d + 1, extent.end());
    if (const auto parity = parity_of(m))
      stages.push_back(
          {mirrored_kernels[int(*parity)].at((m.rows - shortest_folded) * folded_sizes + m.columns -
                                             shortest_folded),
           (inverse_folding(m.rows).transposed() * m * inverse_folding(m.columns)).entries, before,
           after});
    else if (!m.is_identity())
      stages.push_back(
          {kernels.at((m.rows - 1) * max_points + m.columns - 1), m.entries, before, after});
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
