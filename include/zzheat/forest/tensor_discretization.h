#pragma once

#include <zzheat/discrete/given_temperatures.h>
#include <zzheat/forest/line_cuts.h>
#include <zzheat/forest/recovery.h>
#include <zzheat/forest/tensor_data_sampler.h>

namespace zzheat {

/// What must exist before the base class can refer to it.
struct MeshWithSpace {
  MeshWithSpace(std::shared_ptr<Mesh> its_mesh, int degree, Continuity continuity)
      : mesh(std::move(its_mesh)), tensor_space(*mesh, degree, continuity) {}
  std::shared_ptr<Mesh> mesh;
  TensorSpace tensor_space;
};

/// Lines, quadrilaterals and hexahedra, in a forest with hanging nodes.
class TensorDiscretization final : public MeshWithSpace, public Discretization {
public:
  TensorDiscretization(const Problem &problem, std::shared_ptr<Mesh> its_mesh, int degree,
                       Continuity continuity);
  TensorDiscretization(const Problem &problem, std::shared_ptr<Mesh> its_mesh, int degree)
      : TensorDiscretization(problem, std::move(its_mesh), degree, Continuity::of(problem)) {}

  Sampler &sampler(Points points, Place place = Place::cells) const override;
  DataSampler &data_sampler(Place place) const override {
    return place == Place::cells ? on_cells : on_faces;
  }
  EnthalpySampler &enthalpy_sampler() const override { return line_cuts; }
  std::unique_ptr<CellPolynomials> polynomials(Place place) const override;
  void for_each_part(const std::function<void(Sampler &, int)> &task) const override;
  void project(const Pack *values, Pack *nodal) const override { to_nodes.apply(values, nodal); }
  void spread_on_face(const Pack *densities, Pack *values) const override {
    on_faces.sampler.values(densities, values);
  }

  Operator::Ptr make_operator(double time) const override;
  std::unique_ptr<Preconditioner> make_preconditioner(std::vector<Index> fixed) const override;
  const std::vector<Index> &fixed_nodes() const override { return given.nodes; }
  void impose_temperatures(double time, Field &field) const override { given.impose(time, field); }

  Recovered recover(const Operator &op, const Field &field,
                    const std::vector<FaceEvidence> &boundary) const override {
    return recovery(op, field, boundary);
  }
  using Discretization::coarsening_loss;
  CellField coarsening_loss(const CellField &values, Transfer restriction) const override;
  ForeseenError foresee(const Operator &op, double time,
                        const Negligible &negligible) const override;

  Adapted adapt(const std::vector<int> &targets, std::vector<MovingField> &fields) override;
  std::unique_ptr<KeptFields> keep(std::vector<CellField> fields, Resampling rule) const override;
  Ptr with_degree(int degree) const override;
  Ptr glued() const override;
  Field raise(const Discretization &from, const Field &field) const override;
  Load lower(const Discretization &to, const Load &load) const override;
  PerCell take_amounts(const Discretization &from, const PerCell &amounts) const override;

  Frame frame(const Operator &op, double time, const Field &field) const override;
  PointWeights locate(const Point &point) const override;
  CellStore serialize(Snapshot &snapshot) const override;

private:
  GivenTemperatures given;
  TensorProduct to_nodes;
  mutable TensorDataSampler on_cells, on_faces;
  mutable LineCuts line_cuts;
  mutable PatchRecovery recovery;
  mutable std::map<std::pair<Points, Place>, TensorSampler> samplers;
};

} // namespace zzheat
