#include <zzheat/formula/evaluator.h>

#include <limits>

namespace zzheat {

Evaluator::Evaluator(const std::vector<Formula> &formulas)
    : listing(formulas), position(listing.lines.size()),
      current_time(std::numeric_limits<double>::quiet_NaN()) {
  const int n_lines = static_cast<int>(listing.lines.size());
  std::vector<int> last_use(n_lines);
  for (int i = 0; i < n_lines; ++i)
    for (const int argument : listing.lines[i].arguments)
      if (argument >= 0)
        last_use[argument] = i;
  for (const int result : listing.results)
    last_use[result] = n_lines;

  const auto has_row = [this](int i) {
    return listing.lines[i].varies_in_space && listing.lines[i].op != Op::variable;
  };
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
  if (content.varies_in_space && content.op == Op::variable)
    return {points[static_cast<int>(content.parameter)] + offset, 1};
  return {&memory[position[line]], content.varies_in_space ? 1U : 0U};
}

void Evaluator::set_time(double time) const {
  current_time = time;
  for (std::size_t i = 0; i < listing.lines.size(); ++i) {
    const auto &line = listing.lines[i];
    const auto [a, b, c] = line.arguments;
    if (!line.varies_in_space)
      apply(line.op, line.op == Op::variable ? time : line.parameter,
            {operand(a, {}, 0), operand(b, {}, 0), operand(c, {}, 0)}, &memory[position[i]], 1);
  }
}

void Evaluator::evaluate(const Coordinates &points, int count, double time, Pack *values) const {
  if (time != current_time)
    set_time(time);
  const int passes = (count + block - 1) / block;
  for (int offset = 0, pass = 0; pass < passes; ++pass) {
    const int length = (count - offset) / (passes - pass);
    for (const int i : varying) {
      const auto &line = listing.lines[i];
      const auto [a, b, c] = line.arguments;
      apply(line.op, line.parameter,
            {operand(a, points, offset), operand(b, points, offset), operand(c, points, offset)},
            &memory[position[i]], length);
    }
    Pack *row = values + offset;
    for (const int line : listing.results) {
      const Operand result = operand(line, points, offset);
      for (int i = 0; i < length; ++i)
        row[i] = result[i];
      row += count;
    }
    offset += length;
  }
}

double Evaluator::operator()(const Point &point, double time) const {
  const PackPoint p = broadcast(point);
  std::vector<Pack> values(listing.results.size());
  evaluate({&p[0], &p[1], &p[2]}, 1, time, values.data());
  return values[0][0];
}

} // namespace zzheat
