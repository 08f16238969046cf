#include <zzheat/base/errors.h>
#include <zzheat/base/text.h>
#include <zzheat/problem/flow.h>

#include <map>

namespace zzheat {
namespace {

/// Of the largest flow of capacity; the facets of a curved wall let less through.
constexpr double noticeable = 0.05;

class FlowSurvey {
public:
  FlowSurvey(const Case &settings, Problem &problem)
      : settings(settings), problem(problem), mesh(problem.mesh) {}

  void run() {
    strengths.resize(problem.materials.size());
    for (int m = 0; m < int(problem.materials.size()); ++m)
      if (!problem.materials[m].velocity.empty())
        survey_material(m);
    for (int f = 0; f < int(mesh.boundary.size()); ++f)
      check_inflow(f);
    check_interfaces();
  }

private:
  void survey_material(int m) {
    Material &material = problem.materials[m];
    const Support cells = problem.cells_of(m);
    const std::string &origin = material.velocity[0].origin;
    if (material.stores_nonlinearly() && material.capacity.whole().varies_in_space())
      throw InputError(origin +
                       ": the Capacity of a material that flows may vary in space, or depend on u "
                       "and have Latent heat, but not both; make each region its own Material");
    double speed = 0;
    Formula divergence;
    for (int d = 0; d < problem.dim; ++d) {
      Function &component = material.velocity[d];
      for (const Extreme which : {Extreme::lowest, Extreme::highest}) {
        const Sample sample = find_extreme(component, cells, which);
        if (!std::isfinite(sample.value))
          throw InputError(
              component.complaint("is not a finite number", sample.point, sample.time));
        (which == Extreme::lowest ? component.lowest : component.highest) = sample.value;
      }
      speed = std::hypot(speed, component.peak());
      const Formula flow = material.capacity.formula * component.formula;
      divergence = divergence + flow.derivative(Variable(d)) +
                   (mesh.revolves && d == 0 ? flow / Formula(Variable::x) : 0);
    }
    strengths[m] = material.capacity.highest * speed;
    problem.peclet = std::max(problem.peclet, strengths[m] * problem.extent.diameter /
                                                  material.conductivity[0].lowest);
    const Function sources({call(Op::abs, divergence), origin}, problem.extent);
    if (const Sample worst = find_extreme(sources, cells, Extreme::highest);
        worst.value * problem.extent.diameter > 1e-3 * strengths[m])
      warn(origin, sources.complaint(
                       "has sources of mass, since the divergence of capacity times velocity is " +
                           to_text(worst.value, 3),
                       worst.point, worst.time) +
                       ". What they bring has the local temperature, and counts as advection in "
                       "the heat balance");
  }

  /// The largest of `measure(time)` at some times of the run.
  template <typename Measure> double worst_in_time(Measure measure) const {
    double worst = -HUGE_VAL;
    for (const double part : {0.003, 0.17, 0.382, 0.61, 0.83, 0.997})
      worst = std::max(worst, measure(between(problem.extent.start, problem.extent.end, part)));
    return worst;
  }

  /// Of capacity, per area, through the middle of a face.
  double outflow(int m, const Patch &face, double time) const {
    const Material &material = problem.materials[m];
    const Point point = face.at(face.centre()), normal = face.normal(face.centre());
    double flow = 0;
    for (std::size_t d = 0; d < material.velocity.size(); ++d)
      flow += material.velocity[d](point, time) * normal[d];
    return material.capacity(point, time) * flow / std::sqrt(dot(normal, normal));
  }

  void check_inflow(int f) {
    const int b = problem.boundary_of_face[f], m = problem.material_of_cell[mesh.boundary[f].cell];
    if (b < 0 || b == problem.assembly.covered || strengths[m] == 0 ||
        problem.boundaries[b].temperature)
      return;
    const Patch face = Patch::of(Piece{&mesh, mesh.boundary[f].cell, mesh.boundary[f].face});
    const Point point = face.at(face.centre());
    const auto &h = problem.boundaries[b].transfer_coefficient;
    // Convection that is as strong as the flow gives it a temperature too, as in Danckwerts's
    // condition.
    if (!(worst_in_time([&](double time) {
            return -outflow(m, face, time) - (h ? 2 * (*h)(point, time) : 0);
          }) > noticeable * strengths[m]))
      return;
    const std::string &origin = problem.materials[m].velocity[0].origin,
                      &name = settings.boundaries[b].where.name;
    const std::string fault = origin + ": the flow enters at " + to_text(point, problem.dim) +
                              (name.empty() ? "" : " through '" + name + "'") +
                              ", where no Temperature is given";
    if (problem.steady || problem.starts_steady)
      throw InputError(fault + ". Give that boundary the Temperature of the inflow");
    warn(origin + name, fault + ", so it brings whatever temperature the body has there");
  }

  void check_interfaces() {
    std::map<FaceKey, int> seen_by;
    for (int cell = 0; cell < int(mesh.cells.size()) && problem.materials.size() > 1; ++cell)
      for (const int face : mesh.cell_faces()) {
        const int own = problem.material_of_cell[cell],
                  other = seen_by.try_emplace(face_key(mesh.cells[cell], face, mesh.dim), own)
                              .first->second;
        const double strength = std::max(strengths[own], strengths[other]);
        if (own == other || strength == 0)
          continue;
        const Patch patch = Patch::of(Piece{&mesh, cell, face});
        const std::string &origin =
            problem.materials[strengths[own] == strength ? own : other].velocity[0].origin;
        const auto place = [&] { return " at " + to_text(patch.at(patch.centre()), problem.dim); };
        if (problem.contact_between(own, other) != nullptr &&
            worst_in_time([&](double time) {
              return std::max(std::abs(outflow(own, patch, time)),
                              std::abs(outflow(other, patch, time)));
            }) > noticeable * strength)
          throw InputError(origin + ": the flow crosses a Contact" + place() +
                           "; it may only slide along one");
        if (worst_in_time([&](double time) {
              return std::abs(outflow(own, patch, time) - outflow(other, patch, time));
            }) > noticeable * strength)
          warn(origin + " interface",
               origin + ": has sources of mass, since the flow that reaches another material" +
                   place() + " does not go on in it");
      }
  }

  void warn(const std::string &topic, const std::string &text) {
    if (topics.insert(topic).second)
      problem.warnings.push_back(text);
  }

  const Case &settings;
  Problem &problem;
  const CoarseMesh &mesh;
  std::vector<double> strengths; ///< of each material, its capacity times its speed
  std::set<std::string> topics;
};

} // namespace

void survey_flow(const Case &settings, Problem &problem) {
  for (Material &material : problem.materials)
    if (!material.somewhere)
      material.velocity.clear();
  if (!settings.has_velocity())
    return;
  FlowSurvey(settings, problem).run();
  problem.advected = int(problem.boundaries.size());
  problem.boundaries.emplace_back().name = "(advection)";
}

} // namespace zzheat
