#include "output/logging/log.h"

#include <gmock/gmock.h>

#include "base/error.h"
#include "base/files.h"
#include "output/logging/line.h"
#include "output/logging/merge.h"
#include "output/logging/safe_text.h"
#include "tests/report/captured.h"
#include "tests/support/scratch.h"

namespace nashmesh::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::EndsWith;
using ::testing::HasSubstr;
using ::testing::MatchesRegex;
using ::testing::ThrowsMessage;

std::vector<std::string> merged(const Scratch& run, const MergeOptions& options = {}) {
  return captured_lines([&](std::FILE* out) { merge_logs(run.path(), options, out); });
}

std::string line_at(int second, Level level, const std::string& player, bool json = false) {
  const std::string time = "2026-01-01T00:00:0" + std::to_string(second) + ".000000Z";
  return format_line({time, level, "agent-" + player, player, 1, "step", std::to_string(second)}, json) +
         '\n';
}

TEST(SafeText, KeepsCharactersAndSpellsOutTheRest) {
  EXPECT_EQ(valid_utf8("é€😀\n"), "é€😀\n");
  EXPECT_EQ(valid_utf8("\xe9 \xc0\xaf \xed\xa0\x80 \xe2\x82"), R"(\xe9 \xc0\xaf \xed\xa0\x80 \xe2\x82)");
  EXPECT_EQ(one_line("a\nb\x1b\xc2\x9b\xe2\x80\xa8"), "a\\x0ab\\x1b\\u009b\\u2028");
  EXPECT_EQ(clipped("aéé", 4), "aé...");
}

TEST(Log, WritesTimeLevelPlayerRoundAndEventAtOnce) {
  const Scratch run;
  Log log(run / "logs", "agent-ann", {});
  log.write(Level::debug, "ann", 1, "step", "below the level");
  log.write(Level::warning, "ann", 12, "waiting", "for bob");
  EXPECT_THAT(read_file(run / "logs/agent-ann.log"),
              MatchesRegex("[0-9-]{10}T[0-9:]{8}\\.[0-9]{6}Z warning agent-ann player=ann round=12 "
                           "event=waiting for bob\n"));
}

TEST(Log, NamesAndTextCannotForgeALineOrAField) {
  const std::string name = "../bob round=7 \"\\\nevent=x";
  for (const bool json : {false, true}) {
    const Scratch run;
    Log(run / "logs", name, {.json = json})
        .write(Level::info, name, 3, "said", "\xff\n" + line_at(1, Level::error, "bob"));
    const auto lines = merged(run, {.players = {name}});
    ASSERT_EQ(lines.size(), 1);
    const LogLine line = parse_line(lines[0]).value_or(LogLine{});
    EXPECT_EQ(line.player, name);
    EXPECT_EQ(line.round, 3);
    EXPECT_EQ(merged(run), lines);
  }
}

TEST(Log, StaysBoundedAndKeepsTheNewestLines) {
  const Scratch run;
  Log log(run / "logs", "coordinator", {});
  for (std::uint64_t round = 1; round <= 1200; ++round)
    log.write(Level::info, "", round, "big", std::string(9000, 'x'));
  std::uintmax_t bytes = 0;
  for (const auto& file : std::filesystem::directory_iterator(run / "logs")) bytes += file.file_size();
  EXPECT_LE(bytes, 3U << 20);
  const auto lines = merged(run);
  EXPECT_GT(lines.size(), 500);
  EXPECT_THAT(lines.back(), HasSubstr("round=1200 "));
  EXPECT_TRUE(std::is_sorted(lines.begin(), lines.end()));
}

TEST(Log, GoesOnAfterATornLine) {
  const Scratch run;
  run.write("logs/agent-ann.log", line_at(1, Level::info, "ann") + "2026-01-01T00:0");
  Log(run / "logs", "agent-ann", {}).write(Level::info, "ann", 2, "restarted", "again");
  EXPECT_THAT(merged(run), ElementsAre(EndsWith("step 1"), EndsWith("restarted again")));
}

TEST(Log, SaysWhenItCannotBeOpened) {
  const Scratch run;
  EXPECT_THROW(Log(run.write("logs", "a file"), "coordinator", {}), SystemError);
}

TEST(MergeLogs, OrdersAndFiltersBothFormsFromEveryFolder) {
  const Scratch run;
  run.write("logs/agent-ann.1.log", line_at(1, Level::debug, "ann"));
  run.write("logs/agent-ann.log", line_at(4, Level::error, "ann"));
  run.write("logs/far/agent-robert.jsonl", line_at(2, Level::warning, "robert", true) + "{\"time\": 1}\n" +
                                               line_at(5, Level::info, "robert", true));
  EXPECT_THAT(merged(run), ElementsAre(EndsWith(" 1"), EndsWith(" 2"), EndsWith(" 4"), EndsWith(" 5")));
  EXPECT_THAT(merged(run, {.level = Level::warning}), ElementsAre(EndsWith(" 2"), EndsWith(" 4")));
  EXPECT_THAT(merged(run, {.players = {"ann"}, .level = Level::info, .json = true}),
              ElementsAre(EndsWith(R"("player":"ann","round":1,"event":"step","text":"4"})")));
  EXPECT_THAT([&] { merge_logs(run.path(), {.players = {"robret"}}, stdout); },
              ThrowsMessage<InputError>(HasSubstr("Did you mean 'robert'?")));
}

TEST(MergeLogs, RefusesAFolderWithNone) {
  const Scratch run;
  EXPECT_THAT([&] { merge_logs(run.path(), {}, stdout); }, ThrowsMessage<InputError>(HasSubstr("no logs")));
  EXPECT_THROW(merge_logs(run / "missing", {}, stdout), InputError);
}

TEST(Logs, AreFollowedThroughRotationAndNewFiles) {
  const Scratch scratch;
  Log first(scratch / "logs", "coordinator", {});
  first.write(Level::info, "", 0, "started", "0");
  int look = 0;
  const auto lines = captured_lines([&](std::FILE* out) {
    follow_logs(scratch.path(), {}, out, [&] {
      if (++look == 1) {
        first.write(Level::info, "", 0, "progress", "1");
        std::filesystem::rename(scratch / "logs/coordinator.log", scratch / "logs/coordinator.1.log");
        Log(scratch / "logs", "coordinator", {}).write(Level::info, "", 0, "progress", "2");
      }
      if (look == 2) Log(scratch / "logs", "agent-ann", {}).write(Level::info, "ann", 0, "joined", "3");
      return look < 4;
    });
  });
  std::string ends;
  for (const auto& line : lines) ends += line.back();
  EXPECT_EQ(ends, "0123");
}

}  // namespace
}  // namespace nashmesh::testing
