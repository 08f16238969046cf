#include "bad_input.h"

#include <zzheat/formula/table.h>

namespace zzheat::testing {
namespace {

Overrides with_table(const std::string &bytes) {
  write_file("k.csv", bytes);
  return {"Tables=k=k.csv", "Initial temperature=k(x)"};
}

Table read(const std::string &bytes) {
  return make_case(with_table(bytes)).initial.formula.table();
}

TEST(TableFiles, EverySavedFormGivesTheSameTable) {
  const std::u16string wide = u"T [\u00B0C]\tk\r\n\u221220\t55,5\r\n0,5\t50\r\n1200\t28,25\r\n";
  for (const std::string &bytes : std::vector<std::string>{
           "-20,55.5\n0.5,50\n1200,28.25",
           "\xEF\xBB\xBF-20, 55.5\r\n0.5, 50\r\n1200, 28.25\r\n\r\n",
           "304L steel, annealed\nRows,3\n\nT,k\n\260C,W/mK\n-20,55.5\n,\n0.5,50\n1200,28.25\n,\n",
           "sep=;\nT;k\n-20;55,5\n0,5;50\n;\n1200;28,25\n", "-20;55.5;\r0.5;50;\r1200;28.25;\r",
           "\"T\",\"k\"\n\"-20\",\"55,5\"\n\"0,5\",\"50\"\n\"1200\",\"28,25\"\n",
           "# T k\n  -2e1   5.55E+01\n  +.5\t50.\n# hot\n  1.2e3  28.25\n",
           "-20 55,5\n0,5 50\n1200 28,25\n", ",T,k\n,-20,55.5\n,0.5,50\n,1200,28.25\n",
           "T,k,remark\n-20,55.5,checked in 2019\n0.5,50\n1200,28.25,a guess\n",
           "1200,28.25\n0.5,50\n\u201320,55.5\n", utf16(wide), utf16(wide, true)}) {
    SCOPED_TRACE(bytes);
    EXPECT_EQ(read(bytes).x, (std::vector<double>{-20, 0.5, 1200.0}));
    EXPECT_EQ(read(bytes).y, (std::vector{55.5, 50.0, 28.25}));
  }
}

TEST(TableFiles, WhatIsAmbiguousIsRefusedWithItsLine) {
  for (const auto &[bytes, words] : std::vector<std::pair<std::string, std::string>>{
           {"0,5,1,5\n1,5,2,5", "k.csv:1: expected two columns"},
           {"0,1,2\n1,2,3", "k.csv:1: expected two columns"},
           {"20;5\n1.200;6", "k.csv:2: '1.200' may have a decimal mark or a separator"},
           {"20\t5\n1,200\t6", "k.csv:2: '1,200' may have a decimal mark or a separator"},
           {"20;5.5\n30;6,5", "k.csv:2: '6,5' has a comma and '5.5' a point"},
           {"20;5\n1 200;6", "k.csv:2: expected two numbers"},
           {"T,k\n(20),5\n30,6", "k.csv:2: expected two numbers, not '(20),5'"},
           {"T,k\nRT,5\n100,6", "k.csv:2: expected two numbers, not 'RT,5'"},
           {"T,k\n20,n/a\n30,6", "k.csv:2: expected two numbers"},
           {"T,k\n,5\n30,6", "k.csv:2: expected two numbers"},
           {"20,5\n30,inf", "k.csv:2: expected two numbers"},
           {"t,q\n12:00,5\n12:01,6", "no dates, clock times"},
           {"t,q\n2024-01-01,5\n2024-01-02,6", "no dates, clock times"},
           {"1,5\n1,6", "k.csv:2: the first column repeats 1"},
           {"1,5\n3,6\n2,7", "k.csv:3: the first column must be in order"},
           {"", "no row of two numbers"}})
    expect_refusal(with_table(bytes), words);
  expect_refusal({"Tables=k=none.csv"}, "none.csv: cannot open the table");
}

TEST(TableFiles, AreLinearBetweenTheRowsAndConstantBeyond) {
  const auto at = [](const std::string &x) {
    return make_case(with_table("0,2\n4,10\n5,7") + Overrides{"Time/End=k(" + x + ")"}).time.end;
  };
  EXPECT_EQ((std::vector{at("-9"), at("1"), at("4.5"), at("1e9")}),
            (std::vector<double>{2, 4, 8.5, 7.0}));
}

TEST(TableFiles, AHugeOneIsRefused) {
  const Overrides settings = with_table("");
  std::filesystem::resize_file(scratch() / "k.csv", (256U << 20U) + 1);
  expect_refusal(settings, "a table holds at most 256 MB");
}

TEST(TableFiles, MangledOnesAreInOrderOrRefused) {
  const auto check = [](const std::string &bytes) {
    const std::vector<double> &x = read(bytes).x;
    EXPECT_EQ(std::adjacent_find(x.begin(), x.end(), std::greater_equal()), x.end());
  };
  for (const std::string &bytes : {std::string("Steel\n\"T\";\"k\"\n-20;55,5\n100;50\n400;4,2e1\n"),
                                   utf16(u"T\tk\r\n-20\t55.5\r\n100\t50\r\n400\t42\r\n")})
    EXPECT_GT(refusals_of_mangled(bytes, 200, check), 50);
}

} // namespace
} // namespace zzheat::testing
