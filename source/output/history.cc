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

/// A column, plus a multiple of the one after it.
struct Source {
  std::string column;
  double of_next = 0;
};

/// `stretch_of` takes the part of the run that has passed.
std::map<std::string, Curve> read_curves(const std::filesystem::path &table,
                                         const std::map<std::string, Source> &sources, double start,
                                         double end, double (*stretch_of)(double)) {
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
  struct Reader {
    std::size_t column;
    double of_next;
    ThinnedCurve curve;
  };
  std::map<std::string, Reader> readers;
  for (const auto &[name, source] : sources)
    if (column_of(source.column) + (source.of_next != 0 ? 1 : 0) < header.size())
      readers[name] = {column_of(source.column), source.of_next, {}};

  std::vector<const char *> fields;
  const auto number = [&fields](std::size_t column) {
    char *rest = nullptr;
    const double value = std::strtod(fields[column], &rest);
    return rest == fields[column] ? NAN : value;
  };
  double stretch = 0;
  while (std::getline(file, line) && !file.eof()) { // a row without its end was cut short
    find_fields(line, fields);
    if (fields.size() != header.size())
      continue;
    const double time = number(time_column);
    if (end > start)
      stretch = std::clamp(std::floor(stretches * stretch_of((time - start) / (end - start))),
                           stretch, stretches - 1);
    for (auto &[name, reader] : readers)
      if (const double value =
              number(reader.column) +
              (reader.of_next != 0 ? reader.of_next * number(reader.column + 1) : 0);
          std::isfinite(value))
        reader.curve.add(time, value, stretch);
  }
  std::map<std::string, Curve> curves;
  for (auto &[name, reader] : readers)
    curves[name] = reader.curve.close();
  return curves;
}

} // namespace

std::map<std::string, Curve> read_history(const std::filesystem::path &table,
                                          const std::vector<std::string> &names, double start,
                                          double end) {
  std::map<std::string, Source> sources;
  for (const std::string &name : names)
    sources[name] = {name};
  return read_curves(table, sources, start, end, [](double part) { return part; });
}

std::map<std::string, Curve> read_bands(const std::filesystem::path &table,
                                        const std::vector<std::string> &names, double start,
                                        double end) {
  std::map<std::string, Source> sources;
  for (const std::string &name : names)
    sources.insert({{name, {name}}, {name + " low", {name, -1}}, {name + " high", {name, 1}}});
  return read_curves(table, sources, start, end, [](double part) {
    return (part + std::log10(1 + 1e7 * std::max(part, 0.0)) / 7) / 2;
  });
}

} // namespace zzheat
