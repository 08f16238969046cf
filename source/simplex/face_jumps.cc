#include <zzheat/simplex/curved_cells.h>
#include <zzheat/simplex/face_jumps.h>

#include <utility>

namespace zzheat {
namespace {

constexpr int unmet = -1,
              unmet_second = -2; ///< the second on a face whose first cell another rank has

} // namespace

FaceJumps::FaceJumps(const SimplexOperator &op, const Field &field)
    : op(op), space(op.space), topology(space.mesh.topology),
      on_face(space.element.face().times_mass), block(header + 2 * space.face_nodes),
      sizes(space.cells.zeros()), faces(topology.entities.back().count),
      block_numbers(faces.size(), unmet) {
  std::map<int, std::vector<Index>> shared = topology.entities.back().shared;
  for (const auto &[rank, own] : shared)
    for (const Index face : own)
      block_numbers[face] = rank < space.comm.rank() ? unmet_second : unmet;
  for (const Batch &batch : space.cells.batches) {
    add_traces(batch, field);
    while (complete.size() >= lanes)
      take_mean_squares();
  }
  for (auto &[rank, own] : shared)
    for (Index &face : own)
      complete.push_back(std::exchange(face, block_numbers[face]));
  add_between(space.comm, shared, blocks, block);
  while (!complete.empty())
    take_mean_squares();
  for (const Batch &batch : space.mesh.contacts)
    for (int lane = 0; lane < batch.count; ++lane)
      faces[topology.face_opposite(batch.cells[lane], batch.faces[lane])] = {};
}

FaceJumps::Evidence FaceJumps::at(const Batch &batch, int opposite) const {
  std::array<Pack, std::tuple_size_v<Face>> own{};
  for (int lane = 0; lane < lanes; ++lane)
    for (std::size_t i = 0; i < own.size(); ++i)
      own[i][lane] = faces[topology.face_opposite(batch.cells[lane], opposite)][i];
  const Pack zero{}, one = broadcast(1), size = batch.read(sizes),
                     stiffness = op.between_vertices(batch, opposite, opposite),
                     is_inner = own[volumes] > zero ? one : zero;
  const double p = space.degree;
  // The flux in a sliver is wild, and says little of a far larger neighbour.
  constexpr double trusted_ratio = 5;
  const Pack trust = own[materials] != zero
                         ? one
                         : is_inner * min(one, trusted_ratio * (own[volumes] - size) / size),
             weight = square(trust * size / (own[conductivities] + (1 - is_inner))) * stiffness /
                      (2 * p + 1);
  return {weight * own[header],
          own[materials] != zero
              ? zero
              : weight * square(size / (space.dim * p * (p + 1))) * own[header + 1],
          is_inner, square(trust)};
}

double *FaceJumps::block_of(Index face, double &sign) {
  int &number = block_numbers[face];
  sign = number == unmet ? 1 : -1;
  if (number >= 0) {
    complete.push_back(face);
  } else if (unused.empty()) {
    number = int(blocks.size() / block);
    blocks.resize(blocks.size() + block);
  } else {
    number = unused.back();
    unused.pop_back();
  }
  return &blocks[std::size_t(number) * block];
}

void FaceJumps::add_traces(const Batch &batch, const Field &field) {
  const int dim = space.dim, nodes = space.nodes, face_nodes = space.face_nodes;
  Values nodal, divergence, outflow;
  VectorValues flux;
  space.read(batch, field, nodal.data());
  Values varying; // so that a flat field has no flux by rounding
  std::transform(nodal.begin(), nodal.begin() + nodes, varying.begin(),
                 [&](Pack value) { return value - nodal[0]; });
  op.kernel_of(batch).flux(op.coefficients_of(batch), varying.data(), flux, divergence.data());
  Values node_sizes;
  sizes_at(batch, dim, space.element.lattice.nodes, node_sizes.data());
  Pack size{};
  for (int i = 0; i < nodes; ++i)
    size += space.element.lumped[i] * node_sizes[i];
  batch.add(size, sizes);
  for (int i = 0; i < nodes; ++i) {
    divergence[i] /= max(node_sizes[i], size / 5); // a curved cell may be flat at a corner
    outflow[i] = -(flux.components[0][i] + flux.components[1][i] +
                   (dim == 3 ? flux.components[2][i] : Pack{}));
  }
  const NodeLayouts &layouts = table_for<NodeLayouts>(space.element);
  for (int opposite = 0; opposite <= dim; ++opposite) {
    const Pack *normal = opposite == 0 ? outflow.data() : flux.components[opposite - 1].data();
    const Pack stiffness = op.between_vertices(batch, opposite, opposite);
    for (int lane = 0; lane < batch.count; ++lane) {
      const int cell = batch.cells[lane],
                *order = layouts[topology.orientations[cell]].on_face[opposite].data();
      const Index face = topology.face_opposite(cell, opposite);

      if (topology.cells_at_face[face] < 2)
        continue;
      double sign = 0;
      double *own = block_of(face, sign);
      own[conductivities] += stiffness[lane] * size[lane];
      own[volumes] += size[lane];

      own[materials] += sign * batch.material;
      for (int i = 0; i < face_nodes; ++i) {
        own[header + i] += normal[order[i]][lane];
        own[header + face_nodes + i] += sign * divergence[order[i]][lane];
      }
    }
  }
}

/// Of as many complete faces as there are lanes, whose blocks are then free.
void FaceJumps::take_mean_squares() {
  const int nodes = space.face_nodes, count = std::min(lanes, int(complete.size()));
  const Index *last = &complete[complete.size() - count];
  std::array<double *, lanes> own{};
  for (int lane = 0; lane < lanes; ++lane)
    own[lane] = &blocks[std::size_t(block_numbers[last[lane % count]]) * block];
  Values jumps, image;
  for (int i = 0; i < 2 * nodes; ++i) {
    Pack values{};
    for (int lane = 0; lane < lanes; ++lane)
      values[lane] = own[lane][header + i];
    jumps[i] = values;
  }
  std::array<Pack, 2> squares{};
  for (const int kind : {0, 1}) {
    on_face.apply(&jumps[kind * nodes], image.data());
    for (int i = 0; i < nodes; ++i)
      squares[kind] += image[i] * jumps[kind * nodes + i];
  }
  for (int lane = 0; lane < count; ++lane) {
    faces[last[lane]] = {own[lane][conductivities], own[lane][volumes], own[lane][materials],
                         squares[0][lane], squares[1][lane]};
    std::fill_n(own[lane], block, 0);
    unused.push_back(block_numbers[last[lane]]);
  }
  complete.resize(complete.size() - count);
}

} // namespace zzheat
