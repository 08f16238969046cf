#pragma once

#include <zzheat/forest/given_temperatures.h>
#include <zzheat/forest/line_cuts.h>
#include <zzheat/forest/recovery.h>
#include <zzheat/forest/tensor_data_sampler.h>

namespace zzheat {

/// What must exist before the base class can refer to it.
struct MeshWithSpace {
  MeshWithSpace(std::unique_ptr<Mesh> its_mesh, int degree, Element element)
      : mesh(std::move(its_mesh)), tensor_space(*mesh, degree, element) {}
  std::unique_ptr<Mesh> mesh;
  TensorSpace tensor_space;
};

/// Lines, quadrilaterals and hexahedra, in a forest with hanging nodes.
class TensorDiscretization final : public MeshWithSpace, public Discretization {
public:
  TensorDiscretization(const Problem &problem, std::unique_ptr<Mesh> its_mesh, int degree);

  Sampler &sampler(Points points, Place place = Place::cells) const override;
  DataSampler &data_sampler(Place place) const override {
    return place == Place::cells ? on_cells : on_faces;
  }
  EnthalpySampler &enthalpy_sampler() const override { return line_cuts; }
  void for_each_part(const std::function<void(Sampler &, int)> &task) const override;
  void project(const Pack *values, Pack *nodal) const override { to_nodes.apply(values, nodal); }

  Operator::Ptr make_operator(double time) const override;
  std::unique_ptr<Preconditioner> make_preconditioner(std::vector<Index> fixed) const override;
  const std::vector<Index> &fixed_nodes() const override { return given.nodes; }
  void impose_temperatures(double time, Field &field) const override { given.impose(time, field); }

  Recovered recover(const Operator &op, const Field &field,
                    const std::vector<FaceEvidence> &boundary) const override {
    return recovery(op, field, boundary);
  }
  CellField coarsening_loss(const Field &field, Transfer restriction) const override;
  ForeseenError foresee(const Operator &op, double time,
                        const Negligible &negligible) const override;

  Adapted adapt(const std::vector<int> &targets, std::vector<MovingField> &fields) override;
  Overlay take_fields(const Discretization &from, std::vector<CellField> fields) const override;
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
