#pragma once

#include <zzheat/base/record.h>
#include <zzheat/input/case.h>

namespace zzheat {

/// The size of the solution at the end of a step.
struct Size {
  double energy;      ///< ∫ ∇U·k∇U
  double variance;    ///< ∫ c (U − the initial mean)²
  double rounding;    ///< a squared error that double precision cannot go below
  double in_norm = 0; ///< squared, in a norm other than the energy's
};

/// The squared errors that one step may make.
struct Allowance {
  double space, time, coarsening; ///< for the step
  double stored;                  ///< the mesh's L² error at any one time
  double start;                   ///< for the initial value, or a jump
  double savings;                 ///< what the run has not spent so far
};

/// What is settled before the first step.
struct Plan {
  int degree = 1, order = 1;
  double forecast = 0;    ///< a low guess of the solution's squared norm
  double table_error = 0; ///< squared, of thinning the tables
  double aim = 0.85;      ///< the part of the tolerance to steer for; the rest covers the estimator

  double step_aim = 1; ///< lowers each step's own error, where an earlier pass saw such errors grow

  void carry(Record &record) { record("plan", degree, order, forecast, aim, step_aim); }
};

/// One error budget for the whole run, in squared errors. It is credited as time passes and as the
/// solution's norm grows; each step gets most of its own credit and a part of the savings.
/// The norms that look at one time have no sum to share out: the mesh and the steps each get a part
/// of the tolerance, less what earlier steps have left of their errors. The energy norm squared is
/// the larger of ∫∫ ∇U·k∇U and ½ max ∫ c (U − the initial mean)².
class Budget {
public:
  Budget(const Case &settings, const Plan &plan);

  /// Sets the size at the start, and again after a jump.
  void start_from(const Size &size);

  /// Moves most of the budget to the start. After a sudden start, half the error costs four times
  /// the unknowns, while the rest of the run gets its accuracy cheaply.
  void favour_start();

  Allowance allowance(double from, double to, const Size &size) const;
  /// Before the solve: supposes that the norm grows as it last did.
  Allowance expected(double from, double to) const;

  struct Charges {
    double space; ///< with the data
    double time;
    double start;   ///< of the initial value or a jump
    double lasting; ///< from the changes of the mesh
    double stored;  ///< replaces the last one
  };
  void spend(double from, double to, const Size &size, const Charges &charges);

  /// In its place, for a norm that looks at one time: the errors that the solution now holds.
  struct Holdings {
    double time, own_time; ///< all of it, and the last step's part
    double lasting;
  };
  void note(double from, double to, const Size &size, const Holdings &holdings);

  /// For the norm so far, and as the forecast expects it at the end.
  double tolerance() const;
  double expected_tolerance() const;
  double squared_norm() const { return norm.squared(); }
  bool is_limited_by_rounding() const;

  void carry(Record &record);

private:
  struct Norm {
    double dissipated = 0, stored = 0, rounding = 0;
    double squared() const { return std::max(dissipated, stored); }
  };

  Norm norm_after(double duration, const Size &size) const;
  double credit(double when, const Norm &at) const;
  Allowance allowance(double from, double to, const Norm &after) const;
  double even_share(double duration, const Norm &after) const;
  Allowance at_one_time(double from, double to, const Norm &after) const;

  TimeSettings time;
  AccuracySettings accuracy;
  bool space_banks;
  Plan plan;
  double space_share;
  struct Shares {
    double space, time, coarsening;
  } shares;               ///< of an even allowance
  double space_use = 0.5; ///< the part of its allowance that the mesh has lately needed
  double up_front = 0.5;  ///< the part that is credited at the start
  Norm norm;
  double energy = 0, growth = 0; ///< the latest, and the squared norm's latest rate
  double spent = 0, lasting = 0, stored = 0;
  double forgotten = 0; ///< the part of the time error that a step lately damped
  int steps = 0;
};

} // namespace zzheat
