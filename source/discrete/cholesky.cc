#include <zzheat/discrete/cholesky.h>

#include <cmath>
#include <numeric>
#include <utility>

namespace zzheat {
namespace {

int blocks_of(int rows) { return (rows + lanes - 1) / lanes; }

/// Of a row in a panel of this width, in numbers; each column lies `lanes` further on.
int offset_of(int row, int width) { return row / lanes * width * lanes + row % lanes; }

double *numbers(Pack *packs) { return reinterpret_cast<double *>(packs); }

/// Its additions do not wait for each other, as those of lane_sum do.
template <int count = lanes> double sum_by_halves(Pack pack, int first = 0) {
  if constexpr (count == 1)
    return pack[first];
  else
    return sum_by_halves<count / 2>(pack, first) +
           sum_by_halves<count / 2>(pack, first + count / 2);
}

/// The products of some blocks of rows with some single rows. They stay in the registers.
constexpr int tile_blocks = lanes == 8 ? 3 : 2, tile_rows = lanes == 8 ? 8 : 6;
using Tile = std::array<std::array<Pack, tile_blocks>, tile_rows>;

template <int blocks, int rows>
void multiply(const Pack *left, const std::array<const double *, tile_rows> &right, int width,
              Tile &tile) {
  std::array<std::array<Pack, blocks>, rows> sums{};
  for (int k = 0; k < width; ++k)
#pragma GCC unroll 8
    for (int r = 0; r < rows; ++r)
#pragma GCC unroll 3
      for (int b = 0; b < blocks; ++b)
        sums[r][b] += left[b * width + k] * right[r][k * lanes];
  for (int r = 0; r < rows; ++r)
    std::copy(sums[r].begin(), sums[r].end(), tile[r].begin());
}

} // namespace

Cholesky::Cholesky(const Elimination &pattern, Symmetry symmetry)
    : pattern(pattern), sides(symmetry == Symmetry::general ? 2 : 1), starts{0},
      inverse_pivots(pattern.eliminated) {
  for (const Panel &panel : pattern.panels)
    starts.push_back(starts.back() + std::size_t(blocks_of(panel.height)) * panel.width);
  packs.resize(sides * starts.back());
}

double &Cholesky::at(int row, int column) {
  const int number = pattern.panel_of_column[std::min(row, column)];
  const Panel &panel = pattern.panels[number];
  const int *rows = pattern.rows_of(panel),
            place = int(std::lower_bound(rows, rows + panel.height, std::max(row, column)) - rows);
  return numbers(packs_of(
      number,
      row < column
          ? sides - 1
          : 0))[offset_of(place, panel.width) + (std::min(row, column) - panel.first) * lanes];
}

void Cholesky::add(const std::vector<int> &positions, const std::vector<double> &matrix) {
  const int n = int(positions.size());
  std::vector<int> order(n), offsets(n);
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(), [&](int a, int b) { return positions[a] < positions[b]; });
  for (int j = 0, number = -1; j < n; ++j) {
    const int column = positions[order[j]];
    const Panel &panel = pattern.panels[pattern.panel_of_column[column]];
    if (std::exchange(number, pattern.panel_of_column[column]) != pattern.panel_of_column[column]) {
      const int *const rows = pattern.rows_of(panel), *row = rows;
      for (int i = j; i < n; ++i, ++row) {
        row = *row == positions[order[i]]
                  ? row
                  : std::lower_bound(row, rows + panel.height, positions[order[i]]);
        offsets[i] = offset_of(int(row - rows), panel.width);
      }
    }
    for (int side = 0; side < sides; ++side) {
      double *target = numbers(packs_of(number, side)) + (column - panel.first) * lanes;
      const double *line = &matrix[std::size_t(order[j]) * (side == 0 ? n : 1)];
      for (int i = j, stride = side == 0 ? 1 : n; i < n; ++i)
        target[offsets[i]] += line[std::size_t(order[i]) * stride];
    }
  }
}

// What lies above the diagonal becomes zero. A pivot that is lost in rounding belongs to a part
// that nothing anchors.
void Cholesky::factorize_panel(std::size_t number, const std::vector<double> &diagonal) {
  const Panel &panel = pattern.panels[number];
  const int width = panel.width, blocks = blocks_of(panel.height);
  for (int c = 0; c < width; ++c) {
    for (int side = 0; side < sides; ++side) {
      Pack *const own = packs_of(number, side);
      const double *row = numbers(packs_of(number, sides - 1 - side)) + offset_of(c, width);
      for (int b = c / lanes; b < blocks; ++b) {
        const Pack *block = own + b * width;
        std::array<Pack, 2> sums{block[c],
                                 c % 2 == 1 ? -block[c - 1] * row[(c - 1) * lanes] : Pack{}};
        for (int k = 0; k + 1 < c; k += 2) {
          sums[0] -= block[k] * row[k * lanes];
          sums[1] -= block[k + 1] * row[(k + 1) * lanes];
        }
        own[b * width + c] = sums[0] + sums[1];
      }
    }
    const double pivot = numbers(packs_of(number, 0))[offset_of(c, width) + c * lanes],
                 inverse = inverse_pivots[panel.first + c] =
                     1 / std::sqrt(std::max(sides == 1 ? pivot : std::abs(pivot),
                                            1e-13 * diagonal[panel.first + c]));
    for (int side = 0; side < sides; ++side) {
      Pack *const own = packs_of(number, side);
      for (int b = c / lanes; b < blocks; ++b)
        own[b * width + c] *= inverse;
      for (int r = 0; r <= c; ++r)
        numbers(own)[offset_of(r, width) + c * lanes] = 0;
    }
  }
}

void Cholesky::update_later_panels(std::size_t number, int side, std::vector<int> &offsets) {
  const Panel &panel = pattern.panels[number];
  const int *const rows = pattern.rows_of(panel), width = panel.width, height = panel.height;
  Pack *const own = packs_of(number, side), *const opposite = packs_of(number, sides - 1 - side);
  offsets.resize(height);
  for (int first = width, end = first; first < height; first = end) {
    const int later = pattern.panel_of_column[rows[first]];
    const Panel &other = pattern.panels[later];
    const int *const theirs = pattern.rows_of(other), *row = theirs;
    for (int i = first; i < height; ++i, ++row) {
      row = *row == rows[i] ? row : std::lower_bound(row, theirs + other.height, rows[i]);
      offsets[i] = offset_of(int(row - theirs), other.width);
      end += rows[i] < other.first + other.width ? 1 : 0;
    }
    double *const target = numbers(packs_of(later, side));
    for (int b = first / lanes, blocks = 0; b < blocks_of(height); b += blocks) {
      blocks = b + tile_blocks <= blocks_of(height) ? tile_blocks : 1;
      const int top = b * lanes, bottom = std::min(height, top + blocks * lanes);
      for (int j = first; j < std::min(end, bottom); j += tile_rows) {
        const int count = std::min(tile_rows, end - j);
        std::array<const double *, tile_rows> right{};
        for (int r = 0; r < tile_rows; ++r)
          right[r] = numbers(opposite) + offset_of(j + std::min(r, count - 1), width);
        Tile tile;
        constexpr int half = tile_rows / 2;
        (blocks > 1
             ? (count > half ? multiply<tile_blocks, tile_rows> : multiply<tile_blocks, half>)
             : (count > half ? multiply<1, tile_rows> : multiply<1, half>))(own + b * width, right,
                                                                            width, tile);
        for (int r = 0; r < count; ++r) {
          double *column = target + (rows[j + r] - other.first) * lanes;
          const double *products = numbers(tile[r].data());
          for (int i = std::max(top, j + r); i < bottom; ++i)
            column[offsets[i]] -= products[i - top];
        }
      }
    }
  }
}

void Cholesky::factorize() {
  std::vector<double> diagonal(pattern.eliminated);
  for (int i = 0; i < pattern.eliminated; ++i)
    diagonal[i] = at(i, i);
  std::vector<int> offsets;
  for (std::size_t p = 0; p < pattern.panels.size() && pattern.panels[p].first < pattern.eliminated;
       ++p) {
    factorize_panel(p, diagonal);
    for (int side = 0; side < sides; ++side)
      update_later_panels(p, side, offsets);
  }
}

void Cholesky::forward(std::vector<double> &values) const {
  for (std::size_t p = 0; p < pattern.panels.size() && pattern.panels[p].first < pattern.eliminated;
       ++p) {
    const Panel &panel = pattern.panels[p];
    const int *const rows = pattern.rows_of(panel), width = panel.width;
    double *const x = &values[panel.first];
    const Pack *block = &packs[starts[p]];
    for (int top = 0; top < panel.height; top += lanes, block += width) {
      const int known = std::min(top, width);
      std::array<Pack, 2> sums{known % 2 == 1 ? block[known - 1] * x[known - 1] : Pack{}, Pack{}};
      for (int k = 0; k + 1 < known; k += 2) {
        sums[0] += block[k] * x[k];
        sums[1] += block[k + 1] * x[k + 1];
      }
      Pack sum = sums[0] + sums[1];
      int i = top;
      for (; i < std::min(width, top + lanes); ++i)
        sum += block[i] * (x[i] = (x[i] - sum[i - top]) * inverse_pivots[panel.first + i]);
      for (; i < std::min(panel.height, top + lanes); ++i)
        values[rows[i]] -= sum[i - top];
    }
  }
}

void Cholesky::backward(std::vector<double> &values) const {
  std::array<Pack, Elimination::widest> sums;
  Pack lane_numbers{};
  for (int lane = 0; lane < lanes; ++lane)
    lane_numbers[lane] = lane;
  for (std::size_t p = pattern.eliminated > 0 ? pattern.panel_of_column[pattern.eliminated - 1] + 1
                                              : 0;
       p-- > 0;) {
    const Panel &panel = pattern.panels[p];
    const int *const rows = pattern.rows_of(panel), width = panel.width;
    double *const x = &values[panel.first];
    std::fill_n(sums.begin(), width, Pack{});
    for (int top = (blocks_of(panel.height) - 1) * lanes; top >= 0; top -= lanes) {
      const Pack *block = &packs[(sides - 1) * starts.back() + starts[p] + top / lanes * width];
      Pack known{}; // beyond the last row the factor is zero
      for (int lane = 0; lane < lanes; ++lane)
        known[lane] = values[rows[std::min(top + lane, panel.height - 1)]];
      if (const int end = std::min(width, top + lanes); top < width) {
        known = lane_numbers >= double(width - top) ? known : Pack{};
        for (int i = top; i < end; ++i)
          x[i] -= sum_by_halves(sums[i] + block[i] * known);
        for (int i = end - 1; i >= top; --i) {
          const double solved = x[i] *= inverse_pivots[panel.first + i];
          for (int k = top; k < i; ++k)
            x[k] -= block[k][i - top] * solved;
        }
        for (int lane = 0; lane < lanes && top > 0; ++lane)
          known[lane] = values[rows[std::min(top + lane, panel.height - 1)]];
      }
      for (int k = 0; k < std::min(top, width); ++k)
        sums[k] += block[k] * known;
    }
  }
}

} // namespace zzheat
