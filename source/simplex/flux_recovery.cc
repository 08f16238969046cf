#include <zzheat/simplex/flux_recovery.h>

#include <cmath>

#include <utility>

namespace zzheat {
namespace {

/// What the two cells of each face say of it, added up.
class FaceJumps {
public:
  FaceJumps(const SimplexOperator &op, const Field &field)
      : op(op), space(op.space), topology(space.mesh.topology), faces(topology.entities.back()),
        block(header + 2 * space.face_nodes), signs(faces.count, 1), is_contact(faces.count),
        sizes(space.cells.zeros()) {
    for (const auto &[rank, shared] : faces.shared)
      for (const Index face : shared)
        signs[face] = rank < space.comm.rank() ? -1 : 1;
    for (const Batch &batch : space.mesh.contacts)
      for (int lane = 0; lane < batch.count; ++lane)
        is_contact[topology.face_opposite(batch.cells[lane], batch.faces[lane])] = true;
    sums.resize(std::size_t(faces.count) * block);
    SimplexSampler at_nodes(space.element.table(Points::nodes, Place::cells));
    for (const Batch &batch : space.cells.batches)
      add_traces(batch, field, at_nodes);
    add_between(space.comm, faces.shared, sums, block);
    take_mean_squares();
  }

  /// A cell's share of the jumps at its face opposite a vertex, as squared energies: each is that
  /// of an error whose slope across the face is the Legendre polynomial of the element's degree.
  struct Evidence {
    double of_flux, of_divergence;
    bool is_inner;
    double coverage; ///< less than 1 at a sliver
  };
  Evidence at(int cell, int opposite, double stiffness) const {
    const Index face = topology.face_opposite(cell, opposite);
    if (topology.cells_at_face[face] < 2 || is_contact[face])
      return {0, 0, false, 0};
    const double *own = &sums[std::size_t(face) * block], p = space.degree, size = sizes[cell],
                 share = stiffness * size / own[conductivities],
                 per_square = 1 / ((2 * p + 1) * stiffness);
    if (own[materials] != 0)
      return {square(share) * own[header] * per_square, 0, true, 1};
    // The flux in a sliver is wild, and says little of a far larger neighbour.
    constexpr double trusted_ratio = 5;
    const double trust = std::min(1.0, trusted_ratio * (own[volumes] - size) / size);
    return {square(trust * share) * own[header] * per_square,
            square(trust * share * size / (space.dim * p * (p + 1))) * own[header + 1] * per_square,
            true, square(trust)};
  }

private:
  /// Each block starts with sums over the two cells. The jumps at the face's nodes follow.
  enum Entry { conductivities, volumes, materials, header };

  void add_traces(const Batch &batch, const Field &field, SimplexSampler &at_nodes) {
    const int dim = space.dim, nodes = space.nodes, face_nodes = space.face_nodes;
    Values nodal, divergence, outflow;
    VectorValues flux;
    space.read(batch, field, nodal.data());
    Values varying; // so that a flat field has no flux by rounding
    std::transform(nodal.begin(), nodal.begin() + nodes, varying.begin(),
                   [&](Pack value) { return value - nodal[0]; });
    op.kernel_of(batch).flux(op.coefficients_of(batch), varying.data(), flux, divergence.data());
    at_nodes.measure(batch);
    Pack size{};
    for (int i = 0; i < nodes; ++i)
      size += at_nodes.reference_weights[i] * at_nodes.plain_size(i);
    batch.add(size, sizes);
    for (int i = 0; i < nodes; ++i) {
      divergence[i] /=
          max(at_nodes.plain_size(i), size / 5); // a curved cell may be flat at a corner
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
        const double sign = std::exchange(signs[face], -1);
        double *own = &sums[std::size_t(face) * block];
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

  /// They take the place of the first two jumps.
  void take_mean_squares() {
    const int nodes = space.face_nodes;
    const DenseMap &mass = space.element.face().times_mass;
    Values jumps, image;
    for (Index first = 0; first < faces.count; first += lanes) {
      const int count = int(std::min<Index>(lanes, faces.count - first));
      std::array<Pack, 2> squares{};
      for (int lane = 0; lane < lanes; ++lane)
        for (int i = 0; i < 2 * nodes; ++i)
          jumps[i][lane] = sums[std::size_t(first + lane % count) * block + header + i];
      for (const int kind : {0, 1}) {
        mass.apply(&jumps[kind * nodes], image.data());
        for (int i = 0; i < nodes; ++i)
          squares[kind] += image[i] * jumps[kind * nodes + i];
      }
      for (int lane = 0; lane < count; ++lane)
        for (const int kind : {0, 1})
          sums[std::size_t(first + lane) * block + header + kind] = squares[kind][lane];
    }
  }

  const SimplexOperator &op;
  const SimplexSpace &space;
  const Topology &topology;
  const Entities &faces;
  int block;
  std::vector<std::int8_t> signs; ///< of the next cell's terms, where the two are subtracted
  std::vector<bool> is_contact;
  PerCell sizes; ///< without the factor of a revolution
  std::vector<double> sums;
};

} // namespace

Recovered recover_flux(const SimplexOperator &op, const Field &field,
                       const std::vector<FaceEvidence> &boundary) {
  const Cells &cells = op.space.cells;
  const int dim = cells.dim, p = op.space.degree;
  const FaceJumps jumps(op, field);
  // Measured on smooth solutions, for the effectivity that boxes have.
  const double c1 = 0.21 * square(dim + 1), c2 = 2 * c1;
  const double l2_ratio = 0.5 / ((2 * p - 1) * (2 * p + 3)) * (p % 2 == 0 ? 2.0 / p : 1.0 / 3),
               horizon = op.problem.horizon();
  Recovered result{cells.zeros(), cells.zeros(), cells.zeros()};
  for (const Batch &batch : cells.batches) {
    std::array<Pack, 4> stiffnesses{};
    for (int k = 0; k <= dim; ++k)
      stiffnesses[k] = op.between_vertices(batch, k, k);
    for (int lane = 0; lane < batch.count; ++lane) {
      const int cell = batch.cells[lane];
      const double mass = op.metrics.mass[cell];
      double coverage = 0, energy = 0, mean_square = 0, with_storage = 0;
      for (int k = 0; k <= dim; ++k) {
        const auto [of_flux, of_divergence, is_inner, covered] =
            jumps.at(cell, k, stiffnesses[k][lane]);
        const FaceEvidence outer = is_inner || boundary.empty()
                                       ? FaceEvidence()
                                       : boundary[std::size_t(cell) * (dim + 1) + k];
        const double inner = c1 * of_flux + c2 * of_divergence,
                     stiffness = stiffnesses[k][lane] * (dim + 1) / (2 * dim);
        coverage += covered + outer.coverage;
        energy += inner + outer.squared_norm;
        mean_square += inner / stiffness;
        // On a boundary that hardly conducts, the evidence is of heat that is stored, not of a
        // slope.
        with_storage += outer.squared_norm / (stiffness + l2_ratio * mass / horizon);
      }
      const double scale = (dim + 1) / std::max(coverage, 1.0);
      mean_square += with_storage;
      result.gradient[cell] = scale * energy;
      result.stored[cell] = 0.5 * l2_ratio * mass * scale * mean_square;
      result.stiffness[cell] =
          mean_square > 0 ? energy / mean_square : op.metrics.stiffness[0][cell];
    }
  }
  return result;
}

PerCell flux_jump_errors(const SimplexOperator &op, const Field &field) {
  const FaceJumps jumps(op, field);
  PerCell errors = op.space.cells.zeros();
  for (const Batch &batch : op.space.cells.batches)
    for (int k = 0; k <= op.space.dim; ++k) {
      const Pack stiffness = op.between_vertices(batch, k, k);
      for (int lane = 0; lane < batch.count; ++lane)
        errors[batch.cells[lane]] += jumps.at(batch.cells[lane], k, stiffness[lane]).of_flux;
    }
  const double order = 2 * op.space.degree + 1;
  for (const auto &[slot, face] : op.contact_mismatches(field))
    errors[slot / (op.space.dim + 1)] +=
        face.squared_excess * face.area / (2 * (order * face.stiffness + face.conductance));
  return errors;
}

} // namespace zzheat
