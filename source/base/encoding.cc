#include <zzheat/base/encoding.h>

#include <zlib.h>

#include <boost/algorithm/string/replace.hpp>
#include <boost/endian/conversion.hpp>
#include <iconv.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <new>
#include <optional>
#include <stdexcept>

namespace zzheat {
namespace {

/// Nothing if the bytes are not valid in the encoding.
std::optional<std::string> converted(std::string bytes, const char *encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1)
    return {};
  std::string text(3 * bytes.size(), ' ');
  char *in = bytes.data(), *out = text.data();
  std::size_t in_left = bytes.size(), out_left = text.size();
  iconv(converter, &in, &in_left, &out, &out_left);
  iconv_close(converter);
  text.resize(text.size() - out_left);
  return in_left == 0 ? std::optional(text) : std::nullopt;
}

std::vector<const char *> likely_encodings(const std::string &bytes) {
  if (bytes.size() >= 2 && (bytes.rfind("\xFE\xFF", 0) == 0 || bytes[0] == '\0'))
    return {"UTF-16BE"};
  if (bytes.size() >= 2 && (bytes.rfind("\xFF\xFE", 0) == 0 || bytes[1] == '\0'))
    return {"UTF-16LE"};
  return {"UTF-8", "WINDOWS-1252", "ISO-8859-1"};
}

} // namespace

std::string plain_text(const std::string &bytes) {
  std::optional<std::string> text;
  for (const char *encoding : likely_encodings(bytes))
    text = text ? text : converted(bytes, encoding);
  if (!text || text->find('\0') != std::string::npos)
    throw std::invalid_argument("this is not plain text; save it as UTF-8");
  for (const char *invisible : {"\uFEFF", "\u200B", "\x1A"})
    boost::replace_all(*text, invisible, "");
  for (const char *space : {"\u00A0", "\u2009", "\u202F"})
    boost::replace_all(*text, space, " ");
  boost::replace_all(*text, "\u2212", "-");
  return *text;
}

std::vector<std::string> lines_of(const std::string &text) {
  std::vector<std::string> lines(1);
  for (std::size_t i = 0; i < text.size(); ++i)
    if (text[i] == '\n' || (text[i] == '\r' && text[i + 1] != '\n'))
      lines.emplace_back();
    else if (text[i] != '\r')
      lines.back() += text[i];
  return lines;
}

// Two letters for every 12 bits, which makes this several times as fast as Boost's iterators.
void append_base64(const void *data, std::size_t bytes, std::string &text) {
  static const auto pairs = [] {
    const char *letters = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    std::array<std::array<char, 2>, 4096> table{};
    for (std::size_t i = 0; i < table.size(); ++i)
      table[i] = {letters[i / 64], letters[i % 64]};
    return table;
  }();
  const auto encode = [](const unsigned char *in, char *out) {
    std::memcpy(out, &pairs[in[0] << 4U | in[1] >> 4U], 2);
    std::memcpy(out + 2, &pairs[(in[1] & 15U) << 8U | in[2]], 2);
  };
  const std::size_t start = text.size();
  text.resize(start + (bytes + 2) / 3 * 4);
  const auto *in = static_cast<const unsigned char *>(data);
  char *out = &text[start];
  for (; bytes >= 8; bytes -= 6, in += 6, out += 8) {
    const std::uint64_t bits = boost::endian::load_big_u64(in);
    for (int pair = 0; pair < 4; ++pair)
      std::memcpy(out + 2 * pair, &pairs[bits >> (52 - 12 * pair) & 4095U], 2);
  }
  for (; bytes >= 3; bytes -= 3, in += 3, out += 4)
    encode(in, out);
  if (bytes > 0) {
    std::array<unsigned char, 3> last{};
    std::memcpy(last.data(), in, bytes);
    encode(last.data(), out);
    std::fill(out + bytes + 1, out + 4, '=');
  }
}

std::string deflated(std::vector<std::uint8_t> bytes) {
  z_stream stream{};
  // Looking only for runs is the fastest, and on differences hardly worse.
  if (deflateInit2(&stream, 1, Z_DEFLATED, MAX_WBITS, 8, Z_RLE) != Z_OK)
    throw std::bad_alloc();
  std::string result(deflateBound(&stream, bytes.size()), '\0');
  stream.next_in = bytes.data();
  stream.avail_in = uInt(bytes.size());
  stream.next_out = reinterpret_cast<Bytef *>(result.data());
  stream.avail_out = uInt(result.size());
  deflate(&stream, Z_FINISH);
  result.resize(stream.total_out);
  deflateEnd(&stream);
  return result;
}

std::string base64(const std::string &bytes) {
  std::string text;
  append_base64(bytes.data(), bytes.size(), text);
  return text;
}

} // namespace zzheat
