#include "output/record/solves.h"

#include <gmock/gmock.h>

#include "tests/report/made_up_run.h"
#include "tests/support/scratch.h"

namespace nashmesh::testing {
namespace {

TEST(Solves, StayWithinTwoFilesAndKeepTheLatestInOrder) {
  const Scratch scratch;
  Record record = MadeUpRun(200).record;
  for (int process = 0; process < 2; ++process) {
    SolveTable table(scratch.path(), 20'000);
    for (int solve = 1; solve <= 100; ++solve) {
      record.last.x.back() = 100 * process + solve;
      table.add(record);
    }
  }
  std::uintmax_t bytes = 0;
  for (const auto& file : std::filesystem::directory_iterator(scratch.path())) bytes += file.file_size();
  EXPECT_LT(bytes, 45'000);
  const Solves solves = read_solves(scratch.path());
  ASSERT_EQ(solves.variables.size(), SolveTable::most_variables);
  EXPECT_EQ(solves.variables.back(), "x200");
  ASSERT_GT(solves.rows.size(), 10);
  std::uint64_t expected = 200 - solves.rows.size();
  for (const SolveRow& row : solves.rows) {
    EXPECT_EQ(row.solve, ++expected);
    EXPECT_EQ(row.x.back(), static_cast<double>(expected));
  }
}

TEST(Solves, BeginANewTableWhenTheVariablesChange) {
  const Scratch scratch;
  SolveTable table(scratch.path());
  table.add(MadeUpRun(3).record);
  table.add(MadeUpRun(4).record);
  const Solves solves = read_solves(scratch.path());
  EXPECT_EQ(solves.variables.size(), 4);
  ASSERT_EQ(solves.rows.size(), 1);
  EXPECT_EQ(solves.rows[0].solve, 2);
}

TEST(Solves, AreAnsweredInOneLine) {
  for (const bool whole : {false, true}) {
    const std::string line = answer_line(run_with_hostile_names().record, whole);
    EXPECT_EQ(line.find('\n'), std::string::npos);
    for (const char* key : {"\"status\": ", "\"x\": ", "\"multipliers\": ", "\"rounds\": ", "\"seconds\": "})
      EXPECT_THAT(line, ::testing::HasSubstr(key));
  }
  EXPECT_EQ(error_line("a \"b\"\nc"), R"({"error": "a \"b\"\nc"})");
}

TEST(Solves, OfALargeGameKeepWhatEachPlayerDoesNext) {
  const Scratch scratch;
  SolveTable(scratch.path()).add(run_with_arrays(2, 40).record);
  EXPECT_THAT(read_solves(scratch.path()).variables,
              ::testing::ElementsAre("p[1][1]", "u[1][1]", "p[2][1]", "u[2][1]"));
}

}  // namespace
}  // namespace nashmesh::testing
