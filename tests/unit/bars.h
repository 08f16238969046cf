#pragma once

#include "bad_input.h"

#include <zzheat/base/text.h>

#include <cmath>

namespace zzheat::testing {

inline const Overrides steady{"Time/Steady state=true"};

/// `uncertainty` is that of the true value, as a part of it.
inline void expect_within_bar(const QuantityResult &q, double truth, double uncertainty = 1e-11) {
  EXPECT_LE(std::abs(q.now.value - truth), q.now.error + uncertainty * std::abs(truth))
      << q.name << " is " << q.now.value << ", not " << truth;
  EXPECT_FALSE(q.is_missed());
}

inline bool warns(const Summary &run, const std::string &words) {
  return joined(run.warnings).find(words) != std::string::npos;
}

/// A mesh from a script for Gmsh.
inline Overrides scripted(int dim, const std::string &text) {
  write_file("script.geo", "SetFactory(\"OpenCASCADE\");\n" + text + "\n");
  return {"Dimension=" + std::to_string(dim), "Geometry/Shape=file", "Geometry/File=script.geo"};
}

} // namespace zzheat::testing
