#include "session/journal.h"

#include <gtest/gtest.h>

#include "base/error.h"
#include "tests/support/scratch.h"

namespace nashmesh {
namespace {

constexpr const char* journal_name = "state/requests.journal";

void commit_solve(Journal& journal, std::uint64_t solve, const std::string& answer = "{}") {
  pb::Receipt receipt;
  receipt.set_id(std::to_string(solve));
  receipt.set_answer(answer);
  journal.remember(receipt);
  pb::StandingState state;
  state.set_solves(solve);
  journal.commit(state);
}

std::uint64_t solves_in(const Journal& journal) {
  return journal.stored().value_or(pb::StandingState()).solves();
}

TEST(Journal, APowerCutAtAnyByteOfAnEntryLeavesTheOneBefore) {
  const testing::Scratch folder;
  make_folder(folder / "state");
  Journal journal(folder.path());
  commit_solve(journal, 1);
  commit_solve(journal, 2);
  const std::size_t acknowledged = file_size(folder / journal_name);
  commit_solve(journal, 3);
  const std::string whole = read_file(folder / journal_name);
  for (std::size_t size = acknowledged; size < whole.size(); ++size) {
    // The file's new length may reach the disk before its bytes do.
    for (const std::size_t zeros : {std::size_t{0}, whole.size() - size}) {
      folder.write(journal_name, whole.substr(0, size) + std::string(zeros, '\0'));
      const Journal torn(folder.path());
      EXPECT_EQ(solves_in(torn), 2) << size;
      EXPECT_NE(torn.receipt("1"), nullptr);
      EXPECT_EQ(torn.receipt("3"), nullptr);
    }
  }
  Journal resumed(folder.path());
  commit_solve(resumed, 4);
  EXPECT_EQ(solves_in(Journal(folder.path())), 4);
}

TEST(Journal, ADamagedEntryHidesNoLaterOneAndAWhollyDamagedFileIsRefused) {
  const testing::Scratch folder;
  make_folder(folder / "state");
  Journal journal(folder.path());
  for (const std::uint64_t solve : {1, 2, 3}) commit_solve(journal, solve);
  std::string bytes = read_file(folder / journal_name);
  bytes[bytes.size() / 2] ^= 1;
  folder.write(journal_name, bytes);
  EXPECT_EQ(solves_in(Journal(folder.path())), 3);
  folder.write(journal_name, bytes.substr(0, 30));
  EXPECT_THROW(Journal{folder.path()}, InputError);
}

TEST(Journal, StopsGrowingAndKeepsIdsLongerThanAnswers) {
  const testing::Scratch folder;
  make_folder(folder / "state");
  const JournalLimits limits{.receipts = 10, .answer_bytes = 300, .growth = 1000};
  Journal journal(folder.path(), limits);
  for (std::uint64_t solve = 1; solve <= 60; ++solve) commit_solve(journal, solve, std::string(100, 'a'));
  EXPECT_LT(file_size(folder / journal_name), 2000);
  const Journal read(folder.path(), limits);
  EXPECT_EQ(solves_in(read), 60);
  EXPECT_EQ(read.receipt("50"), nullptr);
  EXPECT_EQ(read.receipt("51")->answer(), "");
  EXPECT_EQ(read.receipt("58")->answer().size(), 100);
}

}  // namespace
}  // namespace nashmesh
