#pragma once

#include <zzheat/problem/problem.h>
#include <zzheat/space/sampler.h>

namespace zzheat {

/// A material's conductivity at a sampler's points.
class Conductivity {
public:
  void evaluate(const Material &material, Sampler &sampler, const Batch &batch, double time) {
    dim = sampler.dim;
    entries = int(material.conductivity.size());
    size = varies_in_space(material) ? sampler.size : 1;
    const Pack anywhere{};
    const Coordinates points = varies_in_space(material)
                                   ? sampler.locate(batch)
                                   : Coordinates{&anywhere, &anywhere, &anywhere};
    values.resize(std::size_t(entries) * size);
    for (int e = 0; e < entries; ++e)
      material.conductivity[e].evaluate(points, size, time, &values[std::size_t(e) * size]);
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

  static bool varies_in_space(const Material &material) {
    return std::any_of(material.conductivity.begin(), material.conductivity.end(),
                       [](const Function &k) { return k.formula.varies_in_space(); });
  }

private:
  int dim = 0, entries = 0, size = 0;
  std::vector<Pack> values;
};

} // namespace zzheat
