#include <zzheat/base/errors.h>
#include <zzheat/base/exchange.h>
#include <zzheat/base/text.h>
#include <zzheat/discrete/diffuse_rays.h>
#include <zzheat/discrete/view_factors.h>

#include <utility>

namespace zzheat {
namespace {

constexpr double most_rays = 3.4e7;                    ///< of all faces, in the usual set
constexpr double usual_rays = 1024, fewest_rays = 128; ///< of one face
constexpr double most_entries = 3.8e8;                 ///< on one rank
constexpr double leak = 1e-3; ///< of a section's rays, which the cracks between facets may explain

int terms_for(int degree, int dim) {
  return dim == 2 ? degree + 1 : (degree + 1) * (degree + 2) / 2;
}

/// The error of n quasi-random rays in k dimensions falls as n^(−(k+1)/2k).
double order_of_rays(const Problem &problem) {
  const double k = problem.dim == 3 ? 4 : (problem.mesh.revolves ? 3 : 2);
  return (k + 1) / (2 * k);
}

/// A power of two, as Sobol's points want. Until the noise asks for more, a third of the most
/// leaves room to raise them. The finer set has 4 times as many, or twice where that is dear, or
/// only as many where its matrices would take over a gigabyte.
int rays_of_each(const Problem &problem, double faces, Fidelity fidelity) {
  constexpr double most_pairs = 2.8e7; // of faces
  const double wanted = std::min(std::max(problem.radiation.rays / faces,
                                          std::min(usual_rays, most_rays / (3 * faces))),
                                 most_rays / faces),
               rays = std::exp2(std::floor(std::log2(std::max(wanted, fewest_rays))));
  if (fidelity == Fidelity::usual || faces * std::min(faces, 2 * rays) > most_pairs)
    return int(rays);
  return int(rays) * (rays * faces > most_rays / 8 ? 2 : 4);
}

/// The finer set has one degree more. Its matrices may take an eighth of a rank's limit before the
/// degree falls.
int degree_for(const Discretization &d, double faces, Fidelity fidelity) {
  const double blocks =
      faces * std::min<double>(faces, rays_of_each(d.problem, faces, Fidelity::finer));
  int degree = std::min(d.space.degree, d.space.dim == 2 ? 3 : 2);
  while (degree > 1 && blocks * square(terms_for(degree, d.space.dim)) > most_entries / 8)
    --degree;
  return degree - int(fidelity == Fidelity::usual);
}

template <int n>
void add_outer(double weight, const ViewFactors::Terms &a, const ViewFactors::Terms &b,
               double *matrix) {
  for (int i = 0; i < n; ++i)
    for (int j = 0; j < n; ++j)
      matrix[i * n + j] += weight * a[i] * b[j];
}

/// out −= B in for the face itself, and the same with Bᵀ for the others.
template <int n>
void subtract_row(int face, const std::vector<int> &others, const float *entries, const double *in,
                  double *out) {
  std::array<double, n> own{}, sums{};
  std::copy_n(in + face * n, n, own.begin());
  for (const int other : others) {
    std::array<double, n> back{};
    for (int i = 0; i < n; ++i)
      for (int j = 0; j < n; ++j, ++entries) {
        sums[i] += *entries * in[other * n + j];
        back[j] += *entries * own[i];
      }
    for (int j = 0; j < n; ++j)
      out[other * n + j] -= back[j];
  }
  for (int i = 0; i < n; ++i)
    out[face * n + i] -= sums[i];
}

constexpr std::array outer_products{add_outer<1>, add_outer<2>, add_outer<3>,
                                    add_outer<4>, add_outer<5>, add_outer<6>};
constexpr std::array row_products{subtract_row<1>, subtract_row<2>, subtract_row<3>,
                                  subtract_row<4>, subtract_row<5>, subtract_row<6>};

std::vector<std::uint64_t> keys_of_boundary(const Discretization &d) {
  std::vector<std::uint64_t> keys;
  for (const Batch &batch : d.cells.boundary)
    for (int lane = 0; lane < batch.count; ++lane)
      keys.push_back(Facets::key_of(batch, lane));
  keys = gather_lists(d.comm, keys);
  std::sort(keys.begin(), keys.end());
  return keys;
}

} // namespace

/// What the tracing needs, and what it finds besides the matrices.
struct ViewFactors::Tally {
  std::vector<int> faces, indices,
      enclosures; ///< to the facets' faces, and two lists back from them
  int seed = 0;
  std::vector<RayTracer::Ray> bundle;
  std::vector<std::uint64_t> met; ///< a bit for each face that has a part in the row
  Numbers row;                    ///< one face's matrices with all
  Numbers lost;                   ///< the area whose rays met a face from behind
  Numbers strayed;                ///< the area whose rays met another enclosure
};

std::shared_ptr<const ViewFactors> ViewFactors::of(const Discretization &d, Fidelity fidelity) {
  std::shared_ptr<const ViewFactors> &known = d.problem.radiation.known_views[int(fidelity)];
  if (!known || !known->is_current(d, fidelity) || known->all_keys != keys_of_boundary(d)) {
    known.reset();
    known.reset(new ViewFactors(d, fidelity));
  }
  return known;
}

bool ViewFactors::is_current(const Discretization &d, Fidelity fidelity) const {
  return count == 0 || (degree == degree_for(d, count, fidelity) &&
                        rays == rays_of_each(d.problem, count, fidelity));
}

bool ViewFactors::sharpen(const Problem &problem, double excess) const {
  problem.radiation.rays =
      double(count) * rays *
      std::exp2(std::ceil(std::clamp(std::log2(excess) / order_of_rays(problem), 1.0, 6.0)));
  return rays_of_each(problem, count, Fidelity::usual) > rays;
}

ViewFactors::ViewFactors(const Discretization &d, Fidelity fidelity)
    : comm(d.comm), dim(d.space.dim), revolves(d.problem.mesh.revolves) {
  const Phase phase(comm.activity(), "finding the view factors");
  const Problem &problem = d.problem;
  const std::string &origin = problem.radiation.enclosures[0].origin;
  double faces = 0;
  for (const Batch &batch : d.cells.boundary)
    faces += problem.boundaries[batch.group].enclosure >= 0 ? batch.count : 0;
  if ((faces = comm.sum(faces)) == 0)
    return;
  rays = rays_of_each(problem, faces, fidelity);
  // Facets that turn by θ misplace a surface by θ²/12 of its radius, which should be below the
  // noise.
  const double angle =
      std::clamp(std::sqrt(std::pow(rays, -order_of_rays(problem)) / std::sqrt(faces)), 0.006,
                 0.1) *
      (dim == 2 && !revolves ? 0.2 : 1);
  const Facets facets(d.space, d.sampler(Points::finest, Place::faces), angle);
  Tally tally;
  tally.seed = rays + int(fidelity);
  for (const Facets::Face &face : facets.faces) {
    all_keys.push_back(face.key);
    const int enclosure = tally.enclosures.emplace_back(problem.boundaries[face.section].enclosure);
    tally.indices.push_back(enclosure >= 0 ? count++ : -1);
    if (enclosure >= 0) {
      tally.faces.push_back(int(all_keys.size()) - 1);
      keys.push_back(face.key);
    }
  }
  terms = terms_for(degree = degree_for(d, count, fidelity), dim);

  if (double(count) * std::min(count, rays) * terms * terms > most_entries * comm.size())
    throw RunError(origin + ": the view factors of " + std::to_string(count) +
                   " faces need more ranks, or a coarser mesh");
  std::optional<RayTracer> tracer;
  std::string fault;
  try {
    tracer.emplace(facets, revolves ? std::clamp(int(1e6 / double(facets.facets.size())), 64,
                                                 64 + int(2 * M_PI / angle))
                                    : 0);
  } catch (const std::invalid_argument &cause) {
    fault = origin + ": " + cause.what();
  }
  comm.throw_if_any<InputError>(fault);

  own = openings = tally.row = Numbers(std::size_t(count) * terms * terms);
  tally.lost = tally.strayed = Numbers(count);
  tally.met.resize(count / 64 + 1);
  for (int first = 0; first < count; first += comm.size()) {
    if (first + comm.rank() < count)
      trace_from(first + comm.rank(), facets, *tracer, tally);
    comm.check_in();
  }
  for (Numbers *sums : {&own, &openings, &tally.lost, &tally.strayed})
    comm.sum_in_place(sums->data(), sums->size());
  check(problem, facets, tally);
  balance(facets, tally);
}

// Both ends may have sent a ray, so it stands for one over the sum of their densities of rays.
void ViewFactors::count_ray(const RayTracer::Ray &ray, const Facets &facets, Tally &tally) {
  Row &row = rows.back();
  const int face = row.face;
  const std::size_t size = std::size_t(terms) * terms;
  const auto add = outer_products[terms - 1];
  const auto share_at = [&](const Facets::Place &place) {
    const Point normal = facets.normal(*place.facet);
    return std::sqrt(dot(normal, normal)) * (revolves ? 2 * M_PI * place.point()[0] : 1) / rays;
  };
  const auto &hit = ray.hit;
  const double share = share_at(ray.from);
  const Terms here = basis_at(ray.from.reference());
  if (hit && hit->is_from_behind) {
    tally.lost[face] += share;
  } else if (!hit ||
             tally.enclosures[hit->place.facet->face] != tally.enclosures[tally.faces[face]]) {
    add(share, here, here, &openings[face * size]);
    tally.strayed[face] += hit && tally.enclosures[hit->place.facet->face] >= 0 ? share : 0;
  } else {
    const int other = tally.indices[hit->place.facet->face];
    const double theirs = std::max(share_at(hit->place), 1e-9 * share),
                 weight = share * theirs / (share + theirs);
    const Terms there = basis_at(hit->place.reference());
    tally.met[other / 64] |= std::uint64_t(1) << other % 64;
    add(weight, here, there, &tally.row[other * size]);
    add(weight, here, here, &own[face * size]);
    add(weight, there, there, &own[other * size]);
  }
}

void ViewFactors::trace_from(int face, const Facets &facets, const RayTracer &tracer,
                             Tally &tally) {
  const std::size_t size = std::size_t(terms) * terms;
  Row &row = rows.emplace_back(Row{face, {}, {}});
  DiffuseRays source(facets, facets.faces[tally.faces[face]], {rays, tally.seed, revolves});
  for (std::vector<RayTracer::Ray> &bundle = tally.bundle; source.send(bundle);) {
    tracer.trace(bundle);
    for (const RayTracer::Ray &ray : bundle)
      if (const int other = ray.hit ? tally.indices[ray.hit->place.facet->face] : -1; other >= 0) {
        __builtin_prefetch(&tally.row[other * size]);
        __builtin_prefetch(&own[other * size]);
      }
    for (const RayTracer::Ray &ray : bundle)
      count_ray(ray, facets, tally);
  }
  for (std::size_t word = 0; word < tally.met.size(); ++word)
    for (std::uint64_t &bits = tally.met[word]; bits != 0; bits &= bits - 1)
      row.others.push_back(int(64 * word) + __builtin_ctzll(bits));
  row.others.shrink_to_fit();
  row.entries.reserve(row.others.size() * size);
  for (const int other : row.others)
    for (std::size_t k = other * size; k < (other + 1) * size; ++k)
      row.entries.push_back(float(std::exchange(tally.row[k], 0)));
}

void ViewFactors::check(const Problem &problem, const Facets &facets, const Tally &tally) {
  const std::size_t size = std::size_t(terms) * terms;
  std::vector<std::array<double, 4>> sums(problem.boundaries.size());
  for (int f = 0; f < count; ++f) {
    const Facets::Face &face = facets.faces[tally.faces[f]];
    auto &[area, open, lost, strayed] = sums[face.section];
    strayed += tally.strayed[f];
    area += face.area;
    open += openings[f * size];
    lost += face.is_bare ? tally.lost[f] : 0;
    if (!problem.radiation.enclosures[tally.enclosures[tally.faces[f]]].has_ambient)
      std::fill_n(&openings[f * size], size, 0);
  }
  for (std::size_t b = 0; b < sums.size(); ++b) {
    const auto &[area, open, lost, strayed] = sums[b];
    if (area == 0)
      continue;
    const Boundary &boundary = problem.boundaries[b];
    const Enclosure &enclosure = problem.radiation.enclosures[boundary.enclosure];
    const std::string what = "% of what " +
                             (boundary.name.empty() ? "the boundary" : "'" + boundary.name + "'") +
                             " radiates ";
    if (strayed > leak * area)
      throw InputError(enclosure.origin + ": " + to_text(100 * strayed / area, 3) + what +
                       "meets another enclosure than '" + enclosure.name +
                       "', and would be lost. Give faces that see each other the same Enclosure");
    if (open > leak * area && !enclosure.has_ambient)
      throw InputError(enclosure.origin + ": '" + enclosure.name +
                       "' is open: " + to_text(100 * open / area, 3) + what +
                       "meets none of its faces. Give it an Ambient temperature, or add the faces "
                       "that close it");
    if (lost > 20 * leak * area)
      throw InputError(enclosure.origin + ": " + to_text(100 * lost / area, 3) + what +
                       "starts inside another part. Parts must not overlap, and a gap must be "
                       "wider than a millionth of the body");
  }
}

// Sinkhorn's scaling makes the view factors of each face sum to one. The single precision of the
// matrices is then made up for, so that a uniform radiosity loses nothing.
void ViewFactors::balance(const Facets &facets, const Tally &tally) {
  constexpr int rounds = 12;
  const std::size_t size = std::size_t(terms) * terms;
  Numbers scales(count, 1), sums;
  for (int round = 0; round <= rounds; ++round) {
    sums.assign(count, 0);
    for (const Row &row : rows) {
      double sum = 0;
      for (std::size_t k = 0; k < row.others.size(); ++k) {
        const double weight = scales[row.face] * scales[row.others[k]] * row.entries[k * size];
        sum += weight;
        sums[row.others[k]] += weight;
      }
      sums[row.face] += sum;
    }
    comm.check_in();
    comm.sum_in_place(sums.data(), sums.size());
    for (int f = 0; f < count && round < rounds; ++f)
      if (const double seen = sums[f] + square(scales[f]) * openings[f * size]; seen > 0)
        scales[f] *= std::sqrt(std::clamp(facets.faces[tally.faces[f]].area / seen, 0.9, 1.1));
  }
  for (Row &row : rows)
    for (std::size_t k = 0; k < row.others.size(); ++k)
      for (std::size_t i = k * size; i < (k + 1) * size; ++i)
        row.entries[i] *= float(scales[row.face] * scales[row.others[k]]);
  Numbers uniform(std::size_t(count) * terms);
  for (int f = 0; f < count; ++f) { // what a face sends out is scaled as what the others get
    const double factor = own[f * size] > 0 ? sums[f] / own[f * size] : 0;
    for (std::size_t k = f * size; k < (f + 1) * size; ++k) {
      openings[k] *= square(scales[f]);
      own[k] = factor * own[k] + openings[k];
    }
    uniform[std::size_t(f) * terms] = 1;
  }
  const Numbers excess = loss(uniform);
  for (int f = 0; f < count; ++f)
    for (int i = 0; i < terms; ++i)
      own[f * size + i] = own[f * size + i * terms] +=
          openings[f * size + i] - excess[f * terms + i];
}

int ViewFactors::index_of(const Batch &batch, int lane) const {
  return int(std::lower_bound(keys.begin(), keys.end(), Facets::key_of(batch, lane)) -
             keys.begin());
}

ViewFactors::Terms ViewFactors::basis_at(FacePoint point) const {
  const double s = 2 * point[0] - 1, t = 2 * point[1] - 1;
  return dim == 2 ? Terms{1, s, s * s, s * s * s} : Terms{1, s, t, s * s, s * t, t * t};
}

ViewFactors::Numbers ViewFactors::loss(const Numbers &radiosity) const {
  Numbers result(radiosity.size());
  for (const Row &row : rows) {
    row_products[terms - 1](row.face, row.others, row.entries.data(), radiosity.data(),
                            result.data());
    for (int i = row.face * terms; i < (row.face + 1) * terms; ++i)
      for (int j = 0; j < terms; ++j)
        result[i] += own[std::size_t(i) * terms + j] * radiosity[row.face * terms + j];
  }
  if (!result.empty())
    comm.sum_in_place(result.data(), result.size());
  return result;
}

} // namespace zzheat
