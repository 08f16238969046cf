#include <zzheat/base/errors.h>
#include <zzheat/base/parallel.h>
#include <zzheat/base/text.h>
#include <zzheat/output/log.h>
#include <zzheat/output/series.h>
#include <zzheat/output/vtu.h>
#include <zzheat/space/conductivity.h>

#include <cmath>

namespace zzheat {
namespace {

namespace fs = std::filesystem;

std::string file_name(int frame) {
  const std::string number = std::to_string(frame);
  return "solution-" + std::string(5 - std::min<std::size_t>(5, number.size()), '0') + number +
         ".vtu";
}

/// The nodes of all cells, with the recovered heat flux −k G U.
struct Points {
  Points(const Discretization &d, double time, const Vector &field, const Recovered &recovered)
      : positions(3 * d.space.numbering.of_cells.size()), fluxes(positions.size()) {
    const Space &space = d.space;
    const int n = space.degree + 1;
    Sampler sampler(space.dim, space.degree, lobatto(n));
    std::vector<std::array<double, 3>> error_shape(space.nodes);
    for (int q = 0; q < space.nodes; ++q)
      for (int along = 0; along < space.dim; ++along)
        error_shape[q][along] = legendre(space.degree, lobatto(n).points[q / power(n, along) % n]);
    Conductivity k;
    Values nodal;
    VectorValues gradients;
    for (const Batch &batch : space.cells.batches) {
      space.read_padded(batch, field, nodal.data());
      sampler.measure(batch);
      sampler.gradients(nodal.data(), gradients);
      k.evaluate(d.problem.materials[batch.material], sampler, batch, time, nodal.data());
      const Coordinates x = sampler.locate(batch);
      std::array<Pack, 3> corrections{};
      for (int along = 0; along < space.dim; ++along) {
        const PackPoint &slope = sampler.slope(space.nodes / 2, along);
        corrections[along] = batch.read(recovered.corrections[along]) / sqrt(dot(slope, slope));
      }
      for (int q = 0; q < space.nodes; ++q) {
        PackPoint gradient = gradients.at(q, space.dim);
        for (int along = 0; along < space.dim; ++along)
          for (int i = 0; i < space.dim; ++i)
            gradient[i] += error_shape[q][along] * corrections[along] * sampler.slope(q, along)[i];
        const PackPoint inflow = k.times(q, gradient);
        for (int lane = 0; lane < batch.count; ++lane)
          for (int i = 0; i < space.dim; ++i) {
            const std::size_t at = 3 * (std::size_t(batch.cells[lane]) * space.nodes + q) + i;
            positions[at] = float(x[i][q][lane]);
            fluxes[at] = float(-inflow[i][lane]);
          }
      }
    }
  }

  std::vector<float> positions, fluxes;
};

template <typename Integer> void add_connectivity(const Space &space, VtuFile &file) {
  const auto first = Integer(parallel::sum_before(space.cells.count));
  const int p = space.degree, n = p + 1, parts = power(p, space.dim), corners = 1 << space.dim;
  const std::array<int, 8> vtk_corner{0, 1, n + 1, n, n * n, n * n + 1, n * n + n + 1, n * n + n};
  std::vector<Integer> pattern, nodes, ends(std::size_t(space.cells.count) * parts);
  for (int part = 0; part < parts; ++part)
    for (int c = 0; c < corners; ++c)
      pattern.push_back(part % p + n * (part / p % p + n * (part / p / p)) + vtk_corner[c]);
  nodes.resize(space.cells.count * pattern.size());
  for (int cell = 0; cell < space.cells.count; ++cell)
    for (std::size_t i = 0; i < pattern.size(); ++i)
      nodes[cell * pattern.size() + i] = (first + cell) * space.nodes + pattern[i];
  for (std::size_t i = 0; i < ends.size(); ++i)
    ends[i] = (first * parts + Integer(i + 1)) * corners;
  const std::array<std::uint8_t, 3> types{3, 9, 12}; // line, quadrilateral, hexahedron
  file.add("connectivity", nodes);
  file.add("offsets", ends);
  file.add("types", std::vector<std::uint8_t>(ends.size(), types[space.dim - 1]));
}

template <typename Number, typename OfCell>
std::vector<Number> for_parts(const Space &space, OfCell of_cell) {
  std::vector<Number> values;
  const int parts = power(space.degree, space.dim);
  values.reserve(std::size_t(space.cells.count) * parts);
  for (const Batch &batch : space.cells.batches)
    for (int lane = 0; lane < batch.count; ++lane)
      values.insert(values.end(), parts, Number(of_cell(batch.cells[lane], batch.material)));
  return values;
}

} // namespace

Series::Series(fs::path where) : directory(std::move(where)) {
  parallel::on_root<RunError>([this] {
    fs::remove(directory / "solution.pvd");
    for (int frame = 0; fs::remove(directory / file_name(frame)); ++frame) {
    }
  });
}

void Series::write(const Discretization &d, double time, const Vector &field,
                   const Recovered &recovered, const SpaceErrors &errors) {
  const Space &space = d.space;
  const Points points(d, time, field, recovered);
  const fs::path path = directory / file_name(count);
  parallel::on_root<RunError>([&path] { fs::remove(path); });
  const auto cells = std::uint64_t(space.cells.global_count);
  VtuFile file(path, cells * space.nodes, cells * power(space.degree, space.dim));
  file.open("Points");
  file.add("points", points.positions, 3);
  file.close("Points");
  file.open("Cells");
  if (8 * cells * space.nodes < INT32_MAX)
    add_connectivity<std::int32_t>(space, file);
  else
    add_connectivity<std::int64_t>(space, file);
  file.close("Cells");
  file.open(R"(PointData Scalars="temperature" Vectors="heat_flux")");
  file.add("temperature", space.by_cells(field));
  file.add("heat_flux", points.fluxes, 3);
  file.close("PointData");
  file.open("CellData");
  file.add("space_indicator",
           for_parts<float>(space, [&](int c, int) { return std::sqrt(errors.gradient[c]); }));
  file.add("data_indicator",
           for_parts<float>(space, [&](int c, int) { return std::sqrt(errors.data[c]); }));
  file.add("level",
           for_parts<std::uint8_t>(space, [&](int c, int) { return space.cells.levels[c]; }));
  file.add("material", for_parts<std::int32_t>(space, [](int, int material) { return material; }));
  file.add("rank",
           for_parts<std::int32_t>(space, [rank = parallel::rank()](int, int) { return rank; }));
  file.close("CellData");
  file.finish();

  entries +=
      "<DataSet timestep=\"" + to_text(time, 15) + "\" file=\"" + file_name(count++) + "\"/>\n";
  RootFile(directory / "solution.pvd")
      .write(
          "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"0.1\">\n<Collection>\n" +
          entries + "</Collection>\n</VTKFile>\n");
}

} // namespace zzheat
