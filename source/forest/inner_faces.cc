#include <zzheat/discrete/coefficients.h>
#include <zzheat/forest/inner_faces.h>
#include <zzheat/forest/tensor_sampler.h>

#include <zzheat/discrete/conductivity.h>

#include <deque>

namespace zzheat {

namespace {

/// What each slot tells its neighbour: its material, then these at each point.
enum Geometry { area, stiffness, x, y, z, level, kinds };

std::vector<Rule> rules_of_face(int dim, int degree, int face, double depth) {
  std::vector<Rule> rules(dim, gauss(degree + 1));
  rules[face / 2] = single_point(face % 2 == 0 ? depth : 1 - depth);
  return rules;
}

} // namespace

InnerFaces::InnerFaces(const TensorSpace &space, const Problem &problem, Scope scope, double time,
                       const Field &temperature)
    : space(space), problem(problem), size(space.nodes / (space.degree + 1)),
      traces_of_face(2 * std::size_t(space.dim)) {
  const int dim = space.dim, n = space.degree + 1;
  for (int face = 0; face < 2 * dim; ++face)
    for (int derivative = -1; derivative < dim; ++derivative) {
      std::vector<Matrix> to, from;
      for (const Rule &rule : rules_of_face(dim, space.degree, face, 0))
        from.push_back(to.emplace_back(lagrange(lobatto(n).points, rule.points,
                                                int(int(to.size()) == derivative)))
                           .transposed());
      traces_of_face[face].to.emplace_back(to);
      traces_of_face[face].from.emplace_back(from);
    }
  for (int from = 0; from < 3; ++from)
    for (int to = 0; to < 3; ++to)
      parts.push_back(lagrange(gauss(n).points, mapped(gauss(n).points, from / 2.0, to / 2.0)));

  choose_faces(scope);
  const std::vector<double> geometry = measure_faces(time, temperature);
  for (const auto *links : {&space.cells.links, &space.cells.interfaces})
    for (const FaceLink &link : *links)
      if (places[link.fine] + 1 < place_count)
        couple(link, geometry, time);
}

void InnerFaces::choose_faces(Scope scope) {
  const TensorCells &cells = space.cells;
  const int faces = 2 * space.dim;
  std::vector<bool> is_chosen(cells.slots, scope == Scope::all);
  if (scope == Scope::contacts) {
    std::vector<double> materials(cells.slots);
    for (const Batch &batch : cells.batches)
      for (int lane = 0; lane < batch.count; ++lane)
        std::fill_n(&materials[std::size_t(batch.cells[lane]) * faces], faces, batch.material);
    cells.face_halo.update(materials.data());
    for (const FaceLink &link : cells.interfaces)
      if (problem.contact_between(int(materials[link.fine]), int(materials[link.coarse])) !=
          nullptr)
        is_chosen[link.fine] = is_chosen[link.coarse] = true;
  }
  place_count = Index(std::count(is_chosen.begin(), is_chosen.end(), true) + 1);
  for (Index slot = 0, next = 0; slot < cells.slots; ++slot)
    places.push_back(is_chosen[slot] ? next++ : place_count - 1);
  halo = cells.face_halo;
  for (Halo::Neighbour &other : halo.neighbours)
    for (std::vector<Index> *list : {&other.shared, &other.ghosts}) {
      list->erase(
          std::remove_if(list->begin(), list->end(), [&](Index s) { return !is_chosen[s]; }),
          list->end());
      for (Index &slot : *list)
        slot = places[slot];
    }
  for (const Batch &batch : cells.batches) {
    std::vector<int> chosen;
    for (int face = 0; face < faces; ++face)
      if (std::any_of(batch.cells.begin(), batch.cells.end(),
                      [&](int cell) { return is_chosen[std::size_t(cell) * faces + face]; }))
        chosen.push_back(face);
    if (!chosen.empty())
      in_scope.emplace_back(&batch, std::move(chosen));
  }
}

std::vector<double> InnerFaces::measure_faces(double time, const Field &temperature) {
  const int dim = space.dim, block = 1 + kinds * size;
  std::vector<double> geometry(std::size_t(place_count) * block);
  std::deque<TensorSampler>
      samplers; // just inside, where a formula that jumps has this cell's value
  for (int face = 0; face < 2 * dim; ++face)
    samplers.emplace_back(space.degree, rules_of_face(dim, space.degree, face, 1e-10),
                          Place::cells);
  Conductivity k;
  Values nodal;
  for (const auto &[its_batch, faces] : in_scope)
    for (const int face : faces) {
      const Batch &batch = *its_batch;
      TensorSampler &sampler = samplers[face];
      if (!temperature.empty())
        space.read_padded(batch, temperature, nodal.data());
      sampler.measure(batch);
      k.evaluate(problem.materials[batch.material], sampler, batch, time,
                 temperature.empty() ? nullptr : nodal.data());
      const Coordinates at = sampler.locate(batch, temperature.empty() ? nullptr : nodal.data());
      const std::size_t first = conormals.size();
      conormals.resize(first + std::size_t(dim) * size);
      for (int q = 0; q < size; ++q) {
        const PackPoint &across = sampler.slope(q, face / 2), flux = k.times(q, across);
        const Pack length = sqrt(dot(across, across));
        for (int d = 0; d < dim; ++d)
          conormals[first + std::size_t(d) * size + q] =
              (face % 2 == 0 ? -1 : 1) * dot(flux, sampler.slope(q, d)) / length;
        const std::array<Pack, kinds> values{sampler.weight(q) * length,
                                             dot(flux, across) / length,
                                             at[0][q],
                                             at[1][q],
                                             at[2][q],
                                             temperature.empty() ? broadcast(problem.extent.usual)
                                                                 : at[3][q]};
        for (int lane = 0; lane < batch.count; ++lane) {
          double *own = &geometry[place(batch, lane, face) * block];
          own[0] = batch.material;
          for (int kind = 0; kind < kinds; ++kind)
            own[1 + kind * size + q] = values[kind][lane];
        }
      }
    }
  halo.update(geometry.data(), block);
  return geometry;
}

void InnerFaces::couple(const FaceLink &link, const std::vector<double> &geometry, double time) {
  const std::size_t block = 1 + kinds * size;
  const double *fine = &geometry[places[link.fine] * block],
               *coarse = &geometry[places[link.coarse] * block];
  const Contact *contact = problem.contact_between(int(*fine++), int(*coarse++));
  couplings.push_back({link, contact != nullptr, points.size()});

  const double *samples = coarse + stiffness * size;
  const OnFace other = resampled(link, samples, false),
               beyond = contact != nullptr ? resampled(link, coarse + level * size, false) : other;
  const auto [lowest, highest] = std::minmax_element(samples, samples + size);
  for (int q = 0; q < size; ++q) {
    const double a = fine[stiffness * size + q], b = std::clamp(other[q], *lowest, *highest);
    // The trace inequality asks for p(p+1) in each direction; skewed cells couple the directions.
    double penalty = space.dim * square(space.degree + 1) * 2 * a * b / (a + b);
    if (contact != nullptr) {
      const Point where{fine[x * size + q], fine[y * size + q], fine[z * size + q]};
      penalty = conductance_at(space.comm, contact->conductance, where, time,
                               (fine[level * size + q] + beyond[q]) / 2);
    }
    points.push_back({fine[area * size + q], penalty, {a, b}});
  }
}

/// From the coarse face's points to the fine one's, or the transpose of that.
InnerFaces::OnFace InnerFaces::resampled(const FaceLink &link, const double *values,
                                         bool transposes) const {
  OnFace in;
  std::copy_n(values, size, in.begin());
  if (size == 1 || !(link.hangs() || link.transposed || link.from[0] + link.from[1] > 0))
    return in;
  OnFace out{};

  const int n = space.degree + 1, rows = size / n;
  const auto swap_directions = [&] {
    for (int i = 0; i < n && link.transposed; ++i)
      for (int j = 0; j < i; ++j)
        std::swap(in[i * n + j], in[j * n + i]);
  };
  if (!transposes)
    swap_directions();
  for (int d = 0; d < space.dim - 1; ++d, in = out) {
    const Matrix &part = parts[3 * link.from[d] + link.to[d]];
    const int along = d == 0 ? 1 : n, across = d == 0 ? n : 1;
    for (int row = 0; row < rows; ++row)
      for (int i = 0; i < n; ++i) {
        double sum = 0;
        for (int j = 0; j < n; ++j)
          sum += (transposes ? part(j, i) : part(i, j)) * in[row * across + j * along];
        out[row * across + i * along] = sum;
      }
  }
  if (transposes)
    swap_directions();
  return in;
}

/// For each slot the values, then the outward fluxes.
std::vector<double> InnerFaces::take_traces(const Field &field) const {
  const int dim = space.dim;
  std::vector<double> traces(std::size_t(place_count) * 2 * size);
  Values nodal, value, flux, slope;
  const Pack *conormal = conormals.data();
  for (const auto &[its_batch, faces] : in_scope) {
    const Batch &batch = *its_batch;
    space.read(batch, field, nodal.data());
    for (const int face : faces) {
      traces_of_face[face].to[0].apply(nodal.data(), value.data());
      std::fill_n(flux.begin(), size, Pack{});
      for (int d = 0; d < dim; ++d, conormal += size) {
        traces_of_face[face].to[d + 1].apply(nodal.data(), slope.data());
        for (int q = 0; q < size; ++q)
          flux[q] += conormal[q] * slope[q];
      }
      for (int lane = 0; lane < batch.count; ++lane)
        for (int q = 0; q < size; ++q) {
          double *own = &traces[place(batch, lane, face) * 2 * size];
          own[q] = value[q][lane];
          own[size + q] = flux[q][lane];
        }
    }
  }
  halo.update(traces.data(), 2 * size);
  return traces;
}

/// The transpose of `take_traces`.
void InnerFaces::test(const std::vector<double> &loads, Load &sums) const {
  const int dim = space.dim;
  Values nodal, part, value{}, flux{}, slope;
  const Pack *conormal = conormals.data();
  for (const auto &[its_batch, faces] : in_scope) {
    const Batch &batch = *its_batch;
    std::fill_n(nodal.begin(), space.nodes, Pack{});
    for (const int face : faces) {
      for (int lane = 0; lane < batch.count; ++lane)
        for (int q = 0; q < size; ++q) {
          const double *own = &loads[place(batch, lane, face) * 2 * size];
          value[q][lane] = own[q];
          flux[q][lane] = own[size + q];
        }

      for (int d = -1; d < dim; ++d) {
        for (int q = 0; q < size; ++q)
          slope[q] = d < 0 ? value[q] : conormal[d * size + q] * flux[q];
        traces_of_face[face].from[d + 1].apply(slope.data(), part.data());
        for (int i = 0; i < space.nodes; ++i)
          nodal[i] += part[i];
      }
      conormal += std::size_t(dim) * size;
    }
    space.add(batch, nodal.data(), sums);
  }
}

InnerFaces::Sides InnerFaces::sides_of(const FaceLink &link,
                                       const std::vector<double> &traces) const {
  const double *fine = &traces[std::size_t(places[link.fine]) * 2 * size],
               *coarse = &traces[std::size_t(places[link.coarse]) * 2 * size];
  Sides sides;
  std::copy_n(fine, size, sides.value[0].begin());
  std::copy_n(fine + size, size, sides.flux[0].begin());
  sides.value[1] = resampled(link, coarse, false);
  sides.flux[1] = resampled(link, coarse + size, false);
  return sides;
}

/// A link between two ranks is on both, and each uses only what goes to its own slot.
void InnerFaces::add_to_slots(const FaceLink &link, const Sides &sides,
                              std::vector<double> &loads) const {
  double *fine = &loads[std::size_t(places[link.fine]) * 2 * size],
         *coarse = &loads[std::size_t(places[link.coarse]) * 2 * size];
  const OnFace value = resampled(link, sides.value[1].data(), true),
               flux = resampled(link, sides.flux[1].data(), true);
  for (int q = 0; q < size; ++q) {
    fine[q] += sides.value[0][q];
    fine[size + q] += sides.flux[0][q];
    coarse[q] += value[q];
    coarse[size + q] += flux[q];
  }
}

void InnerFaces::add(double factor, const Field &field, Load &sums) const {
  const std::vector<double> traces = take_traces(field);
  std::vector<double> loads(traces.size());
  for (const Coupling &coupling : couplings) {
    Sides s = sides_of(coupling.link, traces);
    for (int q = 0; q < size; ++q) {
      const auto &[area, penalty, k] = points[coupling.first + q];
      const double scale = coupling.is_contact ? 0 : 1 / (k[0] + k[1]), own = scale * k[1],
                   other = scale * k[0];
      const double jump = s.value[0][q] - s.value[1][q], weight = factor * area;
      s.value[1][q] =
          -(s.value[0][q] = weight * (penalty * jump - own * s.flux[0][q] + other * s.flux[1][q]));
      s.flux[0][q] = -weight * own * jump;
      s.flux[1][q] = weight * other * jump;
    }
    add_to_slots(coupling.link, s, loads);
  }
  test(loads, sums);
}

void InnerFaces::add_lumped_penalty(double factor, Load &sums) const {
  std::vector<double> loads(std::size_t(place_count) * 2 * size);
  for (const Coupling &coupling : couplings) {
    Sides sides{};
    for (int q = 0; q < size; ++q)
      sides.value[0][q] = sides.value[1][q] =
          factor * points[coupling.first + q].area * points[coupling.first + q].penalty;
    add_to_slots(coupling.link, sides, loads);
  }
  test(loads, sums);
}

std::map<Index, Operator::Mismatch> InnerFaces::contact_mismatches(const Field &field) const {
  const std::vector<double> traces = take_traces(field);
  std::map<Index, Operator::Mismatch> result;
  for (const Coupling &coupling : couplings) {
    if (!coupling.is_contact)
      continue;
    const Sides s = sides_of(coupling.link, traces);
    for (const int side : {0, 1}) {
      const Index own = side == 0 ? coupling.link.fine : coupling.link.coarse;
      for (int q = 0; q < size && int(own) < 2 * space.dim * space.cells.count; ++q) {
        const auto &[area, conductance, k] = points[coupling.first + q];
        const double excess =
            conductance * (s.value[1 - side][q] - s.value[side][q]) - s.flux[side][q];
        Operator::Mismatch &sums = result[own];
        sums.area += area;
        sums.conductance += area * conductance;
        sums.stiffness += area * k[side];
        sums.excess += area * excess;
        sums.squared_excess += area * square(excess);
      }
    }
  }
  return result;
}

Operator::Jumps InnerFaces::jumps(const Field &field) const {
  const std::vector<double> traces = take_traces(field);
  Operator::Jumps result{space.cells.zeros(), space.cells.zeros()};
  const int p = space.degree;
  for (const Coupling &coupling : couplings) {
    const Sides s = sides_of(coupling.link, traces);
    for (const int side : {0, 1}) {
      const Index cell = (side == 0 ? coupling.link.fine : coupling.link.coarse) / (2 * space.dim);
      for (int q = 0; q < size && int(cell) < space.cells.count; ++q) {
        const auto &[area, penalty, k] = points[coupling.first + q];
        const double jump = s.value[side][q] - s.value[1 - side][q];
        // An error whose slope is the Legendre polynomial p has the energy h J²/(4 (2p+1) k).
        if (coupling.is_contact) {
          result.of_flux[cell] += area * square(s.flux[side][q] + penalty * jump) /
                                  (2 * (2 * p + 1) * (k[side] + penalty / (2 * p + 1)));
        } else {
          result.of_flux[cell] += area * k[side] *
                                  square((s.flux[0][q] + s.flux[1][q]) / (k[0] + k[1])) /
                                  (2 * (2 * p + 1));
          result.of_value[cell] += area * square(p * jump) * k[0] * k[1] / (k[0] + k[1]);
        }
      }
    }
  }
  return result;
}

} // namespace zzheat
