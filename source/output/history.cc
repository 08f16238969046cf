#include <zzheat/base/text.h>
#include <zzheat/output/history.h>

#include <algorithm>
#include <cmath>
#include <fstream>

namespace zzheat {
namespace {

constexpr double stretches = 400;

class ThinnedCurve {
public:
  void add(double time, double value, double stretch) {
    if (stretch != open_stretch)
      close();
    const std::array<double, 2> point{time, value};
    if (open.empty())
      open.assign(4, point);
    open[1] = value < open[1][1] ? point : open[1];
    open[2] = value > open[2][1] ? point : open[2];
    open[3] = point;
    open_stretch = stretch;
  }

  const Curve &close() {
    std::sort(open.begin(), open.end());
    std::unique_copy(open.begin(), open.end(), std::back_inserter(curve));
    open.clear();
    return curve;
  }

private:
  Curve curve, open; ///< `open` is the first, lowest, highest and last point of a stretch
  double open_stretch = 0;
};

void find_fields(const std::string &line, std::vector<const char *> &fields) {
  fields.assign(1, line.c_str());
  for (const char &letter : line)
    if (letter == ',')
      fields.push_back(&letter + 1);
}

} // namespace

std::map<std::string, Curve> read_history(const std::filesystem::path &table,
                                          const std::vector<std::string> &names, double start,
                                          double end) {
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(table, ignored))
    return {};
  std::ifstream file(table);
  std::string line;
  std::getline(file, line);
  const std::vector<std::string> header = split(line, ',');
  const auto column_of = [&header](const std::string &name) {
    return std::size_t(std::find(header.begin(), header.end(), name) - header.begin());
  };
  const std::size_t time_column = column_of("time");
  if (time_column == header.size())
    return {};
  std::map<std::size_t, ThinnedCurve> columns;
  for (const std::string &name : names)
    columns[column_of(name)];
  columns.erase(header.size());

  std::vector<const char *> fields;
  double stretch = 0;
  while (std::getline(file, line) && !file.eof()) { // a row without its end was cut short
    find_fields(line, fields);
    if (fields.size() != header.size())
      continue;
    const double time = std::strtod(fields[time_column], nullptr);
    if (end > start)
      stretch = std::clamp(std::floor(stretches * (time - start) / (end - start)), stretch,
                           stretches - 1);
    for (auto &[column, curve] : columns)
      if (const double value = std::strtod(fields[column], nullptr); std::isfinite(value))
        curve.add(time, value, stretch);
  }
  std::map<std::string, Curve> curves;
  for (auto &[column, curve] : columns)
    curves[header[column]] = curve.close();
  return curves;
}

} // namespace zzheat
