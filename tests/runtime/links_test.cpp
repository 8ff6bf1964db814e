// Real sockets, on loopback.
#include <gmock/gmock.h>

#include "agent/uplink.h"
#include "base/error.h"
#include "net/dialer.h"
#include "net/listener.h"
#include "proto/version.h"

namespace nashmesh {
namespace {

using ::testing::HasSubstr;

class Links : public ::testing::Test {
 protected:
  /// False if it has not come true after ten seconds.
  template <class Condition>
  static bool eventually(Condition condition) {
    for (int tries = 0; tries < 2000; ++tries) {
      if (condition()) return true;
      wait_for_any({}, -1, 0.005);
    }
    return false;
  }

  std::string next_refusal() {
    std::vector<std::string> refusals;
    return eventually([&] { return !(refusals = listener_.take_refusals()).empty(); }) ? refusals.front()
                                                                                       : "";
  }

  /// "peer: bytes" of the next message, which is then answered with `answer`.
  std::string next_arrival(const std::string& answer = "") {
    std::string text;
    eventually([&] {
      const auto arrival = listener_.receive();
      if (!arrival || !arrival->bytes) return false;
      text = std::to_string(arrival->peer) + ": " + std::string(*arrival->bytes);
      return listener_.answer(arrival->route, answer);
    });
    return text;
  }

  zmq::context_t context_ = make_context();
  KeyPair server_ = make_key_pair(), ann_ = make_key_pair(), bob_ = make_key_pair();
  Listener listener_{context_, server_, {{"127.0.0.1"}, true, {ann_.public_key, bob_.public_key}}};
};

TEST_F(Links, APeerIsKnownByItsKeyEvenWhenDialledByName) {
  Dialer dialer(context_, bob_, {server_.public_key, true});
  dialer.dial({"localhost", listener_.address().port});
  ASSERT_TRUE(eventually([&] { return dialer.opened(); }));
  dialer.send("hello");
  EXPECT_EQ(next_arrival("welcome"), "1: hello");
  EXPECT_TRUE(eventually([&] { return dialer.receive() == "welcome"; }));
}

TEST_F(Links, AnUnlistedKeyIsRefusedAndBothEndsKnowWhy) {
  Dialer dialer(context_, make_key_pair(), {server_.public_key, true});
  dialer.dial(listener_.address());
  dialer.send("let me in");
  EXPECT_THAT(next_refusal(), HasSubstr("is not listed"));
  EXPECT_TRUE(eventually([&] { return dialer.refused(); }));
  EXPECT_FALSE(listener_.receive());
}

TEST_F(Links, AWrongServerKeyIsExplainedAtBothEnds) {
  Dialer dialer(context_, ann_, {bob_.public_key, true});
  dialer.dial(listener_.address());
  EXPECT_THAT(next_refusal(), HasSubstr("wrong public key"));
  EXPECT_TRUE(eventually([&] { return dialer.handshakes_fail(); }));
  EXPECT_THAT(dialer.diagnosis(), HasSubstr("is its public key"));
}

TEST_F(Links, AnOpenPortThatSendsNothingIsNotCalledClosed) {
  Dialer dialer(context_, ann_, {server_.public_key, true});
  {
    zmq::context_t own = make_context();
    const Listener silent(own, server_, {{"127.0.0.1"}, true, {ann_.public_key}});
    dialer.dial(silent.address());
    EXPECT_TRUE(
        eventually([&] { return !dialer.refused() && dialer.diagnosis().find("MTU") != std::string::npos; }));
  }
  EXPECT_TRUE(eventually(
      [&] { return !dialer.refused() && dialer.diagnosis().starts_with("Check that it is running"); }));
}

TEST_F(Links, ExtraPartsAndOversizedMessagesNeverArrive) {
  Dialer large(context_, bob_, {server_.public_key, true}), split(context_, ann_, {server_.public_key, true});
  large.dial(listener_.address());
  send_part(*large.socket(), std::string(100'000, 'x'));
  split.dial(listener_.address());
  send_part(*split.socket(), "two", true);
  send_part(*split.socket(), "parts");
  split.send("whole");
  EXPECT_EQ(next_arrival(), "0: whole");
}

TEST_F(Links, LongMessagesCrossWholeInBothDirections) {
  Dialer dialer(context_, bob_, {server_.public_key, true});
  dialer.dial(listener_.address());
  const std::string question(100'001, 'q'), answer(3 * part_bytes, 0);
  dialer.send(question);
  EXPECT_EQ(next_arrival(answer), "1: " + question);
  EXPECT_TRUE(eventually([&] { return dialer.receive() == answer; }));
}

TEST_F(Links, CheckingALiveConnectionKeepsIt) {
  Dialer dialer(context_, bob_, {server_.public_key, true});
  dialer.dial({"localhost", listener_.address().port});
  ASSERT_TRUE(eventually([&] { return dialer.opened(); }));
  dialer.check();
  bool reopened = false;
  ASSERT_TRUE(eventually([&] {
    reopened = dialer.opened() || reopened;
    return !dialer.looking_up();
  }));
  EXPECT_FALSE(reopened);
}

TEST_F(Links, AFullQueueDropsWholeMessages) {
  zmq::context_t other = make_context();
  const Address nobody = Listener(other, ann_, {{"127.0.0.1"}}).address();
  Dialer dialer(context_, bob_, {.peer_key = server_.public_key, .most_queued = 2});
  dialer.dial(nobody);
  const std::string message(5 * part_bytes, 'm');
  EXPECT_TRUE(dialer.send(message));
  EXPECT_TRUE(dialer.send(message));
  EXPECT_FALSE(dialer.send(message));
}

TEST(Parts, OfTwoMessagesAreNeverJoined) {
  const auto parts_of = [](char filling) {
    std::vector<std::string> parts;
    send_in_parts(std::string(2 * part_bytes, filling), [&](std::string_view part, bool) {
      parts.emplace_back(part);
      return true;
    });
    return parts;
  };
  const auto a = parts_of('a'), b = parts_of('b');
  PartJoiner joiner;
  EXPECT_FALSE(joiner.add(a.at(0)));
  EXPECT_FALSE(joiner.add(b.at(0)));
  EXPECT_FALSE(joiner.add(a.at(1)));
  EXPECT_EQ(joiner.add(b.at(1)), std::string(2 * part_bytes, 'b'));
}

TEST_F(Links, AnAgentRefusesACoordinatorOfAnotherVersion) {
  Uplink uplink(context_, ann_, server_.public_key, listener_.address(), [](auto...) {});
  uplink.send({});
  pb::Reply reply;
  reply.set_version(protocol_version + 1);
  next_arrival(reply.SerializeAsString());
  const auto listen = [&] { eventually([&] { return uplink.receive(0).has_value(); }); };
  EXPECT_THAT(listen, ::testing::ThrowsMessage<InputError>(HasSubstr("protocol version")));
}

TEST_F(Links, APortInUseIsRefusedByName) {
  zmq::context_t other = make_context();
  const auto listen = [&] { Listener(other, ann_, {listener_.address()}).address(); };
  EXPECT_THAT(listen, ::testing::ThrowsMessage<InputError>(HasSubstr(listener_.address().text())));
}

}  // namespace
}  // namespace nashmesh
