#pragma once

#include <zzheat/discrete/cell_store.h>
#include <zzheat/discrete/discretization.h>

namespace zzheat {

/// The directions that span a small space of fields, all zero at the fixed nodes. Any field serves
/// as one, so it is rounded to single precision before it is used, and takes half the room.
class Basis {
public:
  Basis() = default;
  explicit Basis(const Discretization &d) : own{&d, {}} {}
  /// It starts with those of a lower degree on the same mesh, and shares them.
  Basis(const Discretization &d, const Basis &poorer) : borrowed(poorer.own), own{&d, {}} {}

  std::size_t size() const { return borrowed.directions.size() + own.directions.size(); }
  /// False for a field that is zero.
  bool push_back(const Field &direction);
  void pop_back() { own.directions.pop_back(); }

  /// These are collective. Lengths that are left out are zero.
  Field operator[](std::size_t i) const;
  Field plus(Field field, const std::vector<double> &lengths) const;
  /// This rank's part of the products of the first directions with each of two loads, pair by pair.
  std::vector<double> products(std::size_t count, const std::array<Load, 2> &loads) const;

  void serialize(CellStore &store, const std::string &name);

private:
  using Direction = std::vector<float>;
  struct Part {
    /// Its hanging nodes and ghosts are left to the caller.
    void add(const double *lengths, std::size_t count, Field &field) const;
    void add_products(std::size_t count, const std::array<Load, 2> &loads,
                      std::vector<double> &sums) const;

    const Discretization *d = nullptr;
    std::vector<std::shared_ptr<const Direction>> directions;
  };
  Part borrowed, own;
};

} // namespace zzheat
