#pragma once

#include <zzheat/discrete/given_temperatures.h>
#include <zzheat/simplex/front_cuts.h>
#include <zzheat/simplex/simplex_data_sampler.h>
#include <zzheat/simplex/simplex_space.h>

namespace zzheat {

/// What must exist before the base class can refer to it.
struct SimplicesWithSpace {
  SimplicesWithSpace(SimplexMesh::Ptr its_mesh, int degree, Continuity continuity)
      : mesh(std::move(its_mesh)), simplex_space(*mesh, degree, continuity),
        element(simplex_space.element) {}

  SimplexMesh::Ptr mesh;
  SimplexSpace simplex_space;
  const SimplexElement &element;
};

/// Triangles and tetrahedra, in a conforming mesh that bisection refines.
class SimplexDiscretization : public SimplicesWithSpace, public Discretization {
public:
  SimplexDiscretization(const Problem &problem, SimplexMesh::Ptr its_mesh, int degree,
                        Continuity continuity);
  SimplexDiscretization(const Problem &problem, SimplexMesh::Ptr its_mesh, int degree)
      : SimplexDiscretization(problem, std::move(its_mesh), degree, Continuity::of(problem)) {}

  Sampler &sampler(Points points, Place place = Place::cells) const override;
  DataSampler &data_sampler(Place place) const override {
    return place == Place::cells ? on_cells : on_faces;
  }
  EnthalpySampler &enthalpy_sampler() const override { return front_cuts; }
  std::unique_ptr<CellPolynomials> polynomials(Place place) const override;
  void for_each_part(const std::function<void(Sampler &, int)> &task) const override;
  void project(const Pack *values, Pack *nodal) const override {
    element.to_nodes.apply(values, nodal);
  }
  void spread_on_face(const Pack *densities, Pack *values) const override {
    spreading.apply(densities, values);
  }

  Operator::Ptr make_operator(double time) const override;
  std::unique_ptr<Preconditioner> make_preconditioner(std::vector<Index> fixed) const override;
  const std::vector<Index> &fixed_nodes() const override { return given.nodes; }
  void impose_temperatures(double time, Field &field) const override { given.impose(time, field); }

  Recovered recover(const Operator &op, const Field &field,
                    const std::vector<FaceEvidence> &boundary) const override;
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
  mutable std::map<std::pair<Points, Place>, SimplexSampler> samplers;
  mutable SimplexDataSampler on_cells, on_faces;
  mutable FrontCuts front_cuts;
  GivenTemperatures given;
  DenseMap spreading;
};

} // namespace zzheat
