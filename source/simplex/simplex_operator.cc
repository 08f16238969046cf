#include <zzheat/base/prefetch.h>
#include <zzheat/discrete/conductivity.h>
#include <zzheat/discrete/seams.h>
#include <zzheat/simplex/curved_cells.h>
#include <zzheat/simplex/flux_recovery.h>
#include <zzheat/simplex/simplex_operator.h>

#include <utility>

namespace zzheat {
namespace {

/// The eigenvalues of G against the regular simplex, whose edges from one vertex have the products
/// 1 and ½.
std::array<Pack, 3> principal_stiffnesses(const SymmetricTensor &g, int dim) {
  const auto roots = [](Pack sum, Pack product) {
    const Pack larger = sum / 2 + sqrt(max(square(sum) / 4 - product, Pack{}));
    return std::pair(larger, max(product / larger, 1e-14 * larger));
  };
  if (dim == 2) {
    const auto [larger, smaller] = roots(g[0] + g[1] + g[2], 0.75 * (g[0] * g[1] - square(g[2])));
    return {larger, smaller, Pack{}};
  }
  const Pack trace = g[0] + g[1] + g[2] + g[3] + g[4] + g[5];
  const PackPoint a{g[0] / trace, g[3] / trace, g[4] / trace}, b{a[1], g[1] / trace, g[5] / trace},
      c{a[2], b[2], g[2] / trace};
  const PackPoint bc = cross(b, c), ca = cross(c, a), ab = cross(a, b);
  const Pack minors = 0.75 * (bc[0] + ca[1] + ab[2]) - 0.5 * (bc[1] + bc[2] + ca[2]),
             determinant = dot(a, bc) / 2;
  Pack largest = broadcast(1); // Newton's method falls to it monotonically
  for (int iteration = 0; iteration < 10; ++iteration)
    largest -= (((largest - 1) * largest + minors) * largest - determinant) /
               ((3 * largest - 2) * largest + minors);
  const auto [middle, smallest] = roots(
      max((minors - determinant / largest) / largest, broadcast(1e-14)), determinant / largest);
  return {trace * largest, trace * middle, trace * smallest};
}

} // namespace

SimplexOperator::Tables::Tables(const SimplexSpace &space, const Problem &problem)
    : centre(SimplexLattice::of(space.dim, 1), {{centroid(space.dim)}, {1}}, Place::cells),
      at_centre(centre), at_gauss_points(space.element.table(Points::gauss, Place::cells)),
      on_faces(problem.extent, space.element, Place::faces),
      scratch(table_for<CellKernel::General>(space.element).size()) {
  // Beyond the cache, computing them anew is as fast as loading them.
  constexpr double cache_bytes = 24e6;
  const auto curved = std::count_if(space.cells.batches.begin(), space.cells.batches.end(),
                                    [](const Batch &batch) { return batch.shape_degree > 1; });
  const bool stores_all =
      space.dim < 3 || double(curved * scratch.size() * sizeof(Pack)) < cache_bytes;
  for (const Batch &batch : space.cells.batches) {
    const Material &material = problem.materials[batch.material];
    const bool is_constant = batch.shape_degree == 1 && !batch.revolves &&
                             !material.capacity.formula.varies_in_space() &&
                             !material.capacity.depends_on_u() &&
                             !Conductivity::varies_by_point(material);
    const CellKernel *kernel = &table_for<CellKernel::Constant>(space.element);
    kernel = is_constant ? kernel : &table_for<CellKernel::General>(space.element);
    const bool is_computed =
        !stores_all && batch.shape_degree > 1 && is_uniform_and_isotropic(material);
    layouts.push_back(
        {kernel, is_constant ? Storage::means : (is_computed ? Storage::none : Storage::points),
         size});
    size += layouts.back().storage == Storage::points ? kernel->size() : 0;
  }
}

SimplexOperator::SimplexOperator(const SimplexSpace &space, const Problem &problem, double time)
    : Operator(space, time), space(space), problem(problem),
      tables(std::make_shared<Tables>(space, problem)), coefficients(tables->size),
      means(space.cells.batches.size()), is_roughly_constant(means.size()), variation(problem) {
  metrics.volume = metrics.mass = metrics.conductivity = space.cells.zeros();
  metrics.stiffness.assign(space.dim, space.cells.zeros());
  compute({}, false);
}

Operator::Ptr SimplexOperator::at(double other_time, const Field &temperature) const {
  if (!variation.changes(time, other_time))
    return shared_from_this();
  const auto other = std::make_shared<SimplexOperator>(*this);
  other->time = other_time;
  other->compute(temperature, true);
  return other;
}

void SimplexOperator::compute(const Field &temperature, bool only_varying) {
  for (const Batch &batch : space.cells.batches)
    if (const Material &material = problem.materials[batch.material];
        !only_varying || uses_time(material) || uses_u(material))
      compute_cells(batch, temperature);
  if (space.continuity.cut_by != nullptr)
    contacts = std::make_shared<ContactFaces>(space, problem, time, temperature);
  join_parts(problem, tables->on_faces.sampler, temperature);
  convection =
      convection_of(space, problem, tables->on_faces, tables->on_faces.sampler, time, temperature);
  wall_nodes.clear();
  wall_weights.clear();
  wall_nodes.reserve(convection.size() * space.face_nodes * lanes);
  wall_weights.reserve(convection.size() * tables->on_faces.sampler.size);
  for (const Convection &c : convection) {
    wall_nodes.insert(wall_nodes.end(), space.indices(*c.batch),
                      space.indices(*c.batch) + space.face_nodes * lanes);
    wall_weights.insert(wall_weights.end(), c.weighted.begin(), c.weighted.end());
  }
}

void SimplexOperator::compute_cells(const Batch &batch, const Field &temperature) {
  const Material &material = problem.materials[batch.material];
  const Layout &layout = tables->layouts[batch.id];
  const bool is_constant = layout.storage == Storage::means;
  Sampler &sampler = is_constant ? tables->at_centre : tables->at_gauss_points;
  Conductivity k;
  Values capacity, nodal;
  sampler.measure(batch);
  const Pack *u = is_constant || temperature.empty() ? nullptr : nodal.data();
  if (u != nullptr)
    space.read_padded(batch, temperature, nodal.data());
  const bool varies =
      material.capacity.formula.varies_in_space() || material.capacity.depends_on_u();
  const Pack anywhere{};
  material.capacity.evaluate(varies ? sampler.locate(batch, problem.steady ? nullptr : u)
                                    : Coordinates{&anywhere, &anywhere, &anywhere},
                             varies ? sampler.size : 1, time, capacity.data());
  k.evaluate(material, sampler, batch, time, u);

  const int dim = space.dim, entries = edge_count(dim);
  Pack *mass = layout.storage == Storage::points ? &coefficients[layout.offset]
                                                 : tables->scratch.data(),
       *tensor = mass + sampler.size;
  tables->in_scratch.reset();
  Pack volume{}, whole_mass{};
  SymmetricTensor sums{};
  PackPoint squared_slopes{};
  for (int q = 0; q < sampler.size; ++q, tensor += entries) {
    const Pack weight = sampler.weight(q);
    volume += weight;
    whole_mass += mass[q] = weight * capacity[varies ? q : 0];
    Pack weakest = mass[q];
    std::array<PackPoint, 3> fluxes;
    for (int d = 0; d < dim; ++d) {
      fluxes[d] = k.times(q, sampler.slope(q, d));
      squared_slopes[d] += weight * dot(sampler.slope(q, d), sampler.slope(q, d));
    }
    for (int e = 0; e < entries; ++e) {
      const auto [i, j] = tensor_index(e, dim);
      sums[e] += tensor[e] = weight * dot(sampler.slope(q, i), fluxes[j]);
      weakest = e < dim ? min(weakest, tensor[e]) : weakest;
    }
    if (lane_max(-weakest) >= 0) {
      require_positive(space.comm, mass[q], material.capacity, sampler, batch, q, time, u);
      require_positive(space.comm, weakest, material.conductivity[0], sampler, batch, q, time, u);
    }
  }
  means[batch.id][0] = whole_mass;
  std::copy(sums.begin(), sums.end(), means[batch.id].begin() + 1);
  is_roughly_constant[batch.id] = is_constant || (layout.storage == Storage::none &&
                                                  is_nearly_straight(mass, space.element.gauss));
  const std::array<Pack, 3> principal = principal_stiffnesses(sums, dim);
  Pack least = broadcast(HUGE_VAL);
  for (int d = 0; d < dim; ++d)
    least = min(least, sums[d] / squared_slopes[d]);
  for (int lane = 0; lane < batch.count; ++lane) {
    const int cell = batch.cells[lane];
    std::tie(metrics.volume[cell], metrics.mass[cell], metrics.conductivity[cell]) =
        std::tuple(+volume[lane], +whole_mass[lane], +least[lane]);
    for (int d = 0; d < dim; ++d)
      metrics.stiffness[d][cell] = principal[d][lane];
  }
}

const Pack *SimplexOperator::coefficients_of(std::size_t batch) const {
  const Layout &layout = tables->layouts[batch];
  const std::vector<Batch> &batches = space.cells.batches;
  switch (layout.storage) {
  case Storage::means:
    prefetch_beyond(means, batch, 1);
    return means[batch].data();
  case Storage::points:
    prefetch_beyond(coefficients, layout.offset, layout.kernel->size());
    return &coefficients[layout.offset];
  default:
    if (std::exchange(tables->in_scratch, batch) == batch)
      return tables->scratch.data();
    prefetch_shapes_beyond(batches, batch);
    uniform_coefficients(batches[batch], problem.materials[batches[batch].material],
                         space.element.gauss, tables->scratch.data());
    return tables->scratch.data();
  }
}

// λ₀ is 1 less the others.
Pack SimplexOperator::between_vertices(const Batch &batch, int i, int j) const {
  if (i > 0 && j > 0)
    return means[batch.id][i == j ? i : space.dim + i + j - 2];
  Pack sum{};
  for (int k = 1; k <= space.dim; ++k)
    sum -= between_vertices(batch, k, std::max(i, j));
  return sum;
}

// As on a cube, k · area² / volume.
double SimplexOperator::stiffness_across(int cell, int face) const {
  const Batch &batch = space.cells.batch_of(cell);
  return square(space.dim) * between_vertices(batch, face, face)[cell - batch.cells[0]];
}

template <typename Apply>
void SimplexOperator::add_inside(Factors factors, const Field &field, Load &sums,
                                 Apply apply) const {
  Values in, out;
  for (std::size_t b = 0; b < tables->layouts.size(); ++b) {
    const Index *indices = space.indices_of(b);
    space.look_ahead(b, field, sums);
    Space::gather(indices, space.nodes, field.data(), in.data());
    apply(b, in.data(), out.data());
    Space::scatter_add(indices, space.nodes, out.data(), sums.data());
  }
  if (contacts && factors.stiffness != 0)
    contacts->add(factors.stiffness, field, sums);
  if (seams && factors.stiffness != 0)
    seams->add(factors.stiffness, field, sums);
}

void SimplexOperator::add_inside(Factors factors, const Field &field, Load &sums) const {
  add_inside(factors, field, sums, [&](std::size_t b, const Pack *in, Pack *out) {
    tables->layouts[b].kernel->apply(coefficients_of(b), factors, in, out);
  });
}

void SimplexOperator::add_roughly(Factors factors, const Field &field, Load &load) const {
  const CellKernel &straight = table_for<CellKernel::Constant>(space.element);
  add_inside(factors, field, load, [&](std::size_t b, const Pack *in, Pack *out) {
    if (!is_roughly_constant[b])
      return tables->layouts[b].kernel->apply(coefficients_of(b), factors, in, out);
    prefetch_beyond(means, b, 1);
    straight.apply(means[b].data(), factors, in, out);
  });
  add_convection(factors.stiffness, field, load);
  space.assemble(load);
}

std::array<Load, 2> SimplexOperator::apply_each(const Field &field) const {
  std::array<Load, 2> loads{space.no_load(), space.no_load()};
  Values in, out;
  for (std::size_t b = 0; b < tables->layouts.size(); ++b) {
    const Layout &layout = tables->layouts[b];
    space.look_ahead(b, field, loads[0], loads[1]);
    Space::gather(space.indices_of(b), space.nodes, field.data(), in.data());
    const Pack *own = coefficients_of(b);
    for (const int part : {0, 1}) {
      layout.kernel->apply(own, {1.0 - part, double(part)}, in.data(), out.data());
      Space::scatter_add(space.indices_of(b), space.nodes, out.data(), loads[part].data());
    }
  }
  if (contacts)
    contacts->add(1, field, loads[1]);
  if (seams)
    seams->add(1, field, loads[1]);
  add_convection(1, field, loads[1]);
  for (Load &load : loads)
    space.assemble(load);
  return loads;
}

void SimplexOperator::add_convection(double factor, const Field &field, Load &sums) const {
  const Sampler &sampler = tables->on_faces.sampler;
  Values nodal, at_points;
  const std::size_t width = std::size_t(space.face_nodes) * lanes;
  for (std::size_t b = 0; b < convection.size(); ++b) {
    const Index *indices = &wall_nodes[b * width];
    for (std::size_t i = 0; i < width && space.is_large() && b + 2 < convection.size(); ++i) {
      __builtin_prefetch(&field[indices[2 * width + i]]);
      __builtin_prefetch(&sums[indices[2 * width + i]]);
    }
    Space::gather(indices, space.face_nodes, field.data(), nodal.data());
    sampler.values(nodal.data(), at_points.data());
    for (int q = 0; q < sampler.size; ++q)
      at_points[q] *= factor * wall_weights[b * sampler.size + q];
    sampler.test(at_points.data(), nodal.data());
    Space::scatter_add(indices, space.face_nodes, nodal.data(), sums.data());
  }
}

void SimplexOperator::add_lumped_faces(double factor, Load &sums) const {
  Operator::add_lumped_faces(factor, sums);
  if (contacts)
    contacts->add_lumped(factor, sums);
}

Operator::Jumps SimplexOperator::jumps(const Field &field) const {
  return {space.cells.zeros(), flux_jump_errors(*this, field)};
}

} // namespace zzheat
