#include <zzheat/base/prefetch.h>
#include <zzheat/equation/basis.h>

#include <cmath>

namespace zzheat {
namespace {

constexpr std::size_t stretch = 64; ///< so short that all directions flow from the memory at once

} // namespace

void Basis::Part::add(const double *lengths, std::size_t count, Field &field) const {
  const std::size_t whole = field.size() / stretch * stretch;
  for (std::size_t from = 0; from < whole; from += stretch) {
    std::array<double, stretch> sums; // they stay in registers
    std::copy_n(&field[from], stretch, sums.begin());
    for (std::size_t i = 0; i < count; ++i)
      if (const double length = lengths[i]; length != 0) {
        prefetch_beyond(*directions[i], from, stretch);
        const float *direction = directions[i]->data() + from;
        for (std::size_t n = 0; n < stretch; ++n)
          sums[n] += length * direction[n];
      }
    std::copy(sums.begin(), sums.end(), &field[from]);
  }
  for (std::size_t i = 0; i < count; ++i)
    for (std::size_t n = whole; n < field.size(); ++n)
      field[n] += lengths[i] * (*directions[i])[n];
}

void Basis::Part::add_products(std::size_t count, const std::array<Load, 2> &loads,
                               std::vector<double> &sums) const {
  const std::size_t owned = d->space.numbering.owned, first_sum = sums.size();
  sums.resize(first_sum + 2 * count);
  for (std::size_t from = 0; from < owned; from += 4 * stretch)
    for (std::size_t i = 0; i < count; ++i) {
      prefetch_beyond(*directions[i], from, 4 * stretch);
      const float *direction = directions[i]->data();
      const std::size_t end = std::min(from + 4 * stretch, owned);
      double first = 0, second = 0;
#pragma omp simd reduction(+ : first, second)
      for (std::size_t n = from; n < end; ++n) {
        first += direction[n] * loads[0][n];
        second += direction[n] * loads[1][n];
      }
      sums[first_sum + 2 * i] += first;
      sums[first_sum + 2 * i + 1] += second;
    }
}

bool Basis::push_back(const Field &direction) {
  double size = 0; // single precision has a narrow range
  for (const double value : direction)
    size = std::max(size, std::abs(value));
  if (size = own.d->comm.max(size); !(size > 1e-140))
    return false;
  const auto rounded = std::make_shared<Direction>(direction.size());
  std::transform(direction.begin(), direction.end(), rounded->begin(),
                 [factor = 1 / size](double value) { return float(factor * value); });
  own.directions.push_back(rounded);
  return true;
}

Field Basis::operator[](std::size_t i) const {
  std::vector<double> lengths(i + 1);
  lengths[i] = 1;
  return plus(own.d->space.zeros(), lengths);
}

Field Basis::plus(Field field, const std::vector<double> &lengths) const {
  const std::size_t count = std::min(lengths.size(), borrowed.directions.size());
  if (std::any_of(lengths.data(), lengths.data() + count,
                  [](double length) { return length != 0; })) {
    Field poorer = borrowed.d->space.zeros();
    borrowed.add(lengths.data(), count, poorer);
    borrowed.d->space.complete(poorer);
    Field raised = own.d->raise(*borrowed.d, poorer);
    for (const Index node : own.d->fixed_nodes())
      raised[node] = 0;
    add_multiple(field, 1, raised);
  }
  own.add(lengths.data() + count, lengths.size() - count, field);
  own.d->space.complete(field);
  return field;
}

std::vector<double> Basis::products(std::size_t count, const std::array<Load, 2> &loads) const {
  const std::size_t poorer = std::min(count, borrowed.directions.size());
  std::vector<double> sums;
  if (poorer > 0)
    borrowed.add_products(
        poorer, {own.d->lower(*borrowed.d, loads[0]), own.d->lower(*borrowed.d, loads[1])}, sums);
  own.add_products(count - poorer, loads, sums);
  return sums;
}

void Basis::serialize(CellStore &store, const std::string &name) {
  for (auto [part, kind] : {std::pair(&borrowed, " borrowed"), std::pair(&own, " directions")}) {
    std::size_t count = part->directions.size();
    store.snapshot(name + kind, count);
    part->directions.resize(count);
    for (std::size_t i = 0; i < count; ++i) {
      auto &direction = part->directions[i];
      Field field = direction ? Field(direction->begin(), direction->end()) : Field();
      store.with(part->d->space).field(name + kind + " " + std::to_string(i), field);
      if (store.snapshot.is_read())
        direction = std::make_shared<Direction>(field.begin(), field.end());
    }
  }
}

} // namespace zzheat
