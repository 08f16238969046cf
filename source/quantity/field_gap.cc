#include <zzheat/estimate/norms.h>
#include <zzheat/quantity/field_gap.h>

namespace zzheat {

void FieldGap::add(const Operator &op, const Field &gap, const Span &span, double diameter,
                   bool is_young) {
  const Communicator &comm = op.space.comm;
  const bool is_steady = span.length() == 0;
  if (is_steady)
    *this = {};
  const CellNorms of_cells = norms_of_field(op, gap);
  double plain = 0, gradient = 0;
  for (int c = 0; c < op.space.cells.count; ++c) {
    plain += of_cells.mass[c] * op.metrics.volume[c] / op.metrics.mass[c];
    gradient += of_cells.energy[c] / op.metrics.conductivity[c];
  }
  energy += (is_steady ? 1 : span.length()) * op.energy({0, 1}, gap);
  stored = is_steady ? 0 : comm.total(of_cells.mass) / 2;
  final_l2 = std::sqrt(comm.sum(plain));
  if (is_young)
    return;
  l2 = std::max(l2, final_l2);
  h1 = std::max(h1, std::sqrt(comm.sum(gradient) + square(final_l2 / diameter)));
  maximum = std::max(maximum, magnitude(comm, gap));
}

TrueErrors FieldGap::norms() const {
  return {std::sqrt(energy + stored), NAN, NAN, l2, maximum, final_l2, NAN, h1};
}

} // namespace zzheat
