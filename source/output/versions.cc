#include <zzheat/input/gmsh_files.h>
#include <zzheat/output/summary_text.h>

#include <deal.II/base/config.h>

#include <Trilinos_version.h>
#include <mpi.h>
#include <p4est_config.h>

namespace zzheat {

std::string versions() {
  std::array<char, MPI_MAX_LIBRARY_VERSION_STRING> text{};
  int length = 0;
  MPI_Get_library_version(text.data(), &length);
  const std::string mpi = text.data();
  return "zzheat " ZZHEAT_VERSION "\ndeal.II " DEAL_II_PACKAGE_VERSION "\np4est " P4EST_VERSION
         "\nTrilinos " TRILINOS_VERSION_STRING "\n" +
         mpi.substr(0, mpi.find_first_of(",\n")) + "\nGmsh " +
         gmsh_version().value_or("not built in") + "\nvector width: " + std::to_string(lanes) +
         " doubles (" + std::to_string(64 * lanes) + " bits)";
}

} // namespace zzheat
