#include <zzheat/forest/recovery.h>

#include <cmath>

namespace zzheat {
namespace {

using FaceValues = std::array<double, 2 * power(max_degree + 1, 2)>;

TensorProduct only_along(int d, int dim, const Matrix &matrix, const Matrix &across) {
  std::vector<Matrix> factors(dim, across);
  factors[d] = matrix;
  return TensorProduct(factors);
}

/// Rows: the outward derivative at 0 and at 1, then the second derivative at both.
Matrix end_derivatives(const std::vector<double> &nodes) {
  Matrix result(4, int(nodes.size()));
  result.entries = lagrange(nodes, {0, 1}, 1).entries;
  for (int j = 0; j < result.columns; ++j)
    result(0, j) *= -1;
  for (const double entry : lagrange(nodes, {0, 1}, 2).entries)
    result.entries.push_back(entry);
  return result;
}

} // namespace

PatchRecovery::PatchRecovery(const TensorSpace &space, const Problem &problem)
    : space(space), problem(problem), face_nodes(space.nodes / (space.degree + 1)),
      block(1 + 2 * face_nodes), at_nodes(space.dim, space.degree, lobatto(space.degree + 1)),
      face_weights(
          TensorSampler(space.dim, 1, lobatto(space.degree + 1), Place::faces).reference_weights) {
  const int n = space.degree + 1, dim = space.dim;
  const auto &nodes = lobatto(n).points;
  const Matrix identity = diagonal(std::vector<double>(n, 1));
  Matrix last_mode = legendre_modes(n - 1) * lagrange(nodes, gauss(n - 1).points, 1);
  last_mode.entries.erase(last_mode.entries.begin(), last_mode.entries.end() - n);
  last_mode.rows = 1;
  for (int d = 0; d < dim; ++d) {
    to_ends.push_back(only_along(d, dim, end_derivatives(nodes), identity));
    to_last_term.push_back(only_along(d, dim, last_mode, identity));
  }
  nodes_of_face.resize(2 * std::size_t(dim));
  ends_of_face.resize(2 * std::size_t(dim));
  for (int face = 0; face < 2 * dim; ++face)
    for (int i = 0, stride = power(n, face / 2); i < face_nodes; ++i) {
      nodes_of_face[face].push_back(node_seen_from(face, i, n, dim));
      ends_of_face[face].push_back(i % stride + stride * (face % 2 + i / stride * 4));
    }
  for (int from = 0; from < 3; ++from)
    for (int to = 0; to < 3; ++to)
      parts.push_back(lagrange(nodes, mapped(nodes, from / 2.0, to / 2.0)));
}

void PatchRecovery::store(const Batch &batch, int face, Pack thickness, const Pack *first,
                          const Pack *second, const int *positions) {
  for (int lane = 0; lane < batch.count; ++lane) {
    double *trace = &traces[(std::size_t(batch.cells[lane]) * 2 * space.dim + face) * block];
    trace[0] = thickness[lane];
    for (int i = 0; i < face_nodes; ++i) {
      trace[1 + i] = first[positions[i]][lane];
      trace[1 + face_nodes + i] = second[positions[i]][lane];
    }
  }
}

void PatchRecovery::take_traces(const Batch &batch, const Pack *nodal) {
  Values ends;
  for (int d = 0; d < space.dim; ++d) {
    const Pack thickness = batch.corners[1 << d][d] - batch.corners[0][d], inverse = 1 / thickness;
    to_ends[d].apply(nodal, ends.data());
    Pack *second = &ends[2 * std::size_t(power(space.degree + 1, d))];
    for (const int face : {2 * d, 2 * d + 1}) {
      for (const int i : ends_of_face[face]) {
        ends[i] *= inverse;
        second[i] *= inverse * inverse;
      }
      store(batch, face, thickness, ends.data(), second, ends_of_face[face].data());
    }
  }
}

void PatchRecovery::take_mapped_traces(const Batch &batch, const Pack *nodal) {
  const int dim = space.dim;
  VectorValues gradient;
  std::array<VectorValues, 3> hessian;
  at_nodes.measure(batch);
  at_nodes.gradients(nodal, gradient);
  for (int d = 0; d < dim && space.degree > 1; ++d)
    at_nodes.gradients(gradient.components[d].data(), hessian[d]);
  Values first, second;
  for (int face = 0; face < 2 * dim; ++face) {
    Pack thickness{};
    for (int i = 0; i < face_nodes; ++i) {
      const int q = nodes_of_face[face][i];
      const PackPoint &slope = at_nodes.slope(q, face / 2);
      const Pack length = 1 / sqrt(dot(slope, slope));
      thickness += face_weights[i] * length;
      first[q] = (face % 2 == 0 ? -length : length) * dot(slope, gradient.at(q, dim));
      second[q] = Pack{};
      for (int d = 0; d < dim && space.degree > 1; ++d)
        second[q] += length * length * slope[d] * dot(slope, hessian[d].at(q, dim));
    }
    store(batch, face, thickness, first.data(), second.data(), nodes_of_face[face].data());
  }
}

/// The true gradient jumps where a conductivity formula does.
void PatchRecovery::cut_at_jumps(const Batch &batch, double time) {
  const auto widened = [&](Box box) {
    const Pack margin = 1e-6 * sqrt(batch.squared_diameter());
    for (int d = 0; d < space.dim; ++d)
      box[d] = {box[d].lower - margin, box[d].upper + margin};
    return box;
  };
  const auto jumps = [&](const Function &k, const Batch &part) {
    return k.inspector.inspect(widened(part.bounds(time, time)), HUGE_VAL).jump();
  };
  for (const Function &k : problem.materials[batch.material].conductivity) {
    if (!k.formula.varies_in_space() || !k.inspector.has_detail() || lane_max(jumps(k, batch)) <= 0)
      continue;
    for (int face = 0; face < 2 * space.dim; ++face) {
      Batch side = batch;
      side.dim = space.dim - 1;
      side.nodes = {};
      for (int c = 0; c < 1 << side.dim; ++c)
        side.corners[c] = batch.corners[node_seen_from(face, c, 2, space.dim)];
      const Pack excess = jumps(k, side);
      for (int lane = 0; lane < batch.count; ++lane)
        if (excess[lane] > 0)
          traces[(std::size_t(batch.cells[lane]) * 2 * space.dim + face) * block] = 0;
    }
  }
}

/// Both derivatives of the coarse face at the nodes of the fine one.
void PatchRecovery::resample(const FaceLink &link, const double *coarse, double *fine) const {
  const int n = space.degree + 1, rows = face_nodes / n;
  const int along = link.transposed ? n : 1, across = link.transposed ? 1 : n;
  const Matrix &first = parts[3 * link.from[0] + link.to[0]];
  const Matrix &second = parts[3 * link.from[1] + link.to[1]];
  FaceValues half;
  for (int derivative = 0; derivative < 2; ++derivative, coarse += face_nodes, fine += face_nodes) {
    double *target = rows == 1 ? fine : half.data();
    for (int row = 0; row < rows; ++row)
      for (int i = 0; i < n; ++i) {
        double sum = 0;
        for (int j = 0; j < n; ++j)
          sum += first(i, j) * coarse[j * along + row * across];
        target[row * n + i] = sum;
      }
    for (int row = 0; row < rows && rows > 1; ++row)
      for (int i = 0; i < n; ++i) {
        double sum = 0;
        for (int j = 0; j < n; ++j)
          sum += second(row, j) * half[j * n + i];
        fine[row * n + i] = sum;
      }
  }
}

void PatchRecovery::compare(const FaceLink &link, std::vector<FaceEvidence> &evidence) const {
  const double *fine = &traces[std::size_t(link.fine) * block];
  const double *coarse = &traces[std::size_t(link.coarse) * block];
  const double fine_h = *fine++, coarse_h = *coarse++;
  if (fine_h == 0 || coarse_h == 0)
    return;
  FaceValues resampled;
  if (link.hangs() || link.transposed || link.from[0] + link.from[1] > 0) {
    resample(link, coarse, resampled.data());
    coarse = resampled.data();
  }
  // If the error's slope is D (h/H)^p P_p in each cell, the jumps are D times these two numbers.
  const int p = space.degree;
  const double thicker = std::max(fine_h, coarse_h), sign = p % 2 == 0 ? 1 : -1;
  double fine_part = 1, coarse_part = sign;
  for (int i = 1; i < p && fine_h != coarse_h; ++i) {
    fine_part *= fine_h / thicker;
    coarse_part *= coarse_h / thicker;
  }
  const double per_second = fine_part + coarse_part;
  fine_part *= fine_h / thicker;
  coarse_part *= coarse_h / thicker;
  const double per_first = fine_part - coarse_part;

  const double scale = p > 1 ? thicker / (p * (p + 1)) : 0;
  double fit = 0, squares = 0;
  for (int i = 0; i < face_nodes; ++i) {
    const double first = -fine[i] - coarse[i];
    const double second = scale * (coarse[face_nodes + i] - fine[face_nodes + i]);
    fit += face_weights[i] * (per_first * first + per_second * second);
    squares += face_weights[i] * (first * first + second * second);
  }
  // What the fit leaves unexplained is error of higher degree, and counts as well.
  const double inverse = 1 / (square(per_first) + square(per_second));
  const auto note = [&](Index slot, double coverage, double part, double h) {
    if (slot >= evidence.size())
      return;
    evidence[slot].coverage += coverage;
    evidence[slot].slope += coverage * part * fit * inverse;
    evidence[slot].squared_norm += coverage * square(part * h) * squares * inverse / (2 * p + 1);
  };
  note(link.fine, 1, fine_part, fine_h);
  note(link.coarse, link.hangs() ? 1.0 / (1 << (space.dim - 1)) : 1, -coarse_part, coarse_h);
}

/// The mean square of the highest Legendre term of the reference derivative in direction d.
Pack PatchRecovery::last_term(const Batch &batch, const Field &field, int d) const {
  Values nodal, terms;
  space.read(batch, field, nodal.data());
  to_last_term[d].apply(nodal.data(), terms.data());
  Pack sum{};
  for (int i = 0; i < face_nodes; ++i)
    sum += face_weights[i] * square(terms[i]);
  return sum;
}

TensorRecovered PatchRecovery::operator()(const Operator &op, const Field &field,
                                          const std::vector<FaceEvidence> &boundary) {
  const TensorCells &cells = space.cells;
  const int dim = space.dim, p = space.degree;
  Values nodal;
  traces.resize(cells.slots * block);
  for (const Batch &batch : cells.batches) {
    space.read(batch, field, nodal.data());
    if (batch.cartesian)
      take_traces(batch, nodal.data());
    else
      take_mapped_traces(batch, nodal.data());
    cut_at_jumps(batch, op.time);
  }
  cells.face_halo.update(traces.data(), block);
  // Here `squared_norm` still lacks the cell's stiffness as a factor.
  std::vector<FaceEvidence> inner(std::size_t(cells.count) * 2 * dim);
  for (const FaceLink &link : cells.links)
    compare(link, inner);
  traces = std::vector<double>(); // as large as a dozen vectors; solver and output need the room

  const PerCell zeros = cells.zeros();
  TensorRecovered result{{zeros, zeros, zeros}, {zeros, zeros, zeros}};
  // That of an interpolant, but where the L² error matters the solution is nearer to a projection,
  // whose jumps are larger for the same error. The second factor is measured on Gaussians.
  const double l2_ratio = 0.5 / ((2 * p - 1) * (2 * p + 3)) * (p % 2 == 0 ? 2.0 / p : 1.0 / 3);
  const std::array<FaceEvidence, 2> none{};
  const double horizon = problem.horizon();
  for (const Batch &batch : cells.batches)
    for (int d = 0; d < dim; ++d)
      for (int lane = 0; lane < batch.count; ++lane) {
        const int cell = batch.cells[lane];
        const std::size_t slot = (std::size_t(cell) * dim + d) * 2;
        const FaceEvidence *in = &inner[slot],
                           *out = boundary.empty() ? none.data() : &boundary[slot];
        const double stiffness = op.metrics.stiffness[d][cell];
        const double inside = in[0].coverage + in[1].coverage;
        const double coverage = inside + out[0].coverage + out[1].coverage;
        double mean_square = 0, energy = 0;
        if (coverage > 0) {
          const double sum = in[0].squared_norm + in[1].squared_norm;
          energy = (stiffness * sum + out[0].squared_norm + out[1].squared_norm) / coverage;
          mean_square = inside > 0 ? sum / inside : energy / stiffness;
          result.corrections[d][cell] =
              (in[1].slope + out[1].slope + (p % 2 == 0 ? -1 : 1) * (in[0].slope + out[0].slope)) /
              coverage;
        } else { // a layer one cell thick: the next term is taken to be as large as the last
          mean_square = last_term(batch, field, d)[lane];
          energy = stiffness * mean_square;
        }
        result.gradient[cell] += energy;
        // On a boundary that hardly conducts, the evidence is of heat that is stored, not of a
        // slope.
        result.stiffness[cell] += std::max(
            mean_square, energy / (stiffness + l2_ratio * op.metrics.mass[cell] / horizon));
        result.stored[cell] += 0.5 * l2_ratio * op.metrics.mass[cell] * mean_square;
      }
  for (int cell = 0; cell < cells.count; ++cell)
    result.stiffness[cell] = result.stiffness[cell] > 0
                                 ? result.gradient[cell] / result.stiffness[cell]
                                 : op.metrics.stiffness[0][cell];
  return result;
}

} // namespace zzheat
