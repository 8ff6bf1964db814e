#include <sstream>

#include "tests/check/checked.h"

namespace nashmesh::check {
namespace {

TEST(Format, AlignsFindingsUnderTheirSections) {
  EXPECT_EQ(format_findings({{"Assumptions", "Convex", Finding::Verdict::holds, "Proved."},
                             {"Assumptions", "Graph", Finding::Verdict::refusal, "Apart."},
                             {"Constants", "L", Finding::Verdict::holds, "3"}}),
            "Assumptions\n"
            "  ok       Convex  Proved.\n"
            "  REFUSED  Graph   Apart.\n"
            "\n"
            "Constants\n"
            "           L       3\n");
}

TEST(Format, WrapsLongTextAndDisarmsControlCharacters) {
  std::string text = "'\x1b[2J\nok'";
  for (int word = 0; word < 60; ++word) text += " word";
  const std::string shown = format_findings({{"Assumptions", "Convex", Finding::Verdict::note, text}});
  EXPECT_THAT(shown, HasSubstr("'\\x1b[2J\\x0aok'"));
  EXPECT_THAT(shown, HasSubstr("\n" + std::string(19, ' ') + "word word"));
  std::istringstream lines(shown);
  for (std::string line; std::getline(lines, line);) EXPECT_LE(line.size(), 100);
}

}  // namespace
}  // namespace nashmesh::check
