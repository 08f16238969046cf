#include <zzheat/base/text.h>
#include <zzheat/input/conversion.h>
#include <zzheat/input/element_map.h>
#include <zzheat/input/jacobians.h>
#include <zzheat/input/mending.h>

#include <algorithm>
#include <cmath>
#include <deque>
#include <map>
#include <numeric>
#include <optional>
#include <set>
#include <utility>

namespace zzheat {
namespace {

/// Jacobians are measured against that of the straight element.
constexpr double degenerate = 1e-9, wanted = 0.05;
constexpr double longest_move = 0.15; ///< of an element's diameter
constexpr double surface_cost = 5;    ///< of a move that changes the shape, against one inside it

double distance(const Point &a, const Point &b) {
  return std::sqrt(dot(difference(a, b), difference(a, b)));
}

class Mender {
public:
  Mender(ElementMesh &mesh, int dim) : mesh(mesh), dim(dim) {}

  void run() {
    std::deque<int> queue;
    for (int e = 0; e < int(mesh.elements.size()); ++e)
      if (type_of(e).dim() == dim && may_be_inverted(e) && worst_of(e).value <= degenerate)
        queue.push_back(e);
    if (queue.empty())
      return;
    connect();
    queue.erase(
        std::remove_if(queue.begin(), queue.end(), [this](int e) { return turn_if_valid(e); }),
        queue.end());
    std::set<std::vector<int>> inverted; // a file may list an element twice
    for (const int e : queue)
      inverted.insert(nodes_of(e));
    const std::vector<int> suspects(queue.begin(), queue.end());

    for (std::size_t left = 100 * queue.size(); !queue.empty() && left > 0;
         queue.pop_front(), --left)
      if (const int e = queue.front(); worst_of(e).value <= degenerate && !mend(e))
        for (const int node : straighten(e))
          queue.insert(queue.end(), around[node].begin(), around[node].end());
    report(inverted.size(), suspects);
  }

private:
  struct Sample {
    double value;
    int index;
  };
  using Places = std::map<int, Point>;

  const ElementType &type_of(int e) const { return *mesh.elements[e].type; }
  bool may_be_inverted(int e) const {
    if (type_of(e).corners() != dim + 1)
      return ElementMap(mesh, mesh.elements[e]).is_curved;
    const SimplexMap map = simplex_of(mesh, mesh.elements[e]);
    return map.is_curved && !map.is_surely_valid();
  }

  std::vector<int> nodes_of(int e) const {
    const int *first = &mesh.connectivity[mesh.elements[e].first];
    return {first, first + type_of(e).nodes.size()};
  }
  std::vector<Point> places_of(int e) const {
    std::vector<Point> places;
    for (const int node : nodes_of(e))
      places.push_back(mesh.nodes[node]);
    return places;
  }
  std::vector<Point> straight_places_of(int e) const {
    std::vector<Point> places = places_of(e);
    const ElementType &type = type_of(e);
    for (std::size_t n = type.corners(); n < places.size(); ++n) {
      Point mean{};
      for (int c = 0, count = 0; c < type.corners(); ++c)
        for (int x = 0, share = (type.nodes[n] >> c & 1U) != 0 ? ++count : 0; x < 3 && share > 0;
             ++x)
          mean[x] += (places[c][x] - mean[x]) / share;
      places[n] = mean;
    }
    return places;
  }
  const Jacobians &jacobians_of(int e) {
    return tables.try_emplace(&type_of(e), type_of(e)).first->second;
  }

  /// The Jacobian of the straight element, with the sign that the curved one must have.
  double unit_of(int e) {
    const auto [entry, is_new] = units.try_emplace(e);
    if (is_new) {
      const std::vector<double> values = jacobians_of(e)(straight_places_of(e));
      entry->second = std::accumulate(values.begin(), values.end(), 0.0) / double(values.size());
    }
    return entry->second;
  }
  Sample worst_of(int e) {
    const std::vector<double> values = jacobians_of(e)(places_of(e));
    const auto worst = unit_of(e) > 0 ? std::min_element(values.begin(), values.end())
                                      : std::max_element(values.begin(), values.end());
    return {*worst / unit_of(e), int(worst - values.begin())};
  }

  void connect() {
    around.resize(mesh.nodes.size());
    for (int e = 0; e < int(mesh.elements.size()); ++e)
      for (const int node : type_of(e).dim() == dim ? nodes_of(e) : std::vector<int>())
        around[node].push_back(e);
    groups.resize(mesh.elements.size());
    for (std::size_t g = 0; g < mesh.element_groups.size(); ++g)
      for (const int e : mesh.element_groups[g].members)
        groups[e] = 31 * groups[e] + g + 1;
  }

  /// A sliver may be valid although its corners alone are inverted. Its neighbours tell.
  bool turn_if_valid(int e) {
    const double unit = unit_of(e);
    double agreement = 0;
    for (const int node : nodes_of(e))
      for (const int other : around[node])
        agreement += other != e && &type_of(other) == &type_of(e)
                         ? std::copysign(1, unit * unit_of(other))
                         : 0;
    units[e] = -unit;
    if (agreement <= 0 && worst_of(e).value > degenerate)
      return true;
    units[e] = unit;
    return false;
  }

  /// Whether a face at the node lies on the boundary, or between two groups.
  bool is_on_surface(int node) const {
    std::map<std::pair<std::set<int>, std::size_t>, int> counts;
    for (const int e : around[node]) {
      const std::vector<int> nodes = nodes_of(e);
      const unsigned own =
          type_of(e).nodes[std::find(nodes.begin(), nodes.end(), node) - nodes.begin()];
      for (const auto &factor : factors_of(type_of(e).shape))
        for (const unsigned opposite : factor) {
          std::set<int> face;
          for (int c = 0; c < type_of(e).corners(); ++c)
            if ((opposite >> c & 1U) == 0)
              face.insert(nodes[c]);
          counts[{face, groups[e]}] += (own & opposite) == 0 ? 1 : 0;
        }
    }
    return std::any_of(counts.begin(), counts.end(),
                       [](const auto &entry) { return entry.second == 1; });
  }

  bool is_within_reach(int e, const Places &places) const {
    const std::vector<Point> corners = straight_places_of(e);
    double diameter = 0;
    for (const Point &a : corners)
      for (const Point &b : corners)
        diameter = std::max(diameter, distance(a, b));
    return std::all_of(places.begin(), places.end(), [&](const auto &entry) {
      const auto first = original.find(entry.first);
      return distance(entry.second,
                      first != original.end() ? first->second : mesh.nodes[entry.first]) <=
             longest_move * diameter;
    });
  }

  /// Kaczmarz's method: the least move of these nodes that lifts the worst sample, again and again.
  /// No neighbour may get worse than is wanted, or than it is.
  std::optional<Places> places_that_mend(int e, const std::vector<int> &nodes) {
    std::map<int, double> floors;
    Places places;
    for (const int node : nodes) {
      places[node] = mesh.nodes[node];
      for (const int other : around[node])
        floors[other] =
            nodes_of(other) == nodes_of(e) ? wanted : std::min(wanted, worst_of(other).value);
    }
    bool is_mended = false;
    for (int iteration = 0; iteration < 20 * int(nodes.size()) && !is_mended; ++iteration) {
      is_mended = true;
      for (const auto &[other, floor] : floors)
        if (const Sample worst = worst_of(other); !(worst.value >= floor - 0.1 * std::abs(floor))) {
          lift(other, worst, floor, nodes);
          is_mended = false;
        }
    }
    for (auto &[node, place] : places)
      std::swap(place, mesh.nodes[node]);
    return is_mended && is_within_reach(e, places) ? std::optional(places) : std::nullopt;
  }

  void lift(int e, const Sample &sample, double floor, const std::vector<int> &movable) {
    const std::vector<int> nodes = nodes_of(e);
    Places directions;
    double gain = 0;
    for (int n = 0; n < int(nodes.size()); ++n)
      if (std::count(movable.begin(), movable.end(), nodes[n]) > 0) {
        const Point slope = jacobians_of(e).slope(places_of(e), sample.index, n);
        for (int x = 0; x < dim; ++x)
          directions[nodes[n]][x] = slope[x] / square(cost_of(nodes[n]));
        gain += dot(slope, directions[nodes[n]]);
      }
    for (const auto &[node, direction] : directions)
      for (int x = 0; x < dim && gain > 0; ++x)
        mesh.nodes[node][x] += (floor - sample.value) * unit_of(e) / gain * direction[x];
  }

  double cost_of(int node) {
    const auto [entry, is_new] = costs.try_emplace(node);
    return is_new ? entry->second = is_on_surface(node) ? surface_cost : 1 : entry->second;
  }

  /// By the cheapest move of one node, or else by moving all those of second order.
  bool mend(int e) {
    const std::vector<int> all = nodes_of(e),
                           further(all.begin() + type_of(e).corners(), all.end());
    std::optional<Places> best;
    double least = HUGE_VAL;
    for (const int node : further)
      if (const auto places = places_that_mend(e, {node}))
        if (const double cost = cost_of(node) * distance(places->at(node), mesh.nodes[node]);
            cost < least)
          std::tie(least, best) = std::tie(cost, places);
    best = best ? best : places_that_mend(e, further);
    move(best.value_or(Places()));
    return best.has_value();
  }

  /// Where its neighbours leave no room, an element gets a little straighter at their expense.
  /// Returns the nodes that moved.
  std::vector<int> straighten(int e) {
    const std::vector<int> nodes = nodes_of(e);
    const std::vector<Point> straight = straight_places_of(e);
    Places places;
    std::vector<int> moved;
    for (std::size_t n = type_of(e).corners(); n < nodes.size(); ++n)
      if (Point place = mesh.nodes[nodes[n]];
          distance(place, straight[n]) > 1e-6 * distance(straight[0], straight[1])) {
        for (int x = 0; x < dim; ++x)
          place[x] = between(place[x], straight[n][x], 0.2);
        places[moved.emplace_back(nodes[n])] = place;
      }
    if (!is_within_reach(e, places))
      return {};
    move(places);
    return moved;
  }

  void move(const Places &places) {
    for (const auto &[node, place] : places)
      if (place != mesh.nodes[node])
        original.try_emplace(node, std::exchange(mesh.nodes[node], place));
  }

  void report(std::size_t inverted, std::vector<int> suspects) {
    double largest = 0;
    Point where{};
    for (const auto &[node, place] : original) {
      suspects.insert(suspects.end(), around[node].begin(), around[node].end());
      if (distance(place, mesh.nodes[node]) > largest)
        std::tie(largest, where) = std::pair(distance(place, mesh.nodes[node]), place);
    }
    const auto counted = [](std::size_t count, const std::string &noun) {
      return std::to_string(count) + " " + noun + (count == 1 ? "" : "s");
    };
    const auto tangled = std::find_if(suspects.begin(), suspects.end(),
                                      [this](int e) { return worst_of(e).value <= degenerate; });
    if (tangled != suspects.end()) {
      mesh.warnings.push_back(
          "the element at " + to_text(places_of(*tangled)[0], dim) +
          " is flat or inverted near a corner or an edge, and no small move of its nodes mends it. "
          "The solver may be slow or fail; mesh more finely there");
    }
    if (!original.empty()) {
      mesh.warnings.push_back("mended " + counted(inverted, "slightly inverted element") +
                              " by moving " + counted(original.size(), "node") +
                              "; the largest move is " + to_text(largest, 2) + ", at " +
                              to_text(where, dim) + ". A finer mesh there keeps the exact shape");
    }
  }

  ElementMesh &mesh;
  int dim;
  std::map<const ElementType *, Jacobians> tables;
  std::map<int, double> units, costs;   ///< of elements, and of nodes
  std::vector<std::vector<int>> around; ///< the elements at each node
  std::vector<std::size_t> groups;      ///< a hash of those that each element is in
  Places original;                      ///< of the nodes that have moved
};

} // namespace

void mend_curved_elements(ElementMesh &mesh, int dim) { Mender(mesh, dim).run(); }

} // namespace zzheat
