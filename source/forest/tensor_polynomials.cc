#include <zzheat/discrete/box_polynomial.h>
#include <zzheat/forest/tensor_discretization.h>

namespace zzheat {
namespace {

class TensorPolynomials final : public CellPolynomials {
public:
  TensorPolynomials(const Discretization &d, Place place)
      : d(d), place(place), dim(d.space.dim - int(place == Place::faces)), n(d.space.degree + 1),
        size(power(n, dim)), from_nodes(dim, powers_of(lobatto(n).points)),
        from_gauss(dim, powers_of(gauss(n).points)), coefficients(size) {}

  Interval take(const Batch &its_batch, const Pack *nodal) override {
    batch = &its_batch;
    densities.clear();
    offset = nodal[0]; // taken off, a nearly flat field keeps its digits
    values.resize(size);
    for (int i = 0; i < size; ++i)
      values[i] = nodal[i] - offset;
    from_nodes.apply(values.data(), coefficients.data());
    Pack reach{};
    for (int k = 0, i = 0; i < size; ++k)
      for (int j = 0; j < n && i < size; ++j)
        for (int l = 0; l < n && i < size; ++l, ++i)
          reach += i > 0 ? abs(coefficients[i]) / double(1 << (k + j + l)) : Pack{};
    return {offset + coefficients[0] - reach, offset + coefficients[0] + reach};
  }

  Summit highest(int lane) override {
    const int top = int(std::max_element(values.begin(), values.end(),
                                         [lane](Pack a, Pack b) { return a[lane] < b[lane]; }) -
                        values.begin());
    Point at{};
    for (int x = 0; x < dim; ++x)
      at[x] = lobatto(n).points[top / power(n, x) % n] - 0.5;
    const BoxPolynomial field = in_lane(coefficients.data(), lane);
    at = climb(field, at);
    Summit summit{offset[lane] + field(at), {}};
    const Coordinates nodes = d.sampler(Points::nodes, place).locate(*batch);
    Values coordinate;
    for (int x = 0; x < d.space.dim; ++x) {
      from_nodes.apply(nodes[x], coordinate.data());
      summit.place[x] = in_lane(coordinate.data(), lane)(at);
    }
    return summit;
  }

  double measure_above(int lane, double level) override {
    if (densities.empty()) {
      Sampler &sampler = d.sampler(Points::gauss, place);
      sampler.measure(*batch);
      Values at_points;
      for (int q = 0; q < size; ++q)
        at_points[q] = sampler.weight(q) / sampler.reference_weights[q];
      densities.resize(size);
      from_gauss.apply(at_points.data(), densities.data());
    }
    BoxPolynomial excess = in_lane(coefficients.data(), lane);
    excess.coefficients[0] += offset[lane] - level;
    return integral_where_positive(excess, in_lane(densities.data(), lane), gauss(n + 1));
  }

private:
  BoxPolynomial in_lane(const Pack *packs, int lane) const {
    return box_polynomial(packs, lane, dim, n);
  }

  const Discretization &d;
  Place place;
  int dim, n, size;
  TensorProduct from_nodes, from_gauss;
  const Batch *batch = nullptr;
  Pack offset{};
  std::vector<Pack> values, coefficients, densities;
};

} // namespace

std::unique_ptr<CellPolynomials> TensorDiscretization::polynomials(Place place) const {
  return std::make_unique<TensorPolynomials>(*this, place);
}

} // namespace zzheat
