#include <zzheat/formula/evaluator.h>

#include <zzheat/formula/fusion.h>

#include <limits>

namespace zzheat {
namespace {

bool is_dear(Op op) { return op >= Op::exp && op <= Op::erfc && op != Op::atan2; }

bool are_equal(const Pack &a, const Pack &b) {
  const PackBits gaps = PackBits(a) ^ PackBits(b);
  std::uint64_t any = 0;
  for (int lane = 0; lane < lanes; ++lane)
    any |= gaps[lane];
  return any == 0;
}

} // namespace

Evaluator::Evaluator(const std::vector<Formula> &formulas)
    : listing(formulas), position(listing.lines.size()),
      current_time(std::numeric_limits<double>::quiet_NaN()) {
  fuse(listing);
  const int n_lines = static_cast<int>(listing.lines.size());
  std::vector<int> last_use(n_lines);
  for (int i = 0; i < n_lines; ++i)
    for (const int argument : listing.lines[i].arguments)
      if (argument >= 0)
        last_use[argument] = i;
  const auto has_row = [this](int i) {
    return listing.lines[i].varies_by_point && listing.lines[i].op != Op::variable;
  };
  final_row.assign(n_lines, -1);
  for (int f = 0; f < int(listing.results.size()); ++f) {
    const int result = listing.results[f];
    final_row[result] = last_use[result] == 0 && has_row(result) ? f : -1;
    last_use[result] = n_lines;
  }

  int size = 0;
  std::vector<int> free_rows;
  for (int i = 0; i < n_lines; ++i) {
    if (!has_row(i)) {
      position[i] = size++;
      continue;
    }
    varying.push_back(i);
    for (const int argument : listing.lines[i].arguments)
      if (argument >= 0 && has_row(argument) && last_use[argument] == i) {
        free_rows.push_back(position[argument]);
        last_use[argument] = -1;
      }
    if (free_rows.empty()) {
      free_rows.push_back(size);
      size += block;
    }
    position[i] = free_rows.back();
    free_rows.pop_back();
  }
  memory.resize(size);
}

Operand Evaluator::operand(int line, const Coordinates &points, int offset) const {
  if (line < 0)
    return {};
  const auto &content = listing.lines[line];
  if (content.varies_by_point && content.op == Op::variable)
    return {points[std::min(int(content.parameter), 3)] + offset, 1};
  return {&memory[position[line]], content.varies_by_point ? 1U : 0U};
}

void Evaluator::set_time(double time) const {
  current_time = time;
  for (std::size_t i = 0; i < listing.lines.size(); ++i) {
    const auto &line = listing.lines[i];
    const auto [a, b, c] = line.arguments;
    if (!line.varies_by_point)
      apply(line.op, line.op == Op::variable ? time : line.parameter,
            {operand(a, {}, 0), operand(b, {}, 0), operand(c, {}, 0)}, &memory[position[i]], 1);
  }
}

// On a grid of points, a coordinate either stays for a while or starts again.
void Evaluator::Repeats::find(const Pack *row, int length) {
  source[0] = distinct[0] = 0;
  int found = 1, period = 0;
  for (int i = 1; i < length; ++i) {
    if (period > 0 && are_equal(row[i], row[i - period]))
      source[i] = source[i - period];
    else if (are_equal(row[i], row[i - 1]))
      source[i] = source[i - 1];
    else if (are_equal(row[i], row[0]))
      source[period = i] = 0;
    else
      distinct[source[i] = found++] = i;
  }
  count = found;
}

void Evaluator::apply_to_distinct(const Listing::Line &line, Operand argument,
                                  const Repeats &repeats, Pack *out, int length) const {
  std::array<Pack, block> values;
  for (int k = 0; k < repeats.count; ++k)
    values[k] = argument[repeats.distinct[k]];
  apply(line.op, line.parameter, {Operand{values.data()}}, values.data(), repeats.count);
  for (int i = 0; i < length; ++i)
    out[i] = values[repeats.source[i]];
}

void Evaluator::evaluate(const Coordinates &points, int count, double time, Pack *values) const {
  if (time != current_time)
    set_time(time);
  const int passes = (count + block - 1) / block;
  for (int offset = 0, pass = 0; pass < passes; ++pass) {
    const int length = (count - offset) / (passes - pass);
    std::array<Repeats, 3> repeats;
    for (const int i : varying) {
      const auto &line = listing.lines[i];
      const auto [a, b, c] = line.arguments;
      Pack *out = final_row[i] >= 0 ? values + final_row[i] * count + offset : &memory[position[i]];
      if (const int d = line.only_coordinate; d >= 0 && is_dear(line.op)) {
        if (repeats[d].count == 0)
          repeats[d].find(points[d] + offset, length);
        apply_to_distinct(line, operand(a, points, offset), repeats[d], out, length);
      } else if (is_fused(line)) {
        apply_fused(
            line,
            {operand(a, points, offset), operand(b, points, offset), operand(c, points, offset)},
            out, length);
      } else {
        apply(line.op, line.parameter,
              {operand(a, points, offset), operand(b, points, offset), operand(c, points, offset)},
              out, length);
      }
    }
    for (int f = 0; f < int(listing.results.size()); ++f) {
      const Operand result = operand(listing.results[f], points, offset);
      for (int i = 0; i < length && final_row[listing.results[f]] < 0; ++i)
        values[f * count + offset + i] = result[i];
    }
    offset += length;
  }
}

double Evaluator::operator()(const Point &point, double time) const {
  const PackPoint p = broadcast(point);
  std::vector<Pack> values(listing.results.size());
  evaluate({&p[0], &p[1], &p[2], nullptr}, 1, time, values.data());
  return values[0][0];
}

} // namespace zzheat
