#pragma once

#include <limits>
#include <zzheat/base/communicator.h>
#include <zzheat/base/errors.h>
#include <zzheat/base/text.h>

namespace zzheat {

/// Collective. Epetra and hypre number the rows of all ranks with an int.
inline int checked_rows(const Communicator &comm, std::size_t own_rows) {
  constexpr double most = std::numeric_limits<int>::max();
  if (const double rows = comm.sum(double(own_rows)); rows > most)
    throw RunError("the mesh has " + to_text(rows) + " vertices, and the multigrid can number " +
                   to_text(most) + ". A higher degree or a looser tolerance needs fewer");
  return int(own_rows);
}

} // namespace zzheat
