#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace zzheat {

/// UTF-8 from bytes in UTF-8, UTF-16 or Windows-1252, which includes Latin-1. Typographic minus
/// signs and spaces become plain ones. Throws std::invalid_argument for what is not text.
std::string plain_text(const std::string &bytes);

/// Lines end in LF, CRLF or CR.
std::vector<std::string> lines_of(const std::string &text);

/// In zlib's format, made quickly.
std::string deflated(std::vector<std::uint8_t> bytes);

std::string base64(const std::string &bytes);
void append_base64(const void *data, std::size_t bytes, std::string &text);

} // namespace zzheat
