#include <zzheat/forest/tensor_sampler.h>

#include <cmath>

namespace zzheat {
namespace {

/// The shape functions in each direction, differentiated in one.
std::vector<Matrix> factors(int degree, const std::vector<Rule> &rules, int differentiated = -1) {
  std::vector<Matrix> result;
  result.reserve(rules.size());
  for (int d = 0; d < int(rules.size()); ++d)
    result.push_back(
        lagrange(lobatto(degree + 1).points, rules[d].points, int(d == differentiated)));
  return result;
}

std::vector<Matrix> transposed(std::vector<Matrix> matrices) {
  for (Matrix &matrix : matrices)
    matrix = matrix.transposed();
  return matrices;
}

std::vector<Rule> rules_for(int dim, const Rule &rule, Place place) {
  std::vector<Rule> rules(dim, rule);
  if (place == Place::faces)
    rules.back() = single_point(0);
  return rules;
}

/// One coordinate of the nodes, measured from the first, which keeps the digits of small cells.
void find_offsets(const Batch &batch, int d, Values &result) {
  for (int c = 0; c < 8; ++c)
    result[c] = batch.corners[c][d] - batch.corners[0][d];
  for (std::size_t i = 0; i < batch.nodes[d].size(); ++i)
    result[i] = batch.nodes[d][i] - batch.corners[0][d];
}

} // namespace

TensorSampler::TensorSampler(int dim, int degree, const Rule &rule, Place place)
    : TensorSampler(degree, rules_for(dim, rule, place), place) {}

TensorSampler::TensorSampler(int degree, std::vector<Rule> all_rules, Place place)
    : Sampler(int(all_rules.size())), rules(std::move(all_rules)), place(place),
      to_points(factors(degree, rules)), from_points(transposed(factors(degree, rules))),
      straight(1, rules) {
  for (int d = 0; d < dim; ++d) {
    derivatives.emplace_back(factors(degree, rules, d));
    from_derivatives.emplace_back(transposed(factors(degree, rules, d)));
    std::vector<double> product;
    for (const double outer : rules[d].weights)
      for (const double inner : reference_weights)
        product.push_back(outer * inner);
    reference_weights = product;
    size *= rules[d].size();
  }
  coordinates.resize(4 * std::size_t(size));
  scales.resize(size);
  slopes.resize(size);
}

TensorSampler::Mapping::Mapping(int degree, const std::vector<Rule> &rules)
    : to_points(factors(degree, rules)) {
  for (int d = 0; d < int(rules.size()); ++d)
    derivatives.emplace_back(factors(degree, rules, d));
}

const TensorSampler::Mapping &TensorSampler::mapping_of(const Batch &batch) {
  if (batch.shape_degree > 1 && !curved)
    curved.emplace(batch.shape_degree, rules);
  return batch.shape_degree > 1 ? *curved : straight;
}

void TensorSampler::locate_cartesian(const Batch &batch) {
  for (int d = 0, run = 1; d < dim; run *= rules[d++].size()) {
    Pack *const first = &coordinates[std::size_t(d) * size], *row = first;
    for (const double x : rules[d].points)
      row = std::fill_n(row, run, between(batch.corners[0][d], batch.corners[1 << d][d], x));
    for (const Pack *earlier = first, *end = first + size; row < end;)
      *row++ = *earlier++;
  }
}

Coordinates TensorSampler::locate(const Batch &batch) {
  if (batch.cartesian)
    locate_cartesian(batch);
  else
    for (int d = 0; d < dim; ++d) {
      Pack *row = &coordinates[std::size_t(d) * size];
      Values offsets;
      find_offsets(batch, d, offsets);
      mapping_of(batch).to_points.apply(offsets.data(), row);
      for (int q = 0; q < size; ++q)
        row[q] += batch.corners[0][d];
    }
  return {&coordinates[0], &coordinates[size], &coordinates[2 * std::size_t(size)]};
}

void TensorSampler::measure(const Batch &batch) {
  affine = cartesian = batch.cartesian;
  if (cartesian) {
    scales[0] = broadcast(1);
    slopes[0] = {};
    for (int d = 0; d < dim; ++d) {
      const Pack length = batch.corners[1 << d][d] - batch.corners[0][d];
      scales[0] *= length;
      slopes[0][d][d] = 1 / length;
    }
    return;
  }
  std::array<VectorValues, 3> tangents;
  Values offsets;
  for (int d = 0; d < dim; ++d) {
    find_offsets(batch, d, offsets);
    for (int along = 0; along < dim; ++along)
      mapping_of(batch).derivatives[along].apply(offsets.data(),
                                                 tangents[along].components[d].data());
  }
  for (int q = 0; q < size; ++q) {
    const PackPoint a = tangents[0].at(q, dim), b = tangents[dim > 1 ? 1 : 0].at(q, dim);
    auto &rows = slopes[q];
    if (dim == 1) {
      rows[0] = {broadcast(1), Pack{}, Pack{}};
    } else if (dim == 2) {
      rows[0] = {b[1], -b[0], Pack{}};
      rows[1] = {-a[1], a[0], Pack{}};
    } else {
      const PackPoint c = tangents[2].at(q, dim);
      rows = {cross(b, c), cross(c, a), cross(a, b)};
    }
    const Pack determinant = dot(a, rows[0]), inverse = 1 / determinant;
    scales[q] = place == Place::cells ? abs(determinant) : sqrt(dot(rows[dim - 1], rows[dim - 1]));
    for (int d = 0; d < dim; ++d)
      for (Pack &component : rows[d])
        component *= inverse;
  }
  if (batch.revolves) {
    const Pack *radius = locate(batch)[0];
    for (int q = 0; q < size; ++q)
      scales[q] *= 2 * M_PI * radius[q];
  }
  leave_out_covered(batch);
}

} // namespace zzheat
