#include <zzheat/discrete/line_polynomial.h>
#include <zzheat/forest/line_cuts.h>

#include <cmath>

namespace zzheat {

LineCuts::LineCuts(int dim, int degree)
    : dim(dim), n(degree + 1), size(power(n, dim)), to_powers(powers_of(gauss(n).points)) {}

void LineCuts::sample(const Material &material, const Batch &batch, const Coordinates &points,
                      double time, Pack *values, bool with_slopes, const Pack *guide) {
  material.enthalpy(points, size, time, values);
  cut_lines.clear();
  cut_points.clear();
  if (!material.stores_nonlinearly())
    return;
  const Pack *const temperatures = guide != nullptr ? guide : points[3];
  const Interval range = range_of(temperatures, size);
  const Pack margin =
      (n <= 3 ? 1 : 2) * range.width(); // for what lies between and beyond the points
  for (int lane = 0; lane < batch.count; ++lane)
    if (const auto levels = material.sharp_levels(range.lower[lane] - margin[lane],
                                                  range.upper[lane] + margin[lane]);
        !levels.empty())
      cut_cell(temperatures, lane, levels);
  if (!cut_lines.empty())
    project(material, points, time, values, with_slopes);
}

void LineCuts::cut_cell(const Pack *temperatures, int lane, const std::vector<double> &levels) {
  std::array<double, 3> variations{};
  for (int d = 0, stride = 1; d < dim; ++d, stride *= n)
    for (int q = 0; q < size; ++q)
      if (q / stride % n > 0)
        variations[d] += square(temperatures[q][lane] - temperatures[q - stride][lane]);
  const double whole = variations[0] + variations[1] + variations[2];
  for (int d = 0, stride = 1; d < dim; ++d, stride *= n)
    for (int q = 0; q < size && variations[d] > 1e-14 * whole; ++q)
      if (q / stride % n == 0)
        cut({lane, q, stride, n, variations[d] / whole, {}}, temperatures, levels);
}

void LineCuts::cut(const CutLine &line, const Pack *temperatures,
                   const std::vector<double> &levels) {
  const double first = temperatures[line.first][line.lane];
  LinePolynomial u{n - 1, {}};
  for (int k = 0; k < n; ++k)
    for (int j = 1; j < n; ++j)
      u.coefficients[k] +=
          to_powers(k, j) * (temperatures[line.first + j * line.stride][line.lane] - first);
  u.coefficients[0] += first;
  if (std::none_of(levels.begin(), levels.end(), [&u, reach = u.reach()](double level) {
        return std::abs(u.coefficients[0] - level) < reach;
      }))
    return;
  const Places ends = crossings(u, levels);
  if (ends.size() == 2)
    return;
  const Rule &rule = gauss(n);
  for (std::size_t piece = 1; piece < ends.size(); ++piece)
    for (int q = 0; q < n; ++q) {
      const double x = between(ends[piece - 1], ends[piece], rule.points[q]);
      CutPoint point{int(cut_lines.size()), rule.weights[q] * (ends[piece] - ends[piece - 1]), {}};
      for (int k = n - 1; k >= 0; --k)
        for (int j = 0; j < n; ++j)
          point.shapes[j] = point.shapes[j] * x + to_powers(k, j);
      cut_points.push_back(point);
    }
  cut_lines.push_back(line);
}

void LineCuts::project(const Material &material, const Coordinates &points, double time,
                       Pack *values, bool with_slopes) {
  const std::vector<double> &weights = gauss(n).weights;
  const std::vector<Pack> plain(values, values + size);
  for (CutLine &line : cut_lines) {
    line.slopes.resize(with_slopes ? n * n : 0);
    for (int i = 0, q = line.first; i < n; ++i, q += line.stride)
      values[q][line.lane] -= line.share * plain[q][line.lane];
  }
  const int count = int(cut_points.size()), packs = (count + lanes - 1) / lanes;
  std::array<std::vector<Pack>, 4> at; // x, y, z and u
  for (int x = 0; x < 4; ++x) {
    at[x].resize(packs);
    for (int c = 0; c < packs * lanes && (x < dim || x == 3); ++c) {
      const CutPoint &point = cut_points[std::min(c, count - 1)];
      const CutLine &line = cut_lines[point.line];
      const Pack *row = points[x] + line.first;
      double offset = 0;
      for (int j = 1; j < n; ++j)
        offset += point.shapes[j] * (row[j * line.stride][line.lane] - row[0][line.lane]);
      at[x][c / lanes][c % lanes] = row[0][line.lane] + offset;
    }
  }
  const Coordinates where{at[0].data(), at[1].data(), at[2].data(), at[3].data()};
  std::vector<Pack> enthalpy(packs), capacity(packs);
  material.enthalpy(where, packs, time, enthalpy.data());
  if (with_slopes)
    material.capacity.evaluate(where, packs, time, capacity.data());
  for (int i = 0; i < packs && with_slopes; ++i)
    capacity[i] += material.melting.capacity(at[3][i]);

  for (int c = 0; c < count; ++c) {
    const CutPoint &point = cut_points[c];
    CutLine &line = cut_lines[point.line];
    for (int i = 0; i < n; ++i) {
      const double weight = point.weight * point.shapes[i] / weights[i];
      values[line.first + i * line.stride][line.lane] +=
          line.share * weight * enthalpy[c / lanes][c % lanes];
      for (int j = 0; j < n && with_slopes; ++j)
        line.slopes[i * n + j] += weight * capacity[c / lanes][c % lanes] * point.shapes[j];
    }
  }
}

} // namespace zzheat
