#include "meshes.h"
#include "target.h"

void read_input(const std::string &bytes) { split_and_check(zzheat::parse_nastran(bytes)); }
