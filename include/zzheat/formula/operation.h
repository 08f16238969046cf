#pragma once

#include <zzheat/base/pack.h>

#include <memory>

namespace zzheat {

enum class Op : std::uint8_t {
  constant,
  variable,
  add,
  subtract,
  multiply,
  /// A product that is zero when a factor is, even if the other is infinite or undefined.
  chain,
  reciprocal,
  integer_power,
  power,
  sqrt,
  exp,
  log,
  sin,
  cos,
  asin,
  atan,
  atan2,
  sinh,
  tanh,
  asinh,
  erf,
  erfc,
  abs,
  min,
  max,
  floor,
  less,
  less_equal,
  equal,
  select,
  /// The value, the slope and the number of the segment of the table that the parameter names.
  table,
  table_slope,
  table_segment,
  /// The value, at a time, of the signal that the parameter names.
  signal
};

struct Signal;
struct Table;

/// What an operation needs besides its arguments.
struct Parameter {
  Parameter(double number = 0) : number(number) {} // NOLINT(google-explicit-constructor)
  double number; ///< a constant's value, a variable's number, or an exponent
  std::shared_ptr<const Table> table;
  std::shared_ptr<const Signal> signal;
};

/// A row of packs, or with stride 0 one pack that stands for the whole row.
struct Operand {
  const Pack *data = nullptr;
  std::size_t stride = 1;
  Pack operator[](std::size_t i) const { return data[i * stride]; }
};

/// Hands `task` a function of the index that reads the operand: a single pack stays in a register.
template <typename Task> void with_reader(Operand operand, Task task) {
  if (operand.stride == 0)
    task([value = *operand.data](int) { return value; });
  else
    task([row = operand.data](int i) { return row[i]; });
}

template <typename Value> void fill_row(Pack *out, int count, Value value) {
#pragma GCC unroll 4
  for (int i = 0; i < count; ++i)
    out[i] = value(i);
}

/// Applies an operation to `count` packs.
void apply(Op op, const Parameter &parameter, const std::array<Operand, 3> &in, Pack *out,
           int count);

/// The same for one pack.
inline Pack apply(Op op, Pack a, Pack b = Pack{}, const Parameter &parameter = {}) {
  Pack result;
  apply(op, parameter, {Operand{&a}, Operand{&b}, Operand{}}, &result, 1);
  return result;
}

} // namespace zzheat
