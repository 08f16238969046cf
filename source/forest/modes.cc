#include <zzheat/discrete/lines.h>
#include <zzheat/forest/modes.h>

namespace zzheat {

Modes::Modes(const Matrix &mass, const Matrix &stiffness)
    : of_load(mass.rows, mass.rows), of_field(of_load) {
  const int n = mass.rows;
  const Matrix fold = folding(n), unfold = fold.transposed();
  const Matrix folded_mass = fold * mass * unfold, folded_stiffness = fold * stiffness * unfold;
  for (const auto &[first, size] : {std::pair(0, even_count(n)), std::pair(even_count(n), n / 2)}) {
    Matrix m(size, size), k(size, size);
    for (int i = 0; i < size; ++i)
      for (int j = 0; j < size; ++j) {
        m(i, j) = folded_mass(first + i, first + j);
        k(i, j) = folded_stiffness(first + i, first + j);
      }
    const Eigenpairs pairs = eigenpairs(k, m);
    for (int mode = 0; mode < size; ++mode) {
      eigenvalues.push_back(pairs.values[mode]);
      for (int i = 0; i < size; ++i)
        of_load(first + mode, first + i) = pairs.vectors(mode, i);
    }
  }
  of_field = of_load * fold * mass * inverse_folding(n);
}

} // namespace zzheat
