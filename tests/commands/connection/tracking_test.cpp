#include "septet/commands/connection/errors.h"
#include "support/command_test.h"

namespace septet {
namespace {

class TrackingTest : public CommandTest {
 protected:
  TrackingTest() { cache_.run("HELLO 3"); }

  TestClient& cache_ = connect();
};

TEST_F(TrackingTest, ReaderHearsOfTheNextChangeOnly) {
  cache_.run("CLIENT TRACKING ON");
  cache_.run("MGET a b");
  EXPECT_EQ(info("tracking_total_items"), "2");
  for (const Bytes line : {"SET a 1", "SET a 2", "SET c 1", "SET b 1"}) run(line);
  EXPECT_EQ(cache_.read(), ">[invalidate, [a]]; >[invalidate, [b]]");
  EXPECT_EQ(info("tracking_total_keys"), "0");
}

TEST_F(TrackingTest, OwnChangeIsToldAfterTheReply) {
  for (const Bytes line : {"CLIENT TRACKING ON", "MULTI", "GET a", "INCR a", "PING"}) cache_.run(line);
  EXPECT_EQ(cache_.run("EXEC"), "[_, :1, +PONG]; >[invalidate, [a]]");
  cache_.run("LLEN to");
  EXPECT_EQ(cache_.run("BLMOVE from to LEFT LEFT 0"), kNothing);
  run("RPUSH from x");
  EXPECT_EQ(cache_.read(), "x; >[invalidate, [to]]");
}

TEST_F(TrackingTest, NoLoopHidesOwnWritesButNotExpiry) {
  run("DEBUG SET-ACTIVE-EXPIRE 0");
  cache_.run("CLIENT TRACKING ON NOLOOP");
  cache_.run("GET a");
  EXPECT_EQ(cache_.run("SET a 1 PX 5"), kOk);
  cache_.run("GET a");
  advance(6ms);
  EXPECT_EQ(cache_.run("EXISTS a"), ":0; >[invalidate, [a]]");
}

TEST_F(TrackingTest, FlushAndSwapInvalidateEverything) {
  cache_.run("CLIENT TRACKING ON");
  for (const Bytes line : {"FLUSHALL", "FLUSHDB", "SWAPDB 1 0"}) {
    cache_.run("GET a");
    run(line);
    EXPECT_EQ(cache_.read(), ">[invalidate, _]") << line;
    EXPECT_EQ(info("tracking_total_keys"), "0");
  }
}

TEST_F(TrackingTest, CachingHoldsForOneCommandOrTransaction) {
  EXPECT_EQ(cache_.run("CLIENT CACHING YES"), error(errors::kCachingWithoutTracking));
  for (const Bytes line : {"CLIENT TRACKING ON OPTIN", "GET a", "CLIENT CACHING YES", "GET b", "GET c",
                           "CLIENT CACHING YES", "MULTI", "PING", "GET d", "EXEC", "GET e"}) {
    cache_.run(line);
  }
  run("MSET a 1 b 1 c 1 d 1 e 1");
  EXPECT_EQ(cache_.read(), ">[invalidate, [b]]; >[invalidate, [d]]");
  EXPECT_EQ(cache_.run("CLIENT TRACKING ON OPTOUT"), error(errors::kOptSwitched));
  for (const Bytes line : {"CLIENT TRACKING OFF", "CLIENT TRACKING ON OPTOUT", "CLIENT CACHING NO", "GET a", "GET b"}) {
    cache_.run(line);
  }
  run("DEL a b");
  EXPECT_EQ(cache_.read(), ">[invalidate, [b]]");
}

TEST_F(TrackingTest, BroadcastGathersKeysByPrefix) {
  EXPECT_EQ(cache_.run("CLIENT TRACKING ON PREFIX a"), error(errors::kPrefixWithoutBroadcast));
  cache_.run("CLIENT TRACKING ON BCAST NOLOOP PREFIX a: PREFIX long:");
  EXPECT_TRUE(cache_.run("CLIENT TRACKING ON BCAST PREFIX lo").starts_with("-ERR Prefix 'lo' overlaps"));
  EXPECT_EQ(cache_.run("CLIENT TRACKINGINFO"), "%[flags, ~[on, bcast, noloop], redirect, :0, prefixes, [a:, long:]]");
  run("MSET a:1 x long:1 x a:2 x a x other x");
  EXPECT_EQ(cache_.read(), ">[invalidate, [a:1, a:2]]; >[invalidate, [long:1]]");
  EXPECT_EQ(cache_.run("SET a:1 own PX 5"), kOk);
  advance(6ms);
  EXPECT_EQ(cache_.read(), ">[invalidate, [a:1]]");
  cache_.send("SET a:3 x\r\nRESET\r\n");
  EXPECT_EQ(cache_.read(), "+OK; +RESET");
  EXPECT_EQ(info("tracking_total_prefixes"), "0");
}

TEST_F(TrackingTest, RedirectReachesASubscriberUntilItLeaves) {
  TestClient& receiver = connect();
  const std::string id = std::to_string(receiver.client.id);
  receiver.run("SUBSCRIBE __redis__:invalidate");
  EXPECT_EQ(cache_.run("CLIENT TRACKING ON REDIRECT 999"), error(errors::kNoRedirectTarget));
  cache_.run("CLIENT TRACKING ON REDIRECT " + id);
  EXPECT_EQ(cache_.run("CLIENT GETREDIR"), ":" + id);
  cache_.run("MGET a b");
  run("SET a 1");
  EXPECT_EQ(receiver.read(), "[message, __redis__:invalidate, [a]]");
  receiver.disconnect();
  run("SET b 1");
  EXPECT_EQ(cache_.read(), ">[tracking-redir-broken, :" + id + "]");
}

TEST_F(TrackingTest, KeyThatLeavesAFullTableIsInvalidated) {
  const auto count_pushes = [](const std::string& text) { return std::count(text.begin(), text.end(), '>'); };
  run("CONFIG SET tracking-table-max-keys 3");
  cache_.run("CLIENT TRACKING ON");
  EXPECT_EQ(count_pushes(cache_.run("MGET a b c d e")), 2);
  run("CONFIG SET tracking-table-max-keys 1");
  advance(1ms);
  EXPECT_EQ(count_pushes(cache_.read()), 2);
  EXPECT_EQ(info("tracking_total_keys"), "1");
}

TEST_F(TrackingTest, ReadersThatLeftDoNotPileUp) {
  cache_.run("CLIENT TRACKING ON");
  for (int i = 0; i < 100; ++i) {
    TestClient& visitor = connect();
    visitor.run("CLIENT TRACKING ON");
    visitor.run("GET constant");
    visitor.disconnect();
  }
  EXPECT_EQ(info("tracking_total_items"), "1");
  cache_.run("CLIENT TRACKING OFF");
  EXPECT_EQ(info("tracking_total_keys"), "0");
}

}  // namespace
}  // namespace septet
