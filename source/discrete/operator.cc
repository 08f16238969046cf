#include <zzheat/discrete/operator.h>
#include <zzheat/discrete/seams.h>

namespace zzheat {

double Metrics::diffusion_time(int cell) const {
  double weakest = stiffness[0][cell];
  for (const PerCell &direction : stiffness)
    weakest = std::min(weakest, direction[cell]);
  return mass[cell] / weakest;
}

void Operator::add(Factors factors, const Field &field, Load &load) const {
  assert(field.size() == space.size && load.size() == space.size && field.back() == 0);
  add_inside(factors, field, load);
  if (factors.stiffness != 0)
    add_convection(factors.stiffness, field, load);
  space.assemble(load);
}

Load Operator::apply(Factors factors, const Field &field) const {
  Load load = space.no_load();
  add(factors, field, load);
  return load;
}

double Operator::energy(Factors factors, const Field &field) const {
  return space.dot(field, apply(factors, field));
}

void Operator::join_parts(const Problem &problem, Sampler &sampler, const Field &temperature) {
  if (!problem.assembly.faces.empty())
    seams = std::make_shared<Seams>(*this, problem, sampler, temperature, seams.get());
}

void Operator::add_lumped_faces(double factor, Load &sums) const {
  if (!convection.empty())
    add_convection(factor, space.constant(1), sums);
}

const Operator::Convection *Operator::convection_on(const Batch &batch) const {
  const auto found =
      std::partition_point(convection.begin(), convection.end(),
                           [&batch](const auto &c) { return c.batch->id < batch.id; });
  return found != convection.end() && found->batch == &batch ? &*found : nullptr;
}

} // namespace zzheat
