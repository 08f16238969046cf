#include <zzheat/base/snapshot.h>

#include <zzheat/base/errors.h>

#include <array>
#include <cstddef>
#include <zlib.h>

namespace zzheat {

namespace {

struct Preamble {
  std::array<char, 20> magic{"zzheat checkpoint\n"};
  std::uint32_t format = Snapshot::format;
  std::uint64_t record_offset = 0, record_size = 0;
  std::uint32_t record_checksum = 0, own_checksum = 0;
};

constexpr std::uint64_t modulus = std::uint64_t(1) << 32U;

std::uint32_t crc(const void *data, std::size_t bytes, std::uint64_t seed = 0) {
  return std::uint32_t(crc32_z(seed % modulus, static_cast<const Bytef *>(data), bytes));
}

std::uint32_t crc(const Preamble &preamble) {
  return crc(&preamble, offsetof(Preamble, own_checksum));
}

/// Each row's CRC starts from the row's number, so their sum does not depend on the ranks.
std::uint64_t row_sum(const std::vector<double> &values, std::uint64_t width, std::uint64_t first) {
  std::uint64_t sum = 0;
  for (std::size_t row = 0; row * width < values.size(); ++row)
    sum += crc(&values[row * width], width * sizeof(double), first + row + 1);
  return sum;
}

std::uint64_t over_ranks(const Communicator &comm, std::uint64_t sum) {
  return std::uint64_t(comm.sum(double(sum % modulus))) % modulus;
}

/// The rows of this rank in an even division: the first, and the one after the last.
std::array<std::uint64_t, 2> share_of(const Communicator &comm, std::uint64_t rows) {
  return {rows * comm.rank() / comm.size(), rows * (comm.rank() + 1) / comm.size()};
}

} // namespace

Snapshot::Snapshot(const Communicator &comm, const std::string &path, SharedFile::Access access)
    : file(comm, path, access), length(sizeof(Preamble)) {
  if (access == SharedFile::Access::write)
    return;
  read_record(path);
  (*this)("arrays", arrays);
  for (const std::string &name : arrays)
    check(name);
}

void Snapshot::read_record(const std::string &path) {
  Preamble preamble;
  std::string bytes;
  file.comm.on_root<Damage>([&] {
    if (!file.read_at(0, &preamble, sizeof preamble) || preamble.magic != Preamble().magic ||
        crc(preamble) != preamble.own_checksum)
      throw Damage("its first bytes are not those of a checkpoint");
    if (preamble.format > format)
      return;
    if (preamble.record_offset + preamble.record_size != file.size())
      throw Damage("it has the wrong length");
    bytes.resize(preamble.record_size);
    if (!file.read_at(preamble.record_offset, bytes.data(), bytes.size()) ||
        crc(bytes.data(), bytes.size()) != preamble.record_checksum)
      throw Damage("the checksum of its record is wrong");
  });
  file.comm.throw_if_any<InputError>(preamble.format <= format
                                         ? ""
                                         : path + ": this checkpoint has format " +
                                               std::to_string(preamble.format) +
                                               ", and needs a later zzheat");
  file.comm.broadcast(bytes);
  try {
    static_cast<Record &>(*this) = Record(bytes);
  } catch (const std::invalid_argument &) {
    throw Damage("its record cannot be read");
  }
}

Snapshot::Array Snapshot::entry(const std::string &name, Array array) {
  (*this)("array " + name, array.offset, array.rows, array.width, array.checksum);
  return array;
}

void Snapshot::check(const std::string &name) {
  constexpr std::uint64_t block = 4096;
  const Array array = entry(name, {});
  const auto [first, end] = share_of(file.comm, array.rows);
  std::uint64_t sum = 0;
  bool is_whole = true;
  for (std::uint64_t row = first; row < end; row += block) {
    std::vector<double> values(std::min(block, end - row) * array.width);
    is_whole &= file.read_at(array.offset + row * array.width * sizeof(double), values.data(),
                             values.size() * sizeof(double));
    sum += row_sum(values, array.width, row);
  }
  if (over_ranks(file.comm, sum) != array.checksum || file.comm.any(!is_whole))
    throw Damage("the checksum of its array '" + name + "' is wrong");
}

void Snapshot::rows(const std::string &name, std::vector<double> &values, int width) {
  const std::size_t own = values.size() / width, row_bytes = width * sizeof(double);
  const auto first = std::uint64_t(file.comm.sum_before(double(own)));
  const auto count = std::uint64_t(file.comm.sum(double(own)));
  if (is_read()) {
    const Array array = entry(name, {});
    if (file.comm.any(
            array.rows != count || int(array.width) != width ||
            !file.read_at(array.offset + first * row_bytes, values.data(), own * row_bytes)))
      throw RunError("the checkpoint's array '" + name + "' does not fit its mesh");
    return;
  }
  arrays.push_back(name);
  entry(name, {length, count, std::uint64_t(width),
               over_ranks(file.comm, row_sum(values, width, first))});
  file.write_at(length + first * row_bytes,
                {reinterpret_cast<const char *>(values.data()), own * row_bytes});
  length += count * row_bytes;
}

std::uint64_t Snapshot::row_count(const std::string &name) { return entry(name, {}).rows; }

std::uint64_t Snapshot::even_share(const std::string &name) {
  const auto [first, end] = share_of(file.comm, row_count(name));
  return end - first;
}

void Snapshot::finish() {
  (*this)("arrays", arrays);
  if (file.comm.rank() == 0) {
    const std::string record = bytes();
    Preamble preamble;
    preamble.record_offset = length;
    preamble.record_size = record.size();
    preamble.record_checksum = crc(record.data(), record.size());
    preamble.own_checksum = crc(preamble);
    file.write_at(length, record);
    file.write_at(0, {reinterpret_cast<const char *>(&preamble), sizeof preamble});
  }
  file.sync();
  file.close();
}

} // namespace zzheat
