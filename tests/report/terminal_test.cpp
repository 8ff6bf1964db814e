#include "output/terminal/live_view.h"

#include <gmock/gmock.h>
#include <pty.h>
#include <unistd.h>

#include "base/files.h"
#include "output/terminal/summary.h"
#include "tests/report/captured.h"
#include "tests/report/made_up_run.h"
#include "tests/support/scratch.h"

namespace nashmesh::testing {
namespace {

using ::testing::ContainsRegex;
using ::testing::EndsWith;
using ::testing::HasSubstr;
using ::testing::Not;
using ::testing::StartsWith;

Progress progress_at(double seconds) {
  return {.seconds = seconds,
          .latest = {.t = 12.5, .residual = 1.2e-5, .violation = 0, .progress = 0.5},
          .round = static_cast<std::uint64_t>(3000 * seconds),
          .waiting_for = {"ann\x1b[2J", "bob"},
          .rate = 3000};
}

/// What a terminal of this kind and width gets from two updates.
std::string sent_to_terminal(const char* kind, unsigned short columns) {
  setenv("TERM", kind, 1);
  int screen = -1, program = -1;
  const winsize window{.ws_row = 24, .ws_col = columns};
  EXPECT_EQ(openpty(&screen, &program, nullptr, nullptr, &window), 0);
  const Descriptor owned(screen);
  std::FILE* const out = fdopen(program, "w");
  {
    LiveView view(out);
    view.update(progress_at(2));
    view.update(progress_at(4));
  }
  std::fclose(out);
  std::string bytes;
  for (char c = 0; read(screen, &c, 1) == 1;) bytes += c;
  return bytes;
}

TEST(LiveView, PrintsOccasionalPlainLinesToAPipe) {
  const auto lines = captured_lines([](std::FILE* out) {
    LiveView view(out);
    for (int tenths = 0; tenths < 6000; ++tenths) view.update(progress_at(tenths / 10.0));
  });
  ASSERT_THAT(lines.size(), ::testing::AllOf(::testing::Gt(10), ::testing::Lt(40)));
  EXPECT_EQ(
      lines[1],
      "4.0 s: 50%  round 12,000  t 12.5  3,000 rounds/s  residual 1.2e-05  violation 0  disagreement -  "
      "waiting for ann\\x1b[2J and bob");
}

TEST(LiveView, RedrawsInPlaceWithinTheWidthAndClearsUp) {
  const std::string wide = sent_to_terminal("xterm", 80);
  EXPECT_THAT(wide, HasSubstr("\r\x1b[4A\x1b[J[####################....................]  50%  4.0 s"));
  EXPECT_THAT(wide, EndsWith("\r\x1b[4A\x1b[J"));
  const std::string narrow = sent_to_terminal("xterm", 24);
  EXPECT_THAT(narrow, HasSubstr("residual 1.2e-05"));
  EXPECT_THAT(narrow.substr(0, narrow.find('\x1b')), Not(ContainsRegex("[^\r\n]{25}")));
}

TEST(LiveView, CountsAFloodOfEvents) {
  const auto lines = captured_lines([](std::FILE* out) {
    LiveView view(out);
    for (int link = 0; link < 500; ++link) view.say(1, "link-down");
    view.say(20, "restarted");
  });
  ASSERT_EQ(lines.size(), 8);
  EXPECT_EQ(lines[6], "and 494 more in events.csv");
  EXPECT_EQ(lines[7], "restarted");
}

TEST(LiveView, SendsADumbTerminalNoEscapes) {
  const std::string bytes = sent_to_terminal("dumb", 80);
  EXPECT_THAT(bytes, HasSubstr("round 12,000"));
  EXPECT_THAT(bytes, Not(HasSubstr("\x1b")));
}

TEST(Summary, GivesTheStatusActionsBindingConstraintsAndFiles) {
  const Scratch scratch;
  MadeUpRun run(2);
  run.record.last.x = {-0.2, 1500};
  EXPECT_EQ(summary(run.record, run.write(scratch.path())),
            R"(converged: 2 players found an equilibrium in 39 rounds and 2.0 s, to a residual of 5.8e-05.

  player  variable  action
  p1      x1          -0.2
  p2      x2          1500

  constraint  state    multiplier
  cap         binding        0.25

Files in )" + scratch.path().string() +
                ": result.json and trajectory.csv\n");
}

TEST(Summary, SetsVectorsAlongRows) {
  EXPECT_THAT(summary(run_with_arrays(2, 3).record, "missing"), EndsWith(R"(
  p   1  2
  p1  0  0
  p2  1  1

  u   1    2  3
  p1  0  0.5  1
  p2  1  1.5  2

        1  2  3
  load  1  2  3

          1   2   3
  s[:,1]  0   1   2
  s[:,2]  0  -1  -2

  definition  value
  price         7.5

  constraint  state    multiplier
  limit[3]    binding           2
)"));
}

TEST(Summary, CutsALargeTableToTheScreen) {
  const std::string text = summary(run_with_arrays(50, 200).record, "missing");
  EXPECT_THAT(text, ContainsRegex("[.]{3} +200\n"));
  EXPECT_THAT(text, HasSubstr("and 42 more"));
  EXPECT_THAT(text, Not(ContainsRegex("[^\n]{101}")));
}

TEST(Summary, SaysFirstThatAFinishedRunIsFarOff) {
  MadeUpRun run;
  Record& record = run.record;
  record.ending = {Status::finished, "reached round 39"};
  EXPECT_THAT(summary(record, ""), StartsWith("finished: the run went as far as it was asked to"));
  record.reference = {0, 1, 2.5};
  EXPECT_THAT(summary(record, ""),
              StartsWith("finished: the last point is far from the reference answer, by up to 0.5"));
  record.last.residual = 0.02;
  EXPECT_THAT(summary(record, ""),
              StartsWith("finished: the last point is far from an equilibrium, with a residual of 0.02"));
  record.constraints[0].value = 103;
  EXPECT_THAT(summary(record, ""), HasSubstr("far from an equilibrium, and violates 'cap' by 100"));
}

TEST(Summary, CallsTheRowsOfAFamilyByItsMembersNames) {
  MadeUpRun run = run_with_arrays();
  for (auto& array : run.record.arrays) {
    if (!array.axes.empty()) array.axes[0].labels.clear();
  }
  EXPECT_THAT(summary(run.record, ""), ::testing::ContainsRegex("\n  p3 +2 +4\n"));
}

TEST(Summary, NamesTheCauseAndClaimsNothingForAForcedRun) {
  MadeUpRun run;
  run.record.assumed = true;
  EXPECT_THAT(summary(run.record, ""), HasSubstr("neither a gain bound nor least norm is claimed"));
  run.record.ending = {.status = Status::limit, .cause = Cause::stalled};
  EXPECT_THAT(summary(run.record, ""), StartsWith("limit (stalled): there is no answer after 39 rounds"));
}

TEST(Summary, StaysShortAndCallsAFailedRunsActionsTheLast) {
  MadeUpRun run(100);
  run.record.ending = {Status::limit, "x7 is still moving"};
  run.record.constraints[0].value = 3.5;
  const std::string text = summary(run.record, "missing");
  EXPECT_THAT(text, HasSubstr("last action"));
  EXPECT_THAT(text, HasSubstr("and 88 more"));
  EXPECT_THAT(text, HasSubstr("violated by 0.5"));
}

}  // namespace
}  // namespace nashmesh::testing
