#include <zzheat/discrete/box_polynomial.h>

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

/// A rule over some directions, the last innermost, whose pieces end where one of the polynomials
/// vanishes.
void visit_rule(const std::vector<BoxPolynomial> &all, std::vector<int> directions,
                const Rule &rule, const Visitor &visit) {
  if (directions.empty())
    return visit({}, 1);
  const int height = directions.back();
  directions.pop_back();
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

/// How the zeros of some polynomials can be followed.
struct Direction {
  int index;
  bool is_monotone; ///< all are along it; otherwise it is the one in which they vary most
};

Direction direction_for(const std::vector<BoxPolynomial> &all, const std::vector<int> &choices) {
  std::array<double, 3> margin{HUGE_VAL, HUGE_VAL, HUGE_VAL}, most{};
  for (const BoxPolynomial &p : all) {
    std::array<double, 3> least{}, own{}; // of the slopes
    for (const int d : choices) {
      const BoxPolynomial slope = p.derivative(d);
      least[d] = std::abs(slope.coefficients[0]) - slope.reach();
      own[d] = std::abs(slope.coefficients[0]) + slope.reach();
    }
    for (const int d : choices) {
      margin[d] = std::min(margin[d], least[d] / *std::max_element(own.begin(), own.end()));
      most[d] = std::max(most[d], own[d]);
    }
  }
  const auto largest = [&](const std::array<double, 3> &values) {
    return *std::max_element(choices.begin(), choices.end(),
                             [&](int a, int b) { return values[a] < values[b]; });
  };
  if (const int best = largest(margin); margin[best] > 0.2)
    return {best, true};
  // What varies in one direction only is integrated exactly along it.
  const int longest = largest(most);
  return {longest, std::count_if(most.begin(), most.end(),
                                 [&](double m) { return m > 1e-6 * most[longest]; }) == 1};
}

double integral_by_lines(const BoxPolynomial &p, const BoxPolynomial &density, int height,
                         const std::vector<int> &across, const Rule &rule) {
  double sum = 0;
  visit_rule(on_faces({p}, height), across, rule, [&](const Point &at, double outer) {
    const LinePolynomial line = p.along(height, at), line_density = density.along(height, at);
    visit_between(crossings(line, std::array{0.0}), rule, [&](double x, double weight) {
      sum += line(x) > 0 ? outer * weight * line_density(x) : 0;
    });
  });
  return sum;
}

/// The box is halved until the polynomial is monotone in some direction, and so are its traces on
/// the two faces across it. Only then are the pieces of that rule smooth.
double integral_by_halves(const BoxPolynomial &p, const BoxPolynomial &density, const Rule &rule,
                          int halvings_left) {
  if (!(std::abs(p.coefficients[0]) < p.reach()))
    return p.coefficients[0] > 0 ? integral_of(density) : 0;
  std::vector<int> across;
  for (int d = 0; d < 3 && p.counts[d] > 1; ++d)
    across.push_back(d);
  const Direction height = direction_for({p}, across);
  across.erase(across.begin() + height.index);
  Direction last = height;
  if (height.is_monotone && across.size() == 2) {
    last = direction_for(on_faces({p}, height.index), across);
    if (across[0] == last.index)
      std::swap(across[0], across[1]);
  }
  if (last.is_monotone || halvings_left == 0)
    return integral_by_lines(p, density, height.index, across, rule);
  double sum = 0;
  for (const int sign : {-1, 1})
    sum += integral_by_halves(p.half(last.index, sign), density.half(last.index, sign), rule,
                              halvings_left - 1) /
           2;
  return sum;
}

} // namespace

LinePolynomial BoxPolynomial::along(int direction, const Point &through) const {
  const std::array strides{1, counts[0], counts[0] * counts[1]};
  const int a = direction == 0 ? 1 : 0, b = direction == 2 ? 1 : 2;
  LinePolynomial line{counts[direction] - 1, {}};
  for (int n = 0; n < counts[direction]; ++n) {
    double outer = 0; // by Horner's scheme in both other directions
    for (int j = counts[b] - 1; j >= 0; --j) {
      const double *row = &coefficients[n * strides[direction] + j * strides[b]];
      double inner = 0;
      for (int i = counts[a] - 1; i >= 0; --i)
        inner = inner * through[a] + row[i * strides[a]];
      outer = outer * through[b] + inner;
    }
    line.coefficients[n] = outer;
  }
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
  const BoxPolynomial uniform{{1, 1, 1}, {density.coefficients[0]}};
  const bool is_uniform = density.reach() <= 1e-11 * std::abs(density.coefficients[0]);
  return integral_by_halves(p, is_uniform ? uniform : density, rule, most_halvings);
}

BoxPolynomial box_polynomial(const Pack *coefficients, int lane, int dim, int n) {
  BoxPolynomial p{{dim > 0 ? n : 1, dim > 1 ? n : 1, dim > 2 ? n : 1},
                  std::vector<double>(power(n, dim))};
  for (std::size_t i = 0; i < p.coefficients.size(); ++i)
    p.coefficients[i] = coefficients[i][lane];
  return p;
}

} // namespace zzheat
