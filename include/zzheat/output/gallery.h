#pragma once

#include <zzheat/base/record.h>
#include <zzheat/output/picture.h>

#include <cmath>
#include <optional>

namespace zzheat {

/// The pictures of a run for its report: the first frame, every 2^k-th, and the last, with the
/// least k that keeps them few and small enough.
class Gallery {
public:
  static constexpr std::size_t most_pictures = 25, most_bytes = 5'000'000;

  /// Collective. The next frame of the series.
  void add(Frame frame);
  /// Collective. The state at a peak of the highest temperature.
  void add_peak(Frame frame);
  /// Whether a frame with this temperature would be the hottest by a visible margin.
  bool would_be_hottest(double temperature) const;
  /// Collective. The state that was reached, which gives way if the run is resumed.
  void end_with(Frame frame);
  /// Collective. Draws what the report and a checkpoint need of the hottest frame.
  void draw_hottest();
  /// Collective. The peak temperature and the cooling time, if the frame has them.
  void add_history(Frame frame);
  bool ends_at(double time) const { return !kept.empty() && last_time == time; }

  /// As JSON; on rank 0.
  const std::vector<std::string> &pictures() const { return kept; }
  std::vector<std::pair<std::string, std::string>>
      history; ///< names of fields, with their pictures

  /// The last of the hottest frames, as JSON on rank 0: its picture, and in 3D its solid.
  struct Hottest {
    double temperature = -HUGE_VAL, margin = 0;
    std::string picture, solid;
  } hottest;
  double ceiling =
      HUGE_VAL; ///< above it a temperature is an overshoot, which makes no frame hotter

  void serialize(Record &record);

private:
  void keep(const Frame &frame, bool is_on_stride);
  /// `picture` is empty if it has none yet.
  void weigh(Frame frame, const std::string &picture);
  bool is_overfull() const;
  void keep_every_other();

  Camera camera;
  std::optional<Frame> undrawn; ///< the hottest
  std::vector<std::string> kept;
  std::uint64_t frames = 0, stride = 1;
  double last_time = 0;
  bool ends_off_stride = false;
};

} // namespace zzheat
