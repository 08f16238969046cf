#pragma once

#include <zzheat/input/element_mesh.h>

#include <map>

namespace zzheat {

/// The arrays of an unstructured grid, in either of VTK's formats.
struct VtkGrid {
  /// The groups are the values of the first array of whole numbers on the cells, or of one whose
  /// name says so.
  void offer_cell_array(const std::string &name, bool is_whole, std::vector<double> values);
  /// An array of the whole grid that has a group's number and its dimension gives it its name.
  void offer_field_array(const std::string &name, const std::vector<double> &values);
  /// Throws std::invalid_argument.
  ElementMesh mesh() const;

  std::vector<double> points, offsets, connectivity, types; ///< the offsets start with 0

private:
  std::vector<double> labels;
  std::string name_of_labels;
  bool labels_are_named = false;
  std::map<std::string, std::array<double, 2>> names;
};

/// One of the numbers of a binary array.
struct BinaryNumber {
  double read(const char *bytes, bool is_big_endian) const;

  int width;
  bool is_real, is_signed;
};

/// A whole number below a limit. Throws std::invalid_argument.
std::size_t checked_index(double value, std::size_t limit, const std::string &what);

} // namespace zzheat
