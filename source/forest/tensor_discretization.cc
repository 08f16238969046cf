#include <zzheat/discrete/archive.h>
#include <zzheat/discrete/evaluation.h>
#include <zzheat/discrete/kinds.h>
#include <zzheat/forest/schwarz.h>
#include <zzheat/forest/tensor_discretization.h>
#include <zzheat/forest/tensor_halving.h>

namespace zzheat {
namespace {

Rule rule_of(Points points, const Space &space) {
  if (points == Points::nodes)
    return lobatto(space.degree + 1);
  if (points == Points::near_corners)
    return {{1e-9, 1 - 1e-9}, {0.5, 0.5}};
  if (points != Points::with_corners)
    return gauss(space.degree + 1 + int(points));
  const Rule &rule = lobatto(space.degree + 3);
  return {space.is_discontinuous || space.continuity.cut_by != nullptr
              ? mapped(rule.points, 1e-10, 1 - 1e-10)
              : rule.points,
          rule.weights};
}

const std::vector<Address> &addresses_of(const Discretization &d) {
  return dynamic_cast<const TensorDiscretization &>(d).tensor_space.cells.addresses;
}

class ArchivedFields final : public KeptFields {
public:
  explicit ArchivedFields(Archive its_archive) : archive(std::move(its_archive)) {}
  Overlay on(const Discretization &d) const override { return archive.on(addresses_of(d)); }

private:
  Archive archive;
};

} // namespace

Discretization::Ptr create_forest(const Problem &problem, int degree, int refinements) {
  return std::make_unique<TensorDiscretization>(problem, Mesh::create(problem, refinements),
                                                degree);
}

TensorDiscretization::TensorDiscretization(const Problem &problem, std::shared_ptr<Mesh> its_mesh,
                                           int degree, Continuity continuity)
    : MeshWithSpace(std::move(its_mesh), degree, continuity), Discretization(problem, tensor_space),
      given(given_temperatures(space, problem)),
      to_nodes(space.dim, lagrange(gauss(degree + 1).points, lobatto(degree + 1).points)),
      on_cells(problem.extent, degree, Place::cells),
      on_faces(problem.extent, degree, Place::faces), line_cuts(space.dim, degree),
      recovery(tensor_space, problem) {}

Sampler &TensorDiscretization::sampler(Points points, Place place) const {
  if (points == Points::gauss)
    return (place == Place::cells ? on_cells : on_faces).sampler;
  return samplers
      .try_emplace({points, place}, space.dim, space.degree, rule_of(points, space), place)
      .first->second;
}

void TensorDiscretization::for_each_part(const std::function<void(Sampler &, int)> &task) const {
  const int dim = space.dim, parts = std::array{128, 16, 5}[dim - 1];
  for (int part = 0; part < power(parts, dim); ++part) {
    std::vector<Rule> rules(dim, gauss(space.degree + 1));
    for (int x = 0; x < dim; ++x) {
      const int i = part / power(parts, x) % parts;
      rules[x].points = mapped(rules[x].points, double(i) / parts, double(i + 1) / parts);
    }
    TensorSampler in_part(space.degree, rules, Place::cells);
    task(in_part, power(parts, dim));
  }
}

Operator::Ptr TensorDiscretization::make_operator(double time) const {
  return std::make_shared<TensorOperator>(tensor_space, problem, time);
}

std::unique_ptr<Preconditioner>
TensorDiscretization::make_preconditioner(std::vector<Index> fixed) const {
  return std::make_unique<Schwarz>(tensor_space, problem, std::move(fixed));
}

Discretization::Adapted TensorDiscretization::adapt(const std::vector<int> &targets,
                                                    std::vector<MovingField> &fields) {
  assert(int(targets.size()) == cells.count);
  tensor_space.numbering = {}; // the new mesh needs the room
  std::vector<CellChange> changes = mesh->adapt(targets, space.degree, fields);
  return {std::make_unique<TensorDiscretization>(problem, std::move(mesh), space.degree),
          std::move(changes)};
}

std::unique_ptr<KeptFields> TensorDiscretization::keep(std::vector<CellField> fields,
                                                       Resampling rule) const {
  return std::make_unique<ArchivedFields>(Archive(comm, addresses_of(*this), std::move(fields),
                                                  tensor_halving(space.dim, space.degree, rule)));
}

Discretization::Ptr TensorDiscretization::with_degree(int degree) const {
  return std::make_unique<TensorDiscretization>(problem, mesh, degree);
}

Discretization::Ptr TensorDiscretization::glued() const {
  return std::make_unique<TensorDiscretization>(problem, mesh, space.degree, Continuity());
}

Field TensorDiscretization::raise(const Discretization &from, const Field &field) const {
  assert(&from.cells == &Discretization::cells);
  const TensorProduct to_own(
      space.dim, lagrange(lobatto(from.space.degree + 1).points, lobatto(space.degree + 1).points));
  return values_at_nodes(from.space, field, to_own, space);
}

Load TensorDiscretization::lower(const Discretization &to, const Load &load) const {
  const TensorProduct from_own(
      space.dim,
      lagrange(lobatto(to.space.degree + 1).points, lobatto(space.degree + 1).points).transposed());
  return moments_at_nodes(space, load, from_own, to.space);
}

PerCell TensorDiscretization::take_amounts(const Discretization &from,
                                           const PerCell &amounts) const {
  const KeptFields::Overlay taken =
      Archive(comm, addresses_of(from), {CellField(amounts.begin(), amounts.end())},
              Halving::of_amounts(branching_in(space.dim)))
          .on(addresses_of(*this));
  return {taken.fields[0].begin(), taken.fields[0].end()};
}

} // namespace zzheat
