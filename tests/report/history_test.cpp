#include "output/record/history.h"

#include <gmock/gmock.h>

#include <fstream>

#include "base/error.h"
#include "base/files.h"
#include "tests/support/scratch.h"

namespace nashmesh::testing {
namespace {

Sample sample_at(std::uint64_t round, double x) {
  return {.round = round, .t = 0.5, .x = {x}, .residual = x};
}

TEST(History, WritesEveryDigitAndWhatPythonParses) {
  const Scratch run;
  HistoryWriter(run.path(), {"x[1,2]", "b", "c", "d", "e"})
      .add(Sample{.round = 7, .t = 1e20, .x = {0.1 + 0.2, -not_known, -infinity, 5e-324}});
  EXPECT_EQ(read_file(run / "trajectory.csv"),
            "round,t,\"x[1,2]\",b,c,d,e\n7,1e+20,0.30000000000000004,nan,-inf,5e-324,nan\n");
  EXPECT_EQ(HistoryWriter(run.path(), {"x[1,2]", "b", "c", "d", "e"}).last().value_or(Sample{}).round, 7);
}

TEST(History, ASampleOfTheSameRoundReplacesTheLast) {
  const Scratch run;
  {
    HistoryWriter history(run.path(), {"x"});
    history.add(sample_at(1, 1));
    history.add(sample_at(1, 2));
    history.add(sample_at(2, 0.123456789));
    history.flush();
    history.add(sample_at(2, 3));
    history.add(sample_at(3, 0.123456789));
  }
  HistoryWriter(run.path(), {"x"}).add(sample_at(3, 4));
  EXPECT_EQ(read_file(run / "trajectory.csv"), "round,t,x\n1,0.5,2\n2,0.5,3\n3,0.5,4\n");
  EXPECT_EQ(count_samples(run.path()), 3);
}

TEST(History, HasOneRowForEachIterationAlsoAfterAResume) {
  const Scratch run;
  const auto at = [](std::uint64_t round, std::uint64_t sweep) {
    Sample sample = sample_at(round, 1);
    sample.iteration = {sweep, "barrier", 0.5, 0.25, not_known, 1, "short-step shift"};
    return sample;
  };
  {
    HistoryWriter history(run.path(), {"x"});
    for (const Sample& sample : {sample_at(0, 1), at(4, 1), at(6, 1), at(8, 2)}) history.add(sample);
  }
  std::ofstream(run / "iterations.csv", std::ios::app) << "12,3,lost,0,0,0,0,\n";
  {
    HistoryWriter history(run.path(), {"x"});
    for (const Sample& sample : {at(10, 2), at(12, 3)}) history.add(sample);
  }
  std::vector<std::string> rows;
  read_iterations(run.path(), [&](std::uint64_t round, const Iteration& row) {
    rows.push_back(std::to_string(round) + " " + row.phase + " " + row.safeguards);
  });
  EXPECT_THAT(rows, ::testing::ElementsAre("4 barrier short-step shift", "8 barrier short-step shift",
                                           "12 barrier short-step shift"));
}

TEST(History, GoesOnFromFilesCutAtAnyByte) {
  const Scratch whole;
  {
    HistoryWriter history(whole.path(), {"x"});
    for (std::uint64_t round = 1; round <= 3; ++round) history.add(sample_at(round, 0.25));
  }
  for (const char* name : {"trajectory.csv", "metrics.csv"}) {
    for (std::size_t size = 0; size < file_size(whole / name); ++size) {
      const Scratch run;
      copy(whole.path(), run.path());
      resize_file(run / name, size);
      {
        HistoryWriter history(run.path(), {"x"});
        const std::uint64_t kept = history.last().value_or(Sample{}).round;
        ASSERT_LT(kept, 3);
        for (std::uint64_t round = kept + 1; round <= 3; ++round) history.add(sample_at(round, 0.25));
      }
      ASSERT_EQ(read_file(run / "trajectory.csv"), read_file(whole / "trajectory.csv")) << name << size;
      ASSERT_EQ(read_file(run / "metrics.csv"), read_file(whole / "metrics.csv")) << name << size;
    }
  }
}

TEST(History, EventsAreDefusedInTheFileAndWholeWhenRead) {
  const Scratch run;
  HistoryWriter(run.path(), {}).add(TimelineEvent{1.5, 9, "=cmd()", "'quoted", " +a, \"b\""});
  std::ofstream(run / "events.csv", std::ios::app) << "2,10,torn";
  HistoryWriter(run.path(), {}).add(TimelineEvent{3, 11, "", "resumed", ""});
  EXPECT_EQ(read_file(run / "events.csv"),
            "seconds,round,player,event,text\n1.5,9,'=cmd(),''quoted,\"' +a, \"\"b\"\"\"\n3,11,,resumed,\n");
  std::vector<std::string> read;
  read_events(run.path(),
              [&](const TimelineEvent& event) { read.push_back(event.player + event.event + event.text); });
  EXPECT_THAT(read, ::testing::ElementsAre("=cmd()'quoted +a, \"b\"", "resumed"));
}

TEST(History, HoldsBackOnlyABoundedPart) {
  const Scratch run;
  HistoryWriter history(run.path(), {"x"});
  for (std::uint64_t round = 0; round < 10'000; ++round) history.add(sample_at(round, 1.0 / 3));
  const auto before = file_size(run / "metrics.csv");
  history.flush();
  EXPECT_LT(file_size(run / "metrics.csv") - before, 70'000);
  EXPECT_EQ(count_samples(run.path()), 10'000);
}

TEST(History, LeavesAnotherGamesFilesAlone) {
  const Scratch run;
  HistoryWriter(run.path(), {"x"}).add(sample_at(1, 1));
  EXPECT_THROW(HistoryWriter(run.path(), {"y"}), SystemError);
  EXPECT_EQ(read_file(run / "trajectory.csv"), "round,t,x\n1,0.5,1\n");
}

TEST(History, SaysThatTheDiskIsFull) {
  const Scratch run;
  std::filesystem::create_symlink("/dev/full", run / "trajectory.csv");
  EXPECT_THAT([&] { HistoryWriter(run.path(), {"x"}); },
              ::testing::ThrowsMessage<SystemError>(::testing::HasSubstr("the disk is full")));
}

TEST(History, ThinsTheActionsOfAWideGameButKeepsEveryMeasureAndTheEnd) {
  const Scratch scratch;
  const std::vector<std::string> variables(50'000, "x");
  for (const std::uint64_t first : {0U, 60U}) {
    HistoryWriter history(scratch.path(), variables);
    EXPECT_EQ(history.last().value_or(Sample{}).round, first == 0 ? 0 : 59);
    for (std::uint64_t round = first; round < first + 60; ++round)
      history.add(Sample{.round = round, .x = std::vector<double>(variables.size())});
    if (first > 0) history.finish();
  }
  std::vector<std::uint64_t> with_actions;
  std::uint64_t next = 0;
  read_samples(scratch.path(), [&](const Sample& sample) {
    EXPECT_EQ(sample.round, next++);
    if (!sample.x.empty() && sample.round >= 19) with_actions.push_back(sample.round);
  });
  EXPECT_EQ(next, 120);
  EXPECT_EQ(with_actions, (std::vector<std::uint64_t>{19, 29, 44, 66, 99, 119}));
}

}  // namespace
}  // namespace nashmesh::testing
