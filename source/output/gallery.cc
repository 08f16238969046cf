#include <zzheat/output/gallery.h>

#include <utility>

namespace zzheat {

void Gallery::add(const Frame &frame) {
  if (frames++ % stride == 0)
    keep(frame, true);
}

void Gallery::end_with(const Frame &frame) { keep(frame, false); }

void Gallery::add_history(Frame frame) {
  Camera own; // the first field chooses the slice
  for (auto &[name, values] : std::exchange(frame.other_fields, {}))
    if (name != "peak_time") {
      frame.temperatures = std::move(values);
      history.emplace_back(name, own.picture_of(frame));
    }
}

void Gallery::keep(const Frame &frame, bool is_on_stride) {
  if (ends_off_stride)
    kept.pop_back();
  kept.push_back(camera.picture_of(frame));
  last_time = frame.time;
  ends_off_stride = !is_on_stride;
  while (frame.comm.any(is_overfull()))
    keep_every_other();
}

void Gallery::serialize(Record &record) {
  record("gallery", camera.slice_normal, frames, stride, last_time, ends_off_stride);
  record("pictures", kept);
}

bool Gallery::is_overfull() const {
  std::size_t bytes = 0;
  for (const std::string &picture : kept)
    bytes += picture.size();
  return kept.size() > most_pictures || (bytes > most_bytes && kept.size() > 2);
}

// The newest picture stays in any case, until a newer one replaces it.
void Gallery::keep_every_other() {
  std::vector<std::string> remaining;
  for (std::size_t i = 0; i < kept.size(); ++i)
    if (i % 2 == 0 || i + 1 == kept.size())
      remaining.push_back(std::move(kept[i]));
  ends_off_stride = ends_off_stride || kept.size() % 2 == 0;
  kept = std::move(remaining);
  stride *= 2;
}

} // namespace zzheat
