#include <zzheat/forest/box_polynomial.h>

#include <functional>

namespace zzheat {
namespace {

/// Calls `visit` with each coefficient and its exponents.
template <typename Visit> void for_each_term(const BoxPolynomial &p, Visit visit) {
  const double *next = p.coefficients.data();
  for (int k = 0; k < p.counts[2]; ++k)
    for (int j = 0; j < p.counts[1]; ++j)
      for (int i = 0; i < p.counts[0]; ++i)
        visit(*next++, std::array{i, j, k});
}

/// Multiplies the coefficients along one direction by a matrix.
BoxPolynomial transformed(const BoxPolynomial &p, int direction, const Matrix &matrix) {
  BoxPolynomial result{p.counts,
                       std::vector<double>(p.coefficients.size() / matrix.columns * matrix.rows)};
  result.counts[direction] = matrix.rows;
  for_each_term(p, [&](double coefficient, std::array<int, 3> at) {
    const int column = at[direction];
    for (int &row = at[direction] = 0; row < matrix.rows; ++row)
      result.coefficients[at[0] + result.counts[0] * (at[1] + result.counts[1] * at[2])] +=
          matrix(row, column) * coefficient;
  });
  return result;
}

using Visitor = std::function<void(const Point &, double weight)>;

void visit_between(const Places &ends, const Rule &rule,
                   const std::function<void(double, double)> &visit) {
  for (std::size_t i = 1; i < ends.size(); ++i)
    for (int q = 0; q < rule.size(); ++q)
      visit(between(ends[i - 1], ends[i], rule.points[q]),
            (ends[i] - ends[i - 1]) * rule.weights[q]);
}

/// Those of the polynomials' restrictions to the two faces across a direction that may vanish.
std::vector<BoxPolynomial> on_faces(const std::vector<BoxPolynomial> &all, int direction) {
  std::vector<BoxPolynomial> result;
  for (const BoxPolynomial &p : all)
    for (const double side : {-0.5, 0.5})
      if (BoxPolynomial face = p.held(direction, side);
          std::abs(face.coefficients[0]) < face.reach())
        result.push_back(std::move(face));
  return result;
}

/// A rule over some directions whose pieces end where one of the polynomials vanishes.
void visit_rule(const std::vector<BoxPolynomial> &all, std::vector<int> directions,
                const Rule &rule, const Visitor &visit) {
  if (directions.empty())
    return visit({}, 1);
  const auto steepness = [&](int d) {
    return all.empty() ? 0 : std::abs(all[0].along(d, {}).coefficients[1]);
  };
  const auto steepest = std::max_element(directions.begin(), directions.end(),
                                         [&](int a, int b) { return steepness(a) < steepness(b); });
  const int height = *steepest;
  directions.erase(steepest);
  visit_rule(on_faces(all, height), directions, rule, [&](Point at, double outer) {
    Places ends{-0.5, 0.5};
    for (const BoxPolynomial &p : all) {
      const Places roots = crossings(p.along(height, at), std::array{0.0});
      ends.insert(ends.end(), roots.begin() + 1, roots.end() - 1);
    }
    std::sort(ends.begin(), ends.end());
    visit_between(ends, rule, [&](double x, double weight) {
      at[height] = x;
      visit(at, outer * weight);
    });
  });
}

double integral_of(const BoxPolynomial &p) {
  double sum = 0;
  for_each_term(p, [&sum](double coefficient, const std::array<int, 3> &powers) {
    for (const int n : powers)
      coefficient *= n % 2 == 0 ? 1.0 / ((n + 1) << n) : 0;
    sum += coefficient;
  });
  return sum;
}

double integral_by_lines(const BoxPolynomial &p, const BoxPolynomial &density, int height,
                         const Rule &rule) {
  std::vector<int> across;
  for (int d = 0; d < 3; ++d)
    if (d != height && p.counts[d] > 1)
      across.push_back(d);
  double sum = 0;
  visit_rule(on_faces({p}, height), across, rule, [&](const Point &at, double outer) {
    const LinePolynomial line = p.along(height, at), line_density = density.along(height, at);
    visit_between(crossings(line, std::array{0.0}), rule, [&](double x, double weight) {
      sum += line(x) > 0 ? outer * weight * line_density(x) : 0;
    });
  });
  return sum;
}

/// The box is halved until the polynomial is monotone in some direction, where that rule is
/// accurate.
double integral_by_halves(const BoxPolynomial &p, const BoxPolynomial &density, const Rule &rule,
                          int halvings_left) {
  if (!(std::abs(p.coefficients[0]) < p.reach()))
    return p.coefficients[0] > 0 ? integral_of(density) : 0;
  int height = 0, longest = 0;
  std::array<double, 3> least{}, most{}; // of the slopes
  for (int d = 0; d < 3 && p.counts[d] > 1; ++d) {
    const BoxPolynomial slope = p.derivative(d);
    least[d] = std::abs(slope.coefficients[0]) - slope.reach();
    most[d] = std::abs(slope.coefficients[0]) + slope.reach();
    height = least[d] > least[height] ? d : height;
    longest = most[d] > most[longest] ? d : longest;
  }
  if (least[height] > 0.2 * most[longest])
    return integral_by_lines(p, density, height, rule);
  if (halvings_left == 0 || std::count_if(most.begin(), most.end(),
                                          [&](double m) { return m > 1e-6 * most[longest]; }) == 1)
    return integral_by_lines(p, density, longest, rule);
  double sum = 0;
  for (const int sign : {-1, 1})
    sum += integral_by_halves(p.half(longest, sign), density.half(longest, sign), rule,
                              halvings_left - 1) /
           2;
  return sum;
}

} // namespace

LinePolynomial BoxPolynomial::along(int direction, const Point &through) const {
  std::array<std::array<double, max_degree + 1>, 3> powers{};
  for (int d = 0; d < 3; ++d)
    for (int n = 0; n < counts[d]; ++n)
      powers[d][n] = n == 0 || d == direction ? 1 : powers[d][n - 1] * through[d];
  LinePolynomial line{counts[direction] - 1, {}};
  for_each_term(*this, [&](double coefficient, const std::array<int, 3> &n) {
    line.coefficients[n[direction]] +=
        coefficient * powers[0][n[0]] * powers[1][n[1]] * powers[2][n[2]];
  });
  return line;
}

double BoxPolynomial::reach() const {
  double sum = 0;
  for_each_term(*this, [&sum](double coefficient, const std::array<int, 3> &n) {
    if (const int order = n[0] + n[1] + n[2]; order > 0)
      sum += std::abs(coefficient) / (1 << order);
  });
  return sum;
}

BoxPolynomial BoxPolynomial::derivative(int direction) const {
  Matrix matrix(counts[direction] - 1, counts[direction]);
  for (int n = 1; n < matrix.columns; ++n)
    matrix(n - 1, n) = n;
  return transformed(*this, direction, matrix);
}

BoxPolynomial BoxPolynomial::held(int direction, double value) const {
  Matrix matrix(1, counts[direction]);
  for (int n = 0; n < matrix.columns; ++n)
    matrix(0, n) = n == 0 ? 1 : value * matrix(0, n - 1);
  return transformed(*this, direction, matrix);
}

BoxPolynomial BoxPolynomial::half(int direction, int sign) const {
  Matrix matrix(counts[direction], counts[direction]); // column n is (x/2 + sign/4)^n
  matrix(0, 0) = 1;
  for (int n = 1; n < matrix.columns; ++n)
    for (int m = 0; m <= n; ++m)
      matrix(m, n) = sign * matrix(m, n - 1) / 4 + (m > 0 ? matrix(m - 1, n - 1) / 2 : 0);
  return transformed(*this, direction, matrix);
}

Point climb(const BoxPolynomial &p, Point from) {
  constexpr int most_sweeps = 50;
  const double negligible = 1e-11 * p.reach();
  double value = -HUGE_VAL;
  for (int sweep = 0; sweep < most_sweeps; ++sweep) {
    const double before = value;
    for (int d = 0; d < 3 && p.counts[d] > 1; ++d)
      std::tie(from[d], value) = summit_of(p.along(d, from));
    if (!(value > before + negligible))
      break;
  }
  return from;
}

double integral_where_positive(const BoxPolynomial &p, const BoxPolynomial &density,
                               const Rule &rule) {
  constexpr int most_halvings = 12;
  return integral_by_halves(p, density, rule, most_halvings);
}

} // namespace zzheat
