#include <zzheat/formula/regrouping.h>

#include <map>

namespace zzheat {
namespace {

struct Factors {
  Formula lasting, changing;

  Formula product() const {
    if (!lasting.is_scaled() || changing.is_constant())
      return lasting * changing;
    // Written last, the constant stays with the factors that last.
    return call(Op::multiply, lasting.arguments()[1], lasting.arguments()[0]) * changing;
  }
};

class Splitter {
public:
  Factors operator()(const Formula &f) {
    if (!f.varies_in_time())
      return {f, 1};
    if (const auto known = done.find(f.identity()); known != done.end())
      return known->second;
    return done[f.identity()] = split(f);
  }

private:
  Factors split(const Formula &f) {
    auto &factors_of = *this;
    if (f.op() == Op::variable)
      return {1, f};
    if (f.op() == Op::multiply || f.op() == Op::chain) {
      const Factors a = factors_of(f.arguments()[0]), b = factors_of(f.arguments()[1]);
      const bool both_change = !a.changing.is_constant() && !b.changing.is_constant();
      return {a.lasting * b.lasting, both_change && f.op() == Op::chain
                                         ? call(Op::chain, a.changing, b.changing)
                                         : a.changing * b.changing};
    }
    std::vector<Formula> arguments;
    for (const Formula &argument : f.arguments())
      arguments.push_back(factors_of(argument).product());
    return {1, f.remade(f.op(), arguments)};
  }

  std::map<const void *, Factors> done;
};

} // namespace

Formula regrouped_by_time(const Formula &formula) { return Splitter()(formula).product(); }

} // namespace zzheat
