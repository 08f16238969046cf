#include "cases.h"

#include <zzheat/base/text.h>
#include <zzheat/input/coarse_mesh.h>

#include <fstream>
#include <numeric>
#include <random>
#include <sstream>

namespace zzheat::testing {
namespace {

namespace fs = std::filesystem;

struct TemporaryDirectory {
  TemporaryDirectory() : is_owner(world().rank() == 0) {
    std::string name = fs::temp_directory_path() / "zzheat-XXXXXX";
    if (is_owner && mkdtemp(name.data()) == nullptr)
      std::abort();
    world().broadcast(name);
    path = name;
  }
  TemporaryDirectory(const TemporaryDirectory &) = delete;
  TemporaryDirectory &operator=(const TemporaryDirectory &) = delete;
  ~TemporaryDirectory() {
    std::error_code ignored;
    if (is_owner)
      fs::remove_all(path, ignored);
  }

  bool is_owner;
  fs::path path;
};

std::string text_of(const fs::path &path) {
  std::ostringstream text;
  if (world().rank() == 0)
    text << std::ifstream(path).rdbuf();
  std::string result = text.str();
  world().broadcast(result);
  return result;
}

/// The same cell with its axes permuted and reflected.
CellVertices turned(const CellVertices &cell, int dim, std::mt19937 &random) {
  std::vector<int> axes(dim);
  std::iota(axes.begin(), axes.end(), 0);
  std::shuffle(axes.begin(), axes.end(), random);
  const int flips = int(random() % (1U << dim));
  CellVertices result{};
  for (int c = 0; c < 1 << dim; ++c) {
    int other = 0;
    for (int d = 0; d < dim; ++d)
      other |= (c >> d & 1) << axes[d];
    result[c] = cell[other ^ flips];
  }
  return result;
}

} // namespace

const Communicator &world() {
  static const Communicator all(MPI_COMM_WORLD);
  return all;
}

const fs::path &scratch() {
  static const TemporaryDirectory directory;
  return directory.path;
}

std::string write_file(const std::string &name, const std::string &text) {
  const fs::path path = scratch() / name;
  if (world().rank() == 0)
    std::ofstream(path, std::ios::binary) << text;
  return path;
}

std::string example(const std::string &name) {
  return text_of(fs::path(ZZHEAT_ROOT) / "prm" / (name + ".prm"));
}

Overrides quiet() {
  return {"Output directory=" + (scratch() / "output").string(), "Output/Fields=false"};
}

Case make_case(const Overrides &settings, const std::string &text) {
  return read_case(world(), write_file("case.prm", text), quiet() + settings);
}

Summary solve(const Overrides &settings, const std::string &text) {
  return simulate(make_case(settings, text));
}

std::vector<double> column(const std::string &file, const std::string &name) {
  const auto rows = split(trimmed(text_of(scratch() / "output" / file)), '\n');
  const auto header = split(rows.at(0), ',');
  const auto index = std::find(header.begin(), header.end(), name) - header.begin();
  std::vector<double> values;
  for (std::size_t row = 1; row < rows.size(); ++row)
    values.push_back(std::strtod(split(rows[row], ',').at(index).c_str(), nullptr));
  return values;
}

Overrides operator+(Overrides a, const Overrides &b) {
  a.insert(a.end(), b.begin(), b.end());
  return a;
}

Overrides fixed_mesh(int degree, int refinements) {
  return {"Space/Strategy=fixed", "Space/Degree=" + std::to_string(degree),
          "Space/Initial refinement=" + std::to_string(refinements)};
}

Overrides fixed_steps(double step) {
  return {"Time/Step control=fixed", "Time/Initial step=" + to_text(step, 17)};
}

Overrides distorted_mesh(int dim, int n, unsigned seed) {
  std::mt19937 random(seed);
  GeometrySettings box;
  box.subdivisions = {n, n, n};
  const CoarseMesh grid = make_coarse_mesh(world(), box, dim);
  std::ostringstream file;
  file.precision(17);
  file << "*NODE\n";
  std::uniform_real_distribution<double> shift(-0.15 / n, 0.15 / n);
  for (std::size_t v = 0; v < grid.vertices.size(); ++v) {
    file << v + 1;
    for (const double x : grid.vertices[v])
      file << ", " << x + (x > 0 && x < 1 ? shift(random) : 0);
    file << "\n";
  }
  file << "*ELEMENT, ELSET=body, TYPE=" << (dim == 2 ? "DC2D4" : "DC3D8") << "\n";
  const CellVertices abaqus_order{0, 1, 3, 2, 4, 5, 7, 6};
  int count = 0;
  for (const auto &cell : grid.cells) {
    const CellVertices corners = turned(cell, dim, random);
    file << ++count;
    for (int c = 0; c < 1 << dim; ++c)
      file << ", " << corners[abaqus_order[c]] + 1;
    file << "\n";
  }
  for (const int side : {0, 1}) {
    file << "*NSET, NSET=" << (side == 0 ? "west" : "east") << "\n";
    for (std::size_t v = 0; v < grid.vertices.size(); ++v)
      if (std::abs(grid.vertices[v][0] - side) < 0.5 / n)
        file << v + 1 << "\n";
  }
  return {"Dimension=" + std::to_string(dim), "Geometry/Shape=file",
          "Geometry/File=" + write_file("distorted.inp", file.str())};
}

} // namespace zzheat::testing
