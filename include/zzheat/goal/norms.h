#pragma once

#include <zzheat/goal/goal.h>

namespace zzheat {

/// A norm of the error at one time. All values are squared, unless a comment says otherwise.
class Norm {
public:
  virtual ~Norm() = default;

  /// Over one cell, of a field that has these integrals of c v² and of ∇v·k∇v there.
  virtual double of_cell(const Operator &op, int cell, double mass, double energy) const = 0;
  /// Of a field, on all ranks; by default from `of_cell`.
  virtual double of_field(const Operator &op, const Field &field) const;
  /// The same for the solution less its reference, where too large a value would be unsafe.
  virtual double of_solution(const System &system, const Field &field) const {
    return of_field(*system.op, field);
  }
  /// Of a melting front's error in a cell; by default from `of_cell`.
  virtual double of_front(const Operator &op, int cell, const FrontErrors &front) const;
  /// Not squared; not a number if the measured ones do not tell.
  virtual double true_error(const TrueErrors & /*errors*/) const { return NAN; }
  virtual std::vector<std::string> warnings() const { return {}; }

  /// From each cell's ε², as an error of the element's leading shape with that stiffness would have
  /// it. Without one it is the harm that data do: in the weakest direction, and within the run.
  PerCell of_energies(const Operator &op, PerCell energies, const PerCell &stiffness = {}) const;
  /// Of a field that swings within each cell. Without its energy, the finest swings are supposed.
  PerCell of_swings(const Operator &op, const CellNorms &norms) const;

  struct Traits {
    Combination combination = Combination::sum;
    /// On the elliptic error, which drives a parabolic one of the same size, and is rougher than
    /// its leading shape on a coarse mesh.
    double margin = 4;
    bool feels_smooth_errors = true; ///< those that reach beyond their cell
    bool can_meet_jumps = true;      ///< refining makes it small just after a jump
    Watch watch = Watch::middles_too;
  };
  const Traits traits;

protected:
  Norm(const Problem &problem, Traits traits) : traits(traits), problem(problem) {}

  const Problem &problem;
};

/// ∫ e².
class L2Norm : public Norm {
public:
  explicit L2Norm(const Problem &problem, Watch watch = Watch::middles_too)
      : Norm(problem, {Combination::sum, 4, true, true, watch}) {}

  double of_cell(const Operator &op, int cell, double mass, double /*energy*/) const override {
    return mass * op.metrics.volume[cell] / op.metrics.mass[cell];
  }
  double true_error(const TrueErrors &errors) const override { return errors.l2; }
  std::vector<std::string> warnings() const override;
};

/// ∫ |∇e|² + ∫ e²/diameter², which does not depend on the units.
class H1Norm : public Norm {
public:
  explicit H1Norm(const Problem &problem)
      : Norm(problem, {Combination::sum, 1.5, false, false, Watch::gradient_too}) {}

  double of_cell(const Operator &op, int cell, double mass, double energy) const override {
    return energy / op.metrics.conductivity[cell] +
           mass * op.metrics.volume[cell] / op.metrics.mass[cell] / square(problem.extent.diameter);
  }
  double of_solution(const System &system, const Field &field) const override;
  double true_error(const TrueErrors &errors) const override { return errors.h1; }
};

/// The largest e².
class MaximumNorm : public Norm {
public:
  explicit MaximumNorm(const Problem &problem)
      : Norm(problem, {Combination::largest, 2, true, false}) {}

  /// The leading shape's largest square is up to 2.6 times its mean square, a swing's twice that,
  /// and the directions can add up.
  double of_cell(const Operator &op, int cell, double mass, double /*energy*/) const override {
    return 2 * 2.6 * problem.dim * mass / op.metrics.mass[cell];
  }
  double of_field(const Operator &op, const Field &field) const override {
    return square(magnitude(op.space.comm, field));
  }
  double of_front(const Operator & /*op*/, int cell, const FrontErrors &front) const override {
    return square(front.amplitude[cell]);
  }
  double true_error(const TrueErrors &errors) const override { return errors.maximum; }
};

} // namespace zzheat
