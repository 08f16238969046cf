#include <zzheat/discrete/line_polynomial.h>
#include <zzheat/simplex/bisection.h>
#include <zzheat/simplex/front_cuts.h>

#include <numeric>

namespace zzheat {
namespace {

/// A cell as bundles of lines, one for the direction of each edge.
struct Lines {
  struct Line {
    int edge;
    double weight;
    Matrix powers; ///< from nodal values to the coefficients of (s − ½)^k along it
  };

  explicit Lines(const SimplexElement &element) : to_points(element.values * element.inverse_mass) {
    const int dim = element.dim;
    const std::vector<double> &along = gauss(element.degree + 1).points;
    const SimplexRule across = simplex_gauss(dim - 1, element.degree + int(dim == 3));
    const Matrix to_powers = powers_of(along);
    for (int j = 1; j <= dim; ++j)
      for (int i = 0; i < j; ++i)
        for (int q = 0; q < across.size(); ++q) { // it starts on the face opposite j
          Weights start = across.points[q];
          std::rotate(start.begin() + j, start.begin() + dim, start.begin() + dim + 1);
          std::vector<Weights> points(along.size(), start);
          for (std::size_t s = 0; s < along.size(); ++s)
            points[s][i] -= points[s][j] = along[s] * start[i];
          all.push_back({edge_between(i, j), dim * start[i] * across.weights[q],
                         to_powers * element.lattice.shapes(points)});
        }
  }

  std::vector<Line> all;
  Matrix to_points; ///< from moments to the projection's values at the Gauss points
};

/// The rule of one cell, which follows the front.
class CutCell {
public:
  /// `nodal` has x, y, z, u, and the field whose fronts count.
  CutCell(const SimplexElement &element, const std::array<Values, 5> &nodal, int lane)
      : element(element), lines(table_for<Lines>(element)), nodal(nodal), lane(lane) {}

  /// False if no level crosses a line.
  bool cut(const std::vector<double> &levels) {

    std::vector<std::vector<double>> ends;
    std::array<double, 6> variations{};
    for (const Lines::Line &line : lines.all) {
      const LinePolynomial guide = along(line, 4);
      const Places found = crossings(guide, levels);
      ends.emplace_back(found.begin(), found.end());
      variations[line.edge] += line.weight * square(guide(0.5) - guide(-0.5));
    }
    if (std::all_of(ends.begin(), ends.end(), [](const auto &own) { return own.size() == 2; }))
      return false;
    const double whole = std::accumulate(variations.begin(), variations.end(), 0.0);
    const Rule &rule = gauss(element.degree + 1);
    for (std::size_t l = 0; l < ends.size(); ++l) {
      const Lines::Line &line = lines.all[l];
      const double weight =
          line.weight * (whole > 0 ? variations[line.edge] / whole : 1.0 / edge_count(element.dim));
      const std::array<LinePolynomial, 4> courses{along(line, 0), along(line, 1), along(line, 2),
                                                  along(line, 3)};
      for (std::size_t piece = 1; piece < ends[l].size(); ++piece)
        for (int q = 0; q < rule.size(); ++q) {
          const double s = between(ends[l][piece - 1], ends[l][piece], rule.points[q]);
          for (int x = 0; x < 4; ++x) {
            if (samples.size() % lanes == 0)
              places[x].push_back(broadcast(courses[x](s)));
            places[x].back()[samples.size() % lanes] = courses[x](s);
          }
          samples.push_back(
              {l, s, weight * rule.weights[q] * (ends[l][piece] - ends[l][piece - 1])});
        }
    }
    return true;
  }

  /// The projection of the enthalpy, at the Gauss points.
  void project(const Material &material, double time, Pack *values) const {
    std::vector<Pack> enthalpy(places[0].size());
    material.enthalpy(points(), int(enthalpy.size()), time, enthalpy.data());
    const std::vector<PowerMoments> sums = power_moments(enthalpy);
    Matrix moments(element.nodes, 1);
    for (std::size_t l = 0; l < sums.size(); ++l)
      for (int k = 0; k <= element.degree; ++k)
        for (int i = 0; i < element.nodes; ++i)
          moments(i, 0) += sums[l][k] * lines.all[l].powers(k, i);
    const Matrix projected = lines.to_points * moments;
    for (int q = 0; q < projected.rows; ++q)
      values[q][lane] = projected(q, 0);
  }

  /// Its derivatives by the temperatures there.
  Matrix slopes(const Material &material, double time) const {
    std::vector<Pack> capacity(places[0].size());
    material.capacity.evaluate(points(), int(capacity.size()), time, capacity.data());
    for (std::size_t i = 0; i < capacity.size(); ++i)
      capacity[i] += material.melting.capacity(places[3][i]);
    const std::vector<PowerMoments> sums = power_moments(capacity);
    const int nodes = element.nodes;
    Matrix mass(nodes, nodes);
    std::vector<double> row(nodes);
    for (std::size_t l = 0; l < sums.size(); ++l)
      for (int k = 0; k <= element.degree; ++k) {
        const Matrix &powers = lines.all[l].powers;
        std::fill(row.begin(), row.end(), 0);
        for (int m = 0; m <= element.degree; ++m)
          for (int j = 0; j < nodes; ++j)
            row[j] += sums[l][k + m] * powers(m, j);
        for (int i = 0; i < nodes; ++i)
          for (int j = 0; j < nodes; ++j)
            mass(i, j) += powers(k, i) * row[j];
      }
    return lines.to_points * mass * element.projection;
  }

private:
  using PowerMoments = std::array<double, 2 * max_degree + 1>;
  struct Sample {
    std::size_t line;
    double along, weight;
  };

  Coordinates points() const {
    return {places[0].data(), places[1].data(), places[2].data(), places[3].data()};
  }

  LinePolynomial along(const Lines::Line &line, int row) const {
    const double first = nodal[row][0][lane];
    LinePolynomial result{element.degree, {}};
    for (int k = 0; k <= element.degree; ++k)
      for (int i = 1; i < element.nodes; ++i)
        result.coefficients[k] += line.powers(k, i) * (nodal[row][i][lane] - first);
    result.coefficients[0] += first;
    return result;
  }

  /// On each line, the integrals of the values times the powers up to twice the degree.
  std::vector<PowerMoments> power_moments(const std::vector<Pack> &values) const {
    std::vector<PowerMoments> sums(lines.all.size());
    for (std::size_t i = 0; i < samples.size(); ++i) {
      double term = samples[i].weight * values[i / lanes][i % lanes];
      for (int k = 0; k <= 2 * element.degree; ++k, term *= samples[i].along)
        sums[samples[i].line][k] += term;
    }
    return sums;
  }

  const SimplexElement &element;
  const Lines &lines;
  const std::array<Values, 5> &nodal;
  int lane;
  std::vector<Sample> samples;
  std::array<std::vector<Pack>, 4> places; ///< x, y, z and u of the samples
};

} // namespace

void FrontCuts::sample(const Material &material, const Batch &batch, const Coordinates &points,
                       double time, Pack *values, bool with_slopes, const Pack *guide) {
  const int size = element.gauss.size();
  material.enthalpy(points, size, time, values);
  cut_lines.clear();
  if (!material.stores_nonlinearly())
    return;
  const Pack *const temperatures = guide != nullptr ? guide : points[3];
  const Interval range = range_of(temperatures, size);
  const Pack margin = range.width(); // for what lies between and beyond the points
  std::array<Values, 5> nodal;
  bool has_nodal = false;
  for (int lane = 0; lane < batch.count; ++lane) {
    const auto levels =
        material.sharp_levels(range.lower[lane] - margin[lane], range.upper[lane] + margin[lane]);
    if (levels.empty())
      continue;
    for (int row = 0; row < 5 && !has_nodal; ++row)
      element.to_nodes.apply(row < 4 ? points[row] : temperatures, nodal[row].data());
    has_nodal = true;
    if (CutCell cell(element, nodal, lane); cell.cut(levels)) {
      cell.project(material, time, values);
      cut_lines.push_back(
          {lane, 0, 1, size, 1,
           with_slopes ? cell.slopes(material, time).entries : std::vector<double>()});
    }
  }
}

} // namespace zzheat
