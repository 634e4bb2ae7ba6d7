#include "septet/session/pubsub.h"

#include "septet/memory/allocator.h"
#include "support/command_test.h"

namespace septet {
namespace {

class PubSubTest : public CommandTest {
 protected:
  TestClient& listener_ = connect();
};

TEST_F(PubSubTest, MessageReachesEachChannelAndPatternSubscription) {
  EXPECT_EQ(listener_.run("SUBSCRIBE news news"), "[subscribe, news, :1]; [subscribe, news, :1]");
  EXPECT_EQ(listener_.run("PSUBSCRIBE n*"), "[psubscribe, n*, :2]");
  EXPECT_EQ(run("PUBLISH news hi"), ":2");
  EXPECT_EQ(run("PUBLISH other hi"), ":0");
  EXPECT_EQ(services().pubsub.publish("now", "direct"), 1);
  EXPECT_EQ(listener_.read(), "[message, news, hi]; [pmessage, n*, news, hi]; [pmessage, n*, now, direct]");
}

TEST_F(PubSubTest, ShardChannelsStandApart) {
  listener_.run("PSUBSCRIBE *");
  EXPECT_EQ(listener_.run("SSUBSCRIBE s"), "[ssubscribe, s, :1]");
  EXPECT_EQ(run("SPUBLISH s hi"), ":1");
  EXPECT_EQ(listener_.read(), "[smessage, s, hi]");
  EXPECT_EQ(run("PUBSUB CHANNELS"), "[]");
  EXPECT_EQ(run("PUBSUB SHARDCHANNELS s*"), "[s]");
  EXPECT_EQ(run("PUBSUB SHARDNUMSUB s t"), "[s, :1, t, :0]");
}

TEST_F(PubSubTest, UnsubscribeAlwaysAnswers) {
  EXPECT_EQ(listener_.run("UNSUBSCRIBE"), "[unsubscribe, $-1, :0]");
  listener_.run("SUBSCRIBE a b");
  EXPECT_EQ(listener_.run("PUNSUBSCRIBE a"), "[punsubscribe, a, :2]");
  EXPECT_EQ(listener_.run("UNSUBSCRIBE"), "[unsubscribe, a, :1]; [unsubscribe, b, :0]");
  EXPECT_EQ(listener_.run("GET a"), kNull);
}

TEST_F(PubSubTest, OnlyResp2SubscribersAreRestricted) {
  listener_.run("SUBSCRIBE a");
  EXPECT_TRUE(listener_.run("GET a").starts_with("-ERR Can't execute 'get': only (P|S)SUBSCRIBE"));
  EXPECT_EQ(listener_.run("PING"), "[pong, ]");
  EXPECT_EQ(listener_.run("PING hi"), "[pong, hi]");
  run("HELLO 3");
  EXPECT_EQ(run("SUBSCRIBE a"), ">[subscribe, a, :1]");
  EXPECT_EQ(run("GET a"), kNull3);
  EXPECT_EQ(run("PING"), "+PONG");
}

TEST_F(PubSubTest, OwnMessageFollowsTheWholeReply) {
  run("HELLO 3");
  run("SUBSCRIBE a");
  client_.send("PUBLISH a 1\r\nPING\r\n");
  EXPECT_EQ(client_.read(), ":1; >[message, a, 1]; +PONG");
  for (const Bytes line : {"MULTI", "PUBLISH a 2", "PING", "PUBLISH a 3"}) run(line);
  EXPECT_EQ(run("EXEC"), "[:1, +PONG, :1]; >[message, a, 2]; >[message, a, 3]");
}

TEST_F(PubSubTest, ResetAndLeavingEndSubscriptions) {
  TestClient& leaver = connect();
  for (TestClient* each : {&listener_, &leaver}) {
    for (const Bytes line : {"SUBSCRIBE a", "PSUBSCRIBE p*", "SSUBSCRIBE s"}) each->run(line);
  }
  EXPECT_EQ(run("PUBSUB NUMSUB a"), "[a, :2]");
  EXPECT_EQ(run("PUBSUB NUMPAT"), ":1");
  EXPECT_EQ(info("pubsub_clients"), "2");
  EXPECT_EQ(listener_.run("RESET"), "+RESET");
  leaver.disconnect();
  for (const Bytes field : {"pubsub_clients", "pubsub_channels", "pubsub_patterns", "pubsubshard_channels"}) {
    EXPECT_EQ(info(field), "0") << field;
  }
  EXPECT_EQ(listener_.client.registered_bytes, 0);
}

TEST_F(PubSubTest, KeyspaceEventsFollowTheirSetting) {
  listener_.run("PSUBSCRIBE *");
  run("SET a 1");
  EXPECT_EQ(listener_.read(), kNothing);
  run("CONFIG SET notify-keyspace-events KEl");
  run("SELECT 3");
  run("SET a 1");
  run("RPUSH b x");
  EXPECT_EQ(listener_.read(), "[pmessage, *, __keyspace@3__:b, rpush]; [pmessage, *, __keyevent@3__:rpush, b]");
  run("CONFIG SET notify-keyspace-events Kxnm");
  run("SET c 1 PX 5");
  advance(6ms);
  run("GET c");
  EXPECT_EQ(listener_.read(),
            "[pmessage, *, __keyspace@3__:c, new]; [pmessage, *, __keyspace@3__:c, expired]; "
            "[pmessage, *, __keyspace@3__:c, keymiss]");
}

TEST_F(PubSubTest, EventInTheMiddleOfAReplyWaitsForItsEnd) {
  for (const Bytes line :
       {"HELLO 3", "CONFIG SET notify-keyspace-events Em", "SUBSCRIBE __keyevent@0__:keymiss", "SET b 1"})
    run(line);
  EXPECT_EQ(run("MGET a b"), "[_, 1]; >[message, __keyevent@0__:keymiss, a]");
}

TEST_F(PubSubTest, EventLettersReadBackInOneSpelling) {
  for (const auto& [given, shown] : {std::pair{"KA", "AK"}, {"mEnA", "AnEm"}, {"Ex$g", "g$xE"}, {"", ""}}) {
    ASSERT_EQ(run_words({"CONFIG", "SET", "notify-keyspace-events", given}), kOk);
    EXPECT_EQ(items("CONFIG GET notify-keyspace-events")[1], shown);
  }
  EXPECT_TRUE(run("CONFIG SET notify-keyspace-events KQ").starts_with("-ERR"));
}

TEST_F(PubSubTest, LargeMessageIsHeldOnceAndCostsNoKeyItsPlace) {
  std::vector<TestClient*> audience;
  for (int i = 0; i < 20; ++i) audience.emplace_back(&connect())->run(i % 2 == 0 ? "SUBSCRIBE news" : "PSUBSCRIBE n*");
  const std::string message(kMiB, 'm');
  const size_t before = memory::used();
  run("SET kept 1");
  run("CONFIG SET maxmemory-policy allkeys-lru maxmemory " + std::to_string(before + kMiB / 2));

  EXPECT_EQ(services().pubsub.publish("news", message), 20);
  EXPECT_LT(memory::used(), before + 2 * kMiB);
  run("SET other 1");
  advance(1s);
  EXPECT_EQ(run("DBSIZE"), ":2");

  for (TestClient* each : audience) EXPECT_TRUE(each->read().ends_with("news, " + message + "]"));
  engine_.tick();
  EXPECT_LT(memory::used(), before + kMiB / 2);
}

}  // namespace
}  // namespace septet
