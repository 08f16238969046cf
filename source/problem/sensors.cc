#include <zzheat/problem/sensors.h>

namespace zzheat {

std::vector<Sensor> sensors_of(const Case &settings, const Problem &problem) {
  constexpr int most_halvings = 6;
  const Extent &extent = problem.extent;
  std::vector<Sensor> sensors;
  int switches = 0;
  for (std::size_t q = 0; q < settings.quantities.size() && !settings.signals.empty(); ++q) {
    const QuantitySection &quantity = settings.quantities[q];
    if (const auto found = settings.signals.find(quantity.where.name);
        found != settings.signals.end()) {
      const double initial =
          Function(settings.initial, extent)(Piece{&problem.mesh, 0}.centre(), extent.start);
      found->second->course = {{extent.start}, {quantity.is_temperature() ? initial : 0}};
      sensors.push_back({found->second, q, {}});
    }
    for (const SwitchSection &section : settings.switches)
      if (section.input == quantity.where.name) {
        const int parts = 2 << (switches++ % most_halvings);
        Course course{{}, {}, true};
        for (int i = parts - 1; i >= 0; --i) {
          course.times.push_back(between(extent.start, extent.end, double(i) / parts));
          course.values.push_back(1 - i % 2);
        }
        sensors.push_back({settings.signals.at(section.where.name), q, section});
        sensors.back().signal->course = course;
      }
  }
  return sensors;
}

} // namespace zzheat
