#include <zzheat/control/table_thinning.h>
#include <zzheat/formula/table.h>
#include <zzheat/goal/goal.h>

#include <cmath>
#include <map>

namespace zzheat {
namespace {

/// The squared error per time that a unit change of a table causes if it swings at this frequency.
using Gain = std::function<double(double)>;

/// The L² projection onto the piecewise linear functions with the chosen knots.
Table fitted(const Table &table, const std::vector<int> &knots) {
  const std::size_t n = knots.size();
  Table fit{{}, std::vector<double>(n)};
  std::vector<double> diagonal(n), beside(n);
  for (const int knot : knots)
    fit.x.push_back(table.x[knot]);
  for (std::size_t k = 0; k + 1 < n; ++k) {
    const double length = fit.x[k + 1] - fit.x[k];
    diagonal[k] += length / 3;
    diagonal[k + 1] += length / 3;
    beside[k] = length / 6;
    for (int i = knots[k]; i < knots[k + 1]; ++i) {
      const double a = (table.x[i] - fit.x[k]) / length, b = (table.x[i + 1] - fit.x[k]) / length,
                   h = table.x[i + 1] - table.x[i];
      const double moment = h / 6 * (table.y[i] * (2 * a + b) + table.y[i + 1] * (a + 2 * b));
      fit.y[k] += h / 2 * (table.y[i] + table.y[i + 1]) - moment;
      fit.y[k + 1] += moment;
    }
  }
  for (std::size_t k = 1; k < n; ++k) {
    diagonal[k] -= square(beside[k - 1]) / diagonal[k - 1];
    fit.y[k] -= beside[k - 1] / diagonal[k - 1] * fit.y[k - 1];
  }
  for (std::size_t k = n; k-- > 0;)
    fit.y[k] = (fit.y[k] - (k + 1 < n ? beside[k] * fit.y[k + 1] : 0)) / diagonal[k];
  return fit;
}

/// Adds the harm of each Haar wavelet of the misfit between two knots, and returns the misfit's
/// mean.
double add_wavelets(const Table &table, const std::vector<double> &misfit, int from, int to,
                    const Gain &gain, double &harm) {
  const double length = table.x[to] - table.x[from];
  if (to == from + 1) {
    if (misfit[to] != misfit[from])
      harm += square(misfit[to] - misfit[from]) / 12 * length * gain(M_PI / length);
    return (misfit[from] + misfit[to]) / 2;
  }
  const int middle = (from + to) / 2;
  const double first = add_wavelets(table, misfit, from, middle, gain, harm),
               second = add_wavelets(table, misfit, middle, to, gain, harm);
  const double part = (table.x[middle] - table.x[from]) / length;
  if (first != second)
    harm += square(first - second) * part * (1 - part) * length * gain(M_PI / length);
  return between(second, first, part);
}

/// Halves the intervals that do most harm, until the sum is allowed. `harm` becomes that sum. While
/// knots are few, and cost less than the accuracy that they save, only a part of it is allowed.
Table thinned(const Table &table, int first, int last, const Gain &gain, double &harm) {
  constexpr double many_knots = 300;
  const double allowed = harm;
  for (std::vector<int> knots{first, last}; int(knots.size()) < (last - first) / 2;) {
    Table fit = fitted(table, knots);
    std::vector<double> misfit(table.x.size()), harms(knots.size() - 1);
    for (int i = first; i <= last; ++i)
      misfit[i] = table.y[i] - fit(table.x[i]);
    harm = 0;
    for (std::size_t k = 0; k < harms.size(); ++k) {
      const double length = fit.x[k + 1] - fit.x[k],
                   mean = add_wavelets(table, misfit, knots[k], knots[k + 1], gain, harms[k]);
      harm += harms[k] += square(mean) * length * gain(M_PI / (2 * length));
    }
    if (harm <= allowed * std::clamp(double(knots.size()) / many_knots, 0.1, 1.0))
      return fit;
    const auto can_split = [&knots](std::size_t k) { return knots[k + 1] > knots[k] + 1; };
    double worst = 0;
    for (std::size_t k = 0; k < harms.size(); ++k)
      worst = std::max(worst, can_split(k) ? harms[k] : 0);
    std::vector<int> finer{first};
    for (std::size_t k = 0; k < harms.size(); ++k) {
      if (can_split(k) && !(harms[k] < worst / 2))
        finer.push_back((knots[k] + knots[k + 1]) / 2);
      finer.push_back(knots[k + 1]);
    }
    knots.swap(finer);
  }
  harm = 0;
  return table;
}

/// The calls of one table with one argument, which runs at a constant rate.
struct Use {
  Formula call;
  double rate;
  int first, last; ///< the knots around the run
  std::vector<const void *> nodes = {};
  std::vector<Gain> gains = {};
};

void replace_in(Problem &problem, const std::map<const void *, Formula> &replacements) {
  Problem::for_each_datum(problem, [&](Function &f) {
    f.replace(f.whole().rewritten([&](const Formula &part) {
      const auto found = replacements.find(part.identity());
      return found != replacements.end() ? std::optional(found->second) : std::nullopt;
    }));
  });
}

class Thinner {
public:
  Thinner(const Problem &problem, double norm) : problem(problem), norm(norm) {
    Problem::for_each_datum(problem, [this](const Function &f) { find_uses(f.whole()); });
  }

  void weigh_uses() {
    double volume = 0, least_capacity = HUGE_VAL, least_product = HUGE_VAL, most_product = 0,
           most_conductivity = 0;
    for (int m = 0; m < int(problem.materials.size()); ++m) {
      const Material &material = problem.materials[m];
      const Support cells = problem.cells_of(m);
      if (!material.somewhere)
        continue;
      const double own = problem.measure_of(cells), c = material.capacity.lowest;
      volume += own;
      least_capacity = std::min(least_capacity, c);
      weigh(material.source, cells, [=](double omega) { return own / (c * omega); });
      weigh(material.capacity, cells, relative(material.capacity));
      for (int e = 0; e < int(material.conductivity.size()); ++e) {
        const Function &k = material.conductivity[e < problem.dim ? e : 0];
        weigh(material.conductivity[e], cells, relative(k));
        least_product = std::min(least_product, k.lowest * c);
        most_product = std::max(most_product, k.highest * material.capacity.highest);
        most_conductivity = std::max(most_conductivity, k.highest);
      }
    }
    const auto range = problem.allowed_range();
    for (int b = 0; b < int(problem.boundaries.size()); ++b) {
      const Boundary &boundary = problem.boundaries[b];
      const Support faces = problem.faces_of(b);
      const double area = problem.measure_of(faces), width = range[1] - range[0];
      // A flux enters a half-space, or fills a thin body.
      const Gain flux = [=](double omega) {
        return area * std::max(1 / std::sqrt(2 * least_product * omega),
                               area / (least_capacity * volume * omega));
      };
      for (const auto *f : {&boundary.flux, &boundary.exchange})
        if (*f)
          weigh(**f, faces, flux);
      if (boundary.temperature)
        weigh(*boundary.temperature, faces, [=](double omega) {
          return area * (std::sqrt(most_product * omega) + most_conductivity * area / volume);
        });
      if (const auto &h = boundary.transfer_coefficient) {
        weigh(*boundary.ambient, faces, [=, most = h->highest](double omega) {
          return most * std::min(area, most * flux(omega));
        });
        weigh(*h, faces,
              std::isfinite(width) ? [=](double omega) { return square(width) * flux(omega); }
                                   : relative(*h));
      }
    }
  }

  Thinned result(double tolerance) const {
    Thinned thin{problem, 0, 0};
    std::map<const void *, Formula> replacements;
    for (const Use &use : uses) {
      const Table &table = use.call.table();
      const double repeats =
          std::max(1.0, use.rate * problem.horizon() / (table.x[use.last] - table.x[use.first]));
      const bool is_periodic =
          next_switch(use.call.arguments()[0], problem.extent.start + problem.extent.instant(),
                      problem.extent.end, problem.extent.instant()) < problem.extent.end;
      const Gain gain = [&](double omega) { // the amplitudes of several effects may add up
        double amplitude = 0;
        for (const Gain &one : use.gains)
          amplitude += std::sqrt(one(omega * use.rate));
        return square(amplitude) * (is_periodic ? repeats : 1) / use.rate;
      };
      double harm = square(tuning::table_share * tolerance) / double(uses.size());
      const Table fit = thinned(table, use.first, use.last, gain, harm);
      const Formula call = fit.of(use.call.arguments()[0]);
      thin.knots += std::min(fit.x.size(), std::size_t(use.last - use.first) + 1);
      thin.squared_error += harm;
      for (const void *node : use.nodes)
        replacements.emplace(node, call);
    }
    replace_in(thin.problem, replacements);
    return thin;
  }

  std::vector<Use> uses;

private:
  /// A coefficient that is wrong by some part makes the solution wrong by at most that part.
  Gain relative(const Function &coefficient) const {
    return [gain = square(norm / coefficient.lowest) / problem.horizon()](double) { return gain; };
  }

  void find_uses(const Formula &formula) {
    formula.rewritten([this](const Formula &part) -> std::optional<Formula> {
      if (part.op() == Op::table && !part.table().jumps)
        note(part);
      return {};
    });
  }

  void note(const Formula &call) {
    const Formula &argument = call.arguments()[0];
    const Formula rate = argument.derivative(Variable::t);
    if (argument.varies_in_space() || argument.depends_on_u() || !rate.is_constant() || rate.is(0))
      return;
    Box run{};
    run[3] = {broadcast(problem.extent.start), broadcast(problem.extent.end)};
    const Interval range = Inspector(argument).range(run);
    const Table &table = call.table();
    const Use use{call, std::abs(rate.parameter()), std::max(table.segment(range.lower[0]) - 1, 0),
                  std::min(table.segment(range.upper[0]), int(table.x.size()) - 1)};
    if (use.last - use.first <= few_knots)
      return;
    auto known = std::find_if(uses.begin(), uses.end(), [&call](const Use &other) {
      const Listing both({call, other.call});
      return both.results[0] == both.results[1];
    });
    (known == uses.end() ? uses.emplace_back(use) : *known).nodes.push_back(call.identity());
  }

  /// Adds the datum's gain, times the square of its largest slope by the table, to each use in it.
  void weigh(const Function &datum, const Support &support, const Gain &gain) {
    for (Use &use : uses) {
      const std::vector<double> &values = use.call.table().y;
      const auto [lowest, highest] = std::minmax_element(values.begin(), values.end());
      const double step = 1e-3 * (*highest - *lowest) + 1e-6 * std::abs(*highest) + 1e-300;
      const Formula shifted = datum.whole().rewritten([&](const Formula &part) {
        return std::count(use.nodes.begin(), use.nodes.end(), part.identity()) > 0
                   ? std::optional(part + step)
                   : std::nullopt;
      });
      if (shifted.identity() == datum.whole().identity())
        continue;
      const Function change({call(Op::abs, shifted - datum.whole()), datum.origin}, problem.extent);
      const double slope = problem.highest_on(support, change) / step;
      use.gains.emplace_back([=](double omega) { return square(slope) * gain(omega); });
    }
  }

  const Problem &problem;
  double norm;
};

} // namespace

std::optional<Thinned> thin_tables(const Case &settings, const Problem &problem, const Plan &plan) {
  if (problem.steady || settings.time.control == StepControlKind::fixed ||
      !Goal::create(settings, problem, plan)->traits.thins_tables)
    return {};
  const double norm = std::sqrt(plan.forecast);
  Thinner thinner(problem, norm);
  if (thinner.uses.empty())
    return {};
  thinner.weigh_uses();
  return thinner.result(plan.aim / tuning::aim *
                        std::max(settings.accuracy.absolute, settings.accuracy.relative * norm));
}

Problem with_trends_of_tables(const Problem &problem) {
  std::map<const void *, Formula> replacements;
  for (const Use &use : Thinner(problem, 0).uses) {
    std::vector<int> knots(few_knots);
    for (int k = 0; k < few_knots; ++k)
      knots[k] = use.first + int(std::int64_t(use.last - use.first) * k / (few_knots - 1));
    const Table &table = use.call.table();
    Table trend = fitted(table, knots);
    const auto [lowest, highest] = std::minmax_element(table.y.begin(), table.y.end());
    for (double &value : trend.y) // a coefficient keeps its sign
      value = std::clamp(value, *lowest, *highest);
    const Formula call = trend.of(use.call.arguments()[0]);
    for (const void *node : use.nodes)
      replacements.emplace(node, call);
  }
  Problem rough = problem;
  replace_in(rough, replacements);
  return rough;
}

} // namespace zzheat
