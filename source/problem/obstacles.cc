#include <zzheat/problem/obstacles.h>

namespace zzheat {
namespace {

constexpr double ramp_share = 0.1; ///< of the tolerance

/// `factor` turns the datum into the heat that it brings.
Formula with_ramps(const Datum &datum, const Formula &factor, const Support &support,
                   const Case &settings, Problem &problem) {
  const auto highest = [&](const Formula &f) {
    return find_extreme(Function({f, datum.origin}, problem.extent), support, Extreme::highest)
        .value;
  };
  const Formula u(Variable::u);
  const auto ramp_for = [&](const Formula &comparison) -> std::optional<Formula> {
    if ((comparison.op() != Op::less && comparison.op() != Op::less_equal) ||
        !comparison.depends_on_u())
      return {};
    const Formula margin = comparison.arguments()[1] - comparison.arguments()[0],
                  slope = margin.derivative(Variable::u);
    if (!slope.is_constant() || slope.is(0))
      return {};
    const Formula level = -margin.with(Variable::u, 0) / slope;
    const auto heat_if = [&](double holds) {
      return (factor * datum.formula.rewritten([&](const Formula &part) {
               return part.identity() == comparison.identity() ? std::optional<Formula>(holds)
                                                               : std::nullopt;
             }))
          .with(Variable::u, level);
    };
    const Formula rise = std::copysign(1, slope.parameter()) * (heat_if(1) - heat_if(0));
    if (!(highest(rise) <= 0 && highest(-rise) > 0))
      return {};
    const double scale = std::max(problem.extent.spread,
                                  highest(call(Op::abs, level - problem.extent.usual))),
                 width = ramp_share * scale * settings.strictest_part(scale);
    problem.ramp = std::max(problem.ramp, width);
    return call(Op::max, 0, call(Op::min, 1, 0.5 + margin / (width * std::abs(slope.parameter()))));
  };
  const std::function<std::optional<Formula>(const Formula &)> rule =
      [&](const Formula &part) -> std::optional<Formula> {
    if (part.op() != Op::select)
      return ramp_for(part);
    const std::optional<Formula> share = ramp_for(part.arguments()[0]);
    if (!share)
      return {};
    const Formula first = part.arguments()[1].rewritten(rule),
                  second = part.arguments()[2].rewritten(rule);
    return call(Op::chain, *share, first) + call(Op::chain, 1 - *share, second);
  };
  return support.pieces.empty() ? datum.formula : datum.formula.rewritten(rule);
}

} // namespace

void ramp_obstacles(Case &settings, Problem &problem) {
  const Datum inherited = *settings.materials[0].source;
  for (int m = 0; m < int(settings.materials.size()); ++m)
    if (const Datum source = settings.materials[m].source.value_or(inherited);
        source.formula.depends_on_u())
      settings.materials[m].source = {with_ramps(source, 1, problem.cells_of(m), settings, problem),
                                      source.origin};
  for (int b = 0; b < int(settings.boundaries.size()); ++b)
    if (auto &h = settings.boundaries[b].transfer_coefficient; h && h->formula.depends_on_u())
      h->formula = with_ramps(*h, settings.boundaries[b].ambient->formula - Formula(Variable::u),
                              problem.faces_of(b), settings, problem);
}

} // namespace zzheat
