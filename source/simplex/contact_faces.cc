#include <zzheat/discrete/coefficients.h>
#include <zzheat/simplex/contact_faces.h>
#include <zzheat/simplex/simplex_operator.h>

#include <cmath>

namespace zzheat {

ContactFaces::ContactFaces(const SimplexSpace &space, const Problem &problem, double time,
                           const Field &temperature)
    : space(space), table(space.element.table(Points::gauss, Place::faces)) {
  const Topology &topology = space.mesh.topology;
  const NodeLayouts &layouts = table_for<NodeLayouts>(space.element);

  std::unordered_map<Index, Index> numbers;
  for (const Batch &batch : space.mesh.contacts) {
    const Contact &contact = problem.contacts[batch.group];
    Side &side = sides.emplace_back(
        Side{&batch,
             batch.material == contact.materials[0] ? 1.0 : -1.0,
             std::vector(std::size_t(space.face_nodes) * lanes, Index(space.size - 1)),
             {},
             {},
             {}});
    for (int lane = 0; lane < batch.count; ++lane) {
      const int cell = batch.cells[lane], opposite = batch.faces[lane];
      side.faces[lane] =
          numbers.try_emplace(topology.face_opposite(cell, opposite), Index(numbers.size()))
              .first->second;
      const std::vector<int> &order = layouts[topology.orientations[cell]].on_face[opposite];
      for (int i = 0; i < space.face_nodes; ++i)
        side.nodes[i * lanes + lane] =
            space.numbering.of_cells[std::size_t(cell) * space.nodes + order[i]];
    }
  }
  face_count = Index(numbers.size());
  for (const auto &[rank, faces] : topology.entities.back().shared)
    for (const Index face : faces)
      if (const auto found = numbers.find(face); found != numbers.end())
        shared[rank].push_back(found->second);
  weigh(problem, time, temperature);
}

void ContactFaces::weigh(const Problem &problem, double time, const Field &temperature) {
  const std::vector<double> means =
      combined(temperature.empty() ? space.constant(problem.extent.usual) : temperature, 0.5, 0.5);
  SimplexSampler sampler(table);
  Values levels;
  for (Side &side : sides) {
    const Function &conductance = problem.contacts[side.batch->group].conductance;
    excess_at(side, means, levels.data());
    sampler.measure(*side.batch);
    const Coordinates at = sampler.locate(*side.batch);
    side.weights.resize(sampler.size);
    for (int q = 0; q < sampler.size; ++q) {
      for (int lane = 0; lane < side.batch->count; ++lane)
        side.weights[q][lane] = conductance_at(space.comm, conductance,
                                               {at[0][q][lane], at[1][q][lane], at[2][q][lane]},
                                               time, side.sign * levels[q][lane]);
      side.weights[q] *= side.areas.emplace_back(sampler.weight(q));
    }
  }
}

std::vector<double> ContactFaces::combined(const Field &field, double first, double second) const {
  const std::size_t nodes = space.face_nodes;
  std::vector<double> all(face_count * nodes);
  for (const Side &side : sides)
    for (int lane = 0; lane < side.batch->count; ++lane)
      for (std::size_t i = 0; i < nodes; ++i)
        all[side.faces[lane] * nodes + i] +=
            (side.sign > 0 ? first : second) * field[side.nodes[i * lanes + lane]];
  add_between(space.comm, shared, all, space.face_nodes);
  return all;
}

void ContactFaces::excess_at(const Side &side, const std::vector<double> &all, Pack *values) const {
  const std::size_t nodes = space.face_nodes;
  Values nodal;
  for (int lane = 0; lane < lanes; ++lane)
    for (std::size_t i = 0; i < nodes; ++i)
      nodal[i][lane] = side.sign * all[side.faces[lane] * nodes + i];
  table.to_values.apply(nodal.data(), values);
}

void ContactFaces::add(double factor, const Field &field, Load &sums) const {
  const std::vector<double> all = jumps(field);
  Values values, nodal;
  for (const Side &side : sides) {
    excess_at(side, all, values.data());
    for (std::size_t q = 0; q < side.weights.size(); ++q)
      values[q] *= factor * side.weights[q];
    table.from_values.apply(values.data(), nodal.data());
    Space::scatter_add(side.nodes.data(), space.face_nodes, nodal.data(), sums.data());
  }
}

void ContactFaces::add_lumped(double factor, Load &sums) const {
  Values nodal;
  for (const Side &side : sides) {
    table.from_values.apply(side.weights.data(), nodal.data());
    for (int i = 0; i < space.face_nodes; ++i)
      nodal[i] *= factor;
    Space::scatter_add(side.nodes.data(), space.face_nodes, nodal.data(), sums.data());
  }
}

void ContactFaces::add_diagonal(double factor, Load &sums) const {
  Values nodal;
  for (const Side &side : sides) {
    space.element.face().mass_diagonal(factor, side.weights.data(), nodal.data());
    Space::scatter_add(side.nodes.data(), space.face_nodes, nodal.data(), sums.data());
  }
}

std::vector<Operator::Coupling> ContactFaces::couplings(const Field &numbers) const {
  const std::array both{combined(numbers, 1, 0), combined(numbers, 0, 1)};
  const SimplexElement &face = space.element.face();
  const int n = face.nodes;
  std::vector<Operator::Coupling> all;
  for (const Side &side : sides) {
    std::vector<Pack> mass(side.sign > 0 ? n * n : 0);
    for (std::size_t i = 0; i < mass.size(); ++i)
      for (int q = 0; q < face.gauss.size(); ++q)
        mass[i] += face.values(q, int(i) / n) * face.values(q, int(i) % n) * side.weights[q];
    for (int lane = 0; lane < side.batch->count && side.sign > 0; ++lane) {
      Operator::Coupling &own = all.emplace_back();
      std::vector<int> rows;
      for (int i = 0; i < 2 * n; ++i)
        if (const double number = both[i / n][std::size_t(side.faces[lane]) * n + i % n];
            number >= 0 &&
            number !=
                both[1 - i / n][std::size_t(side.faces[lane]) * n + i % n]) { // a rim may be uncut
          own.numbers.push_back(number);
          rows.push_back(i);
        }
      for (const int i : rows)
        for (const int j : rows)
          own.matrix.push_back((i / n == j / n ? 1 : -1) * mass[i % n * n + j % n][lane]);
    }
  }
  return all;
}

std::map<Index, Operator::Mismatch> ContactFaces::mismatches(const SimplexOperator &op,
                                                             const Field &field) const {
  const std::vector<double> all = jumps(field);
  const NodeLayouts &layouts = table_for<NodeLayouts>(space.element);
  const int dim = space.dim;
  std::map<Index, Operator::Mismatch> result;
  Values excess, nodal, divergence, inward{}, at_points;
  VectorValues flux;
  for (const Side &side : sides) {
    for (int lane = 0; lane < side.batch->count; ++lane) {
      const int cell = side.batch->cells[lane], opposite = side.batch->faces[lane];
      const Batch &of_cell = space.cells.batch_of(cell);
      space.read(of_cell, field, nodal.data());
      op.kernel_of(of_cell).flux(op.coefficients_of(of_cell), nodal.data(), flux,
                                 divergence.data());
      const std::vector<int> &order =
          layouts[space.mesh.topology.orientations[cell]].on_face[opposite];
      for (int i = 0; i < space.face_nodes; ++i) {
        const PackPoint reference = flux.at(order[i], dim);
        inward[i][lane] = (opposite == 0 ? -(reference[0] + reference[1] + reference[2])
                                         : reference[opposite - 1])[cell - of_cell.cells[0]];
      }
    }
    table.to_values.apply(inward.data(), at_points.data());
    excess_at(side, all, excess.data());
    for (int lane = 0; lane < side.batch->count; ++lane) {
      const int cell = side.batch->cells[lane], opposite = side.batch->faces[lane];
      Operator::Mismatch &sums = result[Index(cell) * (dim + 1) + opposite];
      sums.stiffness = op.stiffness_across(cell, opposite);
      for (int q = 0; q < table.rule.size(); ++q) {
        // The volume times |∇λ| is the area over dim.
        const double area = side.areas[q][lane],
                     heat = dim * table.rule.weights[q] * at_points[q][lane] -
                            side.weights[q][lane] * excess[q][lane];
        sums.area += area;
        sums.conductance += side.weights[q][lane];
        sums.excess += heat;
        sums.squared_excess += square(heat) / area;
      }
    }
  }
  return result;
}

} // namespace zzheat
