#pragma once

#include <zzheat/run.h>

#include <filesystem>

namespace zzheat::testing {

using Overrides = std::vector<std::string>;

/// All ranks of the test.
const Communicator &world();
/// A directory that all ranks share, and that goes when the program ends.
const std::filesystem::path &scratch();
std::string write_file(const std::string &name, const std::string &text);
/// The text of a case in prm/.
std::string example(const std::string &name);

/// Sends the output to the scratch directory, without fields.
Overrides quiet();
/// Lines of `Section/Key=value` serve as a short way to write a case.
Case make_case(const Overrides &settings, const std::string &text = "");
Summary solve(const Overrides &settings, const std::string &text = "");
/// One column of a table that the last run wrote.
std::vector<double> column(const std::string &file, const std::string &name);

Overrides operator+(Overrides a, const Overrides &b);
Overrides fixed_mesh(int degree, int refinements);
Overrides fixed_steps(double step);

/// Writes the unit square or cube as a mesh file of n^dim cells, each turned at random, with its
/// inner nodes moved at random. Its groups are "west", "east" and "body". Returns the settings.
Overrides distorted_mesh(int dim, int n, unsigned seed);
/// The same of triangles or tetrahedra, with their vertices in any order. Where `bulge` is
/// positive, the middles of the inner edges are moved by up to that part of a cell.
Overrides simplex_mesh(int dim, int n, unsigned seed, double bulge = 0);

} // namespace zzheat::testing
