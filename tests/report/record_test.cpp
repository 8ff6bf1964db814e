#include "output/record/record.h"

#include <gmock/gmock.h>

#include <cmath>

#include "base/error.h"
#include "base/files.h"
#include "output/logging/merge.h"
#include "output/record/history.h"
#include "output/record/tables.h"
#include "output/report/report.h"
#include "tests/report/captured.h"
#include "tests/report/made_up_run.h"
#include "tests/support/scratch.h"

namespace nashmesh::testing {
namespace {

auto refuses_saying(const std::string& words) {
  return ::testing::ThrowsMessage<InputError>(::testing::HasSubstr(words));
}

TEST(Record, IsReadAsItWasWritten) {
  for (const auto& run :
       {MadeUpRun(12), run_with_hostile_names(), diverged_run(), MadeUpRun(2, 0), run_with_arrays()}) {
    const Scratch scratch;
    const Record record = read_record(run.write(scratch / "first"));
    write_record(scratch / "second", record);
    EXPECT_EQ(read_file(scratch / "second/result.json"), read_file(scratch / "first/result.json"));
    EXPECT_EQ(record.variables, run.record.variables);
  }
}

TEST(Record, KeepsEveryBitAndTheInfinities) {
  const Scratch scratch;
  MadeUpRun run;
  run.record.last.x = {0.1 + 0.2, 5e-324, -1.7976931348623157e308};
  run.record.last.round = UINT64_MAX;
  const Record record = read_record(run.write(scratch.path()));
  EXPECT_EQ(record.last.x, run.record.last.x);
  EXPECT_EQ(record.last.round, UINT64_MAX);
  EXPECT_EQ(record.constraints[0].lower, -infinity);
  EXPECT_EQ(record.players[0].standing.gain_radius, infinity);
  EXPECT_TRUE(std::isnan(record.last.schedule.w));
}

TEST(Record, ListsEveryFileOfARun) {
  const Scratch scratch;
  write_report({MadeUpRun().write(scratch.path())}, scratch / "report.html");
  std::vector<std::string> names;
  for (const auto& file : std::filesystem::directory_iterator(scratch.path()))
    names.push_back(file.path().filename());
  EXPECT_THAT(names, ::testing::IsSubsetOf(run_file_names()));
}

// stored/format-1 is what release 0.1.0 wrote for examples/five-players.yaml. It must never be rewritten.
TEST(Record, OpensAFolderOfFormat1) {
  const auto folder = source_path("tests/report/stored/format-1");
  const Record record = read_record(folder);
  EXPECT_EQ(record.ending.status, Status::converged);
  EXPECT_THAT(record.variables, ::testing::ElementsAre("x1", "x2", "x3", "x4", "x5"));
  EXPECT_THAT(record.last.x, ::testing::Each(::testing::DoubleNear(-0.2, 1e-6)));
  EXPECT_EQ(record.links.size(), 10);
  Sample last;
  read_samples(folder, [&](const Sample& sample) { last = sample; });
  EXPECT_EQ(last.x, record.last.x);
  EXPECT_EQ(last.residual, record.last.residual);

  const Scratch scratch;
  write_report({folder}, scratch / "report.html");
  EXPECT_THAT(read_file(scratch / "report.html"), ::testing::HasSubstr("<td>link-down</td>"));
  const auto lines =
      captured_lines([&](std::FILE* out) { merge_logs(folder, {.level = Level::warning}, out); });
  EXPECT_THAT(lines, ::testing::Contains(::testing::HasSubstr("event=link-down")));
}

TEST(Record, SaysWhatIsWrongWithAFolder) {
  const Scratch scratch;
  const auto read = [&] { read_record(scratch.path()); };
  EXPECT_THAT([&] { read_record(scratch / "missing"); }, refuses_saying("no such folder"));
  EXPECT_THAT(read, refuses_saying("no result.json"));
  const std::string good = read_file(MadeUpRun().write(scratch.path()) / "result.json");
  const auto spoil = [&](const std::string& from, const std::string& to) {
    scratch.write("result.json", std::string(good).replace(good.find(from), from.size(), to));
  };
  spoil("\"format\": 1", "\"format\": 2");
  EXPECT_THAT(read, refuses_saying("newer nashmesh"));
  spoil("\"to\": \"p2\"", "\"to\": \"nobody\"");
  EXPECT_THAT(read, refuses_saying("'to'"));
  spoil("\"rounds\"", "\"laps\"");
  EXPECT_THAT(read, refuses_saying("'rounds' is missing"));
  for (const std::string& bytes : {good.substr(0, 200), std::string("[]"), std::string()}) {
    scratch.write("result.json", bytes);
    EXPECT_THAT(read, refuses_saying("damaged"));
  }
}

TEST(Record, RefusesShapesThatDoNotFit) {
  const Scratch scratch;
  const std::string good = read_file(run_with_arrays().write(scratch.path()) / "result.json");
  for (const auto& [from, to] :
       {std::pair<std::string, std::string>{"\"entries\": [0,1,", "\"entries\": [99,1,"},
        {"\"shape\": [3,2]", "\"shape\": [3,3]"},
        {"\"shape\": [6]", "\"shape\": [0]"},
        {"\"load\": [3.0,", "\"load\": ["}}) {
    scratch.write("result.json", std::string(good).replace(good.find(from), from.size(), to));
    EXPECT_THAT([&] { read_record(scratch.path()); }, refuses_saying("damaged")) << to;
  }
}

TEST(Record, HasACauseExactlyWhenThereIsNoAnswer) {
  const Scratch scratch;
  MadeUpRun run;
  EXPECT_THAT(record_json(run.record), ::testing::HasSubstr("\"cause\": \"none\""));
  run.record.ending = {.status = Status::failed, .cause = Cause::absent_player};
  EXPECT_EQ(read_record(run.write(scratch / "absent")).ending.cause, Cause::absent_player);
  run.record.ending.cause = Cause::none;
  EXPECT_EQ(read_record(run.write(scratch / "unsaid")).ending.cause, Cause::other);
}

TEST(Distance, IsToTheReferenceOrElseTheFinalPoint) {
  Record record;
  record.last.x = {1, 1};
  EXPECT_DOUBLE_EQ(distance_to_answer(record, std::vector{4.0, 5.0}).euclidean, 5);
  EXPECT_DOUBLE_EQ(distance_to_answer(record, std::vector{3e300, 4e300}).euclidean, 5e300);
  EXPECT_TRUE(std::isnan(distance_to_answer(record, std::vector{not_known, 1.0}).largest));
  record.reference = {2, not_known};
  EXPECT_EQ(distance_to_answer(record, std::vector{4.0, 5.0}).largest, 2);
}

}  // namespace
}  // namespace nashmesh::testing
