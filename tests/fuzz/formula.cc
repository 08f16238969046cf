#include "target.h"

#include <zzheat/base/encoding.h>
#include <zzheat/formula/evaluator.h>
#include <zzheat/formula/parser.h>

using namespace zzheat;

/// Lines with ":=" are definitions, and the others formulas.
void read_input(const std::string &bytes) {
  Names names = standard_names(3);
  define("k", Table{{0, 1, 2}, {5, 3, 4}}.of(Formula(Variable::t)), names);
  for (std::string line : lines_of(bytes)) {
    if (const std::size_t mark = line.find(":="); mark != std::string::npos) {
      define(line.erase(mark, 1), names);
      continue;
    }
    const Formula formula = parse_formula(line, names);
    const Evaluator slope(formula.derivative(Variable::x).with(Variable::u, 300));
    slope({0.1, 0.2, 0.3}, 0.4);
  }
}
