#include <zzheat/base/encoding.h>
#include <zzheat/base/exchange.h>
#include <zzheat/discrete/polynomials.h>

#include <zzheat/output/solid.h>
#include <zzheat/output/view.h>

#include <nlohmann/json.hpp>

#include <algorithm>
#include <optional>
#include <unordered_map>

namespace zzheat {
namespace {

constexpr double few_tetrahedra = 3e4, most_tetrahedra = 1e5;
constexpr int finest_grid = 1 << 16;

/// How a cell is divided.
struct Pattern {
  Pattern(const Frame &frame, int parts);

  Matrix from_nodes{0, 0};
  std::vector<unsigned> faces; ///< on which each point lies, as in Frame::Cell
  std::vector<std::array<int, 4>> tetrahedra;
};

Pattern::Pattern(const Frame &frame, int parts) {
  if (frame.has_simplices) {
    const SimplexLattice &lattice = SimplexLattice::of(3, parts);
    from_nodes = SimplexLattice::of(3, frame.degree).shapes(lattice.nodes);
    tetrahedra = lattice.parts();
    for (const SimplexLattice::Steps &steps : lattice.steps) {
      unsigned &own = faces.emplace_back();
      for (const auto &[face, opposite] : {std::pair(0, 1), {1, 0}, {2, 2}, {4, 3}})
        own |= steps[opposite] == 0 ? 1U << face : 0;
    }
    return;
  }
  const int n = parts + 1, m = frame.degree + 1;
  const Matrix line = lagrange(lobatto(m).points, lobatto(n).points);
  from_nodes = Matrix(n * n * n, m * m * m);
  for (int i = 0; i < from_nodes.rows; ++i) {
    const std::array at{i % n, i / n % n, i / n / n};
    for (int j = 0; j < from_nodes.columns; ++j)
      from_nodes(i, j) = line(at[0], j % m) * line(at[1], j / m % m) * line(at[2], j / m / m);
    unsigned &own = faces.emplace_back();
    for (int face = 0; face < 6; ++face)
      own |= at[face / 2] == face % 2 * parts ? 1U << face : 0;
    if (std::array steps{1, n, n * n}; *std::max_element(at.begin(), at.end()) < parts)
      do
        tetrahedra.push_back({i, i + steps[0], i + steps[0] + steps[1], i + 1 + n + n * n});
      while (std::next_permutation(steps.begin(), steps.end()));
  }
}

using Key = std::uint64_t;

/// The points within one box of a grid.
struct Cluster {
  Key key;
  std::array<double, 4> sums; ///< of x, y, z and u, times the weights
  double weight;
};

/// A triangle repeats its last corner.
struct Piece {
  std::array<Key, 4> corners;
  int material;
};

/// This rank's part. Where the cells are too many, the points within each box become one.
struct Clustering {
  Clustering(const Frame &frame, const Bounds &bounds, const Pattern &pattern, int boxes);

  std::unordered_map<Key, Cluster> clusters;
  std::vector<Piece> pieces;

private:
  void add_piece(std::array<Key, 4> corners, std::size_t count, int material);
};

Clustering::Clustering(const Frame &frame, const Bounds &bounds, const Pattern &pattern,
                       int boxes) {
  const std::size_t nodes = frame.nodes_per_cell();
  std::vector<std::vector<std::pair<int, double>>> stencils(pattern.faces.size());
  for (int i = 0; i < pattern.from_nodes.rows; ++i)
    for (int j = 0; j < pattern.from_nodes.columns; ++j)
      if (std::abs(pattern.from_nodes(i, j)) > 1e-10)
        stencils[i].emplace_back(j, pattern.from_nodes(i, j));
  std::vector<Key> keys(stencils.size());
  for (std::size_t cell = 0; cell < frame.cells.size(); ++cell) {
    const auto [material, outer] =
        std::tie(frame.cells[cell].material, frame.cells[cell].outer_faces);
    for (std::size_t i = 0; i < keys.size(); ++i) {
      std::array<double, 4> point{};
      for (const auto &[node, weight] : stencils[i])
        for (int d = 0; d < 4; ++d)
          point[d] += weight * (d < 3 ? frame.positions[3 * (cell * nodes + node) + d]
                                      : frame.temperatures[cell * nodes + node]);
      keys[i] = boxes == finest_grid ? material : 0; // the temperature may jump between materials
      for (int d = 0; d < 3; ++d)
        keys[i] =
            keys[i] * boxes +
            Key(std::clamp(0.503 + (boxes - 1) * (point[d] - bounds.lower[d]) / bounds.size(d), 0.0,
                           boxes - 1.0));
      Cluster &cluster = clusters.try_emplace(keys[i], Cluster{keys[i], {}, 0}).first->second;
      const double weight =
          (pattern.faces[i] & outer) != 0 ? 1e6 : 1; // the surface keeps its place
      for (int d = 0; d < 4; ++d)
        cluster.sums[d] += weight * point[d];
      cluster.weight += weight;
    }
    for (std::array<int, 4> t : pattern.tetrahedra) {
      add_piece({keys[t[0]], keys[t[1]], keys[t[2]], keys[t[3]]}, 4, material);
      for (int turn = 0; turn < 4 && outer != 0;
           ++turn, std::rotate(t.begin(), t.begin() + 1, t.end()))
        if ((pattern.faces[t[0]] & pattern.faces[t[1]] & pattern.faces[t[2]] & outer) != 0)
          add_piece({keys[t[0]], keys[t[1]], keys[t[2]], keys[t[2]]}, 3, material);
    }
  }
}

void Clustering::add_piece(std::array<Key, 4> corners, std::size_t count, int material) {
  std::sort(corners.begin(), corners.end());
  if (std::unique(corners.begin(), corners.end()) != corners.begin() + count)
    return;
  corners[3] = corners[count - 1];
  pieces.push_back({corners, material});
}

template <typename Plain>
std::vector<Plain> on_root(const Communicator &comm, std::vector<Plain> own) {
  std::vector<Plain> all;
  for (const auto &[rank, part] : zzheat::exchange(comm, Mail<Plain>{{0, std::move(own)}}))
    all.insert(all.end(), part.begin(), part.end());
  return all;
}

/// In 32 bits each, with their bytes of one significance together.
std::string packed(const std::vector<std::int32_t> &numbers) {
  std::vector<std::uint8_t> bytes(4 * numbers.size());
  for (std::size_t i = 0; i < numbers.size(); ++i) {
    const std::uint32_t folded = numbers[i] < 0 ? -2 * numbers[i] - 1 : 2 * numbers[i];
    for (std::size_t byte = 0; byte < 4; ++byte)
      bytes[byte * numbers.size() + i] = std::uint8_t(folded >> 8 * byte);
  }
  return base64(deflated(std::move(bytes)));
}

} // namespace

std::string solid_of(const Frame &frame) {
  const Communicator &comm = frame.comm;
  const Bounds bounds(frame);
  const double whole = comm.sum(double(frame.cells.size())) * (frame.has_simplices ? 1 : 6);
  const Pattern pattern(frame, std::clamp(int(std::cbrt(few_tetrahedra / whole)),
                                          8 * whole < most_tetrahedra / 2 ? 2 : 1, 6));
  std::optional<Clustering> own;
  for (int boxes = whole > most_tetrahedra ? 40 : finest_grid;; boxes = std::min(40, 3 * boxes / 4))
    if (comm.sum(double(own.emplace(frame, bounds, pattern, boxes).pieces.size())) <
        2 * most_tetrahedra)
      break;
  std::vector<Cluster> listed;
  for (const auto &[key, cluster] : own->clusters)
    listed.push_back(cluster);
  listed = on_root(comm, std::move(listed));
  const std::vector<Piece> pieces = on_root(comm, std::move(own->pieces));
  if (comm.rank() != 0)
    return {};

  std::unordered_map<Key, Cluster> clusters;
  for (const Cluster &part : listed) {
    Cluster &sum = clusters[part.key];
    sum.weight += part.weight;
    std::transform(sum.sums.begin(), sum.sums.end(), part.sums.begin(), sum.sums.begin(),
                   std::plus<>());
  }
  // Points are numbered as they are met, and a piece names them by how far back that was.
  const std::array lower{bounds.lower[0], bounds.lower[1], bounds.lower[2], bounds.coldest},
      upper{bounds.upper[0], bounds.upper[1], bounds.upper[2],
            bounds.varies() ? bounds.hottest : HUGE_VAL};
  std::unordered_map<Key, int> numbers;
  std::vector<std::int32_t> points, corners;
  for (const Piece &piece : pieces) {
    for (const Key key : piece.corners) {
      const int count = int(numbers.size());
      const auto [entry, is_new] = numbers.try_emplace(key, count);
      corners.push_back(count - entry->second);
      for (int d = 0; d < 4 && is_new; ++d) {
        const Cluster &cluster = clusters.at(key);
        points.push_back(int(std::lround(32767 * (cluster.sums[d] / cluster.weight - lower[d]) /
                                         (upper[d] - lower[d]))));
      }
    }
    corners.push_back(piece.material);
  }
  return nlohmann::json{{"time", frame.time},
                        {"lower", bounds.lower},
                        {"upper", bounds.upper},
                        {"coldest", bounds.coldest},
                        {"hottest", bounds.varies() ? bounds.hottest : bounds.coldest},
                        {"is_thinned", whole > most_tetrahedra},
                        {"points", packed(points)},
                        {"pieces", packed(corners)}}
      .dump();
}

} // namespace zzheat
