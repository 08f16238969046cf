#pragma once

#include <zzheat/discrete/discretization.h>
#include <zzheat/discrete/fidelity.h>

namespace zzheat {

struct Linearization;

/// A batch of cells or of boundary faces at a sampler's points, which has measured and located it.
struct Site {
  const Batch &batch; ///< `batch.group` is its material, or on faces its boundary section
  Sampler &sampler;
  Coordinates points; ///< rows of x, y, z and U, each of `sampler.size` packs
  const Pack *nodal;  ///< U at the nodes
  double time;

  Place place() const { return batch.dim < sampler.dim ? Place::faces : Place::cells; }
};

/// `nodal` gets the field's values, and must outlive the site.
inline Site site_of(const Space &space, const Batch &batch, Sampler &sampler, const Field &field,
                    double time, Values &nodal) {
  space.read_padded(batch, field, nodal.data());
  sampler.measure(batch);
  return {batch, sampler, sampler.locate(batch, nodal.data()), nodal.data(), time};
}

/// What Newton's method asks of a linearization where the plain derivative would stall it.
struct NewtonHints {
  Field lagged; ///< unless empty, the conductivity is taken at this field
  Field held;   ///< unless empty, materials that do not melt are cut where this has its fronts
  /// An iterate that jumps a narrow melting range sees no slope on either side. So the latent
  /// heat's slope is that of the chord to this heat, by batch and Gauss point, where there is one.
  std::vector<std::vector<Pack>> expected_melt;
};

/// What the terms add to the operator's derivative on one batch: at the Gauss points, and times
/// their weights. Those that vanish are empty.
struct Slopes {
  std::vector<Pack> latent;       ///< the latent capacity
  std::vector<Pack> sink;         ///< the fall of the inflow with u
  std::vector<PackPoint> drift;   ///< k'∇U, against the gradient of each reference coordinate
  std::vector<CutLine> cut_lines; ///< with what their slopes add to those of their points

  std::vector<Pack> peak;            ///< the part of the capacity that is narrower than a cell
  std::vector<Pack> inflow, melted;  ///< no slopes, and without the weights
  Pack least_latent{};               ///< over each cell, times its volume
  double evenness = 1, rounding = 0; ///< as in Linearization
};

/// A part of  ∂H(u)/∂t − ∇·k∇u = source  that the fused operator and the data do not hold. An
/// equation without any is linear.
class Term {
public:
  virtual ~Term() = default;

  /// Whether it has a part in a batch of cells, or of boundary faces.
  virtual bool acts_on(const Batch &batch, Place place) const = 0;

  /// The heat that it brings per time and volume, or per area on faces, and the derivative of that
  /// by u: one pack for each point. It then counts in the heat balance and in the estimates. A term
  /// that brings none returns false.
  virtual bool inflow(const Site & /*site*/, Pack * /*values*/, Pack * /*slopes*/) const {
    return false;
  }

  struct Iterate {
    const Discretization &d;
    const Operator &op;
    double weight; ///< of the new level in ∂/∂t
    const NewtonHints &hints;
  };
  /// For whatever else it does: adds to the slopes, and to the residual per volume, at Gauss
  /// points.
  virtual void linearize(const Site & /*site*/, const Iterate & /*iterate*/, Slopes & /*slopes*/,
                         Pack * /*residual*/) const {}

  /// For what reaches beyond a point, after all batches of a place: adds to the residual, which is
  /// not yet assembled, and to the linearization's parts. It is collective.
  virtual void couple(Place /*place*/, const Field & /*field*/, const Iterate & /*iterate*/,
                      Linearization & /*jacobian*/, Load & /*residual*/) const {}

  /// What a better approximation of itself would add to the residual of a batch.
  struct Defect {
    const Batch *batch;
    std::vector<Pack> nodal;
    Pack cause = {}; ///< each cell's part in the defects of other cells, in any unit
  };
  virtual std::vector<Defect> defects(const Discretization & /*d*/, const Field & /*field*/,
                                      double /*time*/) const {
    return {};
  }
};

/// A term that Problem knows of, in the range that it allows and in its checks.
class SurveyedTerm : public Term {};

using Terms = std::vector<std::unique_ptr<const Term>>;
Terms terms_of(const Problem &problem, Fidelity fidelity = Fidelity::usual);
/// For Problem's constructor.
bool has_other_terms(const Problem &problem);

} // namespace zzheat
