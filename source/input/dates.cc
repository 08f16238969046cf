#include <zzheat/base/text.h>
#include <zzheat/input/csv_rows.h>
#include <zzheat/input/dates.h>

#include <algorithm>
#include <boost/date_time/gregorian/gregorian_types.hpp>
#include <cmath>
#include <cstring>
#include <utility>

namespace zzheat::csv {
namespace {

constexpr double day = 86400;
using O = DateOrder;

class Scanner {
public:
  explicit Scanner(const std::string &text) : text(lower_case(text)) {}

  /// Takes one of these letters, and returns it; else 0.
  char any_of(const char *letters) {
    return at < text.size() && text[at] != 0 && std::strchr(letters, text[at]) != nullptr
               ? text[at++]
               : char(0);
  }
  std::string run_of(const char *letters) {
    const std::size_t start = at;
    while (any_of(letters) != 0) {
    }
    return text.substr(start, at - start);
  }
  std::string digits() { return run_of("0123456789"); }
  std::string word() { return run_of("abcdefghijklmnopqrstuvwxyz"); }

  const std::string text;
  std::size_t at = 0;
};

int month_named(const std::string &word) {
  static const std::array<std::string, 12> months{"january",   "february", "march",    "april",
                                                  "may",       "june",     "july",     "august",
                                                  "september", "october",  "november", "december"};
  for (int m = 0; m < 12 && word.size() > 2; ++m)
    if (months[m].rfind(word, 0) == 0)
      return m + 1;
  return 0;
}

bool read_date(Scanner &in, Stamp &stamp) {
  std::array<std::size_t, 3> widths{};
  std::string mark;
  int named = -1;
  for (int i = 0; i < 3; ++i) {
    if (i > 0 && (mark = in.run_of("-/., ")).empty())
      return false;
    const std::string digits = in.digits();
    if (i == 0 && digits.size() == 8) {
      stamp.date = {std::stoi(digits.substr(0, 4)), std::stoi(digits.substr(4, 2)),
                    std::stoi(digits.substr(6))};
      stamp.orders = {O::year_first};
      return in.at < in.text.size() && in.text[in.at] != '.' && in.text[in.at] != ',';
    }
    if ((widths[i] = digits.size()) > 4)
      return false;
    stamp.date[i] = digits.empty() ? month_named(in.word()) : std::stoi(digits);
    if (digits.empty() && (stamp.date[i] == 0 || i == 2 || std::exchange(named, i) >= 0))
      return false;
  }
  if (widths[0] == 4)
    stamp.orders = {O::year_first};
  else if (named >= 0 || mark == ".")
    stamp.orders = {named == 0 ? O::month_first : O::day_first};
  else
    stamp.orders = {O::day_first, O::month_first, O::year_first};
  if (widths[2] == 4 && stamp.orders.size() > 1)
    stamp.orders.pop_back();
  return (named >= 0 || mark == "-" || mark == "/" || mark == ".") && widths[0] != 3 &&
         widths[1] < 3 && widths[2] != 3 && (widths[0] == 4 || widths[2] > 1);
}

/// As in Z, +01:00 or UTC-0500.
bool read_zone(Scanner &in, Stamp &stamp) {
  const char sign = in.any_of("+-");
  std::string digits = in.digits();
  if (in.any_of(":") != 0)
    digits += in.digits();
  if (sign == 0 || digits.empty() || digits.size() > 4)
    return sign == 0 && digits.empty();
  const int offset = std::stoi(digits),
            minutes = digits.size() > 2 ? offset / 100 * 60 + offset % 100 : 60 * offset;
  stamp.seconds -= (sign == '+' ? 60 : -60) * minutes;
  return true;
}

bool read_clock(Scanner &in, Stamp &stamp) {
  std::vector<std::string> parts{in.digits()};
  while (parts.size() < 3 && in.any_of(":") != 0)
    parts.push_back(in.digits());
  if (const std::string all = parts[0];
      stamp.has_date && parts.size() == 1 && (all.size() == 4 || all.size() == 6))
    parts = {all.substr(0, 2), all.substr(2, 2), all.size() == 6 ? all.substr(4) : "0"};
  if (parts.size() < 2 || parts[0].empty() || parts[0].size() > 6)
    return false;
  const std::string fraction = in.any_of(".,:") != 0 ? in.digits() : "";
  if (parts.size() == 2) // a spreadsheet shows short times as minutes and seconds with a fraction
    parts.insert(fraction.empty() ? parts.end() : parts.begin(), "0");
  for (int i = 1; i < 3; ++i)
    if (parts[i].empty() || parts[i].size() > 2 || std::stoi(parts[i]) > 60)
      return false;
  in.run_of(" ");
  const std::string word = in.word();
  int hours = std::stoi(parts[0]);
  if ((word == "am" || word == "pm") && hours <= 12)
    hours = hours % 12 + (word == "pm" ? 12 : 0);
  else if (!word.empty() && word != "z" && word != "utc" && word != "gmt")
    return false;
  stamp.seconds = 3600.0 * hours + 60 * std::stoi(parts[1]) + std::stoi(parts[2]) +
                  number_in("0." + fraction + "0").value_or(0);
  in.run_of(" ");
  return read_zone(in, stamp);
}

struct Date {
  int year, month, day;
};

Date date_of(const Stamp &stamp, O order) {
  const auto [a, b, c] = stamp.date;
  const O own = stamp.orders.size() == 1 ? stamp.orders[0] : order;
  Date date =
      own == O::year_first ? Date{a, b, c} : (own == O::day_first ? Date{c, b, a} : Date{c, a, b});
  date.year += date.year < 70 ? 2000 : (date.year < 100 ? 1900 : 0);
  return date;
}

std::vector<double> seconds_by(const std::vector<Stamp> &stamps, O order) {
  // In a typical year each month follows the last, but the years leap.
  bool is_typical = false, has_leap_day = false;
  for (std::size_t i = 1; i < stamps.size(); ++i) {
    const Date last = date_of(stamps[i - 1], order), now = date_of(stamps[i], order);
    is_typical |=
        now.year != last.year && now.month == last.month + 1 && now.day == 1 && last.day > 27;
    has_leap_day |= now.month == 2 && now.day == 29;
  }
  std::vector<double> seconds;
  int year = has_leap_day ? 2000 : 2001, month = 0;
  for (const Stamp &stamp : stamps) {
    const Date date = date_of(stamp, order);
    year += int(std::exchange(month, date.month) == 12 && date.month == 1);
    try {
      seconds.push_back(
          day * boost::gregorian::date(is_typical ? year : date.year, date.month, date.day)
                    .day_number() +
          stamp.seconds);
    } catch (const std::out_of_range &) {
      refuse(stamp.line, "there is no such date as '" + stamp.text + "'");
    }
  }
  return seconds;
}

std::vector<double> from_first(std::vector<double> seconds) {
  const double first = seconds[0];
  for (double &time : seconds)
    time = std::round(1e4 * (time - first)) / 1e4;
  return seconds;
}

std::vector<double> by_clock(const std::vector<Stamp> &stamps) {
  std::vector<double> seconds;
  double days = 0;
  for (const Stamp &stamp : stamps) {
    days += int(!seconds.empty() && stamp.seconds + days * day < seconds.back() - day / 2);
    seconds.push_back(stamp.seconds + days * day);
  }
  return from_first(seconds);
}

} // namespace

std::optional<Stamp> Stamp::of(const std::string &text) {
  if (text.size() > 60)
    return {};
  Stamp stamp;
  Scanner in(stamp.text = text);
  if ((stamp.has_date = read_date(in, stamp)))
    in.run_of("t ,:_");
  else
    in.at = 0;
  stamp.has_clock = in.at < text.size();
  return (stamp.has_clock ? read_clock(in, stamp) : stamp.has_date) && in.at == text.size()
             ? std::optional(stamp)
             : std::nullopt;
}

std::vector<double> elapsed_seconds(const std::vector<Stamp> &stamps, DateOrder order) {
  const Stamp *doubtful = stamps.data();
  for (const Stamp &stamp : stamps) {
    if (stamp.has_date != stamps[0].has_date)
      refuse(stamp.line,
             "'" + stamp.text + "' and '" + stamps[0].text + "' do not both have a date");
    doubtful = stamp.orders.size() > doubtful->orders.size() ? &stamp : doubtful;
  }
  if (!doubtful->has_date)
    return by_clock(stamps);
  if (order != O::automatic || doubtful->orders.size() == 1)
    return from_first(seconds_by(stamps, order));
  std::vector<std::vector<double>> readings;
  for (const O candidate : doubtful->orders)
    try {
      std::vector<double> seconds = from_first(seconds_by(stamps, candidate));
      // A year of two digits rarely comes first, so that counts only if it draws the rows together.
      if (candidate != O::year_first || readings.empty() ||
          std::abs(seconds.back()) < std::abs(readings[0].back()))
        readings.push_back(std::move(seconds));
    } catch (const std::invalid_argument &) {
      if (readings.empty() && candidate == doubtful->orders.back())
        throw;
    }
  // A reading that goes back and forth by more than a change of the clocks is none.
  const auto swings = [](const std::vector<double> &s) {
    const auto goes = [&](double sign) {
      return std::adjacent_find(s.begin(), s.end(), [sign](double a, double b) {
               return sign * (b - a) > day / 2;
             }) != s.end();
    };
    return goes(1) && goes(-1);
  };
  if (!std::all_of(readings.begin(), readings.end(), swings))
    readings.erase(std::remove_if(readings.begin(), readings.end(), swings), readings.end());
  if (std::count(readings.begin(), readings.end(), readings[0]) < std::ptrdiff_t(readings.size()))
    refuse(doubtful->line, "nothing shows which number of '" + doubtful->text +
                               "' is the day and which the month; in a 'subsection Table', set "
                               "'Dates = day first' or 'month first'");
  return readings[0];
}

} // namespace zzheat::csv
