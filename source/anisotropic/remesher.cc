#include <zzheat/anisotropic/estimator.h>
#include <zzheat/anisotropic/recovery.h>
#include <zzheat/anisotropic/remesher.h>
#include <zzheat/anisotropic/remeshing.h>
#include <zzheat/base/errors.h>

namespace zzheat::anisotropic {
namespace {

/// The parts of their allowances that a new mesh is made for. What is stored stays for good at each
/// change of the mesh, so it gets little.
constexpr double space_goal = 0.7, stored_goal = 0.15;
constexpr double widest_turn = 0.4;
constexpr int most_changes = 30; ///< in one step

Triangles remeshed(const Outline &outline, const Triangles &earlier, const Metric &metric,
                   double turn) {
  Triangles next;
  outline.problem.comm.on_root<RunError>([&] { next = remesh(outline, earlier, metric, turn); });
  broadcast(outline.problem.comm, next);
  return next;
}

} // namespace

Discretization::Ptr uniform_mesh(const Outline &outline, const Options &options) {
  const double across = std::min(12.0, std::sqrt(options.most_unknowns) / 2);
  const Metric uniform(outline.halved_cells.vertices.size(),
                       isotropic(square(across / outline.problem.extent.diameter)));
  return StretchedTriangles::create(outline,
                                    remeshed(outline, outline.halved_cells, uniform, widest_turn));
}

Remesher::Remesher(Solution &solution, Limits &limits, Options options)
    : options(options), solution(solution), limits(limits) {
  limits.most_unknowns = options.most_unknowns;
}

Demand Remesher::demand_of(PerCell errors, const Field &field) const {
  const std::vector<int> headroom = limits.headroom(d().cells);
  for (std::size_t c = 0; c < errors.size(); ++c)
    errors[c] = headroom[c] > 0 ? errors[c] : -1;
  return {*d().grid, d().by_triangles(errors), Recovery(*d().grid, d().by_vertices(field)).hessians,
          options.stretches};
}

Demand Remesher::demand_of(const ErrorRatios &ratios, const Field &field) const {
  return demand_of(plus(scaled(1 / space_goal, ratios.cells), 1 / stored_goal - 1 / space_goal,
                        ratios.lasting_cells),
                   field);
}

double Remesher::sharpest_turn(const Field &field, double allowed) const {
  const double energy = d().comm.total(norms_of_field(*solution.system->op, field).energy);
  return std::clamp(std::sqrt(std::sqrt(allowed / 50 / (energy + 1e-280)) / polygon_error(1)), 1e-3,
                    widest_turn);
}

bool Remesher::change_mesh(const Demand &demand, double turn) {
  const Triangles &mesh = d().grid->mesh;
  // Each mesh that has failed this step asks for a little more than the last.
  double cells = std::min({demand.count() * std::pow(1.1, changes), 1.6 * options.most_unknowns,
                           4.0 * mesh.cells.size() + 500});
  for (int tries = 0; tries < 3 && changes < most_changes; ++tries) {
    Triangles next = [&] {
      const Timed timed(solution.seconds.mesh);
      return remeshed(d().outline, mesh, demand.metric(cells), turn);
    }();
    if (double(next.vertices.size()) <= options.most_unknowns) {
      ++changes;
      solution.replace_mesh(
          [&] { return StretchedTriangles::create(d().outline, std::move(next)); });
      return true;
    }
    cells *= 0.8 * options.most_unknowns / double(next.vertices.size());
  }
  changes = most_changes;
  return false;
}

} // namespace zzheat::anisotropic
