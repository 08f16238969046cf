#pragma once

#include <zzheat/simplex/simplex_sampler.h>
#include <zzheat/simplex/simplex_space.h>

namespace zzheat {

class SimplexOperator;

/// The term ∫ h [u][v] on the contacts. Each side adds what its own shape functions get.
class ContactFaces {
public:
  ContactFaces(const SimplexSpace &space, const Problem &problem, double time,
               const Field &temperature);

  /// These add to sums that are not yet assembled: the term, and of each side's own ∫ h u v the row
  /// sums or the diagonal.
  void add(double factor, const Field &field, Load &sums) const;
  void add_lumped(double factor, Load &sums) const;
  void add_diagonal(double factor, Load &sums) const;

  std::vector<Operator::Coupling> couplings(const Field &numbers) const;

  std::map<Index, Operator::Mismatch> mismatches(const SimplexOperator &op,
                                                 const Field &field) const;

private:
  /// A batch of the mesh's contacts.
  struct Side {
    const Batch *batch;
    double sign;              ///< of its values in a jump
    std::vector<Index> nodes; ///< node by node, for each lane
    std::array<Index, lanes> faces;
    std::vector<Pack> areas, weights; ///< at the Gauss points; the second has the conductance
  };
  void weigh(const Problem &problem, double time, const Field &temperature);
  /// At the nodes of each face: a part of the first side's value, and another of the second's.
  std::vector<double> combined(const Field &field, double first, double second) const;
  std::vector<double> jumps(const Field &field) const { return combined(field, 1, -1); }
  /// Its own value less the other side's, at the Gauss points.
  void excess_at(const Side &side, const std::vector<double> &all, Pack *values) const;

  const SimplexSpace &space;
  const ShapeTable &table;
  std::vector<Side> sides;
  Index face_count = 0;
  std::map<int, std::vector<Index>> shared;
};

} // namespace zzheat
