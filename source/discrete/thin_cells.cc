#include <zzheat/discrete/thin_cells.h>

namespace zzheat {
namespace {

constexpr double most_entries = 2.5e8; ///< of a rank's factors

// In nanoseconds: the iterations that one unit of distortion adds, for each unknown; an entry of a
// cell's matrix; an operation of the factorization; an entry of the factor, in all its solves.
constexpr double of_distortion = 60, of_assembly = 3, of_operation = 0.04, of_entry = 10;

} // namespace

ExactPart *ThinCells::if_it_pays(const Operator &op, std::vector<bool> is_chosen,
                                 double distortion) {
  const Communicator &comm = space.comm;
  const double count = comm.max(double(std::count(is_chosen.begin(), is_chosen.end(), true))),
               gain =
                   of_distortion * distortion * double(space.numbering.global_count) / comm.size(),
               assembly = count * square<double>(space.nodes);
  if (of_assembly * assembly > gain || assembly > 2 * most_entries)
    return nullptr;
  auto part = std::find_if(known.begin(), known.end(), [&](const ExactPart &other) {
    return !comm.any(other.is_chosen != is_chosen);
  });
  if (part == known.end()) {
    known.remove_if([](const ExactPart &other) { return !other.has_all_cells; });
    part = known.emplace(known.end(), op, fixed, std::move(is_chosen));
  }
  const double cost =
      of_assembly * assembly + of_operation * part->operations + of_entry * part->entries;
  return cost <= gain && part->entries <= most_entries ? &*part : nullptr;
}

ExactPart *ThinCells::choose(const Operator &op, const PerCell &distortions, double of_all,
                             bool is_steady) {
  for (ExactPart &part : known)
    part.clear();
  // A hexahedron's own solve is exact at any shape, and its factors are dear.
  const double least_distortion =
      space.dim < 3 ? 30 : (space.cells.shape == CellShape::tensor ? 150 : 40);
  // A steady factorization serves only a solve or two.
  const double share_for_all = space.dim < 3 ? 0 : (is_steady ? 0.9 : 0.2);
  std::vector<bool> is_chosen(distortions.size());
  for (double threshold = least_distortion;; threshold *= 4) {
    std::array<double, 2> sums{};
    for (std::size_t c = 0; c < distortions.size(); ++c)
      if ((is_chosen[c] = distortions[c] > threshold)) {
        sums[0] += 1;
        sums[1] += std::log(distortions[c]);
      }
    space.comm.sum_in_place(sums.data(), sums.size());
    const double typical = sums[0] > 0 ? std::exp(sums[1] / sums[0]) : 0,
                 share = sums[0] / space.cells.global_count;
    // With all cells there is next to nothing left to iterate on.
    if (const double worth = std::max(of_all, share > share_for_all ? 2 * typical : 0);
        threshold == least_distortion && worth > 0)
      if (ExactPart *all = if_it_pays(op, std::vector(distortions.size(), true), worth))
        return all;
    if (sums[0] == 0)
      return nullptr;
    if (ExactPart *part = share < 1 ? if_it_pays(op, is_chosen, typical) : nullptr)
      return part;
  }
}

} // namespace zzheat
