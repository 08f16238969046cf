#include <zzheat/base/errors.h>
#include <zzheat/base/text.h>
#include <zzheat/problem/selection.h>

#include <map>
#include <utility>

namespace zzheat {
namespace {

/// Case files keep no runs of spaces, and Gmsh writes them to Abaqus files as underscores.
std::string loosely(std::string name) {
  std::replace(name.begin(), name.end(), '_', ' ');
  name.erase(
      std::unique(name.begin(), name.end(), [](char a, char b) { return a == ' ' && b == ' '; }),
      name.end());
  return lower_case(trimmed(name));
}

const Group *find_group(const std::string &name, const std::vector<Group> &groups) {
  if (name.empty())
    return nullptr;
  for (const auto &group : groups)
    if (group.name == name)
      return &group;
  for (const auto &group : groups)
    if (group.number == name || (!group.name.empty() && loosely(group.name) == loosely(name)))
      return &group;
  return nullptr;
}

/// The groups that a section's name lists; none for a free name.
std::vector<const Group *> named_groups(const Selection &section, const Selectable &pieces) {
  const auto find = [&](const std::string &name) {
    const Group *group = find_group(name, pieces.groups);
    return group != nullptr && group->is_implicit && section.region ? nullptr : group;
  };
  if (const Group *whole = find(section.name))
    return {whole};
  std::vector<const Group *> result;
  for (const auto &name : split(section.name, ',')) {
    result.push_back(find(name));
    if (result.back() != nullptr)
      continue;
    if (section.region)
      return {};
    std::vector<std::string> known;
    for (const auto &group : pieces.groups)
      known.push_back(label_of(group));
    throw InputError(section.origin + ": the mesh has no " + pieces.kind + " '" + name +
                     "', and the section has no Region" + suggestion(name, known));
  }
  return result;
}

/// At how many centres of the cells that a simplex would be split into a region holds.
int parts_within(const Function &region, const SimplexMap &map) {
  const double own = std::array{1.0, 0.75, 7.0 / 12, 15.0 / 32}[map.dim];
  int count = 0;
  for (int k = 0; k <= map.dim; ++k) {
    Weights at{};
    for (int i = 0; i <= map.dim; ++i)
      at[i] = i == k ? own : (1 - own) / map.dim;
    count += int(region(map(at), 0) != 0);
  }
  return count;
}

/// Whether a region holds at the centre of a piece, and whether it differs near a corner.
std::pair<bool, bool> test_region(const Function &region, const Piece &piece) {
  const auto holds = [&](const Point &reference) { return region(piece.at(reference), 0) != 0; };
  const bool at_centre = piece.mesh->shape == CellShape::simplex
                             ? 2 * parts_within(region, piece.simplex()) > piece.dim() + 1
                             : holds({0.5, 0.5, 0.5});
  bool is_cut = false;
  for (int corner = 0; corner < 1 << piece.dim(); ++corner) {
    Point near = reference_corner(corner);
    for (double &coordinate : near)
      coordinate = between(0.05, 0.95, coordinate);
    is_cut = is_cut || holds(near) != at_centre;
  }
  return {at_centre, is_cut};
}

} // namespace

std::vector<bool> pieces_named(const std::string &name, const std::vector<std::string> &sections,
                               const std::vector<int> &section_of_piece,
                               const std::vector<Group> &groups) {
  std::vector<bool> result;
  const auto section = std::find_if(sections.begin() + 1, sections.end(), [&](const auto &other) {
    return loosely(other) == loosely(name);
  });
  if (section != sections.end()) {
    for (const int own : section_of_piece)
      result.push_back(own == section - sections.begin());
  } else if (const Group *group = find_group(name, groups)) {
    result.resize(section_of_piece.size());
    for (const int member : group->members)
      result[member] = true;
  }
  return result;
}

bool divides_a_simplex(const std::vector<Selection> &sections, const Selectable &pieces,
                       const Extent &extent) {
  for (const Selection &section : sections) {
    if (!section.region)
      continue;
    const Function region(*section.region, extent);
    const auto divides = [&](const Piece &piece) {
      return parts_within(region, piece.simplex()) % (piece.dim() + 1) != 0;
    };
    const auto groups = named_groups(section, pieces);
    if (groups.empty() && std::any_of(pieces.all.pieces.begin(), pieces.all.pieces.end(), divides))
      return true;
    for (const Group *group : groups)
      for (const int member : group->members)
        if (divides(pieces.all.pieces[member]))
          return true;
  }
  return false;
}

std::vector<int> assign_sections(const std::vector<Selection> &sections, const Selectable &pieces,
                                 const Extent &extent, std::vector<std::string> &warnings) {
  const std::size_t count = pieces.all.pieces.size();
  std::vector<int> result(count, 0);
  std::map<const Group *, std::string> claimed;
  std::map<int, int> displaced_by;
  for (int s = 1; s < int(sections.size()); ++s) {
    const Selection &section = sections[s];
    const auto groups = named_groups(section, pieces);
    std::vector<bool> listed(count, groups.empty());
    for (const Group *group : groups) {
      if (!section.region && !claimed.try_emplace(group, section.origin).second)
        throw InputError(section.origin + ": '" + label_of(*group) +
                         "' already has a section, at " + claimed[group]);
      if (group->members.empty())
        throw InputError(section.origin + ": '" + label_of(*group) + "' holds no whole " +
                         pieces.member +
                         ": it lies inside the mesh, or has only points or edges, through which no "
                         "heat can flow");
      if (group->left_out > 0)
        warnings.push_back(section.origin + ": part of '" + label_of(*group) +
                           "' lies inside the mesh, or fills no whole face, and is left out");
      for (const int member : group->members)
        listed[member] = true;
    }
    const Function region(section.region.value_or(Datum{1, ""}), extent);
    bool matches = false, cuts = false;
    for (std::size_t i = 0; i < count; ++i) {
      if (!listed[i])
        continue;
      const auto [holds, is_cut] =
          section.region ? test_region(region, pieces.all.pieces[i]) : std::pair(true, false);
      if (holds)
        displaced_by[std::exchange(result[i], s)] = s;
      matches = matches || holds;
      cuts = cuts || is_cut;
    }
    if (!matches)
      throw InputError(region.origin + ": is true at the centre of no coarse " + pieces.member +
                       "; a finer coarse mesh has more centres");
    if (cuts)
      warnings.push_back(region.origin + ": cuts through a coarse " + pieces.member +
                         ", which belongs to it wholly or not at all, as its centre does");
  }
  for (const auto &[earlier, later] : displaced_by)
    if (earlier > 0 && std::find(result.begin(), result.end(), earlier) == result.end())
      warnings.push_back(sections[earlier].origin + ": '" + sections[earlier].name +
                         "' has no effect, since later sections such as '" + sections[later].name +
                         "' take each " + pieces.member +
                         " of it. The last section wins, so put the smaller one last");
  return result;
}

} // namespace zzheat
