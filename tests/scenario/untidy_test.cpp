#include "tests/scenario/reading.h"

namespace nashmesh::testing {
namespace {

/// Latin-1 text with `width` bytes to a character.
std::string widened(const std::string& text, std::size_t width, bool big_endian) {
  std::string bytes(text.size() * width, '\0');
  for (std::size_t at = 0; at < text.size(); ++at)
    bytes[at * width + (big_endian ? width - 1 : 0)] = text[at];
  return bytes;
}

TEST(UntidyYaml, GivesTheCleanFilesGame) {
  const std::string clean = replaced(two_players, "ann", "Zoë"),
                    latin = replaced(two_players, "ann", "Zo\xeb");
  const Texts variants = {"\xef\xbb\xbf" + clean,
                          replaced(clean, "\n", "\r\n"),
                          replaced(clean, "\n", "\r"),
                          clean + "\x1a",
                          latin,
                          "# \xcf\xf0\xe8\xe2\xe5\xf2\n" + clean,
                          "\xff\xfe" + widened(latin, 2, false),
                          "\xfe\xff" + widened(latin, 2, true),
                          widened(latin, 2, false),
                          widened(latin, 4, false),
                          widened(latin, 4, true),
                          replaced(replaced(clean, "players", "PLAYERS"), "max", "Max"),
                          replaced(clean, "  ", "\t"),
                          replaced(clean, ": ", ":\t"),
                          replaced(clean, " ", "\u00a0"),
                          "---\n" + clean + "---\n",
                          "```yaml\n" + clean + "```\n",
                          clean + "shared:\nmethod:\n",
                          "x-box: &box {min: 0, max: 4}\n" + replaced(clean, "{min: 0, max: 4}", "*box"),
                          replaced(clean, "min: 0, max: 4}, b: {}", "<<: {min: 0, max: 9}, max: 4}, b: ")};
  for (const auto& text : variants) {
    SCOPED_TRACE(::testing::PrintToString(text));
    const Scenario scenario = parsed(text);
    EXPECT_EQ(scenario.game.players[0].name, "Zoë");
    EXPECT_THAT(scenario.game.players[0].set.upper, ElementsAre(4, infinity));
    EXPECT_EQ(evaluate(scenario.cost(0), Numbers{2, 3, 4}), 16);
  }
  EXPECT_THAT(parsed(latin).notes, ElementsAre(HasSubstr("Windows-1252")));
}

TEST(UntidyYaml, ThatIsAmbiguousNamesTheCause) {
  EXPECT_THAT(refusal(replaced(two_players, "ann", "\xc0\xed\xed\xe0")), HasSubstr("code page"));
  EXPECT_THAT(refusal(replaced(two_players, "    cost", "\tcost")),
              HasSubstr("game.yaml:4:1: this line is indented with a tab"));
}

TEST(UntidyYaml, MayLeaveFormulasUnquotedBetweenBrackets) {
  const Scenario scenario = parsed(replaced(firms, "{q: {}}", "{q: {min: -c[i], max: max(c[i], 25)}}") +
                                   "shared: [q[1] + q[2] <= min(1, 2), q[i] <= q[j] for (i, j) in edges]");
  EXPECT_THAT(scenario.game.players[1].set.lower, ElementsAre(-20));
  EXPECT_THAT(scenario.game.players[1].set.upper, ElementsAre(25));
  ASSERT_EQ(scenario.game.constraints.size(), 5);
  EXPECT_EQ(scenario.game.constraints[0].name, "q[1] + q[2] <= min(1, 2)");
}

TEST(UntidyYaml, KeepsAnyNameAsText) {
  for (const std::string name : {"<script>", "=cmd()", "a[1], (b, c)", "007", "no"}) {
    EXPECT_EQ(parsed(replaced(two_players, "ann", name)).game.players[0].name, name);
  }
}

class UntidyCsv : public ::testing::Test {
 protected:
  Scenario with_data(const std::string& table, const std::string& game, const Texts& overrides = {}) {
    scratch_.write("data.csv", table);
    return read_scenario(scratch_.write("game.yaml", game), {.overrides = overrides});
  }
  Numbers costs(const std::string& table, const Texts& overrides = {}) {
    return with_data(table,
                     "data: data.csv\nplayers: [{name: p, variables: {x: {size: size(cost), start: cost}}, "
                     "cost: 0}]",
                     overrides)
        .game.start;
  }
  Numbers matrix(const std::string& table, const Texts& overrides = {}) {
    return with_data(table,
                     "parameters: {m: {file: data.csv}}\nplayers: [{name: p, variables: {x: {size: [2, 3], "
                     "start: m}}, cost: 0}]",
                     overrides)
        .game.start;
  }

  Scratch scratch_;
};

TEST_F(UntidyCsv, GivesTheCleanFilesColumn) {
  const Texts tables = {"firm,cost\na,1.5\nb,-1200\n",
                        "\ufeffFirm, COST \r\n\r\na, 1.5\r\n,\r\nb, -1200",
                        "firm;cost\na;1,5\nb;-1.200\n",
                        "sep=;\nfirm;cost;;\na;1,5;;\nb;−1 200;;\n",
                        "firm\tCost (€/MWh)\na\t1.5\nb\t-1,200.00\n",
                        "firm,cost\n\"a,\n\"\"x\"\"\",\"1,5\"\nb,\"-1200\"\n",
                        "Firms, 2031\nDraft\n\nfirm,cost,note\na,1.5,\nb,-1200,new\n",
                        "Firms;;\nfirm;cost;size\na;1,5;1\nb;-1200;2\n",
                        "cost\n1,5\n-1200\n",
                        "# a comment, with a comma\ncost\n$1.5\n(1200)\n",
                        "#,cost\n#1,150%\n#2,-1.2E+3\n",
                        "firm,cost\n[-],[EUR]\na,1.5\nb,-1200\n",
                        "firm   cost\na   1.5\nb   -1200\n",
                        "\xff\xfe" + widened("firm\tcost\n\xe9\t1.5\nb\t-1200\n", 2, false),
                        "firm,cost\n\xcf\xf0\xe8,1.5\nb,-1200\n"};
  for (const auto& table : tables) {
    SCOPED_TRACE(::testing::PrintToString(table));
    EXPECT_THAT(costs(table), ElementsAre(1.5, -1200));
  }
  EXPECT_THAT(costs("\"firm\",\"cost\"\n\"a\",1.125\n\"b\",2\n"), ElementsAre(1.125, 2));
}

TEST_F(UntidyCsv, ThatIsAmbiguousOrWrongNamesTheCell) {
  const std::pair<const char*, const char*> cases[] = {
      {"firm;cost\na;1.200\n", "data.csv:2:3: '1.200' is ambiguous"},
      {"firm,cost\na,\"1,200\"\n", "data.csv:2:3: '1,200' is ambiguous"},
      {"firm,cost\na,1,5\nb,2\nc,3\n", "data.csv:2:5: this row has 3 cells"},
      {"firm,cost\na,1,5\nb,2,5\nc,3,5\n", "data.csv:2:5: this row has 3 cells"},
      {"firm,cost\na,1\nb,\n", "this cell is empty"},
      {"firm,cost\na,1\nb,n/a\n", "data.csv:3:3: 'n/a' is not a number"},
      {"cost,firm\n1,a\n#DIV/0!,b\n", "'#DIV/0!' is not a number"},
      {"firm,cost\na,1\nTotal,1\n", "totals"},
      {"firm,cost\n\"a,1\nb,2\n", "never closed"},
      {"firm,cost\n", "no rows"},
      {"firm,costs\na,1\n", "Did you mean 'costs'?"}};
  for (const auto& entry : cases)
    EXPECT_THAT(refusal_of([&] { costs(entry.first); }), HasSubstr(entry.second)) << entry.first;
  EXPECT_THAT(costs("firm;cost\na;1.200\n", {"data={file: data.csv, decimal: comma}"}), ElementsAre(1200));
}

TEST_F(UntidyCsv, GivesTheCleanFilesMatrix) {
  for (const char* table :
       {"4,2.5,3\n4,5,6\n", "Payoffs\n4;2,5;3\n4;5;6\n", "u,v,w\n4,2.5,3\n4,5,6\n", "4 2.5  3\n 4 5 6\n",
        "car,u,v,w\na,4,2.5,3\nb,4,5,6\n", ",0,1,2\n0,4,2.5,3\n1,4,5,6\n"}) {
    EXPECT_THAT(matrix(table), ElementsAre(4, 2.5, 3, 4, 5, 6)) << table;
  }
  const std::string hours = "car,1,2,3\na,4,2.5,3\nb,4,5,6\n";
  EXPECT_THAT(refusal_of([&] { matrix(hours); }), HasSubstr("ambiguous"));
  EXPECT_THAT(matrix(hours, {"m.header=true"}), ElementsAre(4, 2.5, 3, 4, 5, 6));
  EXPECT_THAT(matrix("u,v,w\n1,2,3\n4,5,6\n", {"m.columns=[W, u, v]"}), ElementsAre(3, 1, 2, 6, 4, 5));
  EXPECT_THAT(refusal_of([&] { matrix(",2.5,3\n4,5,6\n"); }), HasSubstr("data.csv:1:1: this cell is empty"));
}

TEST_F(UntidyCsv, NamesAFamily) {
  const Scenario scenario = with_data(
      "Company;cap\nNorth Sea;1\n=cmd();2\n",
      "data: data.csv\nplayers: [{name: f, names: company, variables: {q: {max: cap[i]}}, cost: 0}]");
  EXPECT_EQ(scenario.game.players[1].name, "=cmd()");
  EXPECT_THAT(scenario.game.players[1].set.upper, ElementsAre(2));
  EXPECT_EQ(scenario.data_files.at("data.csv"), scratch_ / "data.csv");
}

TEST_F(UntidyCsv, ListsEdges) {
  for (const char* table :
       {"firm1,firm2,0.5\nfirm2,firm4\n", "Links\nFrom;To;Weight\nfirm1;firm2;0,5\nfirm2;firm4;1\n",
        "1 2 0.5\n2 4 {}\n", "weight,note,target,source\n0.5,x,2,1\n1,y,4,2\n"}) {
    EXPECT_THAT(with_data(table, firms + "graph: {edges: data.csv}").game.graph.edges(),
                ElementsAre(::testing::FieldsAre(0, 1, 0.5), ::testing::FieldsAre(1, 3, 1)))
        << table;
  }
  EXPECT_THAT(refusal_of([&] { with_data("0 1\n1 2\n", firms + "graph: {edges: data.csv}"); }),
              HasSubstr("by number from 1"));
}

}  // namespace
}  // namespace nashmesh::testing
