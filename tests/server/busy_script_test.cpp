#include <csignal>

#include "server/fixture.h"

namespace septet {
namespace {

using testing::StartsWith;

class BusyServerTest : public RunningServerTest {
 protected:
  BusyServerTest() { client_.call({"CONFIG", "SET", "busy-reply-threshold", "5"}); }

  void wait_until_busy(bool is_busy = true) {
    ASSERT_TRUE(eventually([&] { return client_.call({"PING"}).starts_with("BUSY") == is_busy; }));
  }

  RawConnection runner_{server_.port()};
};

TEST_F(BusyServerTest, NewClientKillsTheScriptAndItsPipelineGoesOn) {
  runner_.send(encode_request({"EVAL", "while true do pcall(redis.call, 'ping') end", "0"}) + "ECHO same-read\r\n");
  wait_until_busy();
  runner_.send("ECHO later-read\r\n");
  HiredisClient newcomer(server_.port());
  EXPECT_THAT(newcomer.call({"SET", "a", std::string(1000, 'x')}), StartsWith("BUSY"));
  EXPECT_EQ(newcomer.call({"SCRIPT", "KILL"}), "OK");
  EXPECT_THAT(runner_.read().text(), StartsWith("ERR Script killed by user"));
  EXPECT_EQ(runner_.read().text(), "same-read");
  EXPECT_EQ(runner_.read().text(), "later-read");
  EXPECT_EQ(client_.call({"EXISTS", "a"}), "0");
}

TEST_F(BusyServerTest, OutlivesTheClientThatSentIt) {
  RawConnection(server_.port()).send(encode_request({"EVAL", "while true do end", "0"}));
  wait_until_busy();
  EXPECT_EQ(client_.call({"SCRIPT", "KILL"}), "OK");
  wait_until_busy(false);
  EXPECT_EQ(client_.call({"EVAL", "return 1", "0"}), "1");
}

// Each message wakes the subscriber from inside the script.
TEST_F(BusyServerTest, KeepsServingWhileTheScriptPublishes) {
  RawConnection subscriber(server_.port());
  subscriber.call({"SUBSCRIBE", "c"});
  runner_.send(encode_request({"EVAL", "while true do redis.call('publish', 'c', 1) for i = 1, 1e5 do end end", "0"}));
  for (int i = 0; i < 200; ++i) ASSERT_EQ(subscriber.read().elements.size(), 3);
  EXPECT_EQ(client_.call({"SCRIPT", "KILL"}), "OK");
  EXPECT_THAT(runner_.read().text(), StartsWith("ERR Script killed by user"));
}

TEST_F(BusyServerTest, ShutdownNosaveEndsAScriptThatHasWritten) {
  runner_.send(encode_request({"EVAL", "redis.call('set', 'a', 1) while true do end", "0"}));
  wait_until_busy();
  EXPECT_THAT(client_.call({"SCRIPT", "KILL"}), StartsWith("UNKILLABLE"));
  EXPECT_THAT(client_.call({"SHUTDOWN"}), StartsWith("BUSY"));
  EXPECT_THROW(client_.call({"SHUTDOWN", "NOSAVE"}), std::runtime_error);
  EXPECT_EQ(server_.process().wait(), 0);
}

TEST_F(BusyServerTest, SignalThatWouldSaveWaitsForTheScript) {
  client_.call({"CONFIG", "SET", "save", "3600 1"});
  runner_.send(encode_request({"EVAL", "while true do end", "0"}));
  wait_until_busy();
  server_.process().signal(SIGTERM);
  ASSERT_TRUE(eventually([&] { return server_.process().output().find("waits for the script") != std::string::npos; }));
  EXPECT_EQ(client_.call({"SCRIPT", "KILL"}), "OK");
  EXPECT_EQ(server_.process().wait(), 0);
}

}  // namespace
}  // namespace septet
