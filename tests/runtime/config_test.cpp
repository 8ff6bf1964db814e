#include "agent/config.h"

#include <gmock/gmock.h>

#include "base/error.h"
#include "base/text.h"
#include "net/keys.h"
#include "tests/support/scratch.h"

namespace nashmesh {
namespace {

using ::testing::HasSubstr;
using ::testing::ThrowsMessage;

TEST(Addresses, AreReadAsPeopleWriteThem) {
  const auto read = [](const char* text) { return parse_address(text).value_or(Address{"refused"}).text(); };
  EXPECT_EQ(read("hub.example:7400"), "hub.example:7400");
  EXPECT_EQ(read("tcp://127.0.0.1:80"), "127.0.0.1:80");
  EXPECT_EQ(read("[::1]:80"), "[::1]:80");
  EXPECT_EQ(read("::1"), "[::1]:0");
  EXPECT_EQ(read("hub"), "hub:0");
  EXPECT_EQ(read("*:80"), ":80");
  EXPECT_EQ(read("80"), ":80");
  for (const char* bad : {"", "hub:", "hub:65536", "hub:80x", "a b:1", "[hub]:1", "a;b:1"}) {
    EXPECT_EQ(read(bad), "refused:0") << bad;
  }
}

TEST(Keys, OfFormatOneStillLoad) {
  // The scalar 0x0101..., which nobody's secret is, and its point on Curve25519.
  std::string digits;
  for (int k = 0; k < 32; ++k) digits += "01";
  const testing::Scratch scratch;
  const KeyPair pair = load_secret_key(scratch.write("a.key", "nashmesh-secret-key 1 " + digits + "\r\n"));
  EXPECT_EQ(key_label(pair.public_key), "a4e09292b651...");
}

TEST(Keys, AreWrittenForTheOwnerAloneAndNotMistakenForEachOther) {
  const testing::Scratch scratch;
  const KeyPair pair = make_key_pair();
  write_secret_key(scratch / "a.key", pair);
  write_public_key(scratch / "a.pub", pair.public_key);
  EXPECT_EQ(std::filesystem::status(scratch / "a.key").permissions(), std::filesystem::perms{0600});
  EXPECT_EQ(load_secret_key(scratch / "a.key").public_key, load_public_key(scratch / "a.pub"));
  EXPECT_THAT([&] { load_public_key(scratch / "a.key"); },
              ThrowsMessage<InputError>(HasSubstr("Use the .pub file")));
  EXPECT_THAT([&] { load_public_key(scratch.write("b.pub", "nashmesh-public-key 1 abcd")); },
              ThrowsMessage<InputError>(HasSubstr("not a whole")));
}

TEST(AgentSettings, KeepAnyTextAndFindFilesBesideTheConfiguration) {
  const testing::Scratch scratch;
  const std::string name = "a \"b\": #$(c) \\ \n é";
  const auto file =
      scratch.write("agent.yaml", agent_settings_text({{"player", name}, {"key", "keys/a.key"}}));
  const AgentSettings settings = read_agent_settings(file);
  EXPECT_EQ(settings.at("player"), name);
  EXPECT_EQ(settings.at("key"), (scratch / "keys/a.key").string());
}

TEST(AgentSettings, ThatAreWrongSayWhereAndWhat) {
  const testing::Scratch scratch;
  EXPECT_THAT([&] { read_agent_settings(scratch.write("a.yaml", "player: a\nlistn: 1\n")); },
              ThrowsMessage<InputError>(::testing::ContainsRegex("a.yaml:2:1: .*Did you mean 'listen'")));
  AgentSettings settings{{"player", "a"}, {"coordinator", "hub"}, {"coordinator-key", "c.pub"}};
  EXPECT_THAT([&] { agent_config(settings); }, ThrowsMessage<InputError>(HasSubstr("--key")));
  settings["key"] = "a.key";
  EXPECT_EQ(agent_config(settings).coordinator.text(), "hub:7400");
  settings["wait"] = "-1";
  EXPECT_THAT([&] { agent_config(settings); }, ThrowsMessage<InputError>(HasSubstr("positive")));
}

TEST(UsersText, StaysTextInFileNamesAndCommands) {
  EXPECT_EQ(file_name_for("../a b"), "%2E%2E%2Fa%20b");
  EXPECT_EQ(file_name_for("-rf"), "%2Drf");
  EXPECT_NE(file_name_for(std::string(300, 'a') + "b"), file_name_for(std::string(300, 'a') + "c"));
  EXPECT_EQ(shell_word("stop.rounds=5"), "stop.rounds=5");
  EXPECT_EQ(shell_word("it's $(x)"), R"sh('it'\''s $(x)')sh");
  EXPECT_EQ(printable("a\n\x1b[2J"), R"(a\x0a\x1b[2J)");
}

}  // namespace
}  // namespace nashmesh
