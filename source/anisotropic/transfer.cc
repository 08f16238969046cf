#include <zzheat/anisotropic/stretched_triangles.h>

#include <boost/container/static_vector.hpp>

namespace zzheat::anisotropic {
namespace {

/// Three cuts leave at most six corners, but rounding may add some.
using Polygon = boost::container::static_vector<Xy, 24>;

Polygon intersection(const Cell &a, const Cell &b) {
  Polygon polygon(a.x.begin(), a.x.end());
  for (int side = 0; side < 3 && !polygon.empty(); ++side) {
    const auto height = [&](Xy point) { return dot(b.slopes[side], point - b.x[(side + 1) % 3]); };
    Polygon kept;
    for (std::size_t i = 0; i < polygon.size(); ++i) {
      const Xy from = polygon[i], to = polygon[(i + 1) % polygon.size()];
      const double here = height(from), there = height(to);
      if (here >= 0)
        kept.push_back(from);
      if ((here >= 0) != (there >= 0))
        kept.push_back(from + here / (here - there) * (to - from));
    }
    polygon = kept;
  }
  return polygon;
}

/// A triangle within a cell of one mesh, and within the triangle `other` of another.
struct Shard : Simplex {
  int other;
  std::array<Linear, 3> places; ///< of its corners in the cell
};

std::vector<Shard> shards_of(const Cell &cell, const StretchedTriangles &others) {
  std::vector<Shard> shards;
  for (const int other : others.locator.near(cell.x)) {
    const Polygon polygon = intersection(cell, others.grid->cells[other]);
    for (std::size_t p = 2; p < polygon.size(); ++p) {
      Shard shard{cell, other, {}};
      const auto &x = shard.x = {polygon[0], polygon[p - 1], polygon[p]};
      shard.size = std::abs(cross(x[1] - x[0], x[2] - x[0])) / 2;
      for (int i = 0; i < 3; ++i) {
        shard.places[i] = cell.place_of(x[i]);
        shard.girth[i] = zzheat::dot(shard.places[i], cell.girth);
      }
      if (shard.size > 1e-14 * cell.size)
        shards.push_back(shard);
    }
  }
  return shards;
}

/// The L² projection on each cell, integrated exactly over the intersections of two meshes.
class Intersected final : public KeptFields {
public:
  Intersected(const StretchedTriangles &from, const std::vector<CellField> &given) : from(from) {
    for (const CellField &field : given)
      fields.push_back(from.by_triangles(field, 3));
  }

  Overlay on(const Discretization &d) const override {
    Overlay overlay{std::vector<CellField>(fields.size()), d.cells.levels};
    for (int c = 0; c < d.cells.count; ++c) {
      const Cell &cell = stretched(d).grid->cells[stretched(d).triangle_of(c)];
      const std::vector<Shard> shards = shards_of(cell, from);
      ++overlay.levels[c]; // the other mesh cuts every cell
      const int nearest =
          shards.empty()
              ? from.locator.nearest(cell.centre())
              : std::max_element(shards.begin(), shards.end(), [](const Shard &a, const Shard &b) {
                  return a.size < b.size;
                })->other;
      for (std::size_t f = 0; f < fields.size(); ++f)
        for (const double value : projected(fields[f], cell, shards, nearest))
          overlay.fields[f].push_back(value);
    }
    return overlay;
  }

private:
  Linear values_at(const Numbers &field, std::size_t triangle,
                   const std::array<Xy, 3> &points) const {
    const Linear own{field[3 * triangle], field[3 * triangle + 1], field[3 * triangle + 2]};
    const Cell &cell = from.grid->cells[triangle];
    Linear values{};
    for (int i = 0; i < 3; ++i)
      values[i] = own[0] + dot(cell.gradient(own), points[i] - cell.x[0]);
    return values;
  }

  /// In the slivers by which two meshes of a curved domain differ, the `nearest` triangle goes on.
  Linear projected(const Numbers &field, const Cell &cell, const std::vector<Shard> &shards,
                   int nearest) const {
    Linear moments{};
    for (const Shard &shard : shards) {
      const Linear own = shard.moments(values_at(field, nearest, shard.x) -
                                       values_at(field, shard.other, shard.x));
      for (int i = 0; i < 9; ++i)
        moments[i % 3] += shard.places[i / 3][i % 3] * own[i / 3];
    }
    return values_at(field, nearest, cell.x) - cell.from_moments(moments);
  }

  const StretchedTriangles &from;

  std::vector<Numbers> fields;
};

} // namespace

std::unique_ptr<KeptFields> StretchedTriangles::keep(std::vector<CellField> fields,
                                                     Resampling /*rule*/) const {
  return std::make_unique<Intersected>(*this, fields);
}

PerCell StretchedTriangles::take_amounts(const Discretization &from, const PerCell &amounts) const {
  const StretchedTriangles &old = stretched(from);
  const Numbers all = old.by_triangles(amounts);
  PerCell result = cells.zeros();
  for (int c = 0; c < cells.count; ++c)
    for (const Shard &shard : shards_of(grid->cells[triangle_of(c)], old))
      result[c] += all[shard.other] * shard.size / old.grid->cells[shard.other].size;
  return result;
}

} // namespace zzheat::anisotropic
