#pragma once

#include <zzheat/base/pack.h>

#include <functional>
#include <stdexcept>
#include <string>
#include <unordered_map>
#include <vector>

namespace zzheat {

/// How a deck reaches the files that it includes.
struct Includes {
  struct File {
    std::string path, bytes;
  };
  /// From the name in a deck, and the path of that deck, which is empty for the first. It throws
  /// std::invalid_argument.
  std::function<File(const std::string &name, const std::string &from)> open;
  std::string first_path = {};
};

/// The lines of a text file, with those of the files that it includes in their places.
class DeckLines {
public:
  explicit DeckLines(const std::string &bytes, Includes includes = {});

  struct Place {
    std::size_t file = 0, line = 0;
  };
  /// False at the end.
  bool next(std::string &text);
  /// Its lines come next.
  void include(const std::string &name);

  /// "line 5", or "nodes.inp: line 5".
  std::string text_of(Place at) const;
  /// Runs a task, and puts the place before the cause of its std::invalid_argument.
  template <typename Task> auto located(Task task) {
    try {
      return task();
    } catch (const std::invalid_argument &cause) {
      throw std::invalid_argument(text_of(place) + ": " + cause.what());
    }
  }

  Place place; ///< of the last line, or of what is being worked on

private:
  struct Open {
    std::vector<std::string> lines;
    Place place;
  };
  Includes includes;
  std::vector<Open> open;
  std::vector<std::string> paths;
  std::size_t included_bytes = 0;
};

/// These throw std::invalid_argument. A real number may have Fortran's exponents, as in 1.5D3 and
/// 1.5+3.
long whole_number(const std::string &field);
double real_number(const std::string &field);

/// The numbers that a file gives its nodes or elements. Throws std::invalid_argument.
struct Labels {
  int find(long label) const;
  void add(long label, int index);

  std::string kind;
  std::unordered_map<long, int> indices = {};
};

/// A system of coordinates within the global one.
struct LocalAxes {
  enum class Kind { rectangular, cylindrical, spherical };
  /// One axis points to `along`, and the next lies in the plane of `beside`.
  static LocalAxes through(const Point &origin, int axis, const Point &along, const Point &beside);
  /// Angles are in degrees. A spherical system has the radius, the angle from z, and that about z.
  Point global(Point local) const;

  Point origin{};
  std::array<Point, 3> axes{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  Kind kind = Kind::rectangular;
};

} // namespace zzheat
