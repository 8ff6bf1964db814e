#include "tests/scenario/reading.h"

namespace nashmesh::testing {
namespace {

struct Mistake {
  const char* from;
  const char* to;
  const char* place;
  const char* cause;
};

TEST(Errors, GiveLineColumnAndCause) {
  const Mistake mistakes[] = {
      {"max: 4", "maxx: 4", "3:29", "unknown key 'maxx' in the variable 'a'. Did you mean 'max'?"},
      {"max: 4", "upper: 4", "3:29", "Did you mean 'max'?"},
      {"max: 4", "max:4", "3:29", "a colon and a space"},
      {"max: 4", "max: 4,5", "3:36", "decimals with a point"},
      {"max: 4", "max: -4", "3:17", "no value is feasible"},
      {"max: 4", "max: .nan", "3:34", "unexpected character"},
      {"max: 4", "max: c", "3:34", "depends on a variable"},
      {"max: 4", "max: 4, MAX: 5", "3:37", "repeated"},
      {"b*c", "b*cc", "4:19", "in the cost of ann: unknown name 'cc'"},
      {"a^2 + b*c", "\"a² − b·z\"", "4:19", "unknown name 'z'"},
      {"a^2 + b*c", ">\n      a^2\n      + b*z", "6:11", "unknown name 'z'"},
      {"    cost: c^2\n", "", "5:5", "the player 'bob' has no 'cost'"},
      {"cost: c^2", "cost: c^2\n    cost: c", "8:5", "'cost' is repeated; it is first on line 7"},
      {"cost: c^2", "payoff: c^2", "7:5", "maximize"},
      {"name: bob", "name: ann", "5:5", "two players are called 'ann'"},
      {"{c: {min", "{b: {min", "6:17", "'b' is declared twice"},
      {"{c: {min", "{c-d: {min", "6:17", "cannot be used in a formula"},
      {"{c: {min", "{c[2]: {min", "6:17", "gaps"},
      {"{min: 1}}", "{min: 1}", "7:5", "not valid YAML"},
      {"c^2", "c^2\n    constraints: [c <= a]", "8:19", "a belongs to another player"},
      {"c^2", "c^2\n    constraints: [2*c <= 1]", "8:19", "no point is feasible"},
      {"c^2", "c^2\nshared: [a*c == 3]", "8:10", "not convex"},
      {"c^2", "c^2\nshared: [a + c]", "8:10", "needs <=, >= or =="},
      {"c^2", "c^2\nshared: [a != c]", "8:10", "a constraint is"},
      {"c^2", "c^2\nshared: [abs(b) >= 1]", "8:10", "wrong way"},
      {"c^2", "c^2\nshared: [abs(a) <= -1]", "8:10", "feasible"},
      {"c^2", "c^2\nshared: [a - a >= 1]", "8:10", "feasible"},
      {"c^2", "c^2\nshared:\n- a <= 3\n  b <= 4", "10:3", "a second constraint"},
      {"c^2", "c^2\nmethod: {schedule: {delta: 1/w}}", "8:30",
       "in the schedule's delta: the schedule gives no 'w'"},
      {"c^2", "c^2\ngraph: rnig", "8:8", "Did you mean 'ring'?"},
      {"c^2", "c^2\ngraph: {edges: [[ann, bbo]]}", "8:23", "Did you mean 'bob'?"},
      {"c^2", "c^2\ngraph: {edges: [[ann, ann]]}", "8:18", "to itself"},
      {"c^2", "c^2\ngraph: {edges: [[ann, bob, 0]]}", "8:18", "above zero"},
      {"c^2", "c^2\ngraph: {edges: [[ann, bob], [bob, ann, 2]]}", "8:30", "another weight"},
      {"c^2", "c^2\nparameters: {a: 1}", "3:17", "the name of the parameter at game.yaml:8"},
      {"c^2", "c^2\nparameters: {p: r, r: 2*p}", "8:25", "cycle"},
      {"c^2", "c^2\nparameters: {p: [[1, 2], [3]]}", "8:26", "Make them alike"},
      {"c^2", "c^2\ndata: absent.csv", "8:7", "there is no file 'absent.csv'"},
      {"c^2", "c^2\n---\ngraph: ring", "9:1", "second YAML document"}};
  for (const auto& [from, to, place, cause] : mistakes) {
    EXPECT_THAT(
        refusal(replaced(two_players, from, to)),
        ::testing::AllOf(::testing::StartsWith(std::string("game.yaml:") + place + ": "), HasSubstr(cause)))
        << to;
  }
}

TEST(Errors, InAFamilyNameTheMember) {
  EXPECT_EQ(refusal(replaced(firms, "q[i]^2", "q[i + 1]")),
            "game.yaml:6:13: in the cost of firm4: 'q' has no entry 5: this subscript runs from 1 to 4. "
            "(Here i = 4.)");
  EXPECT_THAT(refusal(replaced(firms, "q[i]^2", "q^2")), HasSubstr("a list of 4, where one value is needed"));
  EXPECT_THAT(refusal(replaced(firms, "q[i]^2", "sum(q[i] for i in firm)")), HasSubstr("already in use"));
  EXPECT_THAT(refusal(replaced(firms, "q[i]^2", "sum(q[j] for j in firms)")),
              HasSubstr("Did you mean 'firm'?"));
}

TEST(Errors, NameFilesThatAreNoScenario) {
  const Scratch scratch;
  EXPECT_THAT(refusal("# nothing\n"), HasSubstr("empty"));
  EXPECT_THAT(refusal("hello"), HasSubstr("must be a map"));
  EXPECT_THAT(refusal(","), HasSubstr("stray ','"));
  EXPECT_THAT(refusal("PK\3\4...."), HasSubstr("workbook"));
  EXPECT_THAT(refusal("\x7f"
                      "ELF\2\1"),
              HasSubstr("not plain text"));
  EXPECT_THAT(refusal_of([&] { read_scenario(scratch.path()); }), HasSubstr("cannot read"));
  EXPECT_THAT(refusal(two_players + "data: " + scratch.path().string()), HasSubstr("there is no file"));
}

}  // namespace
}  // namespace nashmesh::testing
