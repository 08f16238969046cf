#include <zzheat/base/errors.h>
#include <zzheat/base/text.h>
#include <zzheat/problem/quantity.h>
#include <zzheat/problem/selection.h>

#include <algorithm>
#include <cmath>
#include <map>

namespace zzheat {
namespace {

/// The names by which the cells, or the boundary's faces, can be selected.
struct Catalogue {
  template <typename Section>
  Catalogue(const std::vector<Section> &all, const std::vector<int> &section_of_piece,
            const std::vector<Group> &groups)
      : section_of_piece(section_of_piece), groups(groups) {
    for (const Section &section : all)
      sections.push_back(section.where.name);
  }

  std::vector<bool> named(const std::string &name) const {
    return pieces_named(name, sections, section_of_piece, groups);
  }

  /// Empty unless it knows each name.
  std::vector<bool> listed(const std::string &list) const {
    if (std::vector<bool> whole = named(list); !whole.empty())
      return whole;
    std::vector<bool> result(section_of_piece.size(), list.empty());
    for (const std::string &name : split(list, ',')) {
      const std::vector<bool> own = named(name);
      if (own.empty())
        return {};
      std::transform(own.begin(), own.end(), result.begin(), result.begin(), std::logical_or<>());
    }
    return result;
  }

  bool has_section(const std::string &name) const {
    return !pieces_named(name, sections, section_of_piece, {}).empty();
  }

  void add_names(std::vector<std::string> &names) const {
    names.insert(names.end(), sections.begin() + 1, sections.end());
    for (const Group &group : groups)
      if (!has_section(label_of(group)))
        names.push_back(label_of(group));
  }

  std::vector<std::string> sections;
  const std::vector<int> &section_of_piece;
  const std::vector<Group> &groups;
};

void select(Quantity &q, const Case &settings, const Problem &problem) {
  const Catalogue cells(settings.materials, problem.material_of_cell, problem.mesh.cell_groups),
      faces(settings.boundaries, problem.boundary_of_face, problem.mesh.face_groups);
  const bool takes_cells = !q.is_flow(),
             takes_faces = q.is_flow() || (q.is_temperature() && !q.over.empty());
  const auto in_cells = takes_cells ? cells.listed(q.over) : std::vector<bool>(),
             on_faces = takes_faces ? faces.listed(q.over) : std::vector<bool>();
  const std::vector<std::string> names = split(q.over, ',');
  if (in_cells.empty() && on_faces.empty()) {
    std::vector<std::string> known;
    if (takes_cells)
      cells.add_names(known);
    if (takes_faces)
      faces.add_names(known);
    for (const std::string &name : names)
      if ((!takes_cells || cells.named(name).empty()) &&
          (!takes_faces || faces.named(name).empty()))
        throw InputError(q.place_origin + ": this Kind is taken over " +
                         (takes_cells && takes_faces ? "materials or boundaries"
                                                     : (takes_cells ? "materials" : "boundaries")) +
                         ", and there is none named '" + name + "'" +
                         (known.empty() ? "" : suggestion(name, known)));
    throw InputError(q.place_origin +
                     ": mixes materials and boundaries; give each kind its own Quantity");
  }
  const bool has_both = !in_cells.empty() && !on_faces.empty();
  if (has_both && cells.has_section(names[0]) == faces.has_section(names[0]))
    throw InputError(q.place_origin + ": '" + q.over +
                     "' names both a material and a boundary; give one of them another name");
  q.is_on_boundary = has_both ? faces.has_section(names[0]) : in_cells.empty();
  q.selected = q.is_on_boundary ? on_faces : in_cells;
  for (std::size_t i = 0; i < q.selected.size() && q.is_on_boundary; ++i)
    q.selected[i] = q.selected[i] && problem.boundary_of_face[i] >= 0 &&
                    problem.boundary_of_face[i] != problem.assembly.covered;
  if (std::find(q.selected.begin(), q.selected.end(), true) == q.selected.end())
    throw InputError(q.place_origin + ": '" + q.over +
                     "' holds no cell, and no face of the boundary off the axis. Faces that are "
                     "periodic, or that another part covers, do not count");
}

Piece face_piece(const CoarseMesh &mesh, std::size_t face) {
  return {&mesh, mesh.boundary[face].cell, mesh.boundary[face].face};
}

/// Calls `visit` with the corners, the middles of the edges and the centre of a face, each moved
/// inward by a part of the face.
template <typename Visit> void for_each_landmark(const Piece &piece, double inward, Visit visit) {
  for (int i = 0; i < power(3, piece.dim()); ++i) {
    const std::array<int, 2> halves{i % 3, i / 3};
    visit(halves, piece.at({between(inward, 1 - inward, halves[0] / 2.0),
                            between(inward, 1 - inward, halves[1] / 2.0), 0}));
  }
}

bool differ(double a, double b, const Function &f) {
  return std::abs(a - b) > 1e-5 * f.peak() + 1e-12 * std::abs(a);
}

/// Where two given temperatures meet with a jump, infinitely much heat goes from one to the other.
void check_flow_is_finite(const Quantity &q, const Problem &problem, double time) {
  const CoarseMesh &mesh = problem.mesh;
  double noise = 0; // a constant has no scale of its own
  for (const Boundary &boundary : problem.boundaries)
    noise = std::max(noise, boundary.temperature ? 1e-5 * boundary.temperature->peak() : 0);
  std::map<std::pair<int, int>, std::array<std::optional<double>, 2>>
      seen; // outside the selection, and in it
  for (std::size_t f = 0; f < mesh.boundary.size(); ++f) {
    const int b = problem.boundary_of_face[f];
    if (b < 0 || !problem.boundaries[b].temperature)
      continue;
    const Function &given = *problem.boundaries[b].temperature;
    const Piece piece = face_piece(mesh, f);
    const auto vertex = [&](int i, int j) {
      return mesh.cells[piece.cell][node_seen_from(piece.face, i + 2 * j, 2, mesh.dim)];
    };
    for_each_landmark(piece, 1e-12, [&](const std::array<int, 2> &at, const Point &point) {
      auto &sides =
          seen[std::minmax(vertex(at[0] / 2, at[1] / 2), vertex((at[0] + 1) / 2, (at[1] + 1) / 2))];
      sides[int(q.selected[f])] = given(point, time);
      if (sides[0] && sides[1] && differ(*sides[0], *sides[1], given) &&
          std::abs(*sides[0] - *sides[1]) > noise)
        throw InputError(q.where.origin +
                         ": this flow is infinite, since the given temperature jumps from " +
                         to_text(*sides[1]) + " to " + to_text(*sides[0]) + " at its edge, near " +
                         to_text(point, mesh.dim) + ". Smooth the jump, or use convection");
    });
  }
}

} // namespace

std::vector<Quantity> find_quantities(const Case &settings, const Problem &problem) {
  std::vector<Quantity> all;
  for (const QuantitySection &section : settings.quantities) {
    Quantity &q = all.emplace_back(Quantity{section});
    if (!q.point)
      select(q, settings, problem);
    for (const double part : {1e-3, 0.382, 0.707, 0.999})
      if (q.is_flow())
        check_flow_is_finite(q, problem, between(problem.extent.start, problem.extent.end, part));
  }
  for (std::size_t p = 0; p < settings.output.probes.size() && settings.has_quantities(); ++p) {
    Quantity &probe = all.emplace_back();
    probe.where.name = "probe_" + std::to_string(p + 1);
    probe.point = settings.output.probes[p];
    probe.tolerance.absolute = settings.accuracy.probe_tolerance;
    probe.is_probe = true;
  }
  return all;
}

Unbounded infinite_after(const Quantity &quantity, const Problem &problem, double time) {
  if (quantity.kind != QuantityKind::heat_flow)
    return {};
  Unbounded result;
  const double instant = 4 * problem.extent.instant(time);
  const auto note = [&result](double sign) { (sign > 0 ? result.above : result.below) = true; };
  for (int f = 0; f < int(problem.mesh.boundary.size()); ++f) {
    if (!quantity.selected[problem.mesh.face_number(f)])
      continue;
    const Boundary &boundary = problem.boundaries[problem.boundary_of_face[f]];
    const auto &given = boundary.is_stiff ? boundary.ambient : boundary.temperature;
    const Piece piece = face_piece(problem.mesh, f);
    const Function &initial = problem.materials[problem.material_of_cell[piece.cell]].initial;
    for_each_landmark(piece, 0.11, [&](const auto & /*halves*/, const Point &point) {
      if (given) {
        const double now = (*given)(point, time + instant),
                     before = time == problem.extent.start && !problem.starts_steady
                                  ? initial(point, time)
                                  : (*given)(point, time - instant);
        if (differ(now, before, *given) && differ(now, before, initial))
          note(now - before);
      } else if (boundary.flux) { // a pole, as in 1/√t
        const double now = (*boundary.flux)(point, time + instant),
                     later = (*boundary.flux)(point, time + 1e3 * instant);
        if (std::abs(now) > 2 * std::abs(later) && now * later > 0)
          note(now);
      }
    });
  }
  return {problem.holders.any(result.below), problem.holders.any(result.above)};
}

} // namespace zzheat
