#pragma once

#include <zzheat/discrete/space.h>

#include <map>
#include <memory>

namespace zzheat {

class Sampler;
class Seams;
class Transport;

/// Selects mass · M + stiffness · A, where A includes convection and contacts.
struct Factors {
  double mass, stiffness;
};

/// The integrals over each cell of 1, of the capacity, and of ∇ξ·k∇ξ for each reference direction.
struct Metrics {
  PerCell volume, mass;
  std::vector<PerCell> stiffness;
  PerCell conductivity; ///< not an integral: the mean along the direction that has the least

  /// c h²/k in the direction in which heat takes longest to cross the cell.
  double diffusion_time(int cell) const;
};

/// The mass and stiffness matrices at one time and temperature, which nobody changes. This is the
/// fast path: storage, conduction, convection and contacts in one pass over the cells.
class Operator : public std::enable_shared_from_this<Operator> {
public:
  using Ptr = std::shared_ptr<const Operator>;
  virtual ~Operator() = default;

  /// The same matrices at another time and temperature; itself, if they do not differ. An empty
  /// temperature stands for the usual one.
  virtual Ptr at(double other_time, const Field &temperature) const = 0;

  /// load += (mass · M + stiffness · A) field, assembled.
  void add(Factors factors, const Field &field, Load &load) const;
  Load apply(Factors factors, const Field &field) const;
  /// As `add`, for a symmetric matrix within a few percent of it, if that is faster.
  virtual void add_roughly(Factors factors, const Field &field, Load &load) const {
    add(factors, field, load);
  }
  /// M field, and A field.
  virtual std::array<Load, 2> apply_each(const Field &field) const {
    return {apply({1, 0}, field), apply({0, 1}, field)};
  }
  /// field · (mass · M + stiffness · A) field.
  double energy(Factors factors, const Field &field) const;
  /// Its two parts, not assembled: all but the convection, and that.
  virtual void add_inside(Factors factors, const Field &field, Load &sums) const = 0;
  virtual void add_convection(double factor, const Field &field, Load &sums) const = 0;
  /// Adds the row sums of the convection matrix, and of what a contact or a penalty gives each side
  /// by itself.
  virtual void add_lumped_faces(double factor, Load &sums) const;
  /// The cells' own matrices times their nodal values.
  virtual void apply_to_cells(const Batch &batch, Factors factors, const Pack *in,
                              Pack *out) const = 0;

  /// The transfer coefficient at the Gauss points of a batch of faces. What the matrix has is
  /// `weighted`: the slope of the whole outflow, if that is positive, times the weights.
  struct Convection {
    const Batch *batch;
    std::vector<Pack> values, weighted;
  };
  const Convection *convection_on(const Batch &batch) const;
  /// At those points.
  virtual const Sampler &face_sampler() const = 0;

  /// The matrix of a face on a contact, on the nodes of both sides whose numbers are not negative.
  struct Coupling {
    std::vector<double> numbers, matrix;
  };
  /// Collective. Each face comes on one rank.
  virtual std::vector<Coupling> couplings(const Field & /*numbers*/) const { return {}; }
  /// Whether those are all that the contacts add.
  virtual bool has_couplings() const { return false; }

  /// The stiffness of a cell in the direction across one of its faces.
  virtual double stiffness_across(int cell, int face) const = 0;

  /// Each cell's share of the squared energy errors that go with the jumps across inner faces: of
  /// the field, which a continuous solution would not have, and of its flux.
  struct Jumps {
    PerCell of_value, of_flux;
  };
  virtual Jumps jumps(const Field &field) const = 0;
  /// Integrals over one of this rank's faces on a contact. The excess is what flows in through the
  /// contact less the field's own k ∂U/∂n.
  struct Mismatch {
    double area = 0, conductance = 0, stiffness = 0, excess = 0, squared_excess = 0;
  };
  /// By cell · faces_per_cell + face.
  virtual std::map<Index, Mismatch> contact_mismatches(const Field &field) const = 0;

  const Space &space;
  double time; ///< one at which the coefficients are these
  Metrics metrics;
  std::shared_ptr<const Seams> seams; ///< if contacts join parts with their own nodes

protected:
  Operator(const Space &space, double time) : space(space), time(time) {}

  /// Once the metrics are known. The sampler is that of the faces' Gauss points.
  void join_parts(const Problem &problem, Sampler &sampler, const Field &temperature);

  std::vector<Convection> convection;
};

/// A part of an equation's derivative that is not symmetric, and reaches beyond a point.
class LinearPart {
public:
  using Ptr = std::shared_ptr<const LinearPart>;
  virtual ~LinearPart() = default;

  /// Collective. The sums are not yet assembled.
  virtual void add(double factor, const Field &direction, Load &sums) const = 0;
  virtual Ptr transposed() const = 0;
};

/// What a preconditioner knows of a linearized equation.
struct Approximation {
  Operator::Ptr op;
  double time = 0;
  Field temperature = {}; ///< empty in a linear case, as the next two are
  PerCell latent = {},
          sink = {}; ///< integrals of the latent capacity, and of the sources' fall with u
  std::shared_ptr<const Transport> transport = {}; ///< if something flows
};

/// Roughly inverts mass · M + stiffness · A on the nodes that are not fixed.
class Preconditioner {
public:
  virtual ~Preconditioner() = default;

  /// Rebuilds what other factors or coefficients have made stale.
  virtual void prepare(const std::shared_ptr<const Approximation> &now, Factors factors) = 0;
  /// It borrows the ghost entries of `load`.
  virtual void apply(Load &load, Field &field) = 0;

  bool is_symmetric = true;
  bool has_contacts = false; ///< it inverts their term too, and not only each side's part
  std::shared_ptr<const Approximation> built_from; ///< null before the first build
  Factors built_for{0, 0};
};

} // namespace zzheat
