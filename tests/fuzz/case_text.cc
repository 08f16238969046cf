#include "target.h"

#include <zzheat/base/encoding.h>
#include <zzheat/input/case_text.h>
#include <zzheat/input/files.h>

using namespace zzheat;

namespace {
std::string input;
}

/// Stands in for the disk, so that no `include` reaches a real file.
std::string zzheat::share_text(const Communicator & /*comm*/, const std::string &path,
                               const std::string & /*kind*/, std::size_t /*most_megabytes*/,
                               const std::string & /*subject*/) {
  return path == "case.prm" ? plain_text(input) : "subsection Time\nset End = 2\nend";
}

void read_input(const std::string &bytes) {
  input = bytes;
  CaseText({}, "case.prm").override_with(bytes.substr(0, bytes.find('\n')));
}
