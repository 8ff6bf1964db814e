#include <gmock/gmock.h>

#include "base/error.h"
#include "base/files.h"
#include "output/report/report.h"
#include "output/terminal/wording.h"
#include "tests/report/made_up_run.h"
#include "tests/support/scratch.h"

namespace nashmesh::testing {
namespace {

using ::testing::HasSubstr;
using ::testing::Not;

constexpr std::size_t most_page_bytes = 5'000'000;

std::string page_of(const MadeUpRun& run, std::size_t copies = 1) {
  const Scratch scratch;
  write_report(std::vector(copies, run.write(scratch / "run")), scratch / "page.html");
  return read_file(scratch / "page.html");
}

TEST(Page, StartsWithTheVerdictForEveryStatus) {
  for (int number = 0; number <= static_cast<int>(Status::diverged); ++number) {
    MadeUpRun run;
    const Status status = run.record.ending.status = static_cast<Status>(number);
    const std::string page = page_of(run);
    EXPECT_LT(page.find(ending_sentence(run.record).substr(1)), page.find("data-group=answer"));
    EXPECT_EQ(page.find("There is no answer") == std::string::npos, has_answer(status));
  }
}

TEST(Page, PutsWarningsAndTheAnswerBeforeTheCourseOfTheRun) {
  const std::string page = page_of(run_with_arrays());
  EXPECT_LT(page.find("A^t is &lt;entry&gt; by entry."), page.find("<h2>The answer"));
  EXPECT_LT(page.find("<h2>The answer"), page.find("<h2>Convergence"));
  EXPECT_THAT(page, HasSubstr("<td>load[6]</td><td class=number>10.5</td>"));
  EXPECT_THAT(page, HasSubstr("<td class=number>10.5</td><td>&lt;= 10.5</td>"));
}

TEST(Page, StaysSmallWithLargeArrays) {
  MadeUpRun run = run_with_arrays(400, 50);
  for (int copy = 0; copy < 30; ++copy) run.record.arrays.push_back(run.record.arrays[1]);
  const std::string page = page_of(run);
  EXPECT_LT(page.size(), most_page_bytes);
  EXPECT_THAT(page, HasSubstr("\"most\": [399,399.5,400,"));
}

TEST(Page, HoldsTheTablesChecksAndSettings) {
  const std::string page = page_of(MadeUpRun());
  for (const char* text :
       {"2.5e-07 against a threshold of 1e-06", "<td class=number>0.25</td><td>binding</td>", "slack by 2",
        "Holds from t = 7e9.", "nashmesh run game.yaml", "method.law", "no restarts and no outages",
        "default-src 'none'"}) {
    EXPECT_THAT(page, HasSubstr(text));
  }
}

TEST(Page, NeedsNothingButTheResult) {
  const Scratch scratch;
  write_record(scratch.path(), MadeUpRun().record);
  write_report({scratch.path()}, scratch / "report.html");
  EXPECT_THAT(read_file(scratch / "report.html"), HasSubstr("\"samples\": 0"));
  EXPECT_THAT(read_file(scratch / "report.html"), Not(HasSubstr("no restarts")));
}

TEST(Page, KeepsMarkupOutOfNames) {
  const std::string page = page_of(run_with_hostile_names(), 2);
  EXPECT_THAT(page, HasSubstr("<td>&lt;script&gt;</td>"));
  EXPECT_THAT(page, Not(HasSubstr("<img")));
  EXPECT_THAT(page, Not(HasSubstr("<!--")));
}

TEST(Page, StaysSmallAndKeepsTheLastSampleOfALongRun) {
  MadeUpRun run(256, 4000);
  run.link_everyone();
  const std::string page = page_of(run);
  EXPECT_LT(page.size(), most_page_bytes);
  EXPECT_THAT(page, HasSubstr("\"actions\": {\"round\": [0,1,2,3,"));
  EXPECT_THAT(page, HasSubstr(",3999], \"t\""));
}

TEST(Page, StaysSmallWithManyOfEverything) {
  MadeUpRun run(1000, 20);
  const std::string markup(5000, '"');
  run.record.provenance.scenario_text = std::string(1'000'000, '<');
  run.record.constraints.resize(5000, run.record.constraints[0]);
  run.record.findings.resize(100, {"Assumptions", "Convex", Finding::Verdict::note, markup});
  run.events.resize(3000, {1, 1, "p1", "restarted", markup.substr(0, 150)});
  const std::string page = page_of(run);
  EXPECT_LT(page.size(), most_page_bytes);
  EXPECT_THAT(page, HasSubstr("of 5,000 rows. All are in constraints.csv"));
  EXPECT_LT(page_of(run, 4).size(), most_page_bytes);
}

TEST(Page, AComparisonShowsOnlyTheSettingsThatDiffer) {
  const Scratch scratch;
  MadeUpRun run;
  run.write(scratch / "one");
  run.record.provenance.settings["method.law"] = "full";
  run.record.ending.status = Status::limit;
  write_report({scratch / "one", run.write(scratch / "two/")}, scratch / "new/page.html");
  const std::string page = read_file(scratch / "new/page.html");
  EXPECT_THAT(page,
              HasSubstr("<tbody>\n<tr><td>method.law</td><td>partial</td><td>full</td></tr>\n</tbody>"));
  EXPECT_THAT(page, HasSubstr("There is no answer from 'two'."));
}

TEST(Page, IsLeftAloneWhenAFolderIsBad) {
  const Scratch scratch;
  const auto page = scratch.write("page.html", "earlier");
  EXPECT_THROW(write_report({MadeUpRun().write(scratch / "good"), scratch / "bad"}, page), InputError);
  EXPECT_THROW(write_report({}, page), InputError);
  EXPECT_EQ(read_file(page), "earlier");
}

TEST(Page, NeverReplacesAFileOfAnotherKind) {
  const Scratch scratch;
  EXPECT_THROW(write_report({MadeUpRun().write(scratch.path())}, scratch / "result.json"), InputError);
  EXPECT_EQ(read_record(scratch.path()).name, "made-up");
}

}  // namespace
}  // namespace nashmesh::testing
