#include <zzheat/discrete/subdividing_sampler.h>

#include <cmath>

namespace zzheat {
namespace {

const Pack zero{};
const Pack one = broadcast(1);

} // namespace

DataSampler::Result SubdividingSampler::sample(const Request &request, const Batch &batch,
                                               Pack *values) {
  const Sampler &sampler = gauss_points();
  const Function &f = request.function;
  if (!f.formula.varies_in_space()) {
    f.evaluate({&zero, &zero, &zero}, 1, request.time, values);
    std::fill_n(values + 1, sampler.size - 1, values[0]);
    return {values[0][0] == 0, zero, zero};
  }
  Detail detail{};
  Pack matters = one; // lane by lane, so that a cell's neighbours in its batch have no say
  if (f.inspector.has_detail()) {
    detail = f.inspector.inspect(batch.bounds(request.time, request.time), resolution(points));
    if (request.negligible > 0)
      matters = detail.range.magnitude() > 0.1 * threshold(f, request.negligible) ? one : zero;
    if (lane_max(matters) == 0) {
      std::fill_n(values, sampler.size, zero);
      return {true, zero, zero};
    }
  }
  const Roughness finding = examine(request, batch, detail, values);
  for (int q = 0, count = lane_sum(matters) < lanes ? sampler.size : 0; q < count; ++q)
    values[q] *= matters;
  const Pack rough = matters * (request.always_subdivide ? one : finding.rough);
  return {false, lane_max(rough) > 0 ? subdivide(request, batch, rough, values) : zero,
          matters * detail.switches};
}

SubdividingSampler::Roughness SubdividingSampler::examine(const Request &request,
                                                          const Batch &batch, const Detail &detail,
                                                          Pack *values) {
  const Function &f = request.function;
  Sampler &sampler = gauss_points();
  f.evaluate(sampler.locate(batch), sampler.size, request.time, values);
  if (!f.inspector.has_detail())
    return {zero, zero, zero};
  // The threshold is for detail everywhere; a few small cells may hide more.
  const Pack share = share_of_domain(batch);
  const Pack suspicion =
      max(detail.hidden() * (request.negligible > 0 ? min(one, 10 * sqrt(share)) : one),
          share * aliasing(values, f.level));
  return {suspicion > threshold(f, request.negligible) ? one : zero, detail.hidden(), detail.poles};
}

Pack SubdividingSampler::share_of_domain(const Batch &batch) const {
  const Pack length = sqrt(batch.squared_diameter()) / diameter;
  Pack share = one;
  for (int d = 0; d < dim; ++d)
    share *= length;
  return share;
}

/// The quadrature's error in the mean. Fitted to Gaussians: it is 0.3% of the norm when
/// the top modes hold 15% of it, and falls with their fourth power or faster.
Pack SubdividingSampler::aliasing(const Pack *values, double level) const {
  const auto [all, top] = spectrum(values, level);
  return 0.003 * sqrt(all) * square(top / all / square(0.15));
}

void SubdividingSampler::add_children(const Part &parent, int depth,
                                      std::vector<Part> &parts) const {
  for (std::uint64_t child = 0; child < 1U << dim; ++child)
    parts.push_back({parent.lane, parent.path | child << dim * depth});
}

/// Detail at a point keeps few parts rough, and is followed to its end. Detail along a line or
/// surface multiplies them and is left to the mesh, but one part goes on as a scout until a sample
/// confirms the bound, which may be far too wide. At a pole the bounds never get better.
std::vector<int> SubdividingSampler::to_split(const std::vector<Part> &parts,
                                              const std::vector<Roughness> &findings, int depth,
                                              Pack largest) const {
  constexpr int deepest = 18, deepest_at_pole = 5;
  std::array<std::vector<int>, lanes> rough;
  std::array<int, lanes> effort{}, scout{};
  Pack worst{};
  for (int i = 0; i < int(parts.size()); ++i) {
    const Roughness &v = findings[i / lanes];
    const int lane = parts[i].lane;
    const bool has_pole = v.poles[i % lanes] > 0;
    if (v.rough[i % lanes] == 0 || depth >= (has_pole ? deepest_at_pole : deepest))
      continue;
    rough[lane].push_back(i);
    effort[lane] += has_pole ? 2 : 1;
    if (!has_pole && v.hidden[i % lanes] > worst[lane]) {
      worst[lane] = v.hidden[i % lanes];
      scout[lane] = i;
    }
  }
  std::vector<int> result;
  for (int lane = 0; lane < lanes; ++lane)
    if (effort[lane] <= 2 << dim)
      result.insert(result.end(), rough[lane].begin(), rough[lane].end());
    else if (worst[lane] > 4 * largest[lane])
      result.push_back(scout[lane]);
  return result;
}

Pack SubdividingSampler::subdivide(const Request &request, const Batch &batch, Pack rough,
                                   Pack *values) {
  const Sampler &sampler = gauss_points();
  Sums sums;
  std::fill_n(sums.moments.begin(), sampler.size, sums.squares = sums.largest = zero);
  Pack left_volume{}, left_squares{}; // of the parts that stay rough
  std::vector<Part> parts, finer;
  for (int lane = 0; lane < batch.count; ++lane)
    if (rough[lane] > 0)
      add_children({lane, 0}, 0, parts);
  std::vector<Pack> samples;
  std::vector<Roughness> findings;

  for (int depth = 1; !parts.empty(); ++depth, parts.swap(finer), finer.clear()) {
    const int count = int(parts.size()), packs = (count + lanes - 1) / lanes;
    const double volume = std::ldexp(1, -depth * dim);
    samples.resize(std::size_t(packs) * sampler.size);
    findings.resize(packs);
    std::vector<Pack> volumes(packs, zero);
    for (int p = 0; p < packs; ++p) {
      const Batch small =
          batch_of(batch, &parts[p * lanes], std::min(lanes, count - p * lanes), depth);
      const Detail detail = request.function.inspector.inspect(
          small.bounds(request.time, request.time), resolution(points));
      findings[p] = examine(request, small, detail, &samples[p * sampler.size]);
    }
    for (int i = 0; i < count; ++i)
      volumes[i / lanes][i % lanes] = volume;
    for (const int i : to_split(parts, findings, depth, sums.largest)) {
      add_children(parts[i], depth, finer);
      volumes[i / lanes][i % lanes] = 0;
    }
    for (int p = 0; p < packs; ++p) {
      const Roughness &v = findings[p];
      const Pack left = v.poles == zero ? v.rough * volumes[p] : zero;
      for (int i = 0; i < std::min(lanes, count - p * lanes); ++i) {
        left_volume[parts[p * lanes + i].lane] += left[i];
        left_squares[parts[p * lanes + i].lane] += left[i] * square(v.hidden[i] / 2);
      }
      accumulate(&parts[p * lanes], volumes[p], depth, values, &samples[p * sampler.size], sums);
    }
  }
  correct(rough, sums, values);
  return max(sums.squares, zero) + min(left_squares, left_volume * square(sums.largest / 2));
}

} // namespace zzheat
