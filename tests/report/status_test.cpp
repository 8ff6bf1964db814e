#include "output/record/status.h"

#include <gmock/gmock.h>

#include "output/report/report.h"
#include "output/terminal/live_view.h"
#include "tests/report/made_up_run.h"
#include "tests/support/scratch.h"

namespace nashmesh::testing {
namespace {

using RunState = RunStatus::State;

void make_older(const std::filesystem::path& file, int seconds) {
  std::filesystem::last_write_time(file,
                                   std::filesystem::last_write_time(file) - std::chrono::seconds(seconds));
}

TEST(Status, TellsALiveCoordinatorFromAStuckAndADeadOne) {
  const Scratch scratch;
  {
    const StatusBoard board(scratch.path());
    board.post(RunStatus{.name = "game", .joined = {"ann"}, .never_joined = {"bob"}, .silent = {"cleo"}});
    const RunStatus status = read_status(scratch.path());
    EXPECT_EQ(status.state, RunState::running);
    EXPECT_THAT(
        status_text(status),
        ::testing::EndsWith("joined, 1 of 3: ann\nmissing, never joined: bob\nmissing, fell silent: cleo\n"));
    EXPECT_THAT(status_json(status), ::testing::HasSubstr(R"("missing": ["bob","cleo"])"));
    make_older(scratch / "state/status.json", 60);
    EXPECT_EQ(read_status(scratch.path()).state, RunState::unresponsive);
  }
  EXPECT_EQ(read_status(scratch.path()).state, RunState::dead);
}

TEST(Status, NamesEveryMissingPlayer) {
  RunStatus status;
  for (int player = 1; player <= 300; ++player) status.never_joined.push_back("p" + std::to_string(player));
  EXPECT_THAT(status_text(status), ::testing::EndsWith("p299 and p300\n"));
}

TEST(Status, AResumedRunHidesTheResultOfItsLastEnding) {
  const Scratch scratch;
  MadeUpRun run;
  run.record.ending = {Status::interrupted, "stopped by a signal"};
  run.write(scratch.path());
  const StatusBoard board(scratch.path());
  board.post(RunStatus{.name = "made-up"});
  run.record.ending.reason.clear();
  board.post(run.record);
  write_report({scratch.path()}, scratch / "report.html");
  EXPECT_THAT(read_file(scratch / "report.html"), ::testing::HasSubstr("<span class=status>running</span>"));
  board.clear();
  EXPECT_EQ(read_status(scratch.path()).state, RunState::ended);
  EXPECT_EQ(read_status(scratch.path()).ending.status, Status::interrupted);
}

}  // namespace
}  // namespace nashmesh::testing
