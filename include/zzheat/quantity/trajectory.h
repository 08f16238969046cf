#pragma once

#include <zzheat/estimate/attempt.h>
#include <zzheat/estimate/flow_history.h>
#include <zzheat/quantity/functional.h>

namespace zzheat {

/// One solution through the last step, which it may have taken in parts, with the flows of the
/// quantities. It is only valid until the mesh changes.
class Trajectory {
public:
  explicit Trajectory(const std::vector<Quantity> &quantities) : quantities(quantities) {}

  /// Forgets the fields of the last step.
  void clear();
  /// `infinite` tells the quantities whose flow is.
  void open_segment(System &system, const SuddenChange &change, double time,
                    const std::vector<Unbounded> &infinite);
  void add(const Step &step, const PerFace &face_flows);

  std::size_t size() const { return quantities.size(); }
  bool has_flows() const {
    return std::any_of(quantities.begin(), quantities.end(), std::mem_fn(&Quantity::is_flow));
  }
  bool is_exponential() const { return parts.back().field.relaxation != nullptr; }
  State at(double time) const;
  /// In the first step: the initial state, before any jump.
  bool has_initial() const { return first_field != nullptr; }
  State initial() const {
    return {*first_field, first_flows, std::vector<double>(first_flows.size())};
  }
  /// Between `open_segment` and the first step.
  State at_opening(const Field &field) const {
    return {field, flows.newest_flows(), flows.newest_heats()};
  }
  /// If this step were added, how far off each quantity's flow would be within it, or its mean.
  std::vector<double> flow_errors(const Attempt &attempt) const;

  void serialize(Record &record, const std::string &name);

private:
  std::vector<double> by_quantities(const Discretization &d, const PerFace &values) const;

  struct Part {
    double end;
    Reconstruction field;
    FlowHistory flows;
  };

  const std::vector<Quantity> &quantities;
  const Discretization *d = nullptr; ///< of the parts
  std::vector<Part> parts;
  std::shared_ptr<const Field> first_field;
  std::vector<double> first_flows;
  FlowHistory flows;
  double data_time = 0; ///< of the last step
};

} // namespace zzheat
