#include <zzheat/output/series.h>

#include <zzheat/base/errors.h>
#include <zzheat/base/parallel.h>
#include <zzheat/base/text.h>
#include <zzheat/output/directory.h>
#include <zzheat/output/root_file.h>
#include <zzheat/output/vtu.h>

namespace zzheat {

namespace {

namespace fs = std::filesystem;

int parts_of(const Frame &frame) {
  return frame.has_triangles ? 1 : power(frame.degree, frame.dim);
}

template <typename Integer> void add_connectivity(const Frame &frame, VtuFile &file) {
  const auto first = Integer(parallel::sum_before(double(frame.cells.size())));
  const int p = frame.degree, n = p + 1, parts = parts_of(frame),
            corners = frame.has_triangles ? 3 : 1 << frame.dim;
  const std::array<int, 8> vtk_corner{0, 1, n + 1, n, n * n, n * n + 1, n * n + n + 1, n * n + n};
  std::vector<Integer> pattern, nodes, ends(frame.cells.size() * parts);
  for (int part = 0; part < parts; ++part)
    for (int c = 0; c < corners; ++c)
      pattern.push_back(frame.has_triangles
                            ? c
                            : part % p + n * (part / p % p + n * (part / p / p)) + vtk_corner[c]);
  nodes.resize(frame.cells.size() * pattern.size());
  for (std::size_t cell = 0, per_cell = frame.nodes_per_cell(); cell < frame.cells.size(); ++cell)
    for (std::size_t i = 0; i < pattern.size(); ++i)
      nodes[cell * pattern.size() + i] = Integer((first + cell) * per_cell + pattern[i]);
  for (std::size_t i = 0; i < ends.size(); ++i)
    ends[i] = (first * parts + Integer(i + 1)) * corners;
  const std::array<std::uint8_t, 4> types{5, 3, 9, 12}; // triangle, line, quadrilateral, hexahedron
  file.add("connectivity", nodes);
  file.add("offsets", ends);
  file.add("types",
           std::vector<std::uint8_t>(ends.size(), types[frame.has_triangles ? 0 : frame.dim]));
}

template <typename Number>
std::vector<Number> for_parts(const Frame &frame, Number Frame::Cell::*member) {
  std::vector<Number> values;
  values.reserve(frame.cells.size() * parts_of(frame));
  for (const Frame::Cell &cell : frame.cells)
    values.insert(values.end(), parts_of(frame), cell.*member);
  return values;
}

} // namespace

void Series::write(const Frame &frame) {
  const auto cells = std::uint64_t(parallel::sum(double(frame.cells.size())));
  VtuFile file(directory / frame_file_name(times.size()), cells * frame.nodes_per_cell(),
               cells * parts_of(frame));
  file.open("Points");
  file.add("points", frame.positions, 3);
  file.close("Points");

  file.open("Cells");
  if (8 * cells * frame.nodes_per_cell() < INT32_MAX)
    add_connectivity<std::int32_t>(frame, file);
  else
    add_connectivity<std::int64_t>(frame, file);
  file.close("Cells");

  file.open(R"(PointData Scalars="temperature" Vectors="heat_flux")");
  file.add("temperature", frame.temperatures);
  file.add("heat_flux", frame.fluxes, 3);
  file.close("PointData");

  file.open("CellData");
  file.add("space_indicator", for_parts(frame, &Frame::Cell::space_indicator));
  file.add("data_indicator", for_parts(frame, &Frame::Cell::data_indicator));
  file.add("level", for_parts(frame, &Frame::Cell::level));
  file.add("material", for_parts(frame, &Frame::Cell::material));
  file.add("rank",
           std::vector<std::int32_t>(frame.cells.size() * parts_of(frame), parallel::rank()));
  file.close("CellData");
  file.finish();

  times.push_back(frame.time);
  write_collection();
}

void Series::write_collection() const {
  std::string text =
      "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"0.1\">\n<Collection>\n";
  for (std::size_t frame = 0; frame < times.size(); ++frame)
    text += "<DataSet timestep=\"" + to_text(times[frame], 15) + "\" file=\"" +
            frame_file_name(frame) + "\"/>\n";
  replace_file(directory / "solution.pvd", text + "</Collection>\n</VTKFile>\n");
}

void Series::cut_back() {
  if (!times.empty())
    write_collection();
  parallel::on_root<RunError>([this] {
    if (times.empty())
      fs::remove(directory / "solution.pvd");
    std::size_t end = times.size();
    while (fs::exists(directory / frame_file_name(end)))
      ++end;
    while (end > times.size()) // from the last, so that a kill leaves no gap
      fs::remove(directory / frame_file_name(--end));
  });
}

void Series::sync() {
  for (; synced < times.size(); ++synced)
    sync_path(directory / frame_file_name(synced));
}

} // namespace zzheat
