#pragma once

#include <zzheat/output/gallery.h>
#include <zzheat/simulation/summary.h>

#include <filesystem>

namespace zzheat {

/// Writes report.html on rank 0, with the history in the tables beside it. Nothing in it is
/// collective, and a failure to write is deferred.
void write_report(const Case &settings, const Summary &summary, const Gallery &gallery);

/// The same for a sweep, from its table.
void write_sweep_report(const Communicator &comm, const std::filesystem::path &directory,
                        const std::string &json);

/// The page that shows the groups of a mesh, from their JSON.
std::string part_page_of(const std::string &json);

} // namespace zzheat
