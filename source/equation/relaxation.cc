
#include <zzheat/equation/relaxation.h>

#include <cmath>

namespace zzheat {
namespace {

/// The mean of `relaxed` up to this duration.
double mean_relaxed(double rate, double duration) {
  const double x = rate * duration;
  return duration * (std::abs(x) < 1e-3 ? 0.5 - x / 6 * (1 - x / 4 * (1 - x / 5))
                                        : (x + std::expm1(-x)) / (x * x));
}

template <typename Factor> Field add_modes(const Relaxation &r, Field sum, Factor factor) {
  const std::vector<double> lengths = r.modes.sum(r.directions.size(), factor);
  return r.directions.plus(std::move(sum), lengths);
}

} // namespace

double relaxed(double rate, double duration) {
  return rate * duration == 0 ? duration : -std::expm1(-rate * duration) / rate;
}

Field Relaxation::at(double time, int derivative) const {
  const double age = time - start;
  if (derivative == 0)
    return add_modes(*this, *origin, [age](double rate) { return relaxed(rate, age); });
  return add_modes(*this, Field(origin->size()), [&](double rate) {
    return std::pow(-rate, derivative - 1) * std::exp(-rate * age);
  });
}

Field Relaxation::mean(double from, double to) const {
  return add_modes(*this, *origin, [age = from - start, length = to - from](double rate) {
    return relaxed(rate, age) + std::exp(-rate * age) * mean_relaxed(rate, length);
  });
}

Relaxation Relaxation::roughly_through(double time, const Field &field) const {
  Relaxation other = *this;
  other.modes = rough;
  other.origin = std::make_shared<Field>(
      add_modes(other, field, [&](double rate) { return -relaxed(rate, time - start); }));
  return other;
}

void Relaxation::drive(const Communicator &comm, const Load &residual) {
  const std::size_t count = directions.size();
  std::vector<double> loads = directions.products(count, {residual, residual});
  comm.sum_in_place(loads.data(), loads.size());
  for (Modes *own : {&modes, &rough})
    for (std::size_t j = 0; j < own->rates.size(); ++j) {
      double load = 0;
      for (std::size_t i = 0; i < count; ++i)
        load += own->shapes[j * count + i] * loads[2 * i];
      for (std::size_t i = 0; i < count; ++i)
        own->slopes[j * count + i] = load * own->shapes[j * count + i];
    }
}

void Relaxation::serialize(CellStore &store, const std::string &name) {
  Snapshot &snapshot = store.snapshot;
  snapshot(name, start, accuracy);
  snapshot(name + " holds", holds);
  if (holds.empty())
    return;
  for (auto [own, kind] : {std::pair(&modes, " modes"), std::pair(&rough, " rough")}) {
    snapshot(name + kind + " rates", own->rates);
    snapshot(name + kind + " slopes", own->slopes);
    snapshot(name + kind + " shapes", own->shapes);
  }
  snapshot(name + " ages", ages);
  std::size_t count = causes.size();
  snapshot(name + " causes", count);
  causes.resize(count);
  for (std::size_t i = 0; i < count; ++i)
    store.field(name + " cause " + std::to_string(i), causes[i]);
  directions.serialize(store, name);
  Field field = origin ? *origin : Field();
  store.field(name + " origin", field);
  if (snapshot.is_read())
    origin = std::make_shared<Field>(std::move(field));
}

} // namespace zzheat
