#include <zzheat/discrete/face_shape.h>
#include <zzheat/discrete/seam_layout.h>

#include <boost/math/special_functions/jacobi.hpp>
#include <set>
#include <utility>

namespace zzheat {
namespace {

using Bounds = std::array<Point, 2>;

bool meet(const Bounds &a, const Bounds &b) {
  bool result = true;
  for (int d = 0; d < 3; ++d)
    result = result && a[0][d] <= b[1][d] && b[0][d] <= a[1][d];
  return result;
}

Bounds bounds_of(const SeamLayout::Face &face, const Assembly &assembly) {
  const Assembly::Face &coarse = assembly.faces.at(face.origin);
  return face.patch.bounds(coarse.gap / 2);
}

} // namespace

void mark_bare_parts(const Assembly &assembly, Cells &cells) {
  constexpr double least = 1e-9; // which the weights can be divided by
  for (Batch &batch : cells.boundary)
    for (int lane = 0; lane < batch.count && !assembly.faces.empty(); ++lane)
      if (const auto face = assembly.faces.find(batch.origins[lane]);
          face != assembly.faces.end() && face->second.is_partly_bare) {
        batch.bare.resize(1, broadcast(1));
        batch.bare[0][lane] = std::max(
            least, assembly.bare_part(face->first, face->second.motion(patch_of(batch, lane))));
      }
}

SeamLayout::SeamLayout(const Space &space, const Assembly &assembly, Sampler &sampler)
    : space(space), size(space.face_nodes),
      has_triangles(space.dim == 3 && space.cells.shape == CellShape::simplex), scales(size, 1) {
  tabulate(sampler);
  for (int b = 0; b < int(space.cells.boundary.size()); ++b)
    for (int lane = 0; lane < space.cells.boundary[b].count; ++lane)
      if (const Batch &batch = space.cells.boundary[b];
          assembly.faces.count(batch.origins[lane]) > 0)
        faces.push_back({assembly.faces.at(batch.origins[lane]).motion(patch_of(batch, lane)),
                         batch.origins[lane], space.comm.rank(), own_faces++, b, lane});
  fetch_faces(assembly);
  find_pairs(assembly);
  find_shifts(sampler);
}

// Products of Legendre's polynomials, or on a triangle Dubiner's.
void SeamLayout::basis_at(FacePoint point, double *values) const {
  const int p = space.dim > 1 ? space.degree : 0;
  const double width = has_triangles ? 1 - point[1] : 1, x = 2 * point[0] - width;
  double earlier = 0, present = 1;
  for (int i = 0, k = 0; i <= p; ++i) {
    for (int j = 0; j <= (space.dim == 2 ? 0 : p - (has_triangles ? i : 0)); ++j, ++k)
      values[k] = scales[k] * present *
                  boost::math::jacobi(j, has_triangles ? 2.0 * i + 1 : 0.0, 0.0, 2 * point[1] - 1);
    earlier =
        std::exchange(present, ((2 * i + 1) * x * present - i * width * width * earlier) / (i + 1));
  }
}

void SeamLayout::tabulate(Sampler &sampler) {
  gauss_points = reference_points(space, sampler);
  at_gauss_points.resize(std::size_t(sampler.size) * size);
  std::vector<double> norms(size);
  for (int q = 0; q < sampler.size; ++q) {
    basis_at(gauss_points[q], &at_gauss_points[q * size]);
    for (int k = 0; k < size; ++k)
      norms[k] += sampler.reference_weights[q] * square(at_gauss_points[q * size + k]);
  }
  for (int k = 1; k < size; ++k) {
    scales[k] = 1 / std::sqrt(norms[k]);
    for (int q = 0; q < sampler.size; ++q)
      at_gauss_points[q * size + k] *= scales[k];
  }
  traces.resize(std::size_t(size) * size);
  Values nodal, values;
  for (int i = 0; i < size; ++i) {
    std::fill_n(nodal.begin(), space.nodes, Pack{});
    nodal[i] = broadcast(1);
    sampler.values(nodal.data(), values.data());
    for (int q = 0; q < sampler.size; ++q)
      for (int k = 0; k < size; ++k)
        traces[k * size + i] +=
            sampler.reference_weights[q] * at_gauss_points[q * size + k] * values[q][0];
  }
}

void SeamLayout::fetch_faces(const Assembly &assembly) {
  Bounds whole{{{HUGE_VAL, HUGE_VAL, HUGE_VAL}, {-HUGE_VAL, -HUGE_VAL, -HUGE_VAL}}};
  std::vector<Bounds> boxes;
  for (const Face &face : faces)
    for (const Point &corner : boxes.emplace_back(bounds_of(face, assembly)))
      for (int d = 0; d < 3; ++d)
        std::tie(whole[0][d], whole[1][d]) =
            std::pair(std::min(whole[0][d], corner[d]), std::max(whole[1][d], corner[d]));
  const std::vector<Bounds> of_ranks = gather(space.comm, whole);
  Mail<Face> outgoing;
  for (int rank = 0; rank < space.comm.size(); ++rank)
    for (int f = 0; f < own_faces && rank != space.comm.rank() && meet(whole, of_ranks[rank]); ++f)
      if (meet(boxes[f], of_ranks[rank]))
        outgoing[rank].push_back(faces[f]);
  for (const auto &[rank, theirs] : zzheat::exchange(space.comm, outgoing))
    faces.insert(faces.end(), theirs.begin(), theirs.end());
}

// Both ranks of a pair do the same arithmetic, and so find the same rule.
void SeamLayout::find_pairs(const Assembly &assembly) {
  std::vector<Bounds> boxes(faces.size());
  std::transform(faces.begin(), faces.end(), boxes.begin(),
                 [&](const Face &face) { return bounds_of(face, assembly); });
  std::map<int, std::set<int>> needed, offered;
  for (auto [i, j] : neighbouring(boxes)) {
    const auto &partners = assembly.faces.at(faces[i].origin).partners;
    const auto partner = partners.find(faces[j].origin);
    if (i >= own_faces || partner == partners.end())
      continue;
    Pair pair{{i, j}, partner->second, {}};
    if (std::pair(faces[j].patch.size, faces[j].origin) <
        std::pair(faces[i].patch.size, faces[i].origin))
      pair.faces = {j, i};
    const Patch &smaller = faces[pair.faces[0]].patch, &larger = faces[pair.faces[1]].patch;
    // On quadrilaterals the products have the degree 4p, but hardly any of it on a shard.
    pair.points = overlap(smaller, larger,
                          space.degree + (has_triangles ? 1 : space.dim - 1) +
                              int(space.cells.boundary[faces[i].batch].revolves));
    if (pair.points.empty())
      continue;
    for (SharedPoint &point : pair.points)
      point.area *=
          space.cells.boundary[faces[i].batch].revolves ? 2 * M_PI * smaller.at(point.own)[0] : 1;
    pairs.push_back(std::move(pair));
    if (j >= own_faces) {
      offered[faces[j].rank].insert(i);
      needed[faces[j].rank].insert(j);
    }
  }
  for (const auto &[rank, own] : offered) {
    sent[rank].assign(own.begin(), own.end());
    received[rank].assign(needed[rank].begin(), needed[rank].end());
  }
}

void SeamLayout::find_shifts(Sampler &sampler) {
  std::vector<double> moments(faces.size() * size), values(size);
  for (const Pair &pair : pairs)
    for (const SharedPoint &point : pair.points)
      for (const int side : {0, 1}) {
        basis_at(side == 0 ? point.own : point.other, values.data());
        for (int k = 0; k < size; ++k)
          moments[pair.faces[side] * size + k] += point.area * values[k];
      }
  shifts.resize(std::size_t(own_faces) * size);
  for (int f = 0; f < own_faces; ++f) {
    const Batch &batch = space.cells.boundary[faces[f].batch];
    sampler.measure(batch);
    std::fill(values.begin(), values.end(), 0);
    for (int q = 0; q < sampler.size; ++q)
      for (int k = 0; k < size; ++k)
        values[k] +=
            (sampler.weight(q) / batch.bare_part())[faces[f].lane] * at_gauss_points[q * size + k];
    const double *of_shards = &moments[f * size];
    for (int k = 1; k < size && std::abs(of_shards[0] - values[0]) < 1e-8 * values[0]; ++k)
      shifts[f * size + k] = values[k] / values[0] - of_shards[k] / of_shards[0];
  }
}

void SeamLayout::share(std::vector<double> &values, std::size_t width) const {
  constexpr int tag = 7003;
  Mail<double> outgoing, incoming;
  std::vector<MPI_Request> requests;
  requests.reserve(2 * sent.size());
  for (const auto &[rank, own] : sent) {
    std::vector<double> &out = outgoing[rank], &in = incoming[rank];
    for (const int face : own)
      out.insert(out.end(), &values[face * width], &values[face * width] + width);
    in.resize(received.at(rank).size() * width);
    MPI_Irecv(in.data(), int(in.size()), MPI_DOUBLE, rank, tag, space.comm.handle(),
              &requests.emplace_back());
    MPI_Isend(out.data(), int(out.size()), MPI_DOUBLE, rank, tag, space.comm.handle(),
              &requests.emplace_back());
  }
  MPI_Waitall(int(requests.size()), requests.data(), MPI_STATUSES_IGNORE);
  for (const auto &[rank, theirs] : received)
    for (std::size_t i = 0; i < theirs.size(); ++i)
      std::copy_n(&incoming[rank][i * width], width, &values[theirs[i] * width]);
}

} // namespace zzheat
