#include <zzheat/simplex/adaptation.h>
#include <zzheat/simplex/simplex_discretization.h>
#include <zzheat/simplex/simplex_halving.h>

namespace zzheat {
namespace {

const std::vector<Address> &addresses_of(const Discretization &d) {
  return dynamic_cast<const SimplexDiscretization &>(d).mesh->addresses;
}

Resampling resampling_for(Transfer restriction) {
  return restriction == Transfer::projection ? Resampling::projection : Resampling::interpolation;
}

class ArchivedFields final : public KeptFields {
public:
  explicit ArchivedFields(Archive its_archive) : archive(std::move(its_archive)) {}
  Overlay on(const Discretization &d) const override {
    Overlay overlay = archive.on(addresses_of(d));
    for (int &generation : overlay.levels)
      generation = level_of(generation, d.space.dim);
    return overlay;
  }

private:
  Archive archive;
};

/// Takes a family's values up to its parent and down again. `next` is the first cell not yet
/// passed.
class FamilyLoss {
public:
  FamilyLoss(const std::vector<Address> &addresses, Halving::Ptr its_halving,
             const CellField &values)
      : loss(values.size()), addresses(addresses), halving(std::move(its_halving)), values(values),
        nodes(halving->nodes) {}

  void add(int first, int generation) {
    level = values[first * nodes];
    next = first;
    const Halving::Block parent = restricted(generation);
    next = first;
    subtract(parent, generation);
  }

  CellField loss;

private:
  Halving::Block restricted(int generation) {
    Halving::Block block(nodes);
    if (addresses[next].level == generation) {
      for (std::size_t i = 0; i < nodes; ++i)
        loss[next * nodes + i] = block[i] = values[next * nodes + i] - level;
      ++next;
      return block;
    }
    for (const int child : {0, 1}) {
      const Halving::Block share =
          halving->to_parent(restricted(generation + 1), generation + 1, child);
      std::transform(share.begin(), share.end(), block.begin(), block.begin(), std::plus<>());
    }
    return block;
  }

  void subtract(const Halving::Block &block, int generation) {
    if (addresses[next].level > generation) {
      for (const int child : {0, 1})
        subtract(halving->to_child(block, generation + 1, child), generation + 1);
      return;
    }
    for (std::size_t i = 0; i < nodes; ++i)
      loss[next * nodes + i] -= block[i];
    ++next;
  }

  const std::vector<Address> &addresses;
  Halving::Ptr halving;
  const CellField &values;
  std::size_t nodes, next = 0;
  double level = 0; ///< taken off, a flat field loses nothing by rounding
};

} // namespace

CellField SimplexDiscretization::coarsening_loss(const CellField &values,
                                                 Transfer restriction) const {
  FamilyLoss families(mesh->addresses, simplex_halving(element, resampling_for(restriction)),
                      values);
  for (const Family &family : cells.families)
    families.add(family.first, space.dim * (cells.levels[family.first] - 1));
  return std::move(families.loss);
}

Discretization::Adapted SimplexDiscretization::adapt(const std::vector<int> &targets,
                                                     std::vector<MovingField> &fields) {
  assert(int(targets.size()) == cells.count);
  simplex_space.numbering = {}; // the new mesh needs the room
  std::vector<Address> ordered = adapted_cells(problem, *mesh, targets);
  std::vector<CellChange> changes;
  for (const Address &old : mesh->addresses) {
    const int change =
        std::prev(std::upper_bound(ordered.begin(), ordered.end(), old))->level - old.level;
    changes.push_back(change == 0 ? CellChange::kept
                                  : (change > 0 ? CellChange::refined : CellChange::coarsened));
  }
  const SimplexMesh::Ptr next = SimplexMesh::of(problem, std::move(ordered));
  for (const Transfer restriction : {Transfer::projection, Transfer::interpolation}) {
    std::vector<CellField> moving;
    for (MovingField &field : fields)
      if (field.restriction == restriction)
        moving.push_back(std::move(field.values));
    if (moving.empty())
      continue;
    moving = Archive(comm, mesh->addresses, std::move(moving),
                     simplex_halving(element, resampling_for(restriction)))
                 .on(next->addresses)
                 .fields;
    auto arrived = moving.begin();
    for (MovingField &field : fields)
      if (field.restriction == restriction)
        field.values = std::move(*arrived++);
  }
  return {std::make_unique<SimplexDiscretization>(problem, next, space.degree), std::move(changes)};
}

std::unique_ptr<KeptFields> SimplexDiscretization::keep(std::vector<CellField> fields,
                                                        Resampling rule) const {
  return std::make_unique<ArchivedFields>(
      Archive(comm, mesh->addresses, std::move(fields), simplex_halving(element, rule)));
}

PerCell SimplexDiscretization::take_amounts(const Discretization &from,
                                            const PerCell &amounts) const {
  const KeptFields::Overlay taken =
      Archive(comm, addresses_of(from), {CellField(amounts.begin(), amounts.end())},
              Halving::of_amounts(bisections))
          .on(mesh->addresses);
  return {taken.fields[0].begin(), taken.fields[0].end()};
}

} // namespace zzheat
