#pragma once

#include <zzheat/equation/basis.h>

#include <memory>

namespace zzheat {

/// How a linear problem relaxes from one state while its data are constant: a sum of a few modes,
/// each of which approaches its limit as 1 − exp(−λt).
struct Relaxation {
  /// Mode j starts with the slope Σᵢ slopes[j · directions + i] · direction i.
  struct Modes {
    std::vector<double> rates, slopes;
    std::vector<double> shapes; ///< likewise, orthonormal under the mass matrix

    /// Σⱼ factor(λⱼ) · the first slope of mode j, as lengths of so many directions.
    template <typename Factor> std::vector<double> sum(std::size_t count, Factor factor) const {
      std::vector<double> lengths(count);
      for (std::size_t j = 0; j < rates.size(); ++j) {
        const double own = factor(rates[j]);
        for (std::size_t i = 0; i < count; ++i)
          lengths[i] += own * slopes[j * count + i];
      }
      return lengths;
    }
  };

  Field at(double time, int derivative = 0) const;
  Field mean(double from, double to) const;
  /// The rough modes, moved so that they have this value at that time.
  Relaxation roughly_through(double time, const Field &field) const;
  /// Starts the same modes from the origin, where the equation has this residual.
  void drive(const Communicator &comm, const Load &residual);
  double data_time() const { return (start + holds.back()) / 2; }

  /// For reading, the directions must know their discretizations.
  void serialize(CellStore &store, const std::string &name);

  double start = 0;
  std::vector<double> holds; ///< the times for which it was made accurate; the last is its end
  double accuracy = 0;       ///< at those, as a part of the change since the start
  std::shared_ptr<const Field> origin;
  Basis directions;
  Modes modes;
  Modes rough; ///< without the last direction that was added for each of those times
  // Only if the data jump again: the directions hold the response to each of these orthonormal
  // loads, at each of these ages.
  std::vector<Field> causes = {};
  std::vector<double> ages = {};
  double earliest = 2e-4; ///< the shortest step of a direction, over the first age that holds
  bool continues = false; ///< with the directions of the one before
  /// The lower triangles of M and M/T + A between the directions, where T is the last age. They are
  /// empty if not known, and are not stored.
  std::vector<std::vector<double>> masses = {}, energies = {};
};

/// (1 − exp(−λt)) / λ.
double relaxed(double rate, double duration);

} // namespace zzheat
