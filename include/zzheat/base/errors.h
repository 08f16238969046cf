#pragma once

#include <stdexcept>

namespace zzheat {

/// A fault in the case or its mesh. Every rank throws it, with the same message.
struct InputError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// A run that cannot go on. Every rank throws it, with the same message.
struct RunError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// A signal or a limit that ends the work before its next step. Every rank throws it, with the same
/// message.
struct Interruption : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// A nonlinear step that may succeed if it is shorter.
struct NoConvergence : RunError {
  using RunError::RunError;
};

} // namespace zzheat
