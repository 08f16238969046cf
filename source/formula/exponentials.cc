#include <zzheat/formula/exponentials.h>

#include <cmath>

namespace zzheat {
namespace {

/// Each function makes two passes over this many packs. In one, the chain of operations would be
/// too long for the processor to overlap those of several packs.
constexpr int chunk = 32;

/// Splits eˣ into 2ⁿ eʳ with |r| < 0.35, and gives 2ⁿ⁻¹ and r. GCC would clamp to constant
/// bounds in twice the instructions.
template <int factor>
[[gnu::noinline]] void reduce(Operand argument, int count, const Pack &least, const Pack &most,
                              Pack *half_scales, Pack *rests) {
  constexpr double rounder = 0x1.8p52 + 1022; // a sum with it ends in the exponent bits of 2ⁿ⁻¹
  constexpr double log_2_head = 0x1.62e42feep-1, log_2_tail = 0x1.a39ef35793c76p-33;
  const Pack lower = least, upper = most;
  for (int i = 0; i < count; ++i) {
    const Pack x = min(upper, max(lower, factor * argument[i]));
    const Pack rounded = x * M_LOG2E + rounder, n = rounded - rounder;
    half_scales[i] = Pack(PackBits(rounded) << 52);
    rests[i] = (x - n * log_2_head) - n * log_2_tail;
  }
}

/// `finish` gets 2ⁿ⁻¹ and the parts of Padé's eʳ = (even + odd)/(even − odd), for x = factor ·
/// argument.
template <int factor, typename Finish>
void from_growth(Operand argument, double least, double most, Pack *out, int count, Finish finish) {
  std::array<Pack, chunk> half_scales;
  for (; count > 0; count -= chunk, out += chunk, argument.data += chunk * argument.stride) {
    const int length = std::min(count, chunk);
    reduce<factor>(argument, length, broadcast(least), broadcast(most), half_scales.data(), out);
    for (int i = 0; i < length; ++i) {
      const Pack r = out[i], r2 = r * r;
      out[i] = finish(half_scales[i], 15840 + r2 * (1800 + r2 * (20 + r2 * (1.0 / 42))),
                      r * (7920 + r2 * (240 + r2)));
    }
  }
}

} // namespace

// At the bounds, 2ⁿ⁻¹ is zero and the result infinite.
void exponentials(Operand argument, Pack *out, int count) {
  from_growth<1>(argument, -708.4, 710, out, count, [](Pack half_scale, Pack even, Pack odd) {
    return half_scale * (2 + 4 * (odd / (even - odd)));
  });
}

void hyperbolic_tangents(Operand argument, Pack *out, int count) {
  from_growth<2>(argument, -40, 40, out, count, [](Pack half_scale, Pack even, Pack odd) {
    const Pack less = half_scale - 0.5, more = half_scale + 0.5;
    return (less * even + more * odd) / (more * even + less * odd);
  });
}

} // namespace zzheat
