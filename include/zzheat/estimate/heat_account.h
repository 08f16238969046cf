#pragma once

#include <zzheat/estimate/norms.h>
#include <zzheat/solve/time_step.h>
#include <zzheat/solve/transfer.h>

namespace zzheat {

/// Measures heat from the initial state, so that a large temperature offset costs no digits.
class HeatAccount {
public:
  /// Takes this field for the initial one.
  void begin(const System &system, const Field &initial);

  /// The heat of a field above the initial one, with the other measures from the same norms.
  Measures measure(const System &system, const Field &field, const CellNorms &norms) const;
  /// Of the whole body at these measures.
  double content(const System &system, const Measures &measures) const;
  /// What has been stored, supplied and let in until the end of a step.
  Heats after(const System &system, const Step &step, const Measures &measures,
              const std::vector<double> &flows) const;
  void serialize(Record &record, const System &system, const Level &newest);

  double reference = 0; ///< the initial mean temperature

private:
  double first_capacity = 0; ///< of the whole body
  double first_enthalpy = 0; ///< where the heat content is not linear
};

} // namespace zzheat
