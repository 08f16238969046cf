#include <zzheat/output/series.h>

#include <zzheat/base/errors.h>
#include <zzheat/base/text.h>
#include <zzheat/output/directory.h>
#include <zzheat/output/root_file.h>
#include <zzheat/output/vtu.h>

namespace zzheat {

namespace {

namespace fs = std::filesystem;

constexpr std::string_view collection_end = "</Collection>\n</VTKFile>\n";

std::string entry_of(std::size_t frame, double time) {
  return "<DataSet timestep=\"" + to_text(time, 15) + "\" file=\"" + frame_file_name(frame) +
         "\"/>\n";
}

int parts_of(const Frame &frame) { return power(frame.degree, frame.dim); }

/// The corners of the straight parts between a cell's nodes, in VTK's order.
std::vector<int> pattern_of(const Frame &frame) {
  std::vector<int> pattern;
  if (frame.has_simplices) {
    for (const auto &part : SimplexLattice::of(frame.dim, frame.degree).parts())
      pattern.insert(pattern.end(), part.begin(), part.begin() + frame.dim + 1);
    return pattern;
  }
  const int p = frame.degree, n = p + 1;
  const std::array<int, 8> vtk_corner{0, 1, n + 1, n, n * n, n * n + 1, n * n + n + 1, n * n + n};
  for (int part = 0; part < parts_of(frame); ++part)
    for (int c = 0; c < 1 << frame.dim; ++c)
      pattern.push_back(part % p + n * (part / p % p + n * (part / p / p)) + vtk_corner[c]);
  return pattern;
}

/// From a cell's first node to the next in each direction.
std::array<Point, 3> first_steps(const Frame &frame, std::size_t cell) {
  std::array<Point, 3> steps{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  const double *x = &frame.positions[3 * cell * frame.nodes_per_cell()];
  for (int d = 0; d < frame.dim; ++d) {
    const double *next = x + 3 * (frame.has_simplices ? polynomial_count(d, frame.degree)
                                                      : power(frame.degree + 1, d));
    steps[d] = {next[0] - x[0], next[1] - x[1], next[2] - x[2]};
  }
  return steps;
}

template <typename Integer> void add_connectivity(const Frame &frame, VtuFile &file) {
  const auto first = std::size_t(frame.comm.sum_before(double(frame.cells.size())));
  const std::size_t count = frame.cells.size(), nodes = frame.nodes_per_cell();
  std::array<std::vector<int>, 2> patterns{pattern_of(frame), pattern_of(frame)};
  const int parts = parts_of(frame), corners = int(patterns[0].size()) / parts;
  for (int part = 0; part < parts; ++part)
    std::swap(patterns[1][part * corners], patterns[1][part * corners + 1]);
  std::vector<const int *> pattern(count,
                                   patterns[0].data()); // a simplex may have either orientation
  for (std::size_t cell = 0; cell < count && frame.has_simplices; ++cell)
    if (const auto steps = first_steps(frame, cell); dot(steps[0], cross(steps[1], steps[2])) < 0)
      pattern[cell] = patterns[1].data();
  file.add("connectivity", count, parts * corners,
           [=, node = pattern.data()](std::size_t cell, int k) {
             return Integer((first + cell) * nodes) + node[cell][k];
           });
  file.add("offsets", count, parts, [=](std::size_t cell, int part) {
    return Integer((first + cell) * parts * corners) + (part + 1) * corners;
  });
  // Line, quadrilateral, hexahedron, triangle, tetrahedron.
  const std::array<std::uint8_t, 5> types{3, 9, 12, 5, 10};
  file.add("types", count, parts,
           [type = types[frame.dim + (frame.has_simplices ? 1 : -1)]](std::size_t, int) {
             return type;
           });
}

/// Whether single precision would move a node by over a thousandth of the way to the next.
bool needs_double_precision(const Frame &frame) {
  bool needs = false;
  for (std::size_t cell = 0; cell < frame.cells.size(); ++cell) {
    const double *x = &frame.positions[3 * cell * frame.nodes_per_cell()];
    const Point first{x[0], x[1], x[2]};
    const std::array<Point, 3> steps = first_steps(frame, cell);
    for (int d = 0; d < frame.dim; ++d)
      needs |= square(6e-8) * dot(first, first) > square(1e-3) * dot(steps[d], steps[d]);
  }
  return frame.comm.any(needs);
}

void add_cell_data(const Frame &frame, VtuFile &file) {
  const auto add = [&](const char *name, auto member) {
    file.add(name, frame.cells.size(), parts_of(frame),
             [cells = frame.cells.data(), member](std::size_t cell, int) {
               return cells[cell].*member;
             });
  };
  add("space_indicator", &Frame::Cell::space_indicator);
  add("data_indicator", &Frame::Cell::data_indicator);
  add("level", &Frame::Cell::level);
  add("material", &Frame::Cell::material);
  file.add("rank", frame.cells.size(), parts_of(frame),
           [rank = frame.comm.rank()](std::size_t, int) { return rank; });
}

} // namespace

void Series::write(const Frame &frame) {
  const auto cells = std::uint64_t(frame.comm.sum(double(frame.cells.size())));
  const int nodes = frame.nodes_per_cell();
  VtuFile file(comm, directory / frame_file_name(times.size()), cells * nodes,
               cells * parts_of(frame));
  file.open("Points");
  if (needs_double_precision(frame))
    file.add("points", frame.positions, 3 * nodes, 3);
  else
    file.add(
        "points", frame.cells.size(), 3 * nodes,
        [x = frame.positions.data(), nodes](std::size_t cell, int k) {
          return float(x[3 * nodes * cell + k]);
        },
        3);
  file.close("Points");

  file.open("Cells");
  if (8 * cells * nodes < INT32_MAX)
    add_connectivity<std::int32_t>(frame, file);
  else
    add_connectivity<std::int64_t>(frame, file);
  file.close("Cells");

  file.open(R"(PointData Scalars="temperature" Vectors="heat_flux")");
  file.add("temperature", frame.temperatures, nodes);
  file.add("heat_flux", frame.fluxes, 3 * nodes, 3);
  for (const auto &[name, values] : frame.other_fields)
    file.add(name, values, nodes);
  file.close("PointData");

  file.open("CellData");
  add_cell_data(frame, file);
  file.close("CellData");
  file.finish();

  times.push_back(frame.time);
  const std::string ending = entry_of(times.size() - 1, frame.time).append(collection_end);
  if (times.size() == 1 ||
      !replace_ending(comm, directory / "solution.pvd", collection_end, ending))
    write_collection();
}

void Series::write_collection() const {
  std::string text =
      "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"0.1\">\n<Collection>\n";
  for (std::size_t frame = 0; frame < times.size(); ++frame)
    text += entry_of(frame, times[frame]);
  replace_file(comm, directory / "solution.pvd", text.append(collection_end));
}

void Series::cut_back() {
  if (!times.empty())
    write_collection();
  comm.on_root<RunError>([this] {
    if (times.empty())
      fs::remove(directory / "solution.pvd");
    for (const std::string &name : frame_files_from(directory, times.size()))
      fs::remove(directory / name);
  });
}

void Series::sync() {
  for (; synced < times.size(); ++synced)
    sync_path(comm, directory / frame_file_name(synced));
}

} // namespace zzheat
