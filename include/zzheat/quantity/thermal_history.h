#pragma once

#include <zzheat/discrete/line_polynomial.h>
#include <zzheat/quantity/follower.h>

namespace zzheat {

/// Each node's peak temperature with its time, and how long it last took to cool through a range.
/// They follow the polynomial in time, and so see between the steps.
class ThermalHistory final : public Follower {
public:
  /// `accuracy` is the part of the rise that the run's tolerance amounts to.
  ThermalHistory(const OutputSettings &output, const Problem &problem, double accuracy);

  void leave_mesh() override;
  void enter_mesh(System &system) override;
  void follow(const Attempt &accepted) override;
  void bar_coarsening(PerCell &barrier) override;
  void add_fields(Frame &frame) override;
  void serialize(CellStore &store) override;

private:
  /// A time that only some nodes have.
  struct Partial {
    CellField values, known; ///< both zero at the others
  };

  void advance_to(double time);
  void watch_cooling(std::size_t node, const LinePolynomial &course, double from, double to);
  void bar_where_lost(const CellField &values, double allowed, PerCell &barrier) const;

  const OutputSettings &output;
  double accuracy;
  double ceiling; ///< of the maximum principle
  const Discretization *d = nullptr;
  CellField peak, peak_time;
  Partial entered; ///< when a passage that is still open began, since the start
  Partial cooling;
  double start, reached, coldest = HUGE_VAL;
  Reconstruction pending; ///< the last step, until the fields have reached its end
  std::unique_ptr<KeptFields> kept_smooth, kept_rough;
};

} // namespace zzheat
