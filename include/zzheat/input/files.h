#pragma once

#include <string>
#include <zzheat/base/communicator.h>

namespace zzheat {

/// The bytes of a file. `kind`, such as "case file", is for the messages. Throws
/// std::invalid_argument.
std::string read_bytes(const std::string &path, const std::string &kind,
                       std::size_t most_megabytes);

/// The same as plain text, which rank 0 reads for all. Throws an InputError that starts with
/// `subject`.
std::string share_text(const Communicator &comm, const std::string &path, const std::string &kind,
                       std::size_t most_megabytes, const std::string &subject);

} // namespace zzheat
