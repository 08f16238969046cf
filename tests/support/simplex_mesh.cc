#include "cases.h"

#include <zzheat/base/pack.h>

#include <map>
#include <numeric>
#include <random>
#include <sstream>

namespace zzheat::testing {
namespace {

/// In halves of a cell.
using Place = std::array<int, 3>;

/// Numbers the nodes as they are met, and writes them.
class Nodes {
public:
  Nodes(int dim, int n, unsigned seed) : dim(dim), n(n), random(seed) { text.precision(17); }

  int vertex(const Place &place) {
    return add(place, {0.5 * place[0] / n, 0.5 * place[1] / n, 0.5 * place[2] / n}, 0.12);
  }
  int middle(const Place &a, const Place &b, double bulge) {
    Place place{};
    Point at{};
    for (int d = 0; d < dim; ++d) {
      place[d] = (a[d] + b[d]) / 2;
      at[d] = (points[vertex(a) - 1][d] + points[vertex(b) - 1][d]) / 2;
    }
    return add(place, at, bulge);
  }

  int dim, n;
  std::mt19937 random;
  std::map<Place, int> numbers;
  std::vector<Point> points;
  std::ostringstream text;

private:
  /// The boundary and the plane x = ½ stay where they are.
  int add(const Place &place, Point at, double reach) {
    const auto [entry, is_new] = numbers.try_emplace(place, int(numbers.size()) + 1);
    if (!is_new)
      return entry->second;
    for (int d = 0; d < dim; ++d)
      if (place[d] % (d == 0 ? n : 2 * n) != 0)
        at[d] += reach / n * std::uniform_real_distribution<double>(-1, 1)(random);
    points.push_back(at);
    text << entry->second << ", " << at[0] << ", " << at[1] << ", " << at[2] << "\n";
    return entry->second;
  }
};

} // namespace

// Kuhn's triangulation: a simplex for each order in which the axes lead across a cube.
Overrides simplex_mesh(int dim, int n, unsigned seed, double bulge) {
  constexpr std::array<std::array<int, 2>, 6> edges{
      {{0, 1}, {1, 2}, {2, 0}, {0, 3}, {1, 3}, {2, 3}}};
  Nodes nodes(dim, n, seed);
  std::ostringstream file;
  file << "*ELEMENT, ELSET=body, TYPE=" << (dim == 2 ? "DC2D6" : "DC3D10") << "\n";
  for (int cube = 0, count = 0; cube < power(n, dim); ++cube) {
    std::vector<int> axes(dim);
    std::iota(axes.begin(), axes.end(), 0);
    do {
      std::vector<Place> corners{{cube % n * 2, cube / n % n * 2, cube / n / n * 2}};
      for (const int axis : axes)
        corners.emplace_back(Place(corners.back()))[axis] += 2;
      std::shuffle(corners.begin(), corners.end(), nodes.random);
      file << ++count;
      for (const Place &corner : corners)
        file << ", " << nodes.vertex(corner);
      for (int e = 0; e < 3 * (dim - 1); ++e)
        file << ", " << nodes.middle(corners[edges[e][0]], corners[edges[e][1]], bulge);
      file << "\n";
    } while (std::next_permutation(axes.begin(), axes.end()));
  }
  for (const int side : {0, 1}) {
    file << "*NSET, NSET=" << (side == 0 ? "west" : "east") << "\n";
    for (const auto &[place, number] : nodes.numbers)
      if (place[0] == 2 * n * side)
        file << number << "\n";
  }
  return {"Dimension=" + std::to_string(dim), "Geometry/Shape=file", "Space/Cells=simplices",
          "Geometry/File=" +
              write_file("simplices.inp", "*NODE\n" + nodes.text.str() + file.str())};
}

} // namespace zzheat::testing
