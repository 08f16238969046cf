#include <zzheat/anisotropic/scheme.h>

namespace zzheat::anisotropic {
namespace {

/// Steps that differ only by the rounding of their ends get one length, and so share their factors.
double rounded(double length) {
  constexpr int bits = 38;
  const int exponent = std::ilogb(length);
  return std::ldexp(std::round(std::ldexp(length, bits - exponent)), exponent - bits);
}

} // namespace

Scheme::Scheme(const Outline &outline, Triangles triangles)
    : grid(outline, std::move(triangles)), elements(grid) {
  for (auto *samples : {&data.source, &data.capacity})
    samples->resize(grid.cells.size());
  data.conductivity.fill(data.source);
  for (auto *samples : {&data.flux, &data.transfer, &data.ambient, &data.temperature})
    samples->resize(grid.faces.size());
}

const Function *Scheme::prepare(const Span &next, const Negligible &negligible) {
  const Problem &problem = grid.problem;
  span = next;
  const Period period{std::min(span.from + problem.extent.instant(span.from), span.data_time),
                      span.data_time};
  const bool is_first = coefficients.capacity.empty();
  const Function *hidden = nullptr;
  // What does not vary is sampled once, in a way that does not depend on when that is.
  const auto sample = [&](const Function &f, const Members &members, double amplitude,
                          std::vector<Sample> &samples) {
    const bool varies = f.formula.varies_in_time();
    if ((varies || is_first) &&
        !take_samples(f, members, period, varies ? amplitude : 0, problem.extent, samples))
      hidden = &f;
    return varies || is_first;
  };

  bool matrices_change = false;
  for (int m = 0; m < int(problem.materials.size()); ++m) {
    const Material &material = problem.materials[m];
    const Members cells(grid.cells, m);
    sample(material.source, cells, negligible.source, data.source);
    matrices_change |= sample(material.capacity, cells, 0, data.capacity);
    const auto &k = material.conductivity;
    for (std::size_t e = 0; e < std::max<std::size_t>(k.size(), 2); ++e)
      matrices_change |= sample(k[std::min(e, k.size() - 1)], cells, 0, data.conductivity[e]);
  }
  for (int b = 0; b < int(problem.boundaries.size()); ++b) {
    const Boundary &boundary = problem.boundaries[b];
    const Members faces(grid.faces, b);
    if (boundary.flux)
      sample(*boundary.flux, faces, negligible.flux, data.flux);
    if (boundary.temperature)
      sample(*boundary.temperature, faces, negligible.temperature, data.temperature);
    if (boundary.transfer_coefficient) {
      sample(*boundary.ambient, faces, negligible.temperature, data.ambient);
      matrices_change |= sample(*boundary.transfer_coefficient, faces, 0, data.transfer);
    }
  }
  sample_given_temperatures(period);
  if (matrices_change)
    assemble();
  return hidden;
}

void Scheme::sample_given_temperatures(const Period &period) {
  data.given.fill(grid.zeros());
  const Modes times = gauss_times(period);
  for (const Face &face : grid.faces) {
    if (face.section < 0 || !grid.problem.boundaries[face.section].temperature)
      continue;
    const Function &g = *grid.problem.boundaries[face.section].temperature;
    for (int i = 0; i < 2; ++i) {
      const Point point = face.x[i].point();
      const Modes modes = modes_of({g(point, times[0]), g(point, times[1]), g(point, times[2])});
      if (!std::isfinite(modes[0]))
        grid.problem.comm.defer_failure(g.complaint("is not a finite number", point, times[1]));
      for (int m = 0; m < time_modes; ++m)
        data.given[m][face.vertices[i]] = std::isfinite(modes[0]) ? modes[m] : 0;
    }
  }
}

void Scheme::assemble() {
  coefficients = {};
  const auto &k = data.conductivity;
  for (std::size_t c = 0; c < grid.cells.size(); ++c) {
    coefficients.capacity.push_back(data.capacity[c].mean);
    coefficients.conductivity.push_back({k[0][c].mean, k[1][c].mean, k[2][c].mean});
  }
  for (const Sample &transfer : data.transfer)
    coefficients.transfer.push_back(transfer.mean);
  elements.assemble(coefficients);
}

Numbers Scheme::load(int mode) const {
  Numbers result = grid.zeros();
  for (std::size_t c = 0; c < grid.cells.size(); ++c)
    grid.cells[c].add_moments(1, data.source[c].modes[mode], result);
  for (std::size_t f = 0; f < grid.faces.size(); ++f) {
    grid.faces[f].add_moments(1, data.flux[f].modes[mode], result);
    grid.faces[f].add_moments(coefficients.transfer[f], data.ambient[f].modes[mode], result);
  }
  return result;
}

Slab Scheme::step(const Numbers &before) {
  const bool steady = grid.problem.steady;
  const double duration = steady ? 1 : rounded(span.length()), rate = steady ? 0 : 1 / duration;
  const Numbers drive = plus(load(0), -1, elements.stiffness_times(before));
  const Numbers jump = elements.solve(rate, drive, plus(data.given[0], -1, before));
  const Numbers field = plus(before, 1, jump);
  const Numbers residual =
      plus(plus(elements.stiffness_times(jump), rate, elements.mass_times(jump)), -1, drive);
  double sources = 0;
  for (std::size_t c = 0; c < grid.cells.size(); ++c)
    sources += data.source[c].mean * grid.cells[c].measure;
  return {span, duration, rate, field, jump, sources, flows(field, residual)};
}

/// The residual at a vertex with a given temperature is what flows in through its faces. Each face
/// gets what its own cell conducts, and its share of the rest.
Numbers Scheme::flows(const Numbers &field, const Numbers &residual) const {
  const auto &boundaries = grid.problem.boundaries;
  Numbers result(boundaries.size()), rest = residual, weights = grid.zeros();
  const auto is_given = [&](const Face &face) {
    return face.section >= 0 && boundaries[face.section].temperature;
  };
  for (std::size_t f = 0; f < grid.faces.size(); ++f) {
    const Face &face = grid.faces[f];
    const Cell &cell = grid.cells[face.cell];
    if (is_given(face)) {
      const double conducted =
          dot(face.normal(), coefficients.conductivity[face.cell] * cell.gradient(cell.of(field)));
      result[face.section] += conducted * face.measure;
      face.add_moments(-conducted, {1, 1, 1}, rest);
      face.add_moments(1, {1, 1, 1}, weights);
    } else if (face.section >= 0) {
      result[face.section] +=
          data.flux[f].mean * face.measure +
          coefficients.transfer[f] * face.integral(data.ambient[f].modes[0] - face.of(field));
    }
  }
  for (const Face &face : grid.faces)
    for (int i = 0; i < 2 && is_given(face); ++i)
      result[face.section] +=
          rest[face.vertices[i]] * face.moments({1, 1, 1})[i] / weights[face.vertices[i]];
  return result;
}

double Scheme::heat(const Numbers &field, double reference) const {
  double sum = 0;
  for (std::size_t c = 0; c < grid.cells.size(); ++c)
    sum += coefficients.capacity[c] *
           grid.cells[c].integral(grid.cells[c].of(field) - constant(reference));
  return sum;
}

} // namespace zzheat::anisotropic
