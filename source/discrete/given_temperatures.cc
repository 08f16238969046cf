#include <zzheat/discrete/given_temperatures.h>

namespace zzheat {
namespace {

/// For each node, one more than the section that gives its temperature; else 0.
Field section_of_nodes(const Space &space, const Problem &problem) {
  Field mark = space.zeros();
  for (const Batch &batch : space.cells.boundary)
    if (problem.boundaries[batch.group].temperature)
      for (int i = 0; i < lanes * space.face_nodes; ++i)
        mark[space.indices(batch)[i]] = batch.group + 1; // the batches ascend by section
  const HangingNodes &hanging = space.numbering.hanging;
  for (std::size_t h = 0; h < hanging.nodes.size(); ++h)
    for (Index m = hanging.starts[h]; m < hanging.starts[h + 1]; ++m)
      mark[hanging.masters[m]] = std::max(mark[hanging.masters[m]], mark[hanging.nodes[h]]);
  for (const Index node : hanging.nodes)
    mark[node] = 0;
  space.numbering.halo.collect(mark.data(), Halo::Combine::largest);
  space.numbering.halo.update(mark.data());
  mark.back() = 0;
  return mark;
}

} // namespace

GivenTemperatures::GivenTemperatures(const Space &space, const Problem &problem, Sampler &at_nodes)
    : space(space), problem(problem), sections(problem.boundaries.size()) {
  Field mark = section_of_nodes(space, problem);
  for (Index i = 0; i < mark.size(); ++i)
    if (mark[i] > 0)
      nodes.push_back(i);

  // The owner may touch such a node with a cell's corner alone, so all cells are searched.

  for (const Batch &batch : space.cells.batches) {
    std::optional<Coordinates> points;
    for (int i = 0; i < space.nodes * lanes && !nodes.empty(); ++i) {
      const Index node = space.indices(batch)[i];
      if (mark[node] == 0 || node >= space.numbering.owned)
        continue;
      if (!points)
        points = at_nodes.locate(batch);
      Section &section = sections[int(mark[node]) - 1];
      const std::size_t lane = section.nodes.size() % lanes;
      for (int d = 0; d < 3; ++d) {
        const double x = (*points)[d][i / lanes][i % lanes];
        if (lane == 0)
          section.points[d].push_back(broadcast(x));
        section.points[d].back()[lane] = x;
      }
      section.nodes.push_back(node);
      mark[node] = 0;
    }
  }
}

void GivenTemperatures::impose(double time, Field &field) const {
  std::vector<Pack> values;
  for (std::size_t s = 0; s < sections.size(); ++s) {
    const auto &[own, points] = sections[s];
    if (own.empty())
      continue;
    values.resize(points[0].size());
    problem.boundaries[s].temperature->evaluate(
        {points[0].data(), points[1].data(), points[2].data()}, int(values.size()), time,
        values.data());
    for (std::size_t i = 0; i < own.size(); ++i)
      field[own[i]] = values[i / lanes][i % lanes];
  }
  space.complete(field);
}

} // namespace zzheat
