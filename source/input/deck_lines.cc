#include <zzheat/base/encoding.h>
#include <zzheat/input/deck_lines.h>
#include <zzheat/input/element_mesh.h>

#include <algorithm>
#include <charconv>
#include <cmath>

namespace zzheat {
namespace {

constexpr std::size_t most_files = 10000;

template <typename Number> Number number_in(const std::string &text, const std::string &field) {
  Number value = 0;
  const char *end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data() + int(text[0] == '+'), end, value);
  if (stop != end || error != std::errc())
    throw std::invalid_argument("expected a number, not '" + field.substr(0, 40) + "'");
  return value;
}

Point unit(Point v) {
  const double length = std::sqrt(dot(v, v));
  if (!(length > 0))
    throw std::invalid_argument("the points of a system of coordinates lie on one line");
  return {v[0] / length, v[1] / length, v[2] / length};
}

} // namespace

DeckLines::DeckLines(const std::string &bytes, Includes its_includes)
    : includes(std::move(its_includes)), open{{lines_of(plain_text(bytes)), {}}},
      paths{includes.first_path} {}

bool DeckLines::next(std::string &text) {
  while (!open.empty() && open.back().place.line == open.back().lines.size())
    open.pop_back();
  if (open.empty())
    return false;
  text = std::move(open.back().lines[open.back().place.line++]);
  place = open.back().place;
  return true;
}

void DeckLines::include(const std::string &name) {
  if (!includes.open)
    throw std::invalid_argument("this deck can include no file");
  Includes::File file = includes.open(name, paths[place.file]);
  if (std::any_of(open.begin(), open.end(),
                  [&](const Open &o) { return paths[o.place.file] == file.path; }))
    throw std::invalid_argument("'" + name + "' includes itself; remove this line");
  if (paths.size() > most_files || (included_bytes += file.bytes.size()) > most_mesh_megabytes
                                                                               << 20U)
    throw std::invalid_argument("a deck includes at most " + std::to_string(most_files) +
                                " files, and " + std::to_string(most_mesh_megabytes) +
                                " MB in all");
  open.push_back({lines_of(plain_text(file.bytes)), {paths.size(), 0}});
  paths.push_back(std::move(file.path));
}

std::string DeckLines::text_of(Place at) const {
  return (at.file > 0 ? paths[at.file] + ": line " : "line ") + std::to_string(at.line);
}

long whole_number(const std::string &field) {
  const long value = number_in<long>(field, field);
  if (value > 1L << 50 || value < -(1L << 50))
    throw std::invalid_argument("the number " + field + " is too large");
  return value;
}

double real_number(const std::string &field) {
  std::string text;
  for (const char letter : field) {
    if ((letter == '+' || letter == '-') && !text.empty() && text.back() != 'e')
      text += 'e';
    text += letter == 'd' || letter == 'D' || letter == 'E' ? 'e' : letter;
  }
  return number_in<double>(text, field);
}

int Labels::find(long label) const {
  const auto found = indices.find(label);
  if (found == indices.end())
    throw std::invalid_argument("there is no " + kind + " " + std::to_string(label));
  return found->second;
}

void Labels::add(long label, int index) {
  if (!indices.emplace(label, index).second)
    throw std::invalid_argument(kind + " " + std::to_string(label) + " appears twice");
}

LocalAxes LocalAxes::through(const Point &origin, int axis, const Point &along,
                             const Point &beside) {
  LocalAxes result{origin};
  auto &axes = result.axes;
  axes[axis] = unit(difference(along, origin));
  axes[(axis + 2) % 3] = unit(cross(axes[axis], difference(beside, origin)));
  axes[(axis + 1) % 3] = cross(axes[(axis + 2) % 3], axes[axis]);
  return result;
}

Point LocalAxes::global(Point local) const {
  constexpr double degree = M_PI / 180;
  if (kind == Kind::spherical)
    local = {local[0] * std::sin(local[1] * degree), local[2],
             local[0] * std::cos(local[1] * degree)};
  if (kind != Kind::rectangular)
    local = {local[0] * std::cos(local[1] * degree), local[0] * std::sin(local[1] * degree),
             local[2]};
  Point result = origin;
  for (int axis = 0; axis < 3; ++axis)
    for (int d = 0; d < 3; ++d)
      result[d] += local[axis] * axes[axis][d];
  return result;
}

} // namespace zzheat
