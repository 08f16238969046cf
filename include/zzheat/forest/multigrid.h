#pragma once

#include <zzheat/discrete/operator.h>
#include <zzheat/forest/envelope.h>

#include <optional>

namespace zzheat {

/// One cycle of Trilinos's algebraic multigrid on the assembled matrix of an operator of degree 1.
/// A small or narrow matrix on one rank is solved directly.
class Multigrid {
public:
  /// The `fixed` nodes are left out of the system.
  Multigrid(const Approximation &from, Factors factors, const std::vector<Index> &fixed);
  Multigrid(const Multigrid &) = delete;
  Multigrid &operator=(const Multigrid &) = delete;
  ~Multigrid();

  void apply(const Load &load, Field &field) const;

private:
  struct Trilinos;
  const Space &space;
  std::vector<Index> unknowns; ///< the owned nodes that are neither fixed nor hanging
  std::unique_ptr<Trilinos> trilinos;
  std::optional<EnvelopeSolver> direct;
};

} // namespace zzheat
