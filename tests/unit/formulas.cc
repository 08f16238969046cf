#include <zzheat/formula/evaluator.h>
#include <zzheat/formula/inspector.h>
#include <zzheat/formula/parser.h>
#include <zzheat/formula/regrouping.h>

#include <deal.II/base/function_parser.h>

#include <gtest/gtest.h>

#include <random>

namespace zzheat {
namespace {

Formula parsed(const std::string &text) { return parse_formula(text, standard_names(3)); }
double value_of(const std::string &text, const Point &p = {}) {
  return Evaluator(parsed(text))(p, 0);
}

/// Seeded formulas that are finite everywhere. Each @ becomes another formula.
class RandomFormulas {
public:
  std::string next(int depth = 4) {
    const std::vector<std::string> leaves{"x", "y", "z", "t", "0.7", "2", "pi", "1.5e-1"};
    const std::vector<std::string> rules{"@ + @",
                                         "@ - @",
                                         "@ * @",
                                         "(@) / (2 + cos(@))",
                                         "(-(@))",
                                         "(@)^2",
                                         "(@)^3",
                                         "sin(@)",
                                         "exp(-(@)^2)",
                                         "log(1 + (@)^2)",
                                         "sqrt(1 + abs(@))",
                                         "tanh(@)",
                                         "atan(@)",
                                         "erfc(@)",
                                         "(2 + sin(@))^(cos(@))",
                                         "atan2(@, 2 + sin(@))",
                                         "min(@, @)",
                                         "max(@, @)",
                                         "if(x < @, @, @)",
                                         "(y > @ && z < 0.3 ? @ : @)",
                                         "(x > 0.1 || @ < t)",
                                         "cosh(sin(@))"};
    const auto &choices = depth == 0 ? leaves : rules;
    std::string text;
    for (const char letter : choices[random() % choices.size()])
      text += letter == '@' ? next(int(random() % depth)) : std::string(1, letter);
    return text;
  }
  double number() { return std::uniform_real_distribution<double>(-1, 1)(random); }
  Point point() { return {number(), number(), number()}; }

  std::mt19937 random{1};
};

TEST(Formulas, TheHyperbolicTangentIsRightToRoundingAtEveryScale) {
  RandomFormulas source;
  const auto tangent = [](double x) { return apply(Op::tanh, broadcast(x))[0]; };
  for (int i = 0; i < 100000; ++i) {
    const double x = std::ldexp(source.number(), i % 40 - 30);
    ASSERT_NEAR(tangent(x) / std::tanh(x), 1, 1e-15) << x;
  }
  EXPECT_EQ(tangent(0), 0);
  EXPECT_EQ(tangent(HUGE_VAL), 1);
  EXPECT_EQ(tangent(-HUGE_VAL), -1);
  EXPECT_TRUE(std::isnan(tangent(std::nan(""))));
}

TEST(Formulas, TheExponentialIsRightToRoundingAtEveryScale) {
  RandomFormulas source;
  for (int count = 1; count < 200; ++count) {
    std::vector<Pack> arguments(count);
    for (Pack &x : arguments)
      for (int lane = 0; lane < lanes; ++lane)
        x[lane] = std::ldexp(708 * source.number(), -count % 40);
    std::vector<Pack> values = arguments;
    apply(Op::exp, 0, {Operand{values.data()}}, values.data(), count);
    for (int i = 0; i < count; ++i)
      for (int lane = 0; lane < lanes; ++lane)
        ASSERT_NEAR(values[i][lane] / std::exp(arguments[i][lane]), 1, 5e-16) << arguments[i][lane];
  }
  const auto exponential = [](double x) { return apply(Op::exp, broadcast(x))[0]; };
  EXPECT_EQ(exponential(0), 1);
  EXPECT_NEAR(exponential(709.78) / std::exp(709.78), 1, 5e-16);
  for (const double x : {709.79, 750.0, 1e300, HUGE_VAL}) {
    EXPECT_EQ(exponential(x), HUGE_VAL) << x;
    EXPECT_EQ(exponential(-x), 0) << x;
  }
  EXPECT_TRUE(std::isnan(exponential(std::nan(""))));
}

TEST(Formulas, RegroupingKeepsEveryFiniteValue) {
  RandomFormulas source;
  int finite = 0;
  for (int i = 0; i < 400; ++i) {
    const std::string text = source.next(3) + " * " + source.next(3);
    const Formula slope = parsed(text).derivative(Variable::x);
    const Point p = source.point();
    const double expected = Evaluator(slope)(p, 0.3),
                 value = Evaluator(regrouped_by_time(slope).with(Variable::t, 0.3))(p, 0);
    if (!std::isfinite(value))
      continue;
    ++finite;
    EXPECT_NEAR(value, expected, 1e-11 * (1 + std::abs(expected))) << text;
  }
  EXPECT_GT(finite, 380);
}

TEST(Formulas, AgreeWithFunctionParser) {
  RandomFormulas source;
  for (int i = 0; i < 400; ++i) {
    const std::string text = source.next();
    dealii::FunctionParser<3> reference;
    reference.initialize("x,y,z,t", text, {{"pi", M_PI}}, true);
    const Point p = source.point();
    reference.set_time(source.number());
    const double expected = reference.value({p[0], p[1], p[2]});
    EXPECT_NEAR(Evaluator(parsed(text))(p, reference.get_time()), expected,
                1e-11 * (1 + std::abs(expected)))
        << text;
  }
}

TEST(Formulas, DerivativesAgreeWithDifferences) {
  RandomFormulas source;
  for (int i = 0; i < 400; ++i) {
    const std::string text = source.next();
    const Evaluator f(parsed(text));
    const Point p = source.point();
    const double h = 1e-6,
                 slope =
                     (f({p[0] + h, p[1], p[2]}, 0.3) - f({p[0] - h, p[1], p[2]}, 0.3)) / (2 * h);
    EXPECT_NEAR(Evaluator(parsed(text).derivative(Variable::x))(p, 0.3), slope,
                1e-5 * (1 + std::abs(slope)))
        << text;
  }
}

TEST(Formulas, ASmoothStepHasTightBoundsHoweverItIsSpelled) {
  const auto along_x = [](double from, double to) {
    return Box{{{broadcast(from), broadcast(to)}}};
  };
  for (const std::string text :
       {"0.5*tanh(10*x)", "1/(1 + exp(-20*x))", "-3/(3*exp(20*x) + 3)", "2/(-2 + -2*exp(20*x))",
        "exp(20*x)/(1 + exp(20*x))", "(exp(20*x) - 1)/(2*exp(20*x) + 2)"}) {
    const Formula slope = parsed(text).derivative(Variable::x);
    for (const double x : {-100.0, -1.0, -0.1, 0.0, 0.03, 1.0, 10.0})
      EXPECT_NEAR(Evaluator(slope)({x, 0, 0}, 0), 5 / std::pow(std::cosh(10 * x), 2), 1e-13)
          << text;
    // The slope peaks at 5, and plain interval arithmetic says 10¹⁰.
    EXPECT_LE(Inspector(slope).range(along_x(-1, 1)).magnitude()[0], 12) << text;
    EXPECT_EQ(Inspector(slope).inspect(along_x(-0.1, 0.1), 9).steep[0], 0) << text;
    EXPECT_GT(Inspector(slope).inspect(along_x(-1, 1), 9).steep[0], 4) << text;
  }
  EXPECT_EQ(Evaluator(parsed("1/(1 + exp(x))").derivative(Variable::x))({2000, 0, 0}, 0), 0);
  EXPECT_NEAR(Evaluator(parsed("1/(exp(x) - 2)").derivative(Variable::x))({}, 0), -1, 1e-15);
  EXPECT_GT(Inspector(parsed("1/(exp(x) - 2)")).inspect(along_x(0.6932, 0.8), 9).steep[0], 1e3);
}

TEST(Formulas, FunctionsOfOneArgumentStayWithinTheirBounds) {
  RandomFormulas source;
  for (int i = 0; i < 200; ++i) {
    const std::string inner = source.next(2);
    const Formula z = (Formula(Variable::y) + parsed(inner)) * std::pow(30, source.number());
    for (const char *outer :
         {"exp(x)/(2 + exp(x))", "x^2*exp(-x^2) - x*exp(-abs(x))", "sin(x)/(exp(x) + exp(-x))"}) {
      const Formula f = parsed(outer).with(Variable::x, z).derivative(Variable::y);
      const Point centre = source.point();
      const double radius = std::pow(0.01, std::abs(source.number()));
      Box box{};
      for (int d = 0; d < 3; ++d)
        box[d] = {broadcast(centre[d] - radius), broadcast(centre[d] + radius)};
      const Interval range = Inspector(f).range(box);
      const Evaluator evaluator(f);
      for (int sample = 0; sample < 20; ++sample) {
        Point p = centre;
        for (double &x : p)
          x += radius * source.number();
        const double value = evaluator(p, 0), slack = 1e-10 * (1 + std::abs(value));
        EXPECT_FALSE(value < range.lower[0] - slack || value > range.upper[0] + slack)
            << outer << " of " << inner;
      }
    }
  }
}

TEST(Formulas, IntervalsHoldEverySample) {
  RandomFormulas source;
  for (int i = 0; i < 400; ++i) {
    const std::string text = source.next();
    const Point centre = source.point();
    const double radius = std::pow(0.01, std::abs(source.number()));
    Box box{};
    for (int d = 0; d < 3; ++d)
      box[d] = {broadcast(centre[d] - radius), broadcast(centre[d] + radius)};
    box[3] = {broadcast(0.3 - radius), broadcast(0.3 + radius)};
    const Interval range = Inspector(parsed(text)).range(box);
    const Evaluator f(parsed(text));
    for (int sample = 0; sample < 20; ++sample) {
      Point p = centre;
      for (double &x : p)
        x += radius * source.number();
      const double value = f(p, 0.3 + radius * source.number()),
                   slack = 1e-12 * (1 + std::abs(value));
      EXPECT_TRUE(range.lower[0] - slack <= value && value <= range.upper[0] + slack) << text;
    }
  }
}

TEST(Formulas, ABranchNotTakenSpoilsNothing) {
  const Formula f = parsed("if(x > 0, log(x) * sqrt(x), 3*x^2) + exp(-1/max(x, 0))");
  const Formula slope = f.derivative(Variable::x);
  EXPECT_EQ(Evaluator(f)({-2, 0, 0}, 0), 12);
  EXPECT_EQ(Evaluator(slope)({-2, 0, 0}, 0), -12);
  EXPECT_EQ(Evaluator(slope.derivative(Variable::x))({-2, 0, 0}, 0), 6);
}

TEST(Formulas, FollowTheUsualPrecedence) {
  EXPECT_EQ(value_of("-x^2", {3, 0, 0}), -9);
  EXPECT_EQ(value_of("2^3^2"), 512);
  EXPECT_EQ(value_of("8/2/2 - 1 - 1"), 0);
  EXPECT_EQ(value_of("1 < 2 && 2 < 1 || 1"), 1);
}

TEST(Formulas, SwitchesAreFoundHoweverBrief) {
  const Formula pulse = parsed("x * (t > 5 && t < 5.000001)");
  EXPECT_NEAR(next_switch(pulse, 0, 20, 1e-14), 5, 1e-13);
  EXPECT_NEAR(next_switch(pulse, 5 + 1e-12, 20, 1e-14), 5.000001, 1e-13);
  EXPECT_EQ(next_switch(pulse, 6, 20, 1e-14), 20);
  EXPECT_NEAR(next_switch(parsed("sin(t) > 0.5"), 0, 20, 1e-14), M_PI / 6, 1e-12);
}

TEST(Formulas, MangledTextIsReadOrRefused) {
  RandomFormulas source;
  int refused = 0;
  for (int i = 0; i < 2000; ++i) {
    std::string text = source.next();
    text[source.random() % text.size()] = char(source.random());
    try {
      parsed(text);
    } catch (const std::invalid_argument &) {
      ++refused;
    }
  }
  EXPECT_GT(refused, 1500);
  EXPECT_THROW(parsed(std::string(100000, '(')), std::invalid_argument);
}

TEST(Formulas, TheMagnitudeOfZeroIsPositive) {
  EXPECT_EQ(Evaluator(parse_formula("atan2(abs(y), x - 2)", standard_names(2)))(Point{}, 0), M_PI);
}

} // namespace
} // namespace zzheat
