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
           {"t,q\n01/02/2024,5\n01/03/2024,6", "k.csv:2: nothing shows which number"},
           {"t,q\n2024-02-28,5\n2024-02-30,6", "k.csv:3: there is no such date"},
           {"t,q\n01:00,5\n02:00,6\n02:00,7", "k.csv:4: '02:00' follows '02:00'"},
           {"t,q\n01:00,5\n02:00,\n03:00,7", "k.csv:3: column 2 has a gap"},
           {"t,q,r\n01:00,5,1\n02:00,6,1", "a 'subsection Table' picks its columns"},
           {"1,5\n1,6", "k.csv:2: the first column repeats 1"},
           {"1,5\n3,6\n2,7", "k.csv:3: the first column must be in order"},
           {"", "no row of two numbers"}})
    expect_refusal(with_table(bytes), words);
  expect_refusal({"Tables=k=none.csv"}, "none.csv: cannot open the table");
}

Case with_section(const std::string &bytes, const Overrides &keys) {
  write_file("k.csv", bytes);
  Overrides settings{"Table k/File=k.csv", "Initial temperature=k(x)"};
  for (const std::string &key : keys)
    settings.push_back("Table k/" + key);
  return make_case(settings);
}

TEST(TableFiles, DatesAndClockTimesBecomeSecondsSinceTheFirstRow) {
  for (const std::string bytes :
       {"time,T\n2024-02-28 23:30:00,1\n2024-02-29 00:00:00,2\n2024-02-29 01:00:00,4\n",
        "2024-03-31T00:30:00+01:00,1\n2024-03-31T01:00:00+01:00,2\n2024-03-31T03:00:00+02:00,4\n",
        "Logger 7\nDatum;Zeit;T\n31.12.2023;23:30;1,0\n01.01.2024;00:00;2\n01.01.2024;01:00;4\n",
        "\"1/13/24 11:30 PM\",1\n\"1/14/24 12:00 AM\",2\n\"1/14/24 1:00 AM\",4\n",
        "01/02/2024 10:00\t1\n01/02/2024 10:30\t2\n01/02/2024 11:30\t4\n",
        "dd/mm/yyyy hh:mm,T\n01/02/2024 23:30,1\n02/02/2024 00:00,2\n02/02/2024 01:00,4\n",
        "23:30:00 1\n00:00:00 2\n01:00:00 4\n",
        "1-Mar-2024 11:30,4\n1-Mar-2024 10:30,2\n1-Mar-2024 10:00,1\n",
        "time(UTC),T2m\n20070131:2330,1\n20120201:0000,2\n20120201:0100,4\n\nT2m: in degrees\n",
        "Year,Month,Day,Hour,Minute,T\n2020,5,1,7,30,1\n2020,5,1,8,0,2\n2020,5,1,9,0,4\n"}) {
    SCOPED_TRACE(bytes);
    EXPECT_EQ(read(bytes).x, (std::vector<double>{0, 1800, 5400.0}));
    EXPECT_EQ(read(bytes).y, (std::vector<double>{1, 2, 4.0}));
  }
  const std::string doubtful = "01/02/2023,5\n01/03/2023,6";
  EXPECT_EQ(with_section(doubtful, {"Dates=day first"}).initial.formula.table().x[1], 28 * 86400);
  EXPECT_EQ(with_section(doubtful, {"Dates=month first"}).initial.formula.table().x[1], 86400);
  EXPECT_PRED_FORMAT2(::testing::IsSubstring, "k.csv:4: there is a gap of 7200 s",
                      with_section("1:00,1\n2:00,1\n3:00,1\n5:00,1\n6:00,1", {}).warnings.at(0));
}

TEST(TableFiles, ASectionPicksItsColumnsByHeaderOrNumber) {
  const std::string log = "Run 12\nNo;Time [s];T_air (C);Power\n;s;C;W\n1;0;20,5;7\n2;10;21;9\n";
  for (const Overrides &keys : {Overrides{"Argument=2", "Value=3"},
                                {"Argument=time", "Value=T_air"},
                                {"Argument=Time [s]", "Value=t air (c)"}}) {
    const Table table = with_section(log, keys).initial.formula.table();
    EXPECT_EQ(table.x, (std::vector<double>{0, 10.0}));
    EXPECT_EQ(table.y, (std::vector<double>{20.5, 21.0}));
  }
  expect_refusal({"Table k/File=k.csv", "Table k/Value=Powr"}, "did you mean 'Power'");
  expect_refusal({"Table k/File=k.csv", "Table k/Value=5"}, "k.csv:4: there is no column 5");
}

TEST(TableFiles, AWeatherFileIsOneYearWhateverYearsItsMonthsAreFrom) {
  const std::string rows = "1987,1,31,23,60,?9,-3.5,-6,80,99000\n1987,1,31,24,60,?9,-4,-6,81,"
                           "99000\n1976,2,1,1,60,?9,-5,-6,999,99000\n",
                    epw = "LOCATION,Here\nDESIGN CONDITIONS,0\nA,0\nB,0\nC,0\nD,0\nE,0\nDATA "
                          "PERIODS,1,1,Data,Sunday,1/1,12/31\n" +
                          rows;
  const Table table = with_section(epw, {}).initial.formula.table();
  EXPECT_EQ(table.x, (std::vector<double>{0, 3600, 7200.0}));
  EXPECT_EQ(table.y, (std::vector<double>{-3.5, -4, -5.0}));
  expect_refusal({"Table k/File=k.csv", "Table k/Value=relative humidity"},
                 "k.csv:11: column 9 has a gap");
  EXPECT_EQ(with_section("7,\"HERE\",CA,-8.0,34.3,-116.1,626\nDate (MM/DD/YYYY),Time (HH:MM),GHI "
                         "(W/m^2),Dry-bulb (C)\n"
                         "01/31/1987,23:00,0,-3.5\n01/31/1987,24:00,0,-4\n02/01/1976,01:00,0,-5\n",
                         {})
                .initial.formula.table()
                .x,
            table.x);
}

TEST(TableFiles, StepsHoldUntilTheNextRow) {
  write_file("k.csv", "1,3\n2,-1\n2.5,-1\n4,10\n");
  EXPECT_NEAR(solve({"Dimension=1", "Table k/File=k.csv", "Table k/Interpolation=steps",
                     "Material/Source=k(t)", "Time/End=5"})
                  .mean,
              3 * 2 - 2 + 10, 1e-8);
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
