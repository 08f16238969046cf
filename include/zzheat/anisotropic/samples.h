#pragma once

#include <zzheat/anisotropic/quadrature.h>

namespace zzheat::anisotropic {

/// The mean over a step and the next two orthonormal Legendre modes in time.
inline constexpr int time_modes = 3;
using Modes = std::array<double, time_modes>;

/// The Gauss points of a period, and the modes of a function that has these values there.
Modes gauss_times(const Period &period);
Modes modes_of(const Modes &values);

/// A datum f on one simplex during one step, where f̄ is its mean in time.
struct Sample {
  std::array<Linear, time_modes> modes{}; ///< projected on the linear functions
  double mean = 0;                        ///< of f̄
  double rough = 0;    ///< ∫ (f̄ − its projection)², and what may be unseen
  double unsteady = 0; ///< the mean in time of ∫ (f − f̄)²
  double contrast = 0; ///< ∫ (f̄ − mean)²/f̄, of a datum that is positive everywhere

  /// ∫ (f̄ − a linear function)²
  double squared_distance(const Simplex &simplex, const Linear &values) const {
    return rough + simplex.squared_norm(modes[0] - values);
  }
  double variance(const Simplex &simplex) const {
    return squared_distance(simplex, {mean, mean, mean});
  }
};

/// The simplices of one section, and their numbers in the grid.
struct Members {
  template <typename Kind> Members(const std::vector<Kind> &all, int section) {
    for (int i = 0; i < int(all.size()); ++i)
      if (all[i].section == section) {
        simplices.push_back(&all[i]);
        numbers.push_back(i);
      }
  }

  std::vector<const Simplex *> simplices;
  std::vector<int> numbers;
};

/// Fills the members' entries of `samples`. False if the period may hide something from them.
bool take_samples(const Function &function, const Members &members, Period period,
                  double negligible, const Extent &extent, std::vector<Sample> &samples);

} // namespace zzheat::anisotropic
