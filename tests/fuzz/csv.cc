#include "target.h"

#include <zzheat/base/encoding.h>
#include <zzheat/input/csv.h>

#include <cmath>

using namespace zzheat;

void read_input(const std::string &bytes) {
  const Table table = (bytes.size() % 2 == 0 ? parse_table(plain_text(bytes))
                                             : parse_columns(plain_text(bytes), {}))
                          .table;
  if (table.x.empty() || table.x.size() != table.y.size())
    std::abort();
  for (std::size_t i = 0; i < table.x.size(); ++i)
    if (!std::isfinite(table.y[i]) || (i > 0 && !(table.x[i] > table.x[i - 1])))
      std::abort();
}
