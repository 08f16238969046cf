#include <zzheat/formula/evaluator.h>

#include <zzheat/formula/fusion.h>

#include <limits>
#include <utility>

namespace zzheat {
namespace {

bool is_dear(Op op) { return op >= Op::exp && op <= Op::erfc && op != Op::atan2; }

bool are_equal(const Pack &a, const Pack &b) {
  return std::memcmp(static_cast<const void *>(&a), static_cast<const void *>(&b), sizeof a) == 0;
}

} // namespace

Evaluator::Evaluator(const std::vector<Formula> &formulas)
    : formula_count(int(formulas.size())), current_time(std::numeric_limits<double>::quiet_NaN()) {
  Listing listing(formulas);
  fuse(listing);
  const int n_lines = static_cast<int>(listing.lines.size());
  std::vector<int> last_use(n_lines), final_row(n_lines, -1);
  for (int i = 0; i < n_lines; ++i)
    for (const int argument : listing.lines[i].arguments)
      if (argument >= 0)
        last_use[argument] = i;
  const auto has_row = [&listing](int i) {
    return listing.lines[i].varies_by_point && listing.lines[i].op != Op::variable;
  };
  for (int f = 0; f < formula_count; ++f) {
    const int result = listing.results[f];
    final_row[result] = last_use[result] == 0 && has_row(result) ? f : -1;
    last_use[result] = n_lines;
  }

  int size = 0;
  std::vector<int> free_rows;
  std::vector<Place> places(n_lines);
  for (int i = 0; i < n_lines; ++i) {
    const Listing::Line &line = listing.lines[i];
    if (line.varies_by_point && !has_row(i)) {
      places[i] = {std::min(int(line.parameter.number), 3), 0, 1};
      continue;
    }
    Task task{line, {}, 0, final_row[i]};
    has_signals |= line.op == Op::signal;
    for (int k = 0; k < 3 && line.arguments[k] >= 0; ++k) {
      const int argument = line.arguments[k];
      task.arguments[k] = places[argument];
      if (has_row(argument) && last_use[argument] == i) {
        free_rows.push_back(places[argument].position);
        last_use[argument] = -1;
      }
    }
    if (!has_row(i)) {
      task.position = size++;
    } else if (task.final_row < 0 && free_rows.empty()) {
      task.position = std::exchange(size, size + block);
    } else if (task.final_row < 0) {
      task.position = free_rows.back();
      free_rows.pop_back();
    }
    places[i] = {Place::in_memory, task.position, int(has_row(i))};
    (has_row(i) ? for_each_block : for_each_time).push_back(task);
  }
  for (int f = 0; f < formula_count; ++f)
    if (final_row[listing.results[f]] < 0)
      copied.emplace_back(f, places[listing.results[f]]);
  memory.resize(size);
}

void Evaluator::set_time(double time) const {
  current_time = time;
  const Rows rows{nullptr, nullptr, nullptr, nullptr, memory.data()};
  for (const auto &[line, from, position, final_row] : for_each_time)
    apply(line.op, line.op == Op::variable ? time : line.parameter,
          {operand(from[0], rows), operand(from[1], rows), operand(from[2], rows)},
          &memory[position], 1);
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
                                  const Repeats &repeats, Pack *out, int length) {
  std::array<Pack, block> values;
  for (int k = 0; k < repeats.count; ++k)
    values[k] = argument[repeats.distinct[k]];
  apply(line.op, line.parameter, {Operand{values.data()}}, values.data(), repeats.count);
  fill_row(out, length, [&](int i) { return values[repeats.source[i]]; });
}

void Evaluator::evaluate(const Coordinates &points, int count, double time, Pack *values) const {
  if (time != current_time || has_signals)
    set_time(time);
  const int passes = (count + block - 1) / block;
  for (int offset = 0, pass = 0; pass < passes; ++pass) {
    const int length = (count - offset) / (passes - pass);
    std::array<Repeats, 3> repeats;
    Rows rows{nullptr, nullptr, nullptr, nullptr, memory.data()};
    for (std::size_t d = 0; d < points.size(); ++d)
      rows[d] = points[d] != nullptr ? points[d] + offset : nullptr;
    for (const auto &[line, from, position, final_row] : for_each_block) {
      const std::array in{operand(from[0], rows), operand(from[1], rows), operand(from[2], rows)};
      Pack *out = final_row >= 0 ? values + final_row * count + offset : &memory[position];
      if (const int d = line.only_coordinate; d >= 0 && is_dear(line.op)) {
        if (repeats[d].count == 0)
          repeats[d].find(rows[d], length);
        apply_to_distinct(line, in[0], repeats[d], out, length);
      } else if (is_fused(line)) {
        apply_fused(line, in, out, length);
      } else {
        apply(line.op, line.parameter, in, out, length);
      }
    }
    for (const auto &[f, place] : copied)
      fill_row(values + f * count + offset, length,
               [result = operand(place, rows)](int i) { return result[i]; });
    offset += length;
  }
}

double Evaluator::operator()(const Point &point, double time) const {
  const PackPoint p = broadcast(point);
  std::vector<Pack> values(formula_count);
  evaluate({&p[0], &p[1], &p[2], nullptr}, 1, time, values.data());
  return values[0][0];
}

} // namespace zzheat
