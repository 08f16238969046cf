#pragma once

#include <zzheat/base/record.h>
#include <zzheat/output/picture.h>

namespace zzheat {

/// The pictures of a run for its report: the first frame, every 2^k-th, and the last, with the
/// least k that keeps them few and small enough.
class Gallery {
public:
  static constexpr std::size_t most_pictures = 25, most_bytes = 5'000'000;

  /// Collective. The next frame of the series.
  void add(const Frame &frame);
  /// Collective. The state that was reached, which gives way if the run is resumed.
  void end_with(const Frame &frame);
  /// Collective. The peak temperature and the cooling time, if the frame has them.
  void add_history(Frame frame);
  bool ends_at(double time) const { return !kept.empty() && last_time == time; }

  /// As JSON; on rank 0.
  const std::vector<std::string> &pictures() const { return kept; }
  std::vector<std::pair<std::string, std::string>>
      history; ///< names of fields, with their pictures

  void serialize(Record &record);

private:
  void keep(const Frame &frame, bool is_on_stride);
  bool is_overfull() const;
  void keep_every_other();

  Camera camera;
  std::vector<std::string> kept;
  std::uint64_t frames = 0, stride = 1;
  double last_time = 0;
  bool ends_off_stride = false;
};

} // namespace zzheat
