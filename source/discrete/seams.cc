#include <zzheat/discrete/coefficients.h>
#include <zzheat/discrete/conductivity.h>
#include <zzheat/discrete/seams.h>

namespace zzheat {
namespace {

/// out += factor · matrix · in, or the same with the transpose.
void add_product(const double *matrix, std::size_t rows, std::size_t columns, double factor,
                 const double *in, double *out) {
  for (std::size_t i = 0; i < rows; ++i) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (std::size_t j = 0; j < columns; ++j)
      sum += matrix[i * columns + j] * in[j];
    out[i] += factor * sum;
  }
}

void add_transposed(const double *matrix, std::size_t rows, std::size_t columns, double factor,
                    const double *in, double *out) {
  for (std::size_t i = 0; i < rows; ++i)
    for (std::size_t j = 0; j < columns; ++j)
      out[j] += factor * in[i] * matrix[i * columns + j];
}

void add_outer(double factor, const std::vector<double> &left, const std::vector<double> &right,
               double *matrix) {
  for (const double x : left)
    for (const double y : right)
      *matrix++ += factor * x * y;
}

} // namespace

Seams::Seams(const Operator &op, const Problem &problem, Sampler &sampler, const Field &temperature,
             const Seams *earlier)
    : layout(earlier != nullptr
                 ? earlier->layout
                 : std::make_shared<SeamLayout>(op.space, problem.assembly, sampler)),
      space(op.space), sampler(sampler), size(layout->size), traces(layout->traces) {
  find_fluxes(op, problem, temperature);
  layout->share(deltas, 1);
  integrate(problem, op.time, temperature);
}

// By the trace inequality, δ ∫ q² is then under a third of the cell's energy.
void Seams::find_fluxes(const Operator &op, const Problem &problem, const Field &temperature) {
  const std::size_t nodes = space.nodes;
  const auto &faces = layout->faces;
  deltas.resize(faces.size());
  fluxes.resize(layout->own_faces * size * nodes);
  Conductivity k;
  Values nodal;
  VectorValues gradient;
  std::vector<PackPoint> conormals(sampler.size);
  for (int first = 0, end = 0; first < layout->own_faces; first = end) {
    while (end < layout->own_faces && faces[end].batch == faces[first].batch)
      ++end;
    const Batch &batch = space.cells.boundary[faces[first].batch];
    if (!temperature.empty())
      space.read_padded(batch, temperature, nodal.data());
    sampler.measure(batch);
    k.evaluate(problem.materials[batch.material], sampler, batch, op.time,
               temperature.empty() ? nullptr : nodal.data());
    Pack area{}, highest{};
    for (int q = 0; q < sampler.size; ++q) {
      conormals[q] = k.times(q, sampler.normal(q));
      highest = max(highest, dot(conormals[q], sampler.normal(q)));
      area += sampler.weight(q) / batch.bare_part();
    }
    Pack delta{};
    for (int f = first; f < end; ++f) {
      const int lane = faces[f].lane, cell = batch.cells[lane];
      const double thickness = op.metrics.volume[cell] / area[lane],
                   mean = op.stiffness_across(cell, batch.faces[lane]) * thickness / area[lane];
      delta[lane] = deltas[f] =
          thickness * mean / (3 * square((space.degree + 1) * std::max(mean, +highest[lane])));
    }
    for (std::size_t i = 0; i < nodes; ++i) {
      std::fill_n(nodal.begin(), nodes, Pack{});
      nodal[i] = delta;
      sampler.gradients(nodal.data(), gradient);
      for (std::size_t j = 0; j < size; ++j) {
        Pack sum{};
        for (int q = 0; q < sampler.size; ++q)
          sum += sampler.reference_weights[q] * layout->at_gauss_points[q * size + j] *
                 dot(conormals[q], gradient.at(q, space.dim));
        for (int f = first; f < end; ++f)
          fluxes[(f * size + j) * nodes + i] = sum[faces[f].lane];
      }
    }
  }
}

void Seams::integrate(const Problem &problem, double time, const Field &temperature) {
  const Numbers levels =
      coefficients(temperature.empty() ? space.constant(problem.extent.usual) : temperature);
  own.resize(2 * layout->faces.size() * size * size);
  of_flux.resize(own.size() / 2);
  coupling.resize(layout->pairs.size() * size * size);
  std::array<Numbers, 2> values{Numbers(size), Numbers(size)};
  for (const SeamLayout::Pair &pair : layout->pairs) {
    const int giver = int(deltas[pair.faces[1]] > (1 + 1e-6) * deltas[pair.faces[0]]);
    double *mixed = &coupling[sides.size() * size * size];
    const auto [a, b] = sides.emplace_back(std::array{pair.faces[giver], pair.faces[1 - giver]});
    const std::optional<Function> &conductance = problem.assembly.conductances[pair.contact];
    for (const SharedPoint &point : pair.points) {
      const Point place = layout->faces[pair.faces[0]].patch.at(point.own);
      layout->basis_at(point.own, values[giver].data());
      layout->basis_at(point.other, values[1 - giver].data());
      double mean = 0;
      add_product(values[0].data(), 1, size, 0.5, &levels[slot(a, plain)], &mean);
      add_product(values[1].data(), 1, size, 0.5, &levels[slot(b, plain)], &mean);
      const double h = conductance ? conductance_at(space.comm, *conductance, place, time, mean)
                                   : 1,
                   weight = point.area * h / (int(conductance.has_value()) + h * deltas[a]);
      add_outer(weight, values[0], values[0], &own[slot(a, shifted) * size]);
      add_outer(weight, values[1], values[1], &own[slot(b, plain) * size]);
      add_outer(weight, values[0], values[1], mixed);
      add_outer(point.area / deltas[a], values[0], values[0], &of_flux[a * size * size]);
    }
  }
}

const Index *Seams::nodes_of(int face, const Space &of) const {
  return of.indices(space.cells.boundary[layout->faces[face].batch]) + layout->faces[face].lane;
}

Seams::Numbers Seams::coefficients(const Field &field) const {
  Numbers all(slot(int(layout->faces.size()), plain)), nodal(space.nodes);
  for (int f = 0; f < layout->own_faces; ++f) {
    const Index *nodes = nodes_of(f, space);
    const double level = field[nodes[0]]; // which would only add rounding
    for (int i = 0; i < space.nodes; ++i)
      nodal[i] = field[nodes[i * lanes]] - level;
    double *u = &all[slot(f, plain)];
    add_product(traces.data(), size, size, 1, nodal.data(), u);
    add_product(&layout->shifts[f * size], 1, size, 1, u, u);
    u[0] += level;
    std::copy_n(u, size, u + size);
    add_product(&fluxes[f * size * space.nodes], size, space.nodes, -1, nodal.data(), u + size);
  }
  layout->share(all, 2 * size);
  return all;
}

Seams::Numbers Seams::moments(const Numbers &all) const {
  Numbers sums(all.size());
  for (std::size_t at = 0; at < slot(layout->own_faces, plain); at += size)
    add_product(&own[at * size], size, size, 1, &all[at], &sums[at]);
  for (std::size_t p = 0; p < sides.size(); ++p) {
    const std::size_t a = slot(sides[p][0], shifted), b = slot(sides[p][1], plain);
    add_product(&coupling[p * size * size], size, size, -1, &all[b], &sums[a]);
    add_transposed(&coupling[p * size * size], size, size, -1, &all[a], &sums[b]);
  }
  return sums;
}

void Seams::add(double factor, const Field &field, Load &sums) const {
  const Numbers all = coefficients(field);
  Numbers images = moments(all), flux(size), nodal(space.nodes);
  for (int f = 0; f < layout->own_faces; ++f) {
    double *of_value = &images[slot(f, plain)], *of_shift = &images[slot(f, shifted)];
    for (std::size_t k = 0; k < size; ++k) {
      flux[k] = all[slot(f, plain) + k] - all[slot(f, shifted) + k];
      of_value[k] += of_shift[k];
    }
    add_product(&of_flux[f * size * size], size, size, 1, flux.data(), of_shift);
    for (std::size_t k = 1; k < size; ++k)
      of_value[k] += layout->shifts[f * size + k] * of_value[0];
    std::fill(nodal.begin(), nodal.end(), 0);
    add_transposed(traces.data(), size, size, factor, of_value, nodal.data());
    add_transposed(&fluxes[f * size * space.nodes], size, space.nodes, -factor, of_shift,
                   nodal.data());
    const Index *nodes = nodes_of(f, space);
    for (int i = 0; i < space.nodes; ++i)
      sums[nodes[i * lanes]] += nodal[i];
  }
}

void Seams::add_diagonal(double factor, Load &sums) const {
  Numbers squares(size);
  for (std::size_t i = 0; i < traces.size(); ++i)
    squares[i % size] += square(traces[i]);
  for (int f = 0; f < layout->own_faces; ++f)
    for (std::size_t i = 0; i < size; ++i)
      sums[nodes_of(f, space)[i * lanes]] +=
          factor * squares[i] * (own[slot(f, plain) * size] + own[slot(f, shifted) * size]);
}

std::vector<std::vector<Pack>> Seams::inflows(const Field &field) const {
  const Numbers sums = moments(coefficients(field));
  std::vector<std::vector<Pack>> result(space.cells.boundary.size());
  for (int f = 0; f < layout->own_faces; ++f) {
    const SeamLayout::Face &face = layout->faces[f];
    const Batch &batch = space.cells.boundary[face.batch];
    if (result[face.batch].empty())
      sampler.measure(batch);
    result[face.batch].resize(sampler.size);
    for (int q = 0; q < sampler.size; ++q) {
      double outflow = 0;
      for (const Part part : {plain, shifted})
        add_product(&layout->at_gauss_points[q * size], 1, size, 1, &sums[slot(f, part)], &outflow);
      result[face.batch][q][face.lane] = -outflow * sampler.reference_weights[q] /
                                         (sampler.weight(q) / batch.bare_part())[face.lane];
    }
  }
  return result;
}

std::vector<Seams::Entry> Seams::among_vertices(const Space &linear, const Field &numbers) const {
  constexpr std::size_t most_masters = 4;
  const std::size_t corners = linear.face_nodes, width = 2 * most_masters * corners;
  Numbers hats(corners * size), values(size);
  for (int q = 0; q < sampler.size; ++q) {
    const auto [s, t] = layout->gauss_points[q];
    const std::array shapes = corners == 4
                                  ? std::array{(1 - s) * (1 - t), s * (1 - t), (1 - s) * t, s * t}
                                  : std::array{1 - s - t, s, t, 0.0};
    for (std::size_t i = 0; i < hats.size(); ++i)
      hats[i] += sampler.reference_weights[q] * shapes[i / size] *
                 layout->at_gauss_points[q * size + i % size];
  }

  // Each corner of each face is a sum of columns with weights.
  const HangingNodes &hanging = linear.numbering.hanging;
  std::map<Index, std::size_t> constraints;
  for (std::size_t h = 0; h < hanging.nodes.size(); ++h)
    constraints[hanging.nodes[h]] = h;
  const auto masters_of = [&](Index node) {
    std::vector<std::pair<Index, double>> masters;
    if (const auto found = constraints.find(node); found == constraints.end())
      masters.emplace_back(node, 1);
    else
      for (Index m = hanging.starts[found->second]; m < hanging.starts[found->second + 1]; ++m)
        if (hanging.weights[m] != 0 && masters.size() < most_masters)
          masters.emplace_back(hanging.masters[m], hanging.weights[m]);
    return masters;
  };
  Numbers columns(layout->faces.size() * width);
  for (int f = 0; f < layout->own_faces; ++f)
    for (std::size_t c = 0; c < corners; ++c) {
      double *next = &columns[f * width + 2 * most_masters * c];
      for (const auto &[node, weight] : masters_of(nodes_of(f, linear)[c * lanes])) {
        *next++ = numbers[node];
        *next++ = numbers[node] < 0 ? 0 : weight;
      }
    }
  layout->share(columns, width);

  std::vector<Entry> entries;
  const auto add_block = [&](int face, int other, double factor, const double *matrix,
                             bool is_transposed) {
    for (std::size_t i = 0; i < corners && face < layout->own_faces; ++i) {
      std::fill(values.begin(), values.end(), 0);
      (is_transposed ? add_product : add_transposed)(matrix, size, size, factor, &hats[i * size],
                                                     values.data());
      for (const auto &[row, weight] : masters_of(nodes_of(face, linear)[i * lanes]))
        for (std::size_t j = 0; j < most_masters * corners && numbers[row] >= 0; ++j)
          if (const double *column = &columns[other * width + 2 * j]; column[1] != 0)
            add_product(&hats[j / most_masters * size], 1, size, weight * column[1], values.data(),
                        &entries.emplace_back(Entry{row, int(column[0]), 0}).value);
    }
  };
  for (int f = 0; f < layout->own_faces; ++f)
    for (const Part part : {plain, shifted})
      add_block(f, f, 1, &own[slot(f, part) * size], false);
  for (std::size_t p = 0; p < sides.size(); ++p)
    for (const int side : {0, 1})
      add_block(sides[p][side], sides[p][1 - side], -1, &coupling[p * size * size], side == 1);
  return entries;
}

} // namespace zzheat
