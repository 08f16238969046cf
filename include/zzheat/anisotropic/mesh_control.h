#pragma once

#include <zzheat/anisotropic/metric.h>
#include <zzheat/anisotropic/solution.h>

namespace zzheat::anisotropic {

/// Decides when the mesh no longer serves, and makes one for as many steps as pays.
class MeshControl {
public:
  MeshControl(const Case &settings, Solution &solution, const Budget &budget,
              Shortfalls &shortfalls, Seconds &seconds);

  void make_first_mesh();
  /// True if it has changed the mesh, so that the step must be tried again.
  /// The data are smooth until `until`.
  bool improve(const Trial &trial, const Allowance &allowance, const Negligible &negligible,
               double until);
  /// Ends a step. True if a limit has kept the mesh from its allowance.
  bool conclude(const Trial &trial, const Allowance &allowance);

  void serialize(Record &record) { record("mesh control", planned_cells, age); }

private:
  /// The largest of the errors over their allowances: in the cells that can still shrink, and in
  /// the rest.
  struct Pressure {
    double curable, stuck;
  };
  Pressure pressure_of(const Trial &trial, const Allowance &allowance) const;
  Demand demand_of(const Trial &trial, double from) const;
  Demand demand_of_start(const Allowance &allowance) const;
  Demand demand_ahead(const Trial &trial, Demand demand, const Negligible &negligible,
                      double until);
  bool is_cramped() const;
  bool change_mesh(const Demand &demand, double sharpest_turn);

  Solution &solution;
  const Budget &budget;
  Shortfalls &shortfalls;
  Seconds &seconds;
  bool stretches;
  double most_unknowns;
  double planned_cells = 0; ///< what one step asked for when this mesh was made
  int age = 0;              ///< in steps
  int changes = 0;          ///< within this step
};

} // namespace zzheat::anisotropic
