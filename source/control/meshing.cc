#include <zzheat/control/meshing.h>
#include <zzheat/control/steady_strategy.h>
#include <zzheat/control/strategy.h>

namespace zzheat {
namespace {

class Refinement final : public Meshing {
public:
  Refinement(const Case &settings, const Problem &problem) : settings(settings), problem(problem) {}

  Discretization::Ptr first_mesh(int degree) const override {
    return Discretization::create(problem, degree, initial_refinement(settings, problem));
  }
  Discretization::Ptr restore(int degree, Snapshot &snapshot) const override {
    return Discretization::restore(problem, degree, snapshot);
  }
  Estimator estimator() const override { return estimator_of(settings.accuracy.estimator); }
  std::unique_ptr<Strategy> in_time(TransientSolution &solution, Limits &limits) const override {
    return Strategy::create(settings, solution, limits);
  }
  std::unique_ptr<SteadyStrategy> steady(Solution &solution, Limits &limits) const override {
    return SteadyStrategy::create(settings, solution, limits);
  }

private:
  const Case &settings;
  const Problem &problem;
};

} // namespace

std::unique_ptr<Meshing> Meshing::by_refinement(const Case &settings, const Problem &problem) {
  return std::make_unique<Refinement>(settings, problem);
}

} // namespace zzheat
