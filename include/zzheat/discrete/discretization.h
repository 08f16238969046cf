#pragma once

#include <zzheat/base/snapshot.h>
#include <zzheat/discrete/cell_polynomials.h>
#include <zzheat/discrete/frame.h>
#include <zzheat/discrete/operator.h>
#include <zzheat/discrete/sampler.h>

namespace zzheat {

/// Reference points at which a batch is sampled, for elements of degree p.
enum class Points {
  gauss, ///< the rule that the equation is integrated with; it has as many points as nodes, or more
  finer, ///< exact for two degrees more
  finest,       ///< and for four
  nodes,        ///< with positive weights that lump the mass
  with_corners, ///< as exact as `finer`, with points on the cell's own side of its faces and
                ///< corners
  near_corners  ///< one just inside each corner
};

/// Amplitudes of the data that the tolerance does not notice; zero if that is not known.
struct Negligible {
  double source = 0, flux = 0, temperature = 0;
};

/// What one face says about the error of its cell in the direction across it. To leading order
/// that error's slope is a multiple of the Legendre polynomial of the element's degree.
struct FaceEvidence {
  double coverage = 0;     ///< the part of the face that has evidence; the rest are sums over it
  double slope = 0;        ///< the error's outward derivative at the face
  double squared_norm = 0; ///< of the error's gradient over the cell, weighted by the conductivity
};

struct Recovered {
  PerCell gradient; ///< ε², the squared energy norm of G U − ∇U
  PerCell stored;   ///< half the squared L² error that goes with it, weighted by the capacity
  /// The stiffness of the directions in which the error lies: ε² over the mean square of the
  /// error's reference gradient.
  PerCell stiffness;
};

/// The ε² that the source and the heat flux at some time would cause on a mesh, found without a
/// solve. Its shape is reliable, its size only within a factor.
struct ForeseenError {
  PerCell error;
  double strength; ///< a squared norm of the data
};

/// The nodes and weights that give a field's value at a point; empty on all ranks but one.
using PointWeights = std::vector<std::pair<Index, double>>;

/// A field on its way to the next mesh, and how a parent gets it from its children.
struct MovingField {
  CellField values;
  Transfer restriction;
};
enum class CellChange : std::uint8_t { kept, refined, coarsened };

/// How fields pass between meshes that the ranks may share differently. `between_nodes` is
/// piecewise linear, and so never overshoots.
enum class Resampling { projection, interpolation, between_nodes };

class CellStore;
class Discretization;

/// Fields that outlive their mesh, and can be read on any other of the same problem and degree.
class KeptFields {
public:
  virtual ~KeptFields() = default;
  struct Overlay {
    std::vector<CellField> fields;
    std::vector<int> levels; ///< of the deepest old cell that overlaps each new one
  };
  virtual Overlay on(const Discretization &d) const = 0;
};

/// One mesh with Lagrange elements of one degree. The equation, the estimates, the goals, the
/// control and the output know cells only through this. Methods that make or change it are
/// collective.
class Discretization {
public:
  using Ptr = std::unique_ptr<Discretization>;
  /// The problem's mesh, refined uniformly.
  static Ptr create(const Problem &problem, int degree, int refinements);
  /// The mesh of a snapshot that is being read, on however many ranks there are now.
  static Ptr restore(const Problem &problem, int degree, Snapshot &snapshot);
  Discretization(const Discretization &) = delete;
  Discretization &operator=(const Discretization &) = delete;
  virtual ~Discretization() = default;

  const std::vector<Batch> &batches(Place place) const {
    return place == Place::cells ? cells.batches : cells.boundary;
  }

  // Sampling. These are scratch objects, which hold the batch that was given to them last.
  virtual Sampler &sampler(Points points, Place place = Place::cells) const = 0;
  virtual DataSampler &data_sampler(Place place) const = 0;
  virtual EnthalpySampler &enthalpy_sampler() const = 0;
  virtual std::unique_ptr<CellPolynomials> polynomials(Place place) const = 0;
  /// Calls `task` with a Gauss rule for each of many equal parts of a cell, and their number.
  virtual void for_each_part(const std::function<void(Sampler &, int)> &task) const = 0;
  /// From values at a cell's Gauss points to the nodal values of their L² projection.
  virtual void project(const Pack *values, Pack *nodal) const = 0;
  /// At a face's Gauss points, the polynomial whose moments are these densities times the weights
  /// of the nodes.
  virtual void spread_on_face(const Pack *densities, Pack *values) const = 0;

  // Matrices and boundary values.
  /// At the usual temperature.
  virtual Operator::Ptr make_operator(double time) const = 0;
  virtual std::unique_ptr<Preconditioner> make_preconditioner(std::vector<Index> fixed) const = 0;
  /// Those with a given temperature: the ghosts among them too, but none that hangs.
  virtual const std::vector<Index> &fixed_nodes() const = 0;
  virtual void impose_temperatures(double time, Field &field) const = 0;

  // Estimates.
  /// Zienkiewicz-Zhu recovery within each material. `boundary` is empty, or has the evidence of
  /// the boundary faces by cell · faces_per_cell + face.
  virtual Recovered recover(const Operator &op, const Field &field,
                            const std::vector<FaceEvidence> &boundary = {}) const = 0;
  /// What each family would lose if it were coarsened, before the mesh changes: the field less its
  /// restriction to the parent, prolonged back. It is zero in cells that belong to no family.
  virtual CellField coarsening_loss(const CellField &values, Transfer restriction) const = 0;
  CellField coarsening_loss(const Field &field, Transfer restriction) const {
    return coarsening_loss(space.by_cells(field), restriction);
  }
  virtual ForeseenError foresee(const Operator &op, double time,
                                const Negligible &negligible) const = 0;

  // Other meshes.
  struct Adapted {
    Ptr next;
    std::vector<CellChange> changes; ///< of the old cells
  };
  /// Refines each cell to its target level, coarsens by one level the families that all want it,
  /// and shares the cells out again. The fields move along. This object can then only be destroyed.
  virtual Adapted adapt(const std::vector<int> &targets, std::vector<MovingField> &fields) = 0;
  virtual std::unique_ptr<KeptFields> keep(std::vector<CellField> fields,
                                           Resampling rule) const = 0;
  /// Other elements on this mesh, which must be destroyed before it is adapted.
  virtual Ptr with_degree(int degree) const = 0;
  /// These elements on this mesh, but continuous across the contacts, which they ignore.
  virtual Ptr glued() const = 0;
  /// A field of such elements of a lower degree, in these.
  virtual Field raise(const Discretization &from, const Field &field) const = 0;
  /// The transpose of that.
  virtual Load lower(const Discretization &to, const Load &load) const = 0;
  /// From any other mesh of the problem, by volume.
  virtual PerCell take_amounts(const Discretization &from, const PerCell &amounts) const = 0;

  // Output.
  /// A field with its recovered heat flux −k G U. The cells' indicators are left zero.
  virtual Frame frame(const Operator &op, double time, const Field &field) const = 0;
  virtual PointWeights locate(const Point &point) const = 0;
  /// Writes the mesh, or checks that the one that was read lies where it did.
  virtual CellStore serialize(Snapshot &snapshot) const = 0;

  const Problem &problem;
  const Communicator &comm;
  const Space &space;
  const Cells &cells;

protected:
  Discretization(const Problem &problem, const Space &space)
      : problem(problem), comm(problem.comm), space(space), cells(space.cells) {}
};

} // namespace zzheat
