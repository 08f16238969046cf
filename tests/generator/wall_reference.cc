// A reference for heat conduction through layers, which shares no code and no method with zzheat:
// finite volumes in the enthalpy and Kirchhoff's variable, and Alexander's SDIRK2 in time.
// It reads a wall and a computed solution, as walls.py writes them, and prints that solution's
// error and the uncertainty of this figure. Given quantities instead, it prints their values.
#include <algorithm>
#include <array>
#include <cmath>
#include <iostream>
#include <string>
#include <vector>

namespace {

using Numbers = std::vector<double>;

template <typename Item> std::istream &operator>>(std::istream &in, std::vector<Item> &items);

/// Linear between its knots and constant beyond them. At a repeated knot the earlier value holds.
struct Table {
  struct Sample {
    double value, integral;
  };
  Sample operator()(double at) const {
    const std::size_t above = std::lower_bound(x.begin(), x.end(), at) - x.begin(),
                      i = above > 0 ? above - 1 : 0;
    const double slope = above > 0 && above < x.size() ? (y[above] - y[i]) / (x[above] - x[i]) : 0,
                 run = at - x[i];
    return {y[i] + slope * run, sums[i] + (y[i] + slope * run / 2) * run};
  }
  friend std::istream &operator>>(std::istream &in, Table &t) {
    in >> t.x >> t.y;
    t.sums.assign(t.x.size(), 0);
    for (std::size_t i = 1; i < t.x.size(); ++i)
      t.sums[i] = t.sums[i - 1] + (t.x[i] - t.x[i - 1]) * (t.y[i] + t.y[i - 1]) / 2;
    return in;
  }
  Numbers x, y, sums;
};

struct Layer {
  Numbers probes;     ///< from one face to the other
  double contact = 0; ///< the conductance to the next layer; 0 for a perfect joint
  double initial = 0, latent = 0, solidus = 0, liquidus = 0;
  Table capacity, conductivity, source;

  Table::Sample enthalpy(double u) const {
    const auto [c, sensible] = capacity(u);
    const double melted = (u - solidus) / (liquidus - solidus);
    return {c + (melted >= 0 && melted <= 1 ? latent / (liquidus - solidus) : 0),
            sensible + latent * std::clamp(melted, 0.0, 1.0)};
  }
  friend std::istream &operator>>(std::istream &in, Layer &l) {
    return in >> l.probes >> l.contact >> l.initial >> l.latent >> l.solidus >> l.liquidus >>
           l.capacity >> l.conductivity >> l.source;
  }
};

struct Face {
  bool is_held = false;
  double transfer = 0, emission = 0;
  Table level, flux;
  friend std::istream &operator>>(std::istream &in, Face &f) {
    return in >> f.is_held >> f.transfer >> f.emission >> f.level >> f.flux;
  }
};

/// The computed temperatures at the probes. The weight is that of a rule in time.
struct Observation {
  double time = 0, weight = 0;
  Numbers values;
  friend std::istream &operator>>(std::istream &in, Observation &o) {
    return in >> o.time >> o.weight >> o.values;
  }
};

/// Over one layer, or all if that is negative; a flow is through one face.
struct Quantity {
  std::string kind;
  int part = -1;
  double number = 0; ///< the place, the level, or for a flow the time from which its extremes count
  double lowest = HUGE_VAL, highest = -HUGE_VAL;

  friend std::istream &operator>>(std::istream &in, Quantity &q) {
    return in >> q.kind >> q.part >> q.number;
  }
};

template <typename Item> std::istream &operator>>(std::istream &in, std::vector<Item> &items) {
  std::size_t count = 0;
  in >> count;
  items.resize(count);
  for (Item &item : items)
    in >> item;
  return in;
}

struct Wall {
  bool is_round = false, is_steady = false;
  double girth = 1, absolute_zero = 0, span = 1, end = 1;
  Numbers switches; ///< the times at which the data jump or kink
  std::vector<Layer> layers;
  std::array<Face, 2> faces;
  double area(double x) const { return is_round ? girth * x : girth; }
};

/// The wall with so many parts between two probes.
class Solver {
public:
  Solver(const Wall &wall, int parts) : wall(wall), parts(parts) {
    for (const Layer &layer : wall.layers) {
      if (u.empty() || points.back().layer->contact > 0)
        u.push_back(layer.initial);
      points.push_back({&layer, u.size() - 1, layer.probes[0], 0});
      for (std::size_t p = 1; p < layer.probes.size(); ++p) {
        probes.push_back(points.size() - 1);
        for (int i = 1; i <= parts; ++i) {
          const double dx = (layer.probes[p] - layer.probes[p - 1]) / parts,
                       x = layer.probes[p - 1] + i * dx;
          points.back().volume += wall.area(x - 0.75 * dx) * dx / 2;
          u.push_back(layer.initial);
          points.push_back({&layer, u.size() - 1, x, wall.area(x - dx / 4) * dx / 2});
        }
      }
      probes.push_back(points.size() - 1);
    }
    heat.resize(u.size());
    for (const Point &p : points)
      heat[p.node] += p.volume * p.layer->enthalpy(p.layer->initial).integral;
  }

  /// From now on their extremes are kept.
  void watch(std::vector<Quantity> &quantities) {
    watched = &quantities;
    look_after(time);
  }

  double value_of(const Quantity &q) const {
    if (q.kind == "heat_flow" || q.kind == "heat")
      return q.kind == "heat" ? let_in[q.part] : flows[q.part];
    double volume = 0, sum = 0, above = 0, lowest = HUGE_VAL, highest = -HUGE_VAL;
    for (std::size_t j = 1; j < points.size(); ++j) {
      const Point &a = points[j - 1], &b = points[j];
      if (a.layer != b.layer || (q.part >= 0 && a.layer != &wall.layers[q.part]))
        continue;
      const double left = u[a.node], right = u[b.node],
                   size = wall.area((a.x + b.x) / 2) * (b.x - a.x);
      if (q.kind == "temperature" && q.number <= b.x)
        return left + (right - left) * (q.number - a.x) / (b.x - a.x);
      const auto [low, high] = std::minmax(left, right);
      volume += size;
      sum += size * (left + right) / 2;
      above +=
          size * (low > q.number ? 1 : (high > q.number ? (high - q.number) / (high - low) : 0));
      lowest = std::min(lowest, low);
      highest = std::max(highest, high);
    }
    return q.kind == "mean"
               ? sum / volume
               : (q.kind == "maximum" ? highest : (q.kind == "minimum" ? lowest : above));
  }

  /// The steps are short just after the start and each switch.
  void advance(double to) {
    const double longest = (to - time) / parts * 2.001;
    while (time < to) {
      const auto next = std::upper_bound(wall.switches.begin(), wall.switches.end(), time);
      const double since = time - (next == wall.switches.begin() ? 0 : next[-1]),
                   stop = next == wall.switches.end() ? to : std::min(to, *next);
      const double length =
          std::min({longest, wall.end / (50 * parts), (since + 1e-3 * longest) / parts});
      step(std::min(stop, time + std::max(length, 1e-14 * time)));
    }
  }
  void settle() {
    for (int decade = -6; decade < 14; ++decade)
      step(wall.end * std::pow(10.0, decade));
  }
  Numbers at_probes() const {
    Numbers values;
    for (const std::size_t p : probes)
      values.push_back(u[points[p].node]);
    return values;
  }

private:
  /// One side of a node.
  struct Point {
    const Layer *layer;
    std::size_t node;
    double x, volume;
  };

  /// With the flows that the faces have just after this time, unless they are held.
  void look_after(double now) {
    const std::array<double, 2> before = flows;
    for (const int side : {0, 1})
      if (!wall.faces[side].is_held)
        flows[side] = inflow(side, now + 1e-13 * wall.end);
    look();
    flows = before;
  }

  void look() {
    for (std::size_t q = 0; watched != nullptr && q < watched->size(); ++q) {
      Quantity &quantity = (*watched)[q];
      const double value = value_of(quantity);
      if (quantity.kind == "heat_flow" && time < quantity.number)
        continue;
      quantity.lowest = std::min(quantity.lowest, value);
      quantity.highest = std::max(quantity.highest, value);
    }
  }

  void step(double to, int depth = 0) {
    const double gamma = 1 - M_SQRT1_2, length = to - time;
    const Numbers before = u;
    Numbers known = heat;
    bool has_converged = solve(time + gamma * length, gamma * length, known);
    const Numbers staged = heats();
    const std::array<double, 2> staged_flows = flows;
    for (std::size_t i = 0; i < known.size(); ++i)
      known[i] += (1 - gamma) / gamma * (staged[i] - heat[i]);
    if (has_converged && solve(to, gamma * length, known)) {
      heat = heats();
      for (const int side : {0, 1})
        let_in[side] += length * ((1 - gamma) * staged_flows[side] + gamma * flows[side]);
      time = to;
      if (++steps > 8 ||
          !(wall.faces[0].is_held || wall.faces[1].is_held)) // the formula overshoots at a jump
        look();
      if (std::count(wall.switches.begin(), wall.switches.end(), time) > 0 && time < wall.end)
        look_after(time);
    } else if (depth < 40) {
      u = before;
      step(time + length / 2, depth + 1);
      step(to, depth + 1);
    } else {
      std::cerr << "the reference does not converge\n";
      std::exit(1);
    }
  }

  Numbers heats() const {
    Numbers result(u.size());
    for (const Point &p : points)
      result[p.node] += p.volume * p.layer->enthalpy(u[p.node]).integral;
    return result;
  }

  /// Newton's method for (heat − known)/length = inflow.
  bool solve(double at, double length, const Numbers &known) {
    for (int iteration = 0; iteration < 60; ++iteration) {
      assemble(at, length, known);
      for (std::size_t i = 1; i < u.size(); ++i) {
        const double factor = lower[i] / diagonal[i - 1];
        diagonal[i] -= factor * upper[i - 1];
        change[i] -= factor * change[i - 1];
      }
      for (std::size_t i = u.size(); i-- > 0;)
        change[i] = (change[i] - (i + 1 < u.size() ? upper[i] * change[i + 1] : 0)) / diagonal[i];
      double largest = 0;
      for (const double amount : change)
        largest = std::max(largest, std::abs(amount));
      const bool has_stopped = update(std::min(1.0, 0.1 * wall.span / largest));
      if (largest < 1e-8 * wall.span && !has_stopped) {
        assemble(at, length, known); // for the flows
        return true;
      }
    }
    return false;
  }

  /// A node stops just past the solidus or the liquidus, so that it sees the new slope.
  bool update(double damping) {
    bool has_stopped = false;
    for (const Point &p : points)
      for (const double kink : {p.layer->solidus, p.layer->liquidus})
        if (const double way = (kink - u[p.node]) / (damping * change[p.node]);
            p.layer->latent > 0 && way > 0 && way < 1) {
          has_stopped |= std::abs(change[p.node]) > 1e-11 * wall.span;
          change[p.node] =
              (kink - u[p.node] + std::copysign(1e-12 * wall.span, change[p.node])) / damping;
        }
    for (std::size_t i = 0; i < u.size(); ++i)
      u[i] += damping * change[i];
    return has_stopped;
  }

  void assemble(double at, double length, const Numbers &known) {
    for (Numbers *band : {&lower, &diagonal, &upper, &change})
      band->assign(u.size(), 0);
    for (std::size_t i = 0; i < u.size(); ++i)
      change[i] = known[i] / length;
    Table::Sample left{};
    for (std::size_t j = 0; j < points.size(); ++j) {
      const Point &p = points[j], &before = points[j > 0 ? j - 1 : 0];
      const auto [capacity, enthalpy] = p.layer->enthalpy(u[p.node]);
      change[p.node] += p.volume * (p.layer->source(at).value - enthalpy / length);
      diagonal[p.node] += p.volume * capacity / length;
      const Table::Sample right = p.layer->conductivity(u[p.node]);
      const double area = wall.area((p.x + before.x) / 2);
      if (before.node != p.node && before.layer == p.layer)
        link(p.node, area / (p.x - before.x), left, right);
      else if (before.node != p.node)
        link(p.node, area * before.layer->contact, {1, u[before.node]}, {1, u[p.node]});
      left = right;
    }
    add_face(0, at);
    add_face(1, at);
  }

  /// The flow into node i from the one before it is the factor times the fall of a potential.
  void link(std::size_t i, double factor, Table::Sample left, Table::Sample right) {
    const double flow = factor * (left.integral - right.integral);
    change[i - 1] -= flow;
    change[i] += flow;
    diagonal[i - 1] -= lower[i] = -factor * left.value;
    diagonal[i] -= upper[i - 1] = -factor * right.value;
  }

  double inflow(int side, double at) const {
    const Face &face = wall.faces[side];
    const Point &p = side == 0 ? points.front() : points.back();
    const double level = face.level(at).value, own = u[p.node] - wall.absolute_zero;
    return wall.area(p.x) * (face.flux(at).value + face.transfer * (level - u[p.node]) +
                             face.emission * (std::pow(level - wall.absolute_zero, 4) -
                                              own * std::pow(std::abs(own), 3)));
  }

  void add_face(int side, double at) {
    const Face &face = wall.faces[side];
    const Point &p = side == 0 ? points.front() : points.back();
    const std::size_t i = p.node;
    const double level = face.level(at).value,
                 cube = std::pow(std::abs(u[i] - wall.absolute_zero), 3);
    flows[side] = face.is_held ? -change[i] : inflow(side, at);
    change[i] += flows[side];
    diagonal[i] += wall.area(p.x) * (face.transfer + 4 * face.emission * cube);
    if (face.is_held) {
      lower[i] = upper[i] = 0;
      diagonal[i] = 1;
      change[i] = level - u[i];
    }
  }

  const Wall &wall;
  int parts;
  std::vector<Point> points;
  std::vector<std::size_t> probes;
  Numbers u, heat, lower, diagonal, upper, change;
  std::array<double, 2> flows{}, let_in{};
  std::vector<Quantity> *watched = nullptr;
  double time = 0;
  int steps = 0;
};

/// The norm of a − b, taken as linear between the probes. The coefficients are those of `computed`.
double distance(const Wall &wall, const std::string &norm, const std::vector<Observation> &computed,
                const std::vector<Numbers> &a, const std::vector<Numbers> &b) {
  double peak = 0, l2 = 0, largest_l2 = 0, energy = 0, stored = 0;
  for (std::size_t t = 0; t < computed.size(); ++t) {
    const auto error = [&](std::size_t p) { return a[t][p] - b[t][p]; };
    std::size_t p = 0;
    l2 = stored = 0;
    for (const Layer &layer : wall.layers) {
      for (std::size_t i = 1; i < layer.probes.size(); ++i, ++p) {
        const double dx = layer.probes[i] - layer.probes[i - 1], e = error(p), f = error(p + 1),
                     area = wall.area(layer.probes[i] - dx / 2),
                     u = (computed[t].values[p] + computed[t].values[p + 1]) / 2,
                     squared = area * dx * (e * e + e * f + f * f) / 3;
        peak = std::max({peak, std::abs(e), std::abs(f)});
        l2 += squared;
        stored += layer.capacity(u).value * squared / 2;
        energy += computed[t].weight * area * layer.conductivity(u).value * (e - f) * (e - f) / dx;
      }
      ++p;
    }
    energy += computed[t].weight *
              (wall.faces[0].transfer * wall.area(wall.layers[0].probes[0]) * error(0) * error(0) +
               wall.faces[1].transfer * wall.area(wall.layers.back().probes.back()) * error(p - 1) *
                   error(p - 1));
    largest_l2 = std::max(largest_l2, l2);
  }
  if (norm == "energy")
    return std::sqrt(energy + (wall.is_steady ? 0 : stored));
  return norm == "maximum" ? peak : std::sqrt(norm == "L2" ? largest_l2 : l2);
}

/// Each quantity at each time, and then its extremes; one line for each of two resolutions.
void print_quantities(const Wall &wall) {
  int parts = 0;
  std::vector<Quantity> given;
  Numbers times;
  std::cin >> parts >> given >> times;
  std::cout.precision(15);
  for (const int resolution : {parts / 2, parts}) {
    std::vector<Quantity> quantities = given;
    Solver solver(wall, resolution);
    solver.watch(quantities);
    for (const double time : times) {
      wall.is_steady ? solver.settle() : solver.advance(time);
      for (const Quantity &q : quantities)
        std::cout << solver.value_of(q) << " ";
    }
    for (const Quantity &q : quantities)
      std::cout << q.lowest << " " << q.highest << " ";
    std::cout << "\n";
  }
}

} // namespace

int main() {
  Wall wall;
  std::string norm;
  double tolerance = 0;
  std::vector<Observation> computed;
  std::cin >> wall.is_round >> wall.is_steady >> wall.girth >> wall.absolute_zero >> wall.span >>
      wall.end >> wall.switches >> wall.layers >> wall.faces[0] >> wall.faces[1] >> norm;
  if (norm == "quantities") {
    print_quantities(wall);
    return 0;
  }
  std::cin >> tolerance >> computed;
  std::vector<Numbers> values, coarse, fine;
  values.reserve(computed.size());
  for (const Observation &observation : computed)
    values.push_back(observation.values);

  // Cells and steps are halved until it is clear on which side of the tolerance the error lies.
  double error = 0, uncertainty = HUGE_VAL;
  for (int parts = 2; parts <= 32 && uncertainty > std::abs(error - tolerance); parts *= 2) {
    coarse.swap(fine);
    fine.clear();
    Solver solver(wall, parts);
    for (const Observation &observation : computed) {
      wall.is_steady ? solver.settle() : solver.advance(observation.time);
      fine.push_back(solver.at_probes());
    }
    error = distance(wall, norm, computed, values, fine);
    uncertainty = coarse.empty() ? HUGE_VAL : distance(wall, norm, computed, coarse, fine);
  }
  std::cout << error << " " << uncertainty << "\n";
}
