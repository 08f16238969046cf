#pragma once

#include <zzheat/discrete/coefficients.h>
#include <zzheat/simplex/cell_kernel.h>
#include <zzheat/simplex/contact_faces.h>
#include <zzheat/simplex/simplex_data_sampler.h>
#include <zzheat/simplex/simplex_space.h>

namespace zzheat {

/// The matrices are applied cell by cell from those of the reference element, and never stored.
/// Its Metrics have the principal stiffnesses, against a regular simplex with edges of length 1.
class SimplexOperator final : public Operator {
public:
  /// At the usual temperature.
  SimplexOperator(const SimplexSpace &space, const Problem &problem, double time);

  Ptr at(double other_time, const Field &temperature) const override;
  void add_inside(Factors factors, const Field &field, Load &sums) const override;
  /// Cells that are hardly curved count as straight.
  void add_roughly(Factors factors, const Field &field, Load &load) const override;
  std::array<Load, 2> apply_each(const Field &field) const override;
  void add_convection(double factor, const Field &field, Load &sums) const override;
  void add_lumped_faces(double factor, Load &sums) const override;
  void apply_to_cells(const Batch &batch, Factors factors, const Pack *in,
                      Pack *out) const override {
    kernel_of(batch).apply(coefficients_of(batch), factors, in, out);
  }
  double stiffness_across(int cell, int face) const override;
  const Sampler &face_sampler() const override { return tables->on_faces.sampler; }
  std::vector<Coupling> couplings(const Field &numbers) const override {
    return contacts->couplings(numbers);
  }
  bool has_couplings() const override { return contacts != nullptr; }
  Jumps jumps(const Field &field) const override;
  std::map<Index, Mismatch> contact_mismatches(const Field &field) const override {
    return contacts ? contacts->mismatches(*this, field) : std::map<Index, Mismatch>();
  }

  const CellKernel &kernel_of(const Batch &batch) const {
    return *tables->layouts[batch.id].kernel;
  }
  /// They are valid until the next call.
  const Pack *coefficients_of(const Batch &batch) const {
    return coefficients_of(std::size_t(batch.id));
  }
  /// ∫ ∇λᵢ·k∇λⱼ for two of the cells' vertices.
  Pack between_vertices(const Batch &batch, int i, int j) const;

  const SimplexSpace &space;
  const Problem &problem;
  std::shared_ptr<const ContactFaces> contacts; ///< if they cut the space

private:
  enum class Storage {
    means,  ///< the cells are straight, and their coefficients constant
    points, ///< at each Gauss point
    none    ///< they are computed anew from the cells' shape
  };
  struct Layout {
    const CellKernel *kernel;
    Storage storage;
    std::size_t offset; ///< among the coefficients
  };
  /// What the operators on one mesh share.
  struct Tables {
    Tables(const SimplexSpace &space, const Problem &problem);

    ShapeTable centre;
    SimplexSampler at_centre, at_gauss_points;
    SimplexDataSampler on_faces;
    std::vector<Layout> layouts;
    std::size_t size = 0;                  ///< of the coefficients
    std::vector<Pack> scratch;             ///< for those of one batch that stores none
    std::optional<std::size_t> in_scratch; ///< that batch
  };

  const Pack *coefficients_of(std::size_t batch) const;
  /// `apply` takes a batch's id, and its values to their image.
  template <typename Apply>
  void add_inside(Factors factors, const Field &field, Load &sums, Apply apply) const;
  void compute(const Field &temperature, bool only_varying);
  void compute_cells(const Batch &batch, const Field &temperature);

  std::shared_ptr<Tables> tables;
  std::vector<Pack> coefficients;
  /// The convection, batch after batch, as its loop reads it.
  std::vector<Index> wall_nodes;
  std::vector<Pack> wall_weights;
  std::vector<std::array<Pack, 7>> means; ///< each batch's integrals of c and G
  std::vector<bool> is_roughly_constant;  ///< of each batch
  Variation variation;
};

} // namespace zzheat
