#pragma once

#include <zzheat/discrete/coefficients.h>
#include <zzheat/forest/modes.h>
#include <zzheat/forest/tensor_data_sampler.h>
#include <zzheat/forest/tensor_space.h>

namespace zzheat {

class InnerFaces;

/// The matrices are applied by sum factorization, and never stored.
class TensorOperator final : public Operator {
public:
  /// At the usual temperature.
  TensorOperator(const TensorSpace &space, const Problem &problem, double time);

  Ptr at(double other_time, const Field &temperature) const override;
  void add_inside(Factors factors, const Field &field, Load &sums) const override;
  void add_convection(double factor, const Field &field, Load &sums) const override;
  void add_lumped_faces(double factor, Load &sums) const override;
  void apply_to_cells(const Batch &batch, Factors factors, const Pack *in,
                      Pack *out) const override;
  double stiffness_across(int cell, int face) const override {
    return metrics.stiffness[face / 2][cell];
  }
  const Sampler &face_sampler() const override { return tables->on_faces.sampler; }
  Jumps jumps(const Field &field) const override;
  std::map<Index, Mismatch> contact_mismatches(const Field &field) const override;

  const TensorSpace &space;
  std::shared_ptr<const InnerFaces> faces; ///< those across which the elements may jump, if any

private:
  /// Constant coefficients on Cartesian cells need one number a term, others one a Gauss point.
  struct Layout {
    bool is_simple;
    std::size_t offset;
  };
  /// What the operators on one mesh share.
  struct Tables {
    Tables(const TensorSpace &space, const Problem &problem);
    TensorSampler at_centre, at_gauss_points;
    TensorDataSampler on_faces;
    Modes modes; ///< in which the matrices of simple cells are diagonal
    Matrix to_gauss, from_gauss, slopes, slopes_transposed;
    TensorProduct to_face_points, from_face_points;
    std::vector<Layout> layouts;
    std::size_t size = 0; ///< of the coefficients
  };

  void compute_cells(const Field &temperature, bool only_varying);
  void compute_faces(const Field &temperature);
  template <int dim, int n>
  void cell_kernel(const Batch &batch, Factors factors, const Pack *in, Pack *out) const;

  const Problem &problem;
  std::shared_ptr<Tables> tables;
  std::vector<Pack> coefficients;
  Variation variation;
};

} // namespace zzheat
