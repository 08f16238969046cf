#pragma once

#include <zzheat/discrete/sampler.h>

namespace zzheat {

/// A material's conductivity at a sampler's points.
class Conductivity {
public:
  /// `nodal` is the temperature, or null for the usual one.
  void evaluate(const Material &material, Sampler &sampler, const Batch &batch, double time,
                const Pack *nodal) {
    const Pack anywhere{};
    if (varies_by_point(material))
      fill(material, &Function::evaluate, sampler.dim,
           sampler.locate(batch, depends_on_u(material) ? nodal : nullptr), sampler.size, time);
    else
      fill(material, &Function::evaluate, sampler.dim, {&anywhere, &anywhere, &anywhere}, 1, time);
  }

  /// Its derivative by u instead.
  void differentiate(const Material &material, const Sampler &sampler, const Coordinates &points,
                     double time) {
    fill(material, &Function::slopes, sampler.dim, points, sampler.size, time);
  }

  /// The conductivity at point q times a vector.
  PackPoint times(int q, const PackPoint &v) const {
    const Pack *k = &values[size == 1 ? 0 : q];
    if (entries == 1)
      return {*k * v[0], *k * v[1], *k * v[2]};
    PackPoint result{};
    for (int e = 0; e < entries; ++e, k += size) {
      const auto [i, j] = tensor_index(e, dim);
      result[i] += *k * v[j];
      if (i != j)
        result[j] += *k * v[i];
    }
    return result;
  }

  /// The one value of an isotropic conductivity that is the same at all points; else null.
  const Pack *scalar() const { return values.size() == 1 ? values.data() : nullptr; }
  Pack energy(int q, const PackPoint &v) const { return dot(v, times(q, v)); }

  static bool depends_on_u(const Material &material) {
    return std::any_of(material.conductivity.begin(), material.conductivity.end(),
                       [](const Function &k) { return k.depends_on_u(); });
  }
  static bool varies_by_point(const Material &material) {
    return std::any_of(
        material.conductivity.begin(), material.conductivity.end(),
        [](const Function &k) { return k.formula.varies_in_space() || k.depends_on_u(); });
  }

private:
  template <typename Method>
  void fill(const Material &material, Method method, int dimension, const Coordinates &points,
            int count, double time) {
    std::tie(dim, entries, size) = std::tuple(dimension, int(material.conductivity.size()), count);
    values.resize(std::size_t(entries) * size);
    for (int e = 0; e < entries; ++e)
      (material.conductivity[e].*method)(points, size, time, &values[std::size_t(e) * size]);
  }

  int dim = 0, entries = 0, size = 0;
  std::vector<Pack> values;
};

} // namespace zzheat
