#include "target.h"

#include <zzheat/input/files.h>
#include <zzheat/input/gmsh_files.h>

/// Stands in for the disk, so that no `Include` reaches a real file.
std::string zzheat::read_bytes(const std::string & /*path*/, const std::string & /*kind*/,
                               std::size_t /*most_megabytes*/) {
  throw std::invalid_argument("there is no such file");
}

/// The script is only checked, never run. A command in front of it must always be found.
void read_input(const std::string &bytes) {
  zzheat::check_script_text(bytes);
  zzheat::check_script_text("SystemCall " + bytes);
  std::abort();
}
