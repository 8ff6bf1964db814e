#include "output/report/terminal.h"

#include <gmock/gmock.h>
#include <pty.h>
#include <unistd.h>

#include "base/files.h"
#include "tests/report/captured.h"
#include "tests/report/made_up_run.h"
#include "tests/support/scratch.h"

namespace nashmesh::testing {
namespace {

using ::testing::ContainsRegex;
using ::testing::EndsWith;
using ::testing::HasSubstr;
using ::testing::Not;

Progress progress_at(double seconds) {
  return {.seconds = seconds,
          .latest = {.t = 12.5, .residual = 1.2e-5, .violation = 0, .progress = 0.5},
          .round = static_cast<std::uint64_t>(3000 * seconds),
          .waiting_for = {"ann\x1b[2J", "bob"}};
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

TEST(LiveView, SendsADumbTerminalNoEscapes) {
  const std::string bytes = sent_to_terminal("dumb", 80);
  EXPECT_THAT(bytes, HasSubstr("round 12,000"));
  EXPECT_THAT(bytes, Not(HasSubstr("\x1b")));
}

TEST(Summary, GivesTheStatusActionsBindingConstraintsAndFiles) {
  const Scratch scratch;
  MadeUpRun run(2);
  run.record.last.x = {-0.2, 1500};
  EXPECT_EQ(summary(run.record, run.write(scratch.path())), R"(converged: the tolerance was met.
  The stop rule measured 2.5e-07 against a threshold of 1e-06.
  39 rounds in 2.0 s, to law time 19.5
  residual 5.83e-05, violation 0, disagreement 0

  player  variable  action
  p1      x1          -0.2
  p2      x2          1500

  constraint  state    multiplier
  cap         binding        0.25

Files in )" + scratch.path().string() + ": result.json and trajectory.csv\n");
}

TEST(Summary, DoesNotGiveTheStatusTwice) {
  MadeUpRun run;
  run.record.ending.reason = "Converged.";
  EXPECT_THAT(summary(run.record, "missing"), HasSubstr("converged: The players found an equilibrium"));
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
