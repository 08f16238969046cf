#include <zzheat/formula/fusion.h>

namespace zzheat {

namespace {

bool is_arithmetic(Op op) { return op == Op::add || op == Op::subtract || op == Op::multiply; }

template <typename Task> void with_operation(Op op, Task task) {
  if (op == Op::add)
    task(std::plus<>());
  else if (op == Op::subtract)
    task(std::minus<>());
  else
    task(std::multiplies<>());
}

} // namespace

// The parameter of a merged line is the inner operation, negated if that is the second argument.
void fuse(Listing &listing) {
  std::vector<int> uses(listing.lines.size());
  for (const int result : listing.results)
    ++uses[result];
  for (const Listing::Line &line : listing.lines)
    for (const int argument : line.arguments)
      if (argument >= 0)
        ++uses[argument];

  for (Listing::Line &line : listing.lines) {
    if (line.op == Op::integer_power && line.parameter.number == 2) {
      line.op = Op::multiply;
      line.arguments[1] = line.arguments[0];
      continue;
    }
    for (int side = 0; side < 2 && is_arithmetic(line.op) && !is_fused(line); ++side) {
      Listing::Line &inner = listing.lines[line.arguments[side]];
      if (!inner.varies_by_point || !is_arithmetic(inner.op) || is_fused(inner) ||
          uses[line.arguments[side]] > 1)
        continue;
      line.parameter.number = (side == 0 ? 1 : -1) * int(inner.op);
      line.arguments = {inner.arguments[0], inner.arguments[1], line.arguments[1 - side]};
      inner = {Op::constant, 0, {-1, -1, -1}, false, -1};
    }
  }
}

void apply_fused(const Listing::Line &line, const std::array<Operand, 3> &in, Pack *out,
                 int count) {
  const auto fill = [&](auto inner, auto outer) {
    with_reader(in[0], [&](auto a) {
      with_reader(in[1], [&](auto b) {
        with_reader(in[2], [&](auto c) {
          fill_row(out, count, [=](int i) { return outer(inner(a(i), b(i)), c(i)); });
        });
      });
    });
  };
  with_operation(Op(std::abs(int(line.parameter.number))), [&](auto inner) {
    if (line.op == Op::subtract && line.parameter.number < 0)
      fill(inner, [](Pack merged, Pack first) { return first - merged; });
    else
      with_operation(line.op, [&](auto outer) { fill(inner, outer); });
  });
}

} // namespace zzheat
