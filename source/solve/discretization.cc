#include <zzheat/solve/discretization.h>

#include <zzheat/space/cell_store.h>

namespace zzheat {

void Discretization::carry(CellStore &store) {
  double time = op.time(), state_time = op.state_time();
  store.snapshot("operator", time, state_time);
  if (newton) {
    const auto linearize = [this](double at, const Vector &field) {
      newton->terms.residual(field, at, 0, space.zeros());
    };
    Vector state = op.state();
    store.field("linearization", state);
    newton->preconditioner.carry(store, "newton", linearize);
    newton->lasting_preconditioner.carry(store, "lasting response", linearize);
    if (store.snapshot.is_read())
      linearize(state_time, state);
  } else {
    solver.carry(store, "solver", op);
  }
  if (store.snapshot.is_read())
    op.set_time(time);
}

} // namespace zzheat
