#pragma once

#include <zzheat/base/communicator.h>
#include <zzheat/formula/formula.h>
#include <zzheat/formula/signal.h>

#include <map>
#include <memory>
#include <optional>
#include <string>

namespace zzheat {

/// A formula, and the place in the case file that messages about it name.
struct Datum {
  Formula formula;
  std::string origin;
};

enum class Shape { box, l_shape, ball, shell, cylinder, file };
enum class Scheme { second_order, backward_euler };
enum class StepControlKind { automatic, explicit_control, implicit_control, predictive, fixed };
enum class StrategyKind {
  automatic,
  coarsen_then_refine,
  explicit_strategy,
  semi_implicit,
  implicit_a,
  implicit_b,
  fixed,
  anisotropic
};
enum class Marking { maximum, equidistribution, guaranteed_reduction, global };
enum class Transfer { projection, interpolation };
enum class EstimatorKind { patch_recovery, averaging, residual };
enum class TimeIndicatorKind { residual, dual_norm, energy_norm };

enum class NormKind { energy, l2, final_l2, h1, maximum };
enum class CellShape { tensor, simplex };
enum class Element { continuous, discontinuous };
enum class QuantityKind { temperature, mean, maximum, minimum, heat_flow, heat, volume_above };
enum class Axes { cartesian, cylindrical };
enum class Hold { output_times, all_times };
enum class Resume { no, yes, if_possible };

struct CoarseMesh;

struct GeometrySettings {
  Shape shape{};
  Point lower{0, 0, 0}, upper{1, 1, 1};
  std::array<int, 3> subdivisions{1, 1, 1};
  /// Toward which sides of a box, or the inner one of a round shape, the coarse cells are graded:
  /// the thickness of the first layer, or zero.
  std::array<std::array<double, 2>, 3> first_layers{};
  double radius = 1, inner_radius = 0, length = 1;
  std::optional<double> scale;
  /// Without it, a file of only triangles or only tetrahedra keeps them, and all else is tensor
  /// cells.
  std::optional<CellShape> cells;
  std::string cells_origin;
  bool mends = true; ///< slightly inverted elements; a checkpoint may be older than that
  std::string file, file_origin;
  std::optional<double> mesh_size;
  double shape_tolerance = 3e-3; ///< for the shape_error of a CAD file's mesh
  bool has_contacts = false;     ///< which may join parts that have their own nodes
  bool axisymmetric = false, axisymmetric_is_given = false;
  std::string axis_origin;
  /// Pairs of boundaries, each by its names; or those that the mesh file declares.
  std::vector<std::array<std::string, 2>> periodic;
  bool is_periodic_as_file = false;
  std::string periodic_origin;
  std::shared_ptr<const CoarseMesh> known_mesh; ///< if an earlier run has read the file

  bool is_cad() const;
};

/// The part of the mesh that a section stands for: groups, a region, or the part they share.
struct Selection {
  std::string name, origin;
  std::optional<Datum> region;
};

struct MaterialSection {
  Selection where;
  std::optional<Datum> capacity, source, power;
  std::optional<double> latent_heat;
  std::optional<std::array<double, 2>> melting_range;
  std::vector<Datum> conductivity; ///< none, one, the diagonal, or all entries by rows
  std::optional<Axes> axes;
  std::optional<Point> axis_origin, axis_direction;
  std::vector<Datum> velocity;
};

struct BoundarySection {
  Selection where;
  std::optional<Datum> temperature, flux, power, transfer_coefficient, ambient, emissivity;
  std::string enclosure = {}, enclosure_origin = {};
};

struct ContactSection {
  Selection where; ///< its name lists the two materials
  std::optional<Datum> conductance;
  bool is_perfect = false;
  std::optional<double> gap;

  bool is_given() const { return conductance || is_perfect; }
};

enum class Interpolation { linear, steps };
enum class DateOrder { automatic, day_first, month_first, year_first };

/// Each by its number or its header; empty for the usual one.
struct Columns {
  std::string argument, value;
  DateOrder dates{};
};

struct TableSection {
  Selection where; ///< its name, and where the section stands
  std::string file, file_origin;
  Columns columns;
  Interpolation interpolation{};
};

/// The larger holds; each is zero where it is not in force.
struct Tolerance {
  double absolute = 0, relative = 0;
  bool is_given() const { return absolute > 0 || relative > 0; }
};

struct QuantitySection {
  Selection where; ///< its name, and where the section stands
  QuantityKind kind{};
  std::optional<Point> point;
  std::string over, place_origin;
  std::optional<double> level;
  Tolerance tolerance;

  bool is_temperature() const { return kind < QuantityKind::heat_flow; }
  bool is_flow() const { return kind == QuantityKind::heat_flow || kind == QuantityKind::heat; }
};

struct SwitchSection {
  Selection where; ///< its name, and where the section stands
  std::string input, input_origin;
  std::optional<double> on_at, off_at;
  bool starts_on = false;
};

struct TimeSettings {
  double start = 0, end = 0;
  bool steady = false, starts_steady = false;
  Scheme scheme{};
  std::optional<int> highest_order;
  StepControlKind control{};
  std::optional<double> initial_step, minimum_step, maximum_step;
  std::optional<double> shrink_factor, growth_factor, shrink_threshold, growth_threshold;
  std::vector<double> breakpoints;

  double duration() const { return end - start; }
  bool has_initial_value() const { return !steady && !starts_steady; }
};

inline constexpr int highest_degree = 6;

struct SpaceSettings {
  std::optional<int> degree, initial_refinement, maximum_level;
  std::optional<CellShape> cells;
  Element element{};
  StrategyKind strategy{};
  bool stretching = true;
  Marking marking{};
  double marking_threshold = 0;
  std::optional<double> coarsening_threshold;
  Transfer transfer{};
  std::optional<double> maximum_unknowns;
};

/// Relative, where the case gives none.
inline constexpr double default_tolerance = 0.01;

struct AccuracySettings {
  double relative = 0, absolute = 0; ///< zero where not in force
  std::optional<double> space_share, time_share, coarsening_share, initial_share;
  NormKind norm{};
  EstimatorKind estimator{};
  TimeIndicatorKind time_indicator{};
  double probe_tolerance = 0;
  Hold hold{};
};

struct OutputSettings {
  std::string directory;
  bool fields = true, measure_error = true;
  std::optional<double> interval;
  std::vector<double> times;
  std::vector<Point> probes;
  std::string probes_origin;
  bool peak_temperature = false;
  std::optional<std::array<double, 2>> cooling_range; ///< the higher temperature first

  bool has_history_fields() const { return peak_temperature || cooling_range; }
};

struct CheckpointSettings {
  std::optional<int> steps;
  std::optional<double> seconds, wall_time_limit;
};

/// A checked case file. The first material, boundary and contact are the unnamed sections.
struct Case {
  Communicator comm; ///< the ranks that have it
  std::string path;
  int dim = 2;
  Datum initial;
  std::optional<Datum> exact, manufactured;
  double absolute_zero = 0, stefan_boltzmann = 0;
  bool states_its_units = false;                           ///< one of those two is given
  std::vector<std::pair<std::string, std::string>> tables; ///< names and files
  std::vector<TableSection> table_sections;
  GeometrySettings geometry;
  std::vector<MaterialSection> materials;
  std::vector<BoundarySection> boundaries;
  std::vector<ContactSection> contacts;
  std::vector<QuantitySection> quantities;
  std::vector<SwitchSection> switches;
  /// Of the switches, and of the quantities that formulas use.
  std::map<std::string, std::shared_ptr<Signal>> signals;
  TimeSettings time;
  SpaceSettings space;
  AccuracySettings accuracy;
  OutputSettings output;
  CheckpointSettings checkpoint;
  Resume resume{};
  std::string resume_origin;
  std::string as_used;                       ///< a case file with every key
  std::map<std::string, std::string> values; ///< of the same keys, by their paths
  std::vector<std::string> warnings;

  /// Whether it is more than linear conduction: a flow and feedback count too.
  bool is_nonlinear() const { return has_nonlinear_laws() || has_velocity() || !signals.empty(); }
  bool has_nonlinear_laws() const;
  bool has_velocity() const;
  /// The sources, the boundaries' data and the coefficients of transport.
  std::vector<const Datum *> drivers() const;
  /// The strictest tolerance as a part of its quantity, where temperatures spread so far.
  double strictest_part(double spread) const;
  bool radiates() const;
  /// Whether the run finds error bars, which its probes then get too.
  bool has_quantities() const { return !quantities.empty() || accuracy.probe_tolerance > 0; }
  bool steers_by_quantities() const;
  /// Whether a tolerance holds for the norm.
  bool controls_field() const { return accuracy.relative > 0 || accuracy.absolute > 0; }
  bool enforces_tolerance() const {
    return space.strategy != StrategyKind::fixed &&
           (time.steady || time.control != StepControlKind::fixed);
  }
};

/// Reads a case on all ranks. Overrides have the form `Section/Key=value`, or for one definition
/// `Definitions/name=formula`. Throws InputError.
Case read_case(const Communicator &comm, const std::string &path,
               const std::vector<std::string> &overrides = {});

/// The paths of the keys that only steer the choice of meshes and steps.
std::vector<std::string> adaptivity_keys();

/// A case file with every key, its default and its help.
std::string annotated_defaults();

} // namespace zzheat
