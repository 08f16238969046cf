#include <zzheat/anisotropic/estimator.h>
#include <zzheat/anisotropic/meshing.h>
#include <zzheat/anisotropic/strategies.h>

namespace zzheat::anisotropic {
namespace {

class StretchedMeshing final : public Meshing {
public:
  StretchedMeshing(const Case &settings, const Problem &problem)
      : outline(problem), options{settings.space.stretching,
                                  settings.space.maximum_unknowns.value_or(2e5)} {}

  Discretization::Ptr first_mesh(int /*degree*/) const override {
    return uniform_mesh(outline, options);
  }
  Discretization::Ptr restore(int /*degree*/, Snapshot &snapshot) const override {
    return StretchedTriangles::restore(outline, snapshot);
  }

  // The first release kept one temperature, by vertices, which held throughout the last step.
  void migrate(Snapshot &snapshot, Solution &solution) const override {
    if (!solution.history.levels.empty())
      return;
    const StretchedTriangles &d = stretched(solution.system->d);
    Numbers values = d.comm.rank() == 0 ? d.grid->zeros() : Numbers();
    snapshot.rows("temperature", values, 1);
    d.comm.broadcast(values);
    Level level{0, std::make_shared<Field>(d.from_vertices(values)), {}};
    double before = 0, reference = 0, unused = 0;
    snapshot("march", before, level.time);
    snapshot("solution", unused, reference, unused, level.heats.stored, level.heats.sources,
             level.heats.boundaries);
    solution.history.levels = {level};
    if (!d.problem.steady)
      solution.history.levels.push_back({before, level.field, level.heats});
    solution.heat.begin(*solution.system, d.space.constant(reference));
  }

  // As in the paper's dG(0), each step delivers the heat of its sources and fluxes exactly.
  Span scheme_span(const Span &span) const override {
    return {span.from, span.to, span.data_time, span.data_time - span.from};
  }
  Estimator estimator() const override { return estimate; }
  std::unique_ptr<Strategy> in_time(TransientSolution &solution, Limits &limits) const override {
    return make_strategy(solution, limits, options);
  }
  std::unique_ptr<SteadyStrategy> steady(Solution &solution, Limits &limits) const override {
    return make_steady_strategy(solution, limits, options);
  }

private:
  Outline outline;
  Options options;
};

} // namespace

std::unique_ptr<Meshing> make_meshing(const Case &settings, const Problem &problem) {
  return std::make_unique<StretchedMeshing>(settings, problem);
}

} // namespace zzheat::anisotropic
