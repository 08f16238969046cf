#include <zzheat/base/text.h>
#include <zzheat/input/abaqus_sets.h>
#include <zzheat/input/conversion.h>

#include <algorithm>
#include <iterator>
#include <optional>
#include <utility>

namespace zzheat::abaqus {
namespace {

using Members = std::vector<int>;
/// Each has its own names.
enum class Kind { nodes, elements, surface, material };
using Groups = std::map<std::string, Group>; ///< by their names in lower case

Members distinct(Members members) {
  std::sort(members.begin(), members.end());
  members.erase(std::unique(members.begin(), members.end()), members.end());
  members.erase(members.begin(), std::lower_bound(members.begin(), members.end(), 0));
  return members;
}

/// Where a name has two meanings it keeps that of the material or the surface, and the set becomes
/// "set NAME".
void adopt(Groups &sets, const Groups &others, const std::string &other_kind,
           const std::string &kind, std::vector<std::string> &warnings) {
  for (const auto &[key, group] : others) {
    if (const auto own = sets.find(key); own != sets.end() && !own->second.is_implicit &&
                                         distinct(own->second.members) != distinct(group.members)) {
      const std::string renamed = "set " + own->second.name;
      sets[lower_case(renamed)] = {renamed, "", own->second.members};
      warnings.push_back(
          joined({"'" + group.name + "' is ambiguous: a", other_kind, "and a set of other", kind,
                  "both have this name. It stands for the", other_kind + ", and",
                  "'" + renamed + "' for the set"},
                 " "));
    }
    sets[key] = group;
  }
}

class Sets {
public:
  Sets(const std::vector<Scope> &scopes, const std::set<int> &shells, DeckLines &lines,
       ElementMesh &mesh)
      : scopes(scopes), outside(scopes.size() - 1), shells(shells), lines(lines), mesh(mesh),
        element_count(mesh.elements.size()), sets(scopes.size()) {
    for (std::size_t s = 0; s < scopes.size(); ++s)
      for (const Block *block : scopes[s].instance.blocks)
        declare(s, *block);
  }

  void add_to_mesh() {
    Groups of_elements = groups_of(Kind::elements), of_nodes = groups_of(Kind::nodes), on_faces,
           on_nodes;
    for (auto &[key, surface] : groups_of(Kind::surface))
      (node_surfaces.count(key.substr(key.rfind('.') + 1)) > 0 ? on_nodes : on_faces)[key] =
          std::move(surface);
    adopt(of_elements, groups_of(Kind::material), "material", "elements", mesh.warnings);
    adopt(of_nodes, on_nodes, "surface", "nodes", mesh.warnings);
    for (const auto &[key, surface] : on_faces) // their dimensions tell them apart
      append(of_elements.try_emplace(key, Group{surface.name, "", {}, 0, surface.is_implicit})
                 .first->second.members,
             surface.members);
    for (std::size_t s = 0; s < outside; ++s) {
      const std::string &name = scopes[s].instance.name;
      const auto [entry, is_new] =
          of_elements.try_emplace(lower_case(name), Group{name, "", {}, 0, true});
      for (const auto &[label, element] : scopes[s].elements.indices)
        if (is_new && element >= 0 && mesh.elements[element].type->dim() > 1)
          entry->second.members.push_back(element);
    }
    for (auto &entry : of_elements)
      mesh.element_groups.push_back(std::move(entry.second));
    for (auto &entry : of_nodes)
      mesh.node_groups.push_back(std::move(entry.second));
  }

private:
  struct Set {
    std::string name;
    std::vector<const Block *> blocks = {};
    std::optional<Members> members = {}; ///< empty while they are being found
  };
  using Key = std::pair<Kind, std::string>;

  void declare(std::size_t scope, const Block &block) {
    const std::string &word = block.keyword;
    const auto declare_as = [&](Kind kind, const std::string &name) {
      if (!name.empty())
        sets[scope]
            .try_emplace({kind, lower_case(name)}, Set{name})
            .first->second.blocks.push_back(&block);
    };
    const std::string type = lower_case(block["type"]);
    if (word == "node" || word == "nset")
      declare_as(Kind::nodes, block["nset"]);
    if (word == "element" || word == "elset")
      declare_as(Kind::elements, block["elset"]);
    if (word == "solidsection")
      declare_as(Kind::material, block["material"]);
    if (word == "surface" && !block.has("crop") &&
        (type.empty() || type == "element" || type == "node"))
      declare_as(Kind::surface, block["name"]);
    if (word == "surface" && type == "node")
      node_surfaces.insert(lower_case(block["name"]));
  }

  /// A name stands for its sets in all instances, unless the assembly has its own.
  Groups groups_of(Kind kind) {
    Groups groups;
    for (std::size_t s = 0; s < scopes.size(); ++s)
      for (auto &[key, set] : sets[s]) {
        if (key.first != kind)
          continue;
        const Members &members = members_of(s, kind, set);
        const bool is_hidden =
            s < outside && kind != Kind::material && sets[outside].count(key) > 0;
        if (!is_hidden)
          append(groups.try_emplace(key.second, Group{set.name, "", {}}).first->second.members,
                 members);
        if (const std::string name = scopes[s].instance.name + "." + set.name;
            is_hidden || (s < outside && outside > 1 && kind != Kind::material))
          groups[lower_case(name)] = {name, "", members};
      }
    return groups;
  }

  const Members &members_of(std::size_t scope, Kind kind, Set &set) {
    constexpr int deepest = 100;
    if (set.members)
      return *set.members;
    if (++depth > deepest)
      throw std::invalid_argument("the sets list each other more than 100 deep");
    set.members.emplace();
    const DeckLines::Place caller = lines.place;
    Members members;
    for (const Block *block : set.blocks) {
      lines.place = block->place;
      add_block(block->has("instance") ? scope_named((*block)["instance"]).value_or(scope) : scope,
                scope, kind, *block, members);
    }
    lines.place = caller;
    --depth;
    return *(set.members = distinct(std::move(members)));
  }

  std::optional<std::size_t> scope_named(const std::string &name) const {
    for (std::size_t s = 0; s < outside; ++s)
      if (lower_case(scopes[s].instance.name) == lower_case(name))
        return s;
    return {};
  }

  const Labels &labels_of(std::size_t scope, Kind kind) const {
    return kind == Kind::nodes ? scopes[scope].nodes : scopes[scope].elements;
  }

  /// A label or the name of a set, either of which may follow the name of an instance. `home` is
  /// where the entry stands.
  Members entry(std::size_t scope, std::size_t home, Kind kind, const std::string &field) {
    const std::size_t only = outside == 1 ? 0 : scope;
    for (const std::size_t s : {home, scope, only})
      if (const auto found = sets[s].find({kind, lower_case(field)}); found != sets[s].end())
        return members_of(s, kind, found->second);
    if (const std::size_t dot = field.find('.'); dot != std::string::npos)
      if (const auto named = scope_named(field.substr(0, dot)))
        return entry(*named, *named, kind, field.substr(dot + 1));
    if (kind == Kind::surface || field.empty() ||
        field.find_first_not_of("+0123456789") != std::string::npos)
      throw std::invalid_argument(
          "there is no " +
          (kind == Kind::surface ? "surface" : labels_of(scope, kind).kind + " set") + " '" +
          field.substr(0, 40) + "'");
    const long label = whole_number(field);
    return {labels_of(labels_of(scope, kind).indices.count(label) > 0 ? scope : only, kind)
                .find(label)};
  }

  void add_block(std::size_t scope, std::size_t home, Kind kind, const Block &block,
                 Members &members) {
    if (block.keyword == "node" || block.keyword == "element")
      return append(members, scopes[scope].listed.at(&block));
    if (kind == Kind::material)
      return append(members, entry(scope, home, Kind::elements, block["elset"]));
    if (kind == Kind::nodes && block.has("elset"))
      for (const int e : distinct(entry(scope, home, Kind::elements, block["elset"]))) {
        const int *first = &mesh.connectivity[mesh.elements[e].first];
        append(members, {first, first + mesh.elements[e].type->corners()});
      }
    for (const DataLine &line : block.lines) {
      lines.place = line.place;
      const Fields fields = line.fields();
      if (fields.empty())
        continue;
      if (block.has("combine"))
        combine(scope, block, fields, members);
      else if (kind == Kind::surface && lower_case(block["type"]) == "node")
        append(members, entry(scope, home, Kind::nodes, fields[0]));
      else if (kind == Kind::surface)
        for (const int element : distinct(entry(scope, home, Kind::elements, fields[0])))
          append(members, faces(element, fields.size() > 1 ? lower_case(fields[1]) : ""));
      else if (block.has("generate"))
        add_range(
            labels_of(labels_of(scope, kind).indices.empty() && outside == 1 ? 0 : scope, kind),
            fields, members);
      else
        for (const std::string &field : fields)
          append(members, field.empty() ? Members() : entry(scope, home, kind, field));
    }
  }

  void combine(std::size_t scope, const Block &block, const Fields &names, Members &members) {
    const std::string how = lower_case(block["combine"]);
    Members result = entry(scope, scope, Kind::surface, names[0]);
    for (auto name = names.begin() + 1; name != names.end(); ++name) {
      const Members left = std::exchange(result, {}),
                    right = entry(scope, scope, Kind::surface, *name);
      if (how == "intersection")
        std::set_intersection(left.begin(), left.end(), right.begin(), right.end(),
                              std::back_inserter(result));
      else if (how == "difference")
        std::set_difference(left.begin(), left.end(), right.begin(), right.end(),
                            std::back_inserter(result));
      else
        std::set_union(left.begin(), left.end(), right.begin(), right.end(),
                       std::back_inserter(result));
    }
    if (node_surfaces.count(lower_case(names[0].substr(names[0].rfind('.') + 1))) > 0)
      node_surfaces.insert(lower_case(block["name"]));
    append(members, result);
  }

  void add_range(const Labels &known, const Fields &fields, Members &members) {
    const long first = whole_number(fields[0]),
               last = whole_number(fields[fields.size() > 1 ? 1 : 0]),
               step = fields.size() > 2 ? whole_number(fields[2]) : 1;
    if (step < 1 || last < first)
      throw std::invalid_argument("a range must rise");
    const std::size_t count = (last - first) / step;
    spend(std::min(count, known.indices.size()));
    if (count < known.indices.size()) {
      for (long label = first; label <= last; label += step)
        if (const auto found = known.indices.find(label); found != known.indices.end())
          members.push_back(found->second);
      return;
    }
    for (const auto &[label, index] : known.indices)
      if (label >= first && label <= last && (label - first) % step == 0)
        members.push_back(index);
  }

  /// The first two faces of a shell are its two sides, and its edges are S3 and on, or E1 and on.
  /// No name stands for the faces that no other element has.
  Members faces(int element, const std::string &side) {
    const bool is_shell = shells.count(element) > 0;
    const Fields &all = faces_of(mesh.elements[element].type->shape);
    if (side == "spos" || side == "sneg" ||
        (is_shell && (side == "s1" || side == "s2" || side.empty())) ||
        mesh.elements[element].type->dim() < 2)
      return {element};
    const bool is_known = side.size() == 2 && (side[0] == 's' || (side[0] == 'e' && is_shell));
    const std::size_t named =
        is_known ? side[1] - (is_shell && side[0] == 's' ? '3' : '1') : all.size();
    if (named >= all.size() && !side.empty() && side != "edge")
      throw std::invalid_argument("this element has no face '" + side.substr(0, 40) + "'");
    Members result;
    for (std::size_t face = 0; face < all.size(); ++face)
      if (named < all.size() ? face == named : is_outer(element, all[face])) {
        const auto [made, is_new] =
            face_elements.try_emplace({element, face}, int(mesh.elements.size()));
        result.push_back(is_new ? mesh.add_face(element, all[face]) : made->second);
      }
    return result;
  }

  bool is_outer(int element, const std::string &face) {
    const auto key = [this](std::size_t e, const std::string &corners) {
      Members nodes;
      for (const char corner : corners)
        nodes.push_back(mesh.connectivity[mesh.elements[e].first + corner - '0']);
      return key_of(nodes);
    };
    if (cells_at_face.empty())
      for (std::size_t e = 0; e < element_count; ++e)
        for (const std::string &corners : faces_of(mesh.elements[e].type->shape))
          ++cells_at_face[key(e, corners)];
    return cells_at_face[key(element, face)] == 1;
  }

  void append(Members &members, const Members &more) {
    spend(more.size());
    members.insert(members.end(), more.begin(), more.end());
  }

  void spend(std::size_t entries) {
    if ((work += entries) > 1000000 + 200 * (mesh.nodes.size() + element_count))
      throw std::invalid_argument("the sets are far larger than the mesh");
  }

  const std::vector<Scope> &scopes;
  std::size_t outside;
  const std::set<int> &shells;
  DeckLines &lines;
  ElementMesh &mesh;
  std::size_t element_count; ///< without the faces of the surfaces
  std::vector<std::map<Key, Set>> sets;
  std::set<std::string> node_surfaces;
  std::map<std::pair<int, std::size_t>, int> face_elements;
  std::map<FaceKey, int> cells_at_face;
  std::size_t work = 0;
  int depth = 0;
};

} // namespace

void add_groups(const std::vector<Scope> &scopes, const std::set<int> &shells, DeckLines &lines,
                ElementMesh &mesh) {
  Sets(scopes, shells, lines, mesh).add_to_mesh();
}

} // namespace zzheat::abaqus
