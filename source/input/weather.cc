#include <zzheat/base/text.h>
#include <zzheat/input/csv_rows.h>
#include <zzheat/input/weather.h>

#include <cmath>

namespace zzheat::csv {
namespace {

constexpr const char *dry_bulb = "dry bulb temperature";

Weather from_epw(std::vector<std::string> lines) {
  constexpr std::size_t heading = 8;
  const std::vector<std::pair<std::string, double>> columns{
      // with the mark of a missing value
      {"year", NAN},
      {"month", NAN},
      {"day", NAN},
      {"hour", NAN},
      {"minute", NAN},
      {"flags", NAN},
      {dry_bulb, 99.9},
      {"dew point temperature", 99.9},
      {"relative humidity", 999},
      {"atmospheric station pressure", 999999},
      {"extraterrestrial horizontal radiation", 9999},
      {"extraterrestrial direct normal radiation", 9999},
      {"horizontal infrared radiation intensity", 9999},
      {"global horizontal radiation", 9999},
      {"direct normal radiation", 9999},
      {"diffuse horizontal radiation", 9999},
      {"global horizontal illuminance", 999999},
      {"direct normal illuminance", 999999},
      {"diffuse horizontal illuminance", 999999},
      {"zenith luminance", 9999},
      {"wind direction", 999},
      {"wind speed", 999},
      {"total sky cover", 99},
      {"opaque sky cover", 99}};
  const Fields periods = all_fields_of(lines[heading - 1], ',');
  const bool is_hourly = periods.size() < 3 || periods[2] == "1";
  std::fill_n(lines.begin(), heading, "");
  for (const auto &column : columns)
    lines[heading - 1] += column.first + ",";
  for (auto line = lines.begin() + heading; line != lines.end(); ++line) {
    Fields fields = all_fields_of(*line, ',');
    for (std::size_t c = 0; c < std::min(fields.size(), columns.size()); ++c)
      if (number_in(fields[c]) == columns[c].second)
        fields[c].clear();
    if (fields.size() > 4 && number_in(fields[3])) { // hour 1 is the first of the day
      fields[3] = to_text(*number_in(fields[3]) - 1);
      fields[4] = is_hourly ? "60" : fields[4];
    }
    *line = joined(fields, ",");
  }
  return {std::move(lines), dry_bulb};
}

Weather from_tmy2(std::vector<std::string> lines) {
  struct Column {
    const char *name;
    std::size_t first, width;
    double unit;
  };
  const std::vector<Column> columns{{"year", 1, 2, 1},
                                    {"month", 3, 2, 1},
                                    {"day", 5, 2, 1},
                                    {"hour", 7, 2, 1},
                                    {"global horizontal radiation", 17, 4, 1},
                                    {"direct normal radiation", 23, 4, 1},
                                    {"diffuse horizontal radiation", 29, 4, 1},
                                    {dry_bulb, 67, 4, 0.1},
                                    {"dew point temperature", 73, 4, 0.1},
                                    {"relative humidity", 79, 3, 1},
                                    {"wind speed", 95, 3, 0.1}};
  for (std::size_t l = 0; l < lines.size(); ++l) {
    Fields fields;
    for (const Column &column : columns) {
      const std::string text =
          lines[l].substr(std::min(column.first, lines[l].size()), column.width);
      const std::optional<double> value = column.width > 2 && text == std::string(column.width, '9')
                                              ? std::nullopt
                                              : number_in(trimmed(text));
      fields.push_back(l == 0 ? column.name : (value ? to_text(*value * column.unit) : ""));
    }
    lines[l] = joined(fields, ",");
  }
  return {std::move(lines), dry_bulb};
}

} // namespace

std::optional<Weather> Weather::of(const std::vector<std::string> &lines) {
  if (lines.size() > 8 && lower_case(lines[0]).rfind("location,", 0) == 0 &&
      lower_case(lines[7]).rfind("data periods,", 0) == 0)
    return from_epw(lines);
  if (lines.size() > 2 && lines[1].rfind("Date (MM/DD/YYYY),Time (HH:MM)", 0) == 0)
    return Weather{lines, "Dry-bulb (C)"};
  if (lines.size() > 2 && lines[1].size() == 142 && lines[1][0] == ' ' &&
      lines[1].find_first_not_of("0123456789", 1) == 21)
    return from_tmy2(lines);
  return {};
}

} // namespace zzheat::csv
