#include <zzheat/discrete/polynomials.h>
#include <zzheat/solve/recycled_space.h>

#include <cmath>

namespace zzheat {
namespace {

constexpr std::size_t most_directions = 16;
constexpr double least_novelty = 1e-11; ///< of a direction's squared norm; less may be rounding

/// By Cholesky's method, leaving out the directions that the earlier ones span.
std::vector<double> solve(Matrix lower, std::vector<double> values) {
  const int n = lower.rows;
  for (int j = 0; j < n; ++j) {
    const double whole = lower(j, j);
    for (int k = 0; k < j; ++k) {
      values[j] -= lower(j, k) * values[k];
      for (int i = j; i < n; ++i)
        lower(i, j) -= lower(i, k) * lower(j, k);
    }
    const double inverse =
        lower(j, j) > least_novelty * whole && whole > 0 ? 1 / std::sqrt(lower(j, j)) : 0;
    for (int i = j + 1; i < n; ++i)
      lower(i, j) *= inverse;
    values[j] *= lower(j, j) = inverse;
  }
  for (int j = n - 1; j >= 0; --j) {
    for (int i = j + 1; i < n; ++i)
      values[j] -= lower(i, j) * values[i];
    values[j] *= lower(j, j);
  }
  return values;
}

} // namespace

double RecycledSpace::improve(const Operator &op, Factors factors, Field &x, Load &residual) const {
  const int n = int(directions.size());
  if (n == 0)
    return 0;
  Matrix products(n, n);
  std::vector<double> slopes(n);
  for (int j = 0; j < n; ++j) {
    slopes[j] = op.space.local_dot(directions[j].field, residual);
    for (int i = j; i < n; ++i)
      products(i, j) = factors.mass * directions[j].masses[i - j] +
                       factors.stiffness * directions[j].stiffnesses[i - j];
  }
  op.space.comm.sum_in_place(slopes.data(), slopes.size());
  const std::vector<double> lengths = solve(std::move(products), slopes);
  Field step = op.space.zeros();
  double removed = 0;
  for (int j = 0; j < n; ++j) {
    add_multiple(step, lengths[j], directions[j].field);
    removed += lengths[j] * slopes[j];
  }
  add_multiple(x, 1, step);
  op.add({-factors.mass, -factors.stiffness}, step, residual);
  return removed;
}

void RecycledSpace::add(const Operator &op, Factors factors, Field correction, const Load &image) {

  if (directions.size() == most_directions)
    directions.pop_back();
  const Load stored = op.apply({1, 0}, correction);
  Direction &own = directions.emplace_front(Direction{std::move(correction), {}, {}});
  for (const Direction &other : directions) {
    const double mass = own.masses.emplace_back(op.space.local_dot(other.field, stored));
    own.stiffnesses.push_back((op.space.local_dot(other.field, image) - factors.mass * mass) /
                              factors.stiffness);
  }
  for (std::vector<double> *products : {&own.masses, &own.stiffnesses})
    op.space.comm.sum_in_place(products->data(), products->size());
}

void RecycledSpace::serialize(CellStore &store, const std::string &name) {
  std::size_t count = directions.size();
  store.snapshot(name, count);
  directions.resize(count);
  for (std::size_t j = 0; j < count; ++j) {
    const std::string own = name + " " + std::to_string(j);
    store.field(own, directions[j].field);
    store.snapshot(own + " masses", directions[j].masses);
    store.snapshot(own + " stiffnesses", directions[j].stiffnesses);
  }
}

} // namespace zzheat
