#pragma once

#include <zzheat/problem/assembly.h>
#include <zzheat/problem/enthalpy.h>
#include <zzheat/problem/extremum.h>

#include <set>

namespace zzheat {

struct Material {
  Function capacity, source, initial;
  /// One entry if isotropic; else the diagonal, followed by xy (2D) or xy, xz, yz if there are any.
  std::vector<Function> conductivity;
  Melting melting;
  std::optional<SensibleHeat> sensible_heat = {}; ///< in a nonlinear problem
  bool jumps_within_cells = false;     ///< its conductivity does, however they are refined
  std::optional<Point> somewhere = {}; ///< within it; nothing if it has no cells
  std::vector<Function> velocity = {}; ///< empty if it is at rest

  /// Per volume, latent heat included, at points with their temperatures.
  void enthalpy(const Coordinates &points, int count, double time, Pack *values) const {
    sensible_heat->evaluate(points, count, time, values);
    for (int q = 0; q < count && melting.heat > 0; ++q)
      values[q] += melting.taken_up(points[3][q]);
  }
  /// The temperatures within a range at which the capacity jumps, or changes as if it did.
  std::vector<double> sharp_levels(double from, double to) const {
    std::vector<double> levels = sensible_heat->sharp_levels(from, to);
    for (const double level : {melting.solidus, melting.liquidus})
      if (melting.heat > 0 && level >= from && level <= to)
        levels.push_back(level);
    return levels;
  }
  bool has_front_within(double from, double to) const { return !sharp_levels(from, to).empty(); }
  bool stores_nonlinearly() const { return capacity.depends_on_u() || melting.heat > 0; }
};

struct Boundary {
  std::string name;
  std::optional<Function> temperature, flux, transfer_coefficient, ambient;

  /// What radiation, and the dependence of the transfer coefficient on u, add to the inflow.
  std::optional<Function> exchange = {};
  /// Its Biot number is so large that rounding swamps transfer coefficient · (ambient − u).
  bool is_stiff = false;
  /// In an enclosure, `exchange` has only what the faces emit.
  int enclosure = -1;
  std::optional<Function> emissivity = {};

  bool is_insulated() const { return !temperature && !flux && !transfer_coefficient; }
};

struct Contact {
  std::array<int, 2> materials;
  Function conductance;
};

/// Faces that radiate to each other.
struct Enclosure {
  std::string name, origin;
  bool has_ambient; ///< else it must be closed
};

class ViewFactors;

struct Radiation {
  /// Odd, so that it still cools where an iterate has strayed below absolute zero.
  Formula emitted(const Formula &temperature) const {
    const Formula absolute = temperature - absolute_zero;
    return stefan_boltzmann * pow(absolute, 3) * call(Op::abs, absolute);
  }

  double absolute_zero = 0, stefan_boltzmann = 0;
  std::vector<Enclosure> enclosures = {};
  /// Of all faces together. A run raises it where the view factors are too noisy for its tolerance.
  mutable double rays = 0;
  /// The last of each fidelity, which serve until the boundary's mesh changes.
  mutable std::array<std::shared_ptr<const ViewFactors>, 2> known_views = {};
};

/// A signal that formulas use, and the quantity that it follows.
struct Sensor {
  std::shared_ptr<Signal> signal;
  std::size_t quantity;
  std::optional<SwitchSection> as_switch; ///< else the signal is the quantity itself
};

/// A table of time with no more knots than this keeps them all.
inline constexpr int few_knots = 64;

/// When a datum that varies in time is strongest, and how long it stays above half of that.
struct Episode {
  double time, duration;
};

/// The physics of a case on its coarse mesh: capacity (∂u/∂t + velocity·∇u) − ∇·(conductivity ∇u) =
/// source.
struct Problem {
  /// `ask` says whether the equation has terms that these data do not describe. Throws InputError.
  explicit Problem(const Case &given, bool (*ask)(const Problem &) = nullptr);

  /// On simplices, each rank then keeps only its stretch of the mesh, and of the lists that go with
  /// it.
  void divide_mesh();
  /// Where the stretch of one of the `holders` starts.
  int first_cell_of(int holder) const {
    return int(std::int64_t(mesh.cell_count()) * holder / holders.size());
  }

  /// The run's duration; infinite in a steady case.
  double horizon() const;
  bool has_stiff_boundary() const;
  bool has_flow() const { return advected >= 0; }
  /// When the data hold whose steady state the run may start from.
  double just_before_start() const { return extent.start - 4 * extent.instant(extent.start); }
  /// Whether some conductivity depends on u.
  bool conducts_nonlinearly() const;
  /// With time.
  bool capacity_varies() const;
  /// Whether some boundary ties the temperature to a level.
  bool is_anchored() const;
  /// The first time in (from, to) at which a formula switches its branch; else `to`.
  double next_switch(double from, double to) const;
  /// What the maximum principle allows; infinite on a side to which a source or flux pushes.
  std::array<double, 2> allowed_range() const;

  /// That, widened by what the search for the data's extremes may have missed.
  std::array<double, 2> certain_range() const;
  /// The same for the knots of the tables.
  double next_knot(double from, double to) const;
  bool has_many_knots() const;
  /// A datum that compares u with something, and so may jump with it; or null.
  const Function *switch_in_temperature() const;
  /// Between two materials; null where the temperature is continuous.
  const Contact *contact_between(int a, int b) const;

  /// Those that this rank holds.
  Support cells_of(int material) const;
  Support faces_of(int boundary) const;
  /// These two take in what the other holders have of it.
  double measure_of(const Support &support) const;
  double highest_on(const Support &support, const Function &function) const;
  /// Calls `visit` with each source, coefficient and boundary datum.
  template <typename Self, typename Visit> static void for_each_datum(Self &problem, Visit visit) {
    for (auto &material : problem.materials) {
      visit(material.source);
      visit(material.capacity);
      for (auto *entries : {&material.conductivity, &material.velocity})
        for (auto &entry : *entries)
          visit(entry);
    }
    for (auto &b : problem.boundaries)
      for (auto *f : {&b.temperature, &b.flux, &b.transfer_coefficient, &b.ambient, &b.exchange,
                      &b.emissivity})
        if (*f)
          visit(**f);
    for (auto &contact : problem.contacts)
      visit(contact.conductance);
    for (auto &conductance : problem.assembly.conductances)
      if (conductance)
        visit(*conductance);
  }

  Communicator comm;
  Communicator holders{MPI_COMM_SELF}; ///< the ranks that together hold each cell of the mesh once
  CoarseMesh mesh;
  int dim;
  bool steady, starts_steady, is_nonlinear;
  Element element;
  bool has_nonlinear_laws = false; ///< and not only a flow or feedback
  bool stores_nonlinearly = false; ///< the heat content is not linear in u
  bool has_other_terms = false;    ///< they may take u anywhere, or fix its level
  Extent extent;
  std::vector<Material> materials;
  std::vector<Boundary> boundaries;
  std::vector<Contact> contacts; ///< between materials that share nodes
  Assembly assembly;
  Radiation radiation;
  std::vector<Sensor> sensors;
  bool has_switches() const {
    return std::any_of(sensors.begin(), sensors.end(),
                       [](const Sensor &s) { return s.as_switch.has_value(); });
  }
  int advected = -1; ///< with a velocity, a boundary without faces, whose flow is what that brings
  double peclet = 0; ///< the largest of any material, over the whole body
  double ramp = 0;   ///< the widest, in degrees, that stands for a jump with u
  std::set<std::pair<int, int>> bonds;                 ///< see find_bonds
  std::vector<int> material_of_cell, boundary_of_face; ///< -1 for a face on the axis
  std::vector<Function> exact;     ///< the known solution and its gradient, if there is one
  std::vector<double> bottlenecks; ///< see find_bottlenecks
  std::vector<Episode> episodes;
  std::vector<std::string> warnings;
};

/// The row and column of each entry of `Material::conductivity`.
constexpr std::array<int, 2> tensor_index(int entry, int dim) {
  if (entry < dim)
    return {entry, entry};
  return {(entry - dim) / 2, entry == dim ? 1 : 2};
}

} // namespace zzheat
