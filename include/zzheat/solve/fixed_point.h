#pragma once

#include <functional>
#include <vector>

namespace zzheat {

struct FixedPointImage {
  std::vector<double> values, scales;
};

/// Solves x = map(x) for a few numbers, by Broyden's method with a line search. Its last call of
/// the map is at the solution; false if it finds none. `slopes` is the matrix of x − map(x), by
/// rows, from a similar problem or empty, and is left for the next.
bool find_fixed_point(const std::function<FixedPointImage(const std::vector<double> &)> &map,
                      std::vector<double> x, double accuracy, std::vector<double> &slopes);

} // namespace zzheat
