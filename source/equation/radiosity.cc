#include <zzheat/equation/radiosity.h>

#include <numeric>

namespace zzheat {

using Numbers = Surfaces::Numbers;

Surfaces::Surfaces(const Discretization &d, Fidelity fidelity, int most_terms)
    : d(d), views(ViewFactors::of(d, fidelity)) {
  Sampler &sampler = d.sampler(Points::gauss, Place::faces);
  for (const FacePoint &point : reference_points(d.space, sampler))
    basis.push_back(views->basis_at(point));
  for (const Batch &batch : d.cells.boundary)
    if (d.problem.boundaries[batch.group].enclosure >= 0) {
      batches.push_back(&batch);
      sampler.measure(batch);
      weights.emplace_back(sampler.size);
      for (int q = 0; q < sampler.size; ++q)
        weights.back()[q] = sampler.weight(q);
      indices.emplace_back();
      for (int lane = 0; lane < batch.count; ++lane)
        indices.back()[lane] = views->index_of(batch, lane);
    }
  inverse_masses = products(Samples(batches.size(), std::vector(sampler.size, broadcast(1))));
  const int n = views->terms, kept = std::min(n, most_terms);
  Matrix mass(kept, kept);
  for (double *face = inverse_masses.data(); face < inverse_masses.data() + inverse_masses.size();
       face += n * n) {
    for (int i = 0; i < kept; ++i)
      std::copy_n(face + i * n, kept, &mass(i, 0));
    Matrix inverted = inverse(mass);
    std::fill_n(face, n * n, 0);
    for (int i = 0; i < kept; ++i)
      std::copy_n(&inverted(i, 0), kept, face + i * n);
  }
}

template <typename Visit> void Surfaces::for_each_point(Visit visit) const {
  for (std::size_t b = 0; b < batches.size(); ++b)
    for (int lane = 0; lane < batches[b]->count; ++lane)
      for (std::size_t q = 0; q < basis.size(); ++q)
        visit(b, q, lane, std::size_t(indices[b][lane]) * views->terms);
}

Numbers Surfaces::moments(const Samples &values) const {
  Numbers sums(std::size_t(views->count) * views->terms);
  for_each_point([&](std::size_t b, std::size_t q, int lane, std::size_t first) {
    for (int i = 0; i < views->terms; ++i)
      sums[first + i] += weights[b][q][lane] * values[b][q][lane] * basis[q][i];
  });
  d.comm.sum_in_place(sums.data(), sums.size());
  return sums;
}

Numbers Surfaces::products(const Samples &weight) const {
  const int n = views->terms;
  Numbers sums(std::size_t(views->count) * n * n);
  for_each_point([&](std::size_t b, std::size_t q, int lane, std::size_t first) {
    for (int i = 0; i < n; ++i)
      for (int j = 0; j < n; ++j)
        sums[(first + i) * n + j] +=
            weights[b][q][lane] * weight[b][q][lane] * basis[q][i] * basis[q][j];
  });
  d.comm.sum_in_place(sums.data(), sums.size());
  return sums;
}

Surfaces::Samples Surfaces::values(const Numbers &its_coefficients) const {
  Samples result(batches.size(), std::vector<Pack>(basis.size()));
  for_each_point([&](std::size_t b, std::size_t q, int lane, std::size_t first) {
    result[b][q][lane] = std::inner_product(basis[q].begin(), basis[q].begin() + views->terms,
                                            &its_coefficients[first], 0.0);
  });
  return result;
}

Numbers Surfaces::times(const Numbers &matrices, const Numbers &vector) const {
  const std::size_t n = views->terms;
  Numbers result(vector.size());
  for (std::size_t i = 0; i < result.size(); ++i)
    result[i] = std::inner_product(&matrices[i * n], &matrices[i * n] + n, &vector[i / n * n], 0.0);
  return result;
}

Radiosity::Radiosity(std::shared_ptr<const Surfaces> its_surfaces, Samples its_emissivities)
    : surfaces(std::move(its_surfaces)), emissivities(std::move(its_emissivities)) {
  Samples reflectivities = emissivities;
  for (std::vector<Pack> &batch : reflectivities)
    for (Pack &value : batch)
      value = max(1 - value, Pack{});
  reflections = surfaces->products(reflectivities);
}

// G − F (1 − ε) G is symmetric in the product that 1 − ε weighs, so conjugate gradients serve.
// Black faces have no part in that product, and get their G from the last residual.
Radiosity::Samples Radiosity::irradiation(const Samples &emitted, const Samples &ambient,
                                          double reduction) const {
  constexpr int most_iterations = 2000;
  const Surfaces &s = *surfaces;
  const auto add = [](Numbers &sums, double factor, const Numbers &values) {
    for (std::size_t i = 0; i < sums.size(); ++i)
      sums[i] += factor * values[i];
  };
  const auto arriving = [&](const Numbers &moments) {
    Numbers radiosity = s.coefficients(moments);
    add(radiosity, -1, s.coefficients(s.views->loss(radiosity)));
    return radiosity;
  };
  const auto product = [&](const Numbers &a, const Numbers &b) {
    return std::inner_product(a.begin(), a.end(), s.times(reflections, b).begin(), 0.0);
  };
  Numbers residual = arriving(s.moments(emitted)), solution(residual.size());
  if (s.d.comm.any(!ambient.empty()))
    add(residual, 1,
        s.coefficients(s.times(s.views->openings, s.coefficients(s.moments(ambient)))));
  Numbers search = residual;
  double error = product(residual, residual);
  const double enough = square(reduction) * error;
  for (int iteration = 0; error > enough && iteration < most_iterations; ++iteration) {
    Numbers image = search;
    add(image, -1, arriving(s.times(reflections, search)));
    const double length = error / product(search, image), previous = error;
    add(solution, length, search);
    add(residual, -length, image);
    error = product(residual, residual);
    for (std::size_t i = 0; i < search.size(); ++i)
      search[i] = residual[i] + error / previous * search[i];
  }
  if (error > enough)
    s.d.comm.defer_failure(s.d.problem.radiation.enclosures[0].origin +
                           ": the reflections between the faces do not die out. Raise the lowest "
                           "Emissivity");
  add(solution, 1, residual);
  return s.values(solution);
}

} // namespace zzheat
