#include <zzheat/output/gallery.h>
#include <zzheat/output/solid.h>
#include <zzheat/output/view.h>

#include <utility>

namespace zzheat {

void Gallery::add(Frame frame) {
  const bool is_kept = frames++ % stride == 0;
  if (is_kept)
    keep(frame, true);
  weigh(std::move(frame), is_kept ? kept.back() : "");
}

void Gallery::add_peak(Frame frame) { weigh(std::move(frame), ""); }

void Gallery::end_with(Frame frame) {
  keep(frame, false);
  weigh(std::move(frame), kept.back());
}

bool Gallery::would_be_hottest(double temperature) const {
  return temperature < ceiling && temperature > hottest.temperature + hottest.margin;
}

void Gallery::weigh(Frame frame, const std::string &picture) {
  const Bounds bounds(frame);
  const double temperature = std::min(bounds.hottest, ceiling);
  if (!bounds.varies() || temperature < hottest.temperature - hottest.margin)
    return;
  hottest = {std::max(temperature, hottest.temperature), 1e-3 * (bounds.hottest - bounds.coldest),
             picture, ""};
  frame.fluxes = {};
  frame.other_fields = {};
  undrawn = std::move(frame);
}

void Gallery::draw_hottest() {
  if (!undrawn)
    return;
  const Frame frame = *std::exchange(undrawn, {});
  if (!frame.comm.any(!hottest.picture.empty()))
    hottest.picture = camera.picture_of(frame);
  if (frame.dim == 3)
    hottest.solid = solid_of(frame);
}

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
  draw_hottest();
  std::vector<std::string> texts{hottest.picture, hottest.solid};
  record("hottest frame", hottest.temperature, hottest.margin);
  record("hottest pictures", texts);
  std::tie(hottest.picture, hottest.solid) = std::tie(texts.at(0), texts.at(1));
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
