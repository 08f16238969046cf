#pragma once

#include <zzheat/formula/operation.h>

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <vector>

namespace zzheat {

enum class Variable : std::uint8_t { x, y, z, t, u };

/// An immutable expression graph in x, y, z, t and u. Building it folds constants and neutral
/// terms.
class Formula {
public:
  Formula(double constant = 0); // NOLINT(google-explicit-constructor): numbers are formulas
  explicit Formula(Variable variable);
  static Formula make(Op op, std::vector<Formula> arguments, Parameter parameter = {});

  Op op() const { return node->op; }
  /// The value of a constant, the number of a variable, or the exponent of a power.
  double parameter() const { return node->parameter.number; }
  const Table &table() const { return *node->parameter.table; }
  /// Another operation with the same parameter.
  Formula remade(Op other, std::vector<Formula> parts) const {
    return make(other, std::move(parts), node->parameter);
  }
  /// The same operation on other arguments, simplified as the operators do.
  Formula rebuilt(const std::vector<Formula> &parts) const;
  const std::vector<Formula> &arguments() const { return node->arguments; }
  int depth() const { return node->depth; }
  /// The same for all copies of one node.
  const void *identity() const { return node.get(); }

  bool uses(Variable v) const { return (node->variables >> static_cast<unsigned>(v) & 1U) != 0; }
  bool varies_in_space() const { return (node->variables & 7U) != 0; }
  bool varies_in_time() const { return uses(Variable::t); }
  bool depends_on_u() const { return uses(Variable::u); }
  /// The one coordinate that it depends on, besides time; else -1.
  int only_coordinate() const;
  bool is_constant() const { return op() == Op::constant; }
  bool is(double value) const { return is_constant() && parameter() == value; }
  /// Products keep their constant factor in front, so that nested ones merge.
  bool is_scaled() const { return op() == Op::multiply && arguments()[0].is_constant(); }

  Formula derivative(Variable variable) const;
  /// Builds the formula again, with a replacement for each part for which `rule` gives one.
  Formula rewritten(const std::function<std::optional<Formula>(const Formula &)> &rule) const;
  Formula with(Variable variable, const Formula &value) const;

private:
  friend struct Listing;
  struct Node {
    Op op;
    Parameter parameter;
    std::vector<Formula> arguments;
    unsigned variables;
    int depth;
  };
  explicit Formula(Node &&content) : node(std::make_shared<const Node>(std::move(content))) {}

  std::shared_ptr<const Node> node;
};

Formula operator+(const Formula &a, const Formula &b);
Formula operator-(const Formula &a, const Formula &b);
Formula operator-(const Formula &a);
Formula operator*(const Formula &a, const Formula &b);
Formula operator/(const Formula &a, const Formula &b);
Formula pow(const Formula &base, const Formula &exponent);
Formula select(const Formula &condition, const Formula &if_true, const Formula &if_false);
inline Formula call(Op op, const Formula &a) { return Formula::make(op, {a}); }
inline Formula call(Op op, const Formula &a, const Formula &b) { return Formula::make(op, {a, b}); }

/// Formulas as a straight list in which equal subexpressions appear once, after their arguments.
struct Listing {
  struct Line {
    Op op;
    Parameter parameter;
    std::array<int, 3> arguments; ///< earlier lines, or -1
    bool varies_by_point;
    int only_coordinate;
  };
  using LinesOfNodes = std::map<const void *, int>; ///< by their identities

  explicit Listing(const std::vector<Formula> &formulas, LinesOfNodes *lines_of_nodes = nullptr);

  std::vector<Line> lines;
  std::vector<int> results;
};

} // namespace zzheat
