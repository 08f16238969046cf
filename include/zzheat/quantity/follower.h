#pragma once

#include <zzheat/discrete/cell_store.h>
#include <zzheat/estimate/attempt.h>

namespace zzheat {

/// Something that lives on the mesh beside the solution, and follows its accepted steps.
class Follower {
public:
  virtual ~Follower() = default;

  /// Before the system's mesh changes, and once there is a new one.
  virtual void leave_mesh() = 0;
  virtual void enter_mesh(System &system) = 0;
  /// At the start, and at each time at which the data may jump. A new mesh repeats the call.
  virtual void open_segment(double /*time*/) {}
  virtual void follow(const Attempt &accepted) = 0;

  /// Adds infinity in the cells that it needs, so that they are not coarsened.
  virtual void bar_coarsening(PerCell & /*barrier*/) {}
  /// The frames come in the order of their times.
  virtual void add_fields(Frame & /*frame*/) {}
  virtual void serialize(CellStore &store) = 0;
};

} // namespace zzheat
