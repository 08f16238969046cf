#pragma once

#include <zzheat/solve/system.h>

namespace zzheat {

/// The initial temperature as a field with the same enthalpy.
struct InitialField {
  Field field;
  PerCell error; ///< half its square in L², weighted by the capacity
};
InitialField initial_field(System &system);

} // namespace zzheat
