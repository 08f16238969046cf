#pragma once

#include <zzheat/control/marking.h>

namespace zzheat {

/// The markings of ALBERTA's manual. Errors are squared, in units of the tolerance. Each rule is
/// one threshold, found from sums over the ranks.
class MarkingRule {
public:
  MarkingRule(const SpaceSettings &settings, const Cells &cells)
      : settings(settings), cells(cells) {}

  /// The levels after refining each cell by one at most.
  std::vector<int> refine(const PerCell &errors) const;
  /// Marks again on the errors that the marks so far should leave, until these pass.
  std::vector<int> refine_ahead(PerCell errors, const std::vector<int> &headroom, int most_levels,
                                int degree) const;
  /// The families that may coarsen, from the sum of each one's errors and predicted losses.
  std::vector<bool> may_coarsen(const PerCell &errors,
                                const std::vector<double> &with_losses) const;

private:
  double refinement_threshold(const PerCell &errors) const;

  const SpaceSettings &settings;
  const Cells &cells;
};

} // namespace zzheat
