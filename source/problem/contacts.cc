#include <zzheat/problem/contacts.h>

#include <zzheat/base/errors.h>
#include <zzheat/base/text.h>

#include <map>
#include <numeric>

namespace zzheat {

namespace {

int material_named(const std::string &name, const Case &settings, const std::string &origin) {
  std::vector<std::string> known;
  for (std::size_t m = 1; m < settings.materials.size(); ++m)
    if (lower_case(known.emplace_back(settings.materials[m].where.name)) == lower_case(name))
      return int(m);
  throw InputError(origin + ": there is no 'subsection Material " + name + "' (it may be empty)" +
                   suggestion(name, known));
}

Support faces_between(const std::array<int, 2> &materials, const Problem &problem) {
  const CoarseMesh &mesh = problem.mesh;
  Support faces{mesh.dim - 1, {}, problem.extent.start, problem.extent.end};
  std::map<FaceKey, int> seen_by;
  for (int cell = 0; cell < int(mesh.cells.size()); ++cell)
    if (const int own = problem.material_of_cell[cell]; own == materials[0] || own == materials[1])
      for (const int face : mesh.cell_faces())
        if (seen_by.try_emplace(face_key(mesh.cells[cell], face, mesh.dim), own).first->second !=
            own)
          faces.pieces.push_back({&mesh, cell, face});
  return faces;
}

Function surveyed(const Datum &datum, const Support &faces, const Problem &problem) {
  Function conductance(datum, problem.extent);
  const Sample lowest = find_extreme(conductance, faces, Extreme::lowest);
  conductance.lowest = lowest.value;
  conductance.highest = find_extreme(conductance, faces, Extreme::highest).value;
  if (!(lowest.value >= 0 && std::isfinite(conductance.highest) &&
        (conductance.highest > 0 || !problem.steady)))
    throw InputError(
        conductance.complaint("must be positive and finite, but is " + to_text(lowest.value, 3),
                              lowest.point, lowest.time));
  return conductance;
}

} // namespace

void add_contacts(const Case &settings, Problem &problem) {
  std::map<std::pair<int, int>, std::string> origins;
  for (const ContactSection &section : settings.contacts) {
    if (!section.is_given())
      continue;
    const std::string &origin = section.where.origin;
    const std::vector<std::string> names = split(section.where.name, ',');
    const std::array<int, 2> materials{material_named(names[0], settings, origin),
                                       material_named(names[1], settings, origin)};
    if (const auto [earlier, is_new] =
            origins.try_emplace(std::minmax(materials[0], materials[1]), origin);
        !is_new)
      throw InputError(origin + ": these two materials already have a Contact, at " +
                       earlier->second);
    Support faces = faces_between(materials, problem);
    const bool shares_faces = !faces.pieces.empty();
    // Materials that share nodes are meshed to fit, so a slit between them is meant.
    const std::optional<double> gap =
        shares_faces ? section.gap.value_or(1e-9 * problem.extent.diameter) : section.gap;
    const std::vector<Piece> apart = settings.geometry.shape == Shape::file
                                         ? join_faces(problem, materials, gap)
                                         : std::vector<Piece>();
    faces.pieces.insert(faces.pieces.end(), apart.begin(), apart.end());
    if (faces.pieces.empty())
      throw InputError(origin + ": '" + names[0] + "' and '" + names[1] +
                       "' share no face, and have none that lie against each other; if there is a "
                       "clearance, set the Gap");
    const std::optional<Function> conductance =
        section.conductance ? std::optional(surveyed(*section.conductance, faces, problem))
                            : std::nullopt;
    if (!apart.empty())
      problem.assembly.conductances.push_back(conductance);
    if (shares_faces && conductance)
      problem.contacts.push_back({materials, *conductance});
  }
}

std::vector<const Function *> conductances_of(const Problem &problem) {
  std::vector<const Function *> all;
  all.reserve(problem.contacts.size() + problem.assembly.conductances.size());
  for (const Contact &contact : problem.contacts)
    all.push_back(&contact.conductance);
  for (const std::optional<Function> &conductance : problem.assembly.conductances)
    if (conductance)
      all.push_back(&*conductance);
  return all;
}

std::set<std::pair<int, int>> find_bonds(const Problem &problem) {
  const CoarseMesh &mesh = problem.mesh;
  std::set<std::pair<int, int>> bonds;
  std::map<FaceKey, int> seen_by;
  for (int cell = 0; cell < int(mesh.cells.size()) && !problem.contacts.empty(); ++cell)
    for (const int face : mesh.cell_faces())
      if (const int own = problem.material_of_cell[cell],
          other =
              seen_by.try_emplace(face_key(mesh.cells[cell], face, mesh.dim), own).first->second;
          other != own && problem.contact_between(own, other) == nullptr)
        bonds.insert(std::minmax(own, other));
  return bonds;
}

std::vector<int> bonded_groups(const Problem &problem, const std::vector<int> &materials) {
  std::vector<int> groups(materials.size());
  std::iota(groups.begin(), groups.end(), 0);
  for (std::size_t j = 0; j < groups.size(); ++j)
    for (std::size_t i = 0; i < j; ++i)
      if (problem.bonds.count(std::minmax(materials[i], materials[j])) > 0) {
        const auto [kept, dropped] = std::minmax({groups[i], groups[j]});
        std::replace(groups.begin(), groups.end(), dropped, kept);
      }
  return groups;
}

} // namespace zzheat
