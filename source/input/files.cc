#include <zzheat/base/encoding.h>
#include <zzheat/base/errors.h>
#include <zzheat/input/files.h>

#include <cstring>
#include <filesystem>
#include <fstream>

namespace zzheat {

std::string read_bytes(const std::string &path, const std::string &kind,
                       std::size_t most_megabytes) {
  std::error_code error;
  if (std::filesystem::is_directory(path, error))
    throw std::invalid_argument("this is a directory, not a " + kind);
  std::ifstream file(path, std::ios::binary);
  if (!file)
    throw std::invalid_argument("cannot open the " + kind + ": " + std::strerror(errno));
  const auto check = [&](std::uintmax_t size) {
    if (size > most_megabytes << 20U)
      throw std::invalid_argument("a " + kind + " holds at most " + std::to_string(most_megabytes) +
                                  " MB");
  };
  if (const auto size = std::filesystem::file_size(path, error); !error) // a pipe has none
    check(size);
  std::string bytes;
  std::array<char, 65536> block{};
  while (file.read(block.data(), block.size()).gcount() > 0)
    check(bytes.append(block.data(), file.gcount()).size());
  return bytes;
}

std::string share_text(const Communicator &comm, const std::string &path, const std::string &kind,
                       std::size_t most_megabytes, const std::string &subject) {
  std::string text;
  comm.on_root<InputError>([&] {
    try {
      text = plain_text(read_bytes(path, kind, most_megabytes));
    } catch (const std::invalid_argument &cause) {
      throw InputError(subject + path + ": " + cause.what());
    }
  });
  comm.broadcast(text);
  return text;
}

} // namespace zzheat
