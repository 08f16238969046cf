#include "cases.h"

#include <zzheat/base/process.h>

#include <gtest/gtest.h>

int main(int argc, char **argv) {
  const zzheat::Process process(argc, argv);
  zzheat::testing::world(); // collective, so not left to a test that only some ranks run
  testing::InitGoogleTest(&argc, argv);
  if (zzheat::testing::world().rank() > 0)
    GTEST_FLAG_SET(brief, true);
  const bool has_failed = RUN_ALL_TESTS() != 0;
  return zzheat::testing::world().any(has_failed) ||
         testing::UnitTest::GetInstance()->test_to_run_count() == 0;
}
