#include <fmt/format.h>

#include "tests/scenario/reading.h"

namespace nashmesh::testing {
namespace {

class Data : public ::testing::Test {
 protected:
  /// Its players ann and bob start at the list `shown`.
  Scenario read(const std::string& parameters, const std::string& more = "") const {
    return parse_scenario(
        fmt::format("parameters: {{{}}}\n{}\nplayers:\n  - {{name: home, names: [ann, bob], cost: 0, "
                    "variables: {{g: {{size: size(shown), start: shown}}}}}}\n",
                    parameters, more),
        scratch / "game.yaml");
  }
  Numbers shown(const std::string& parameters, const std::string& more = "") const {
    const Game game = read(parameters, more).game;
    return {game.start.begin(), game.start.begin() + std::ssize(game.start) / 2};
  }
  Numbers window(const std::string& file, const std::string& time) const {
    scratch.write("a.csv", file);
    return shown("shown: {file: a.csv, column: v}", "time: {" + time + "}");
  }
  std::string refused(const std::string& parameters) const {
    return refusal_of([&] { read(parameters); });
  }

  Scratch scratch;
  const std::string both = "a: {file: a.csv, column: v}, b: {file: b.csv, column: v}, shown: 10*a + b";
};

TEST_F(Data, ColumnsAndRowsGoToThePlayersTheyName) {
  scratch.write(
      "wide.csv",
      "Loads\nDate;Time;total;Bob (kW);Ann (kW)\n29.03.2026;00:00;11;10;1\n29.03.2026;00:15;22;20;2\n");
  EXPECT_THAT(shown("base: {file: wide.csv}, shown: 'base[:, 1]'"), ElementsAre(1, 2));
  EXPECT_THAT(shown("base: {file: wide.csv}, shown: 'base[1]'"), ElementsAre(1, 10, 11));
  scratch.write("tall.csv", "name,need\nbob,5\nann,7\n");
  EXPECT_THAT(shown("shown: {file: tall.csv, column: need}"), ElementsAre(7, 5));
  scratch.write("typo.csv", "bob,anne\n1,2\n3,4\n");
  EXPECT_THAT(refused("shown: {file: typo.csv}"), HasSubstr("none after 'ann'"));
}

TEST_F(Data, FilesWithTheSameStampsLineUpHoweverTheyAreSpelled) {
  scratch.write("a.csv",
                "time,v\n2026-03-13T11:00+01:00,1\n2026-03-13T12:00+01:00,2\n2026-03-13T13:00+01:00,3\n");
  for (const char* spelling : {"2026-03-13 {}:00:00", "13.03.2026 {}:00", "13/03/26 {}:00", "3/13/2026 {}:00",
                               "2026/03/13 {}:00 CET", "13-Mar-2026 {}:00", "\"Fri, March 13, 2026 {}:00\"",
                               "20260313T{}0000+0100", "{}:00", "13.03.2026 {}:00 - 13.03.2026 14:00"}) {
    const auto at = [&](int hour) { return fmt::format(fmt::runtime(spelling), hour); };
    scratch.write("b.csv", fmt::format("when,v\n{},6\n{},4\n{},5\n", at(13), at(11), at(12)));
    EXPECT_THAT(shown(both), ElementsAre(14, 25, 36)) << spelling;
  }
  scratch.write("b.csv", "t,v\n2026-03-13T12:00Z,6\n2026-03-13T11:00Z,5\n2026-03-13T10:00Z,4\n");
  EXPECT_THAT(shown(both), ElementsAre(14, 25, 36));
  scratch.write("b.csv", "t,v\n3/13/2026 1:00 PM,6\n3/13/2026 12:00 PM,5\n3/13/2026 11:00 AM,4\n");
  EXPECT_THAT(shown(both), ElementsAre(14, 25, 36));
}

TEST_F(Data, StampsMayBeNumbersOrStandInAnyColumn) {
  scratch.write("a.csv", "v,time\n1,2026-03-13T00:00Z\n2,2026-03-13T06:00Z\n");
  for (const char* file : {"time,v\n46094.25,4\n46094,3\n", "timestamp,v\n1773381600,4\n1773360000,3\n"}) {
    scratch.write("b.csv", file);
    EXPECT_THAT(shown(both), ElementsAre(13, 24)) << file;
  }
  scratch.write("wide.csv", "bob,time,ann,remark\n10,2026-03-13,1,checked\n20,2026-03-14,2,checked\n");
  EXPECT_THAT(shown("base: {file: wide.csv}, shown: 'base[2]'"), ElementsAre(2, 20));
}

TEST(ManyKinks, AreRefusedBeforeTheyAreMade) {
  EXPECT_THAT(refusal(two_players, {"players.ann.cost=sum(abs(a*(1..1000000)))"}),
              HasSubstr("with one for each kink"));
}

TEST_F(Data, FilesUnderDataMayShareTheirColumnOfStamps) {
  scratch.write("a.csv", "time,a\n2026-02-01,1\n2026-02-02,2\n");
  scratch.write("b.csv", "time,b\n2026-02-02,4\n2026-02-01,3\n");
  EXPECT_THAT(shown("shown: 10*a + b", "data: [a.csv, b.csv]"), ElementsAre(13, 24));
}

TEST_F(Data, StampsThatDisagreeOrCouldMeanTwoDaysAreRefused) {
  scratch.write("a.csv", "time,v\n2026-02-01 00:00,1\n2026-02-01 01:00,2\n");
  scratch.write("b.csv", "time,v\n2026-02-01 01:00,3\n2026-02-01 02:00,4\n");
  EXPECT_THAT(refused(both), HasSubstr("the time stamps disagree: step 1"));
  EXPECT_THAT(shown(replaced(both, "b.csv", "b.csv, stamps: ignore")), ElementsAre(13, 24));
  scratch.write("b.csv", "time,v\n01/02/2026 01:00,4\n01/02/2026 00:00,3\n");
  EXPECT_THAT(refused(both), HasSubstr("is ambiguous"));
  EXPECT_THAT(shown(replaced(both, "b.csv", "b.csv, stamps: day-first")), ElementsAre(13, 24));
}

TEST_F(Data, OneFileInFallingOrderIsReadAsItStandsWithAWarning) {
  scratch.write("a.csv", "time,v\n2026-02-01 01:00,2\n2026-02-01 00:00,1\n");
  EXPECT_THAT(shown("shown: {file: a.csv, column: v}"), ElementsAre(2, 1));
  EXPECT_THAT(read("shown: {file: a.csv, column: v}").warnings, ElementsAre(HasSubstr("newest first")));
}

TEST_F(Data, TheStartPicksAWindowThroughBothClockChanges) {
  const std::string spring =
      "t,v\n28.03.2026 23:00,9\n29.03.2026 00:00,0\n29.03.2026 01:00,1\n29.03.2026 02:00,\n29.03.2026 "
      "03:00,3\n29.03.2026 04:00,4\n";
  const std::string time = "steps: 3, step: 1h, start: 2026-03-29T00:00+01:00";
  EXPECT_THAT(window(spring, time), ElementsAre(0, 1, 3));
  EXPECT_THAT(window(replaced(spring, "29.03.2026 02:00,\n", ""), time), ElementsAre(0, 1, 3));
  const std::string autumn =
      "t,v\n2026-10-25 01:00,1\n2026-10-25 02:00,2\n2026-10-25 02:30,3\n2026-10-25 02:00,4\n2026-10-25 "
      "02:30,5\n2026-10-25 03:00,6\n";
  EXPECT_THAT(window(autumn, "steps: 5, start: 2026-10-25T02:00+02:00"), ElementsAre(2, 3, 4, 5, 6));
  EXPECT_THAT(window(autumn, "steps: 2, start: 2026-10-25T02:30+01:00"), ElementsAre(5, 6));
  const std::string zoned =
      "t,v\n2026-10-25T02:00+01:00,3\n2026-10-25T02:00+02:00,2\n2026-10-25T01:00+02:00,1\n";
  EXPECT_THAT(window(zoned, "steps: 2, step: 1h, start: 2026-10-25T00:00Z"), ElementsAre(2, 3));
  EXPECT_THAT(window("t,v\n00:00,1\n12:00,2\n", "steps: 3, step: 12h, start: 2026-01-05T12:00"),
              ElementsAre(2, 1, 2));
}

TEST_F(Data, AMissingHourOnAnOrdinaryDayIsRefused) {
  const std::string file = "t,v\n2026-03-22 00:00,0\n2026-03-22 01:00,1\n2026-03-22 03:00,3\n";
  EXPECT_THAT(refusal_of([&] { window(file, "steps: 3, start: 2026-03-22T00:00"); }),
              HasSubstr("no row for 2026-03-22T02:00:00, step 3"));
  EXPECT_THAT(refusal_of([&] { window(file, "steps: size(shown), start: 2026-03-22T00:00"); }),
              HasSubstr("Give the number of steps"));
}

TEST_F(Data, ABlankIsAMistakeOnlyWhereItIsUsed) {
  scratch.write("a.csv", "hour,v\n1,1000\n2,2000\n3,\n4,n/a\n");
  const std::string column = "a: {file: a.csv, column: v}, kilo: a/1000 + 1, shown: ";
  EXPECT_THAT(shown(column + "'kilo[1..size(a) - 2]'"), ElementsAre(2, 3));
  for (const char* use : {"kilo", "'[sum(a), 1]'", "'max(a, 0)'", "'[a[3] + 1, 1]'", "'[a @ a, 1]'"})
    EXPECT_THAT(refused(column + use), HasSubstr("a.csv:4:")) << use;
}

TEST(Tests, JoinWithOrAndNotAndBrackets) {
  const auto total = [](const std::string& test) {
    return evaluate(formula_of("sum(10^t for t in 0..4 if " + test + ")"), Numbers(3));
  };
  EXPECT_EQ(total("t < 1 or t > 3"), 10001);
  EXPECT_EQ(total("t == 0 or t > 1 and t < 3"), 101);
  EXPECT_EQ(total("(t == 0 or t > 1) and (t + 1) < 4"), 101);
  EXPECT_EQ(total("not (t < 1 or t > 3) and t not in [2]"), 1010);
  EXPECT_THAT(refusal_of([&] { total(repeated("not ", 300) + "t < 1"); }),
              HasSubstr("nested past the limit"));
}

TEST(WrittenLists, TakeSubscriptsAndMayHaveOneEntry) {
  EXPECT_EQ(
      evaluate(formula_of("0 + [8, 5][2] + [3][1] + [[1, 2], [30, 40]][2, 1] + sum(100*k for k in [2])"),
               Numbers(3)),
      238);
  EXPECT_THAT(parsed("players: [{name: s, count: 2, variables: {s: {max: [8, 5][i]}}, cost: 0}]")
                  .game.players[1]
                  .set.upper,
              ElementsAre(5));
  EXPECT_THAT(refusal_of([] { formula_of("sum(k for k in 2)"); }), HasSubstr("Write a range as 1..n"));
}

TEST(Messages, NameWhatIsWrong) {
  EXPECT_THAT(refusal(firms + "shared: [sum(q) <= c]", {"c=[]"}), HasSubstr("one side is an empty list"));
  EXPECT_THAT(refusal(firms, {"c.9=1"}), HasSubstr(": 'c' has no entry '9'"));
  EXPECT_THAT(refusal(firms, {"players.firm.cost=0.3*pos(sum(q)) - 0.1*neg(sum(q))"}),
              HasSubstr("add a grid player"));
}

}  // namespace
}  // namespace nashmesh::testing
