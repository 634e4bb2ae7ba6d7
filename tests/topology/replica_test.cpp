// What the clients of a replica see.

#include "topology/pair.h"

namespace septet {
namespace {

using testing::HasSubstr;
using testing::StartsWith;

using ReplicaTest = PairTest;

constexpr Bytes kReadOnlyReplica = "READONLY You can't write against a read only replica.";

TEST_F(ReplicaTest, RoleAndInfoDescribeBothSides) {
  primary_.order("CONFIG SET repl-ping-replica-period 3600");
  ASSERT_TRUE(catches_up(replica_, primary_));
  const std::string offset = primary_.info("master_repl_offset");
  const std::string link_port = std::to_string(link_.port());
  EXPECT_EQ(replica_.run("ROLE"), "[slave, 127.0.0.1, " + link_port + ", connected, " + offset + "]");
  const std::string role = "[master, " + offset + ", [[127.0.0.1, " + replica_.port_text() + ", " + offset + "]]]";
  EXPECT_TRUE(eventually([&] { return primary_.run("ROLE") == role; })) << primary_.run("ROLE");
  EXPECT_THAT(primary_.info("slave0"),
              StartsWith("ip=127.0.0.1,port=" + replica_.port_text() + ",state=online,offset=" + offset + ",lag="));
  EXPECT_THAT(replica_.run("INFO replication"),
              HasSubstr("role:slave\r\nmaster_host:127.0.0.1\r\nmaster_port:" + link_port + "\r\n"));
  EXPECT_THAT(replica_.run("HELLO 2"), HasSubstr("role, replica"));
  EXPECT_THAT(primary_.run("CLIENT LIST TYPE replica"), HasSubstr(" flags=S "));
  EXPECT_THAT(replica_.run("CLIENT LIST TYPE master"), HasSubstr(" flags=M "));
  EXPECT_EQ(replica_.run("REPLICAOF 127.0.0.1 " + link_port), "OK Already connected to specified master");
}

TEST_F(ReplicaTest, RefusesWritesHoweverTheyCome) {
  for (const Bytes line : {"SET first other", "FLUSHALL", "BLPOP list 0", "EXPIRE first 1", "FUNCTION FLUSH"}) {
    EXPECT_EQ(replica_.run(line), kReadOnlyReplica) << line;
  }
  EXPECT_THAT(replica_.run("EVAL \"return redis.call('DEL', 'first')\" 0"), StartsWith("READONLY"));
  replica_.order("MULTI");
  EXPECT_EQ(replica_.run("DEL first"), kReadOnlyReplica);
  EXPECT_THAT(replica_.run("EXEC"), StartsWith("EXECABORT"));
  EXPECT_EQ(replica_.run("EVAL \"return redis.call('GET', 'first')\" 0"), "write");
  EXPECT_THAT(replica_.run("WAIT 0 0"), StartsWith("ERR WAIT cannot be used with replica instances."));
}

TEST_F(ReplicaTest, WritableOneKeepsItsWritesToItself) {
  Instance next;
  next.follow(replica_.port());
  replica_.order("CONFIG SET replica-read-only no");
  ASSERT_TRUE(catches_up(next, primary_));
  replica_.order("SET local value");
  primary_.order("SET shared value");
  EXPECT_TRUE(becomes_copy_of(next, primary_));
  EXPECT_EQ(replica_.run("MGET local shared"), "[value, value]");
}

TEST_F(ReplicaTest, OneThatIsHeldLeavesTheStreamWithItsPrimary) {
  replica_.order("CLIENT PAUSE 1000000 WRITE");
  for (int count = 0; count < 80; ++count) primary_.order("SET large " + std::string(100 * kKiB, 'x'));
  // Each end of a pause lets it try again, only to meet the next.
  for (int count = 0; count < 40; ++count) {
    for (const Bytes line : {"MULTI", "CLIENT UNPAUSE", "CLIENT PAUSE 1000000 WRITE"}) replica_.run(line);
    ASSERT_EQ(replica_.run("EXEC"), "[OK, OK]");
  }
  EXPECT_LT(replica_.number("slave_read_repl_offset") - replica_.number("slave_repl_offset"), kMiB);
  replica_.order("CLIENT UNPAUSE");
  EXPECT_TRUE(catches_up(replica_, primary_));
}

TEST_F(ReplicaTest, ServesStaleDataUnlessToldNotTo) {
  link_.cut();
  ASSERT_TRUE(replica_.reaches("master_link_status", "down"));
  EXPECT_EQ(replica_.run("GET first"), "write");
  EXPECT_GE(replica_.number("master_link_down_since_seconds"), 0);
  replica_.order("CONFIG SET replica-serve-stale-data no");
  EXPECT_EQ(replica_.run("GET first"),
            "MASTERDOWN Link with MASTER is down and replica-serve-stale-data is set to 'no'.");
  link_.mend();
  ASSERT_TRUE(catches_up(replica_, primary_));
  EXPECT_EQ(replica_.run("GET first"), "write");
}

TEST_F(ReplicaTest, GivesUpOnASilentPrimaryAndConnectsAgain) {
  link_.stall();
  replica_.order("CONFIG SET repl-timeout 1");
  ASSERT_TRUE(replica_.reaches("master_link_status", "down"));
  replica_.order("CONFIG SET repl-timeout 60");
  primary_.order("SET second write");
  link_.mend();
  EXPECT_TRUE(becomes_copy_of(replica_, primary_));
  EXPECT_EQ(primary_.number("sync_full"), 1);
}

TEST_F(ReplicaTest, SubscribersWaitersAndWatchersHearOfThePrimarysWrites) {
  HiredisClient subscriber(replica_.port());
  subscriber.call({"SUBSCRIBE", "news"});
  RawConnection reader(replica_.port());
  reader.send("XREAD BLOCK 0 STREAMS log $\r\n");
  ASSERT_TRUE(replica_.reaches("blocked_clients", "1"));
  replica_.order("WATCH log");

  primary_.run("XADD log 1-1 field value");
  primary_.run("PUBLISH news hello");
  EXPECT_EQ(subscriber.read(), "[message, news, hello]");
  EXPECT_THAT(reader.read().bytes(), HasSubstr("1-1"));
  replica_.order("MULTI");
  EXPECT_EQ(replica_.run("EXEC"), "(nil)");
}

TEST_F(ReplicaTest, NeverShowsHalfATransaction) {
  link_.stall_after(5000);
  primary_.order("MULTI");
  for (const char* key : {"a", "b", "c"}) primary_.client().call({"SET", key, std::string(2000, 'v')});
  primary_.run("EXEC");
  ASSERT_TRUE(eventually([&] { return link_.is_stalled(); }));
  EXPECT_EQ(replica_.run("EXISTS a b c"), "0");
  link_.cut();
  link_.mend();
  EXPECT_TRUE(becomes_copy_of(replica_, primary_));
  EXPECT_EQ(primary_.syncs(), "1 full, 1 partial");
}

TEST_F(ReplicaTest, GetsTheUndeclaredKeyOfAScriptInsideMulti) {
  primary_.order("MULTI");
  primary_.run("EVAL \"return redis.call('INCR', 'undeclared')\" 0");
  ASSERT_EQ(primary_.run("EXEC"), "[1]");
  ASSERT_TRUE(catches_up(replica_, primary_));
  EXPECT_EQ(replica_.run("GET undeclared"), "1");
}

TEST_F(ReplicaTest, FollowsItsPrimarysEvictionsAndNotItsOwnLimit) {
  replica_.order("CONFIG SET maxmemory-policy allkeys-lru maxmemory 1");
  primary_.order("CONFIG SET maxmemory-policy allkeys-lru maxmemory " +
                 std::to_string(primary_.number("used_memory") + 3 * kMiB));
  write_bulk(primary_, 600, 10'000);
  primary_.order("CONFIG SET maxmemory 0");
  ASSERT_TRUE(catches_up(replica_, primary_));
  EXPECT_GT(primary_.number("evicted_keys"), 0);
  EXPECT_EQ(replica_.number("evicted_keys"), 0);
  replica_.order("CONFIG SET maxmemory 0");
  EXPECT_TRUE(becomes_copy_of(replica_, primary_));
}

TEST_F(ReplicaTest, ConfigRewriteKeepsItsRole) {
  replica_.order("CONFIG REWRITE");
  replica_.kill();
  replica_.start();
  ASSERT_TRUE(becomes_copy_of(replica_, primary_));
  replica_.order("REPLICAOF NO ONE");
  replica_.order("CONFIG REWRITE");
  replica_.kill();
  replica_.start();
  EXPECT_EQ(replica_.info("role"), "master");
}

// The primary deletes only what a command names, so an expired key or field stays on both sides until the test says.
class ReplicaExpiryTest : public PairTest {
 protected:
  ReplicaExpiryTest() { primary_.order("DEBUG SET-ACTIVE-EXPIRE 0"); }

  // In one transaction, so that no deadline passes between them.
  void write_together(std::initializer_list<Bytes> lines) {
    primary_.order("MULTI");
    for (const Bytes line : lines) ASSERT_EQ(primary_.run(line), "QUEUED") << line;
    primary_.run("EXEC");
  }

  bool replica_comes_to_answer(Bytes line, Bytes reply) {
    return eventually([&] { return replica_.run(line) == reply; });
  }
};

TEST_F(ReplicaExpiryTest, ExpiredKeyIsHiddenUntilThePrimaryDeletesIt) {
  primary_.order("SET brief value PX 20");
  ASSERT_TRUE(catches_up(replica_, primary_));
  ASSERT_TRUE(replica_comes_to_answer("GET brief", "(nil)"));
  EXPECT_EQ(replica_.run("PTTL brief"), "-2");
  EXPECT_EQ(replica_.run("KEYS *"), "[first]");
  EXPECT_EQ(replica_.run("SCAN 0 COUNT 1000"), "[0, [first]]");
  EXPECT_EQ(replica_.run("DBSIZE"), "2");
  primary_.order("DEBUG SET-ACTIVE-EXPIRE 1");
  EXPECT_TRUE(replica_comes_to_answer("DBSIZE", "1"));
  EXPECT_EQ(replica_.number("expired_keys"), 0);
}

TEST_F(ReplicaExpiryTest, ExpiredFieldIsHiddenUntilThePrimaryDeletesIt) {
  write_together({"HSET h brief 1 lasting 2", "HPEXPIRE h 20 FIELDS 1 brief"});
  ASSERT_TRUE(catches_up(replica_, primary_));
  ASSERT_TRUE(replica_comes_to_answer("HGET h brief", "(nil)"));
  EXPECT_EQ(replica_.run("HGETALL h"), "[lasting, 2]");
  EXPECT_EQ(replica_.run("HLEN h"), "2");
  primary_.order("DEBUG SET-ACTIVE-EXPIRE 1");
  EXPECT_TRUE(replica_comes_to_answer("HLEN h", "1"));
}

TEST_F(ReplicaExpiryTest, WritesThatArriveAfterTheDeadlineStillFindTheirData) {
  link_.stall();
  write_together({"SET n 7 PX 20", "INCR n", "PERSIST n", "HSET h f 7", "HPEXPIRE h 20 FIELDS 1 f", "HINCRBY h f 1",
                  "HPERSIST h FIELDS 1 f", "SET clock 1 PX 20"});
  ASSERT_TRUE(eventually([&] { return primary_.run("EXISTS clock") == "0"; }));
  link_.mend();
  EXPECT_TRUE(becomes_copy_of(replica_, primary_));
  EXPECT_EQ(replica_.run("GET n"), "8");
  EXPECT_EQ(replica_.run("HGET h f"), "8");
}

TEST_F(ReplicaExpiryTest, PromotionLetsItDeleteWhatIsExpired) {
  write_together({"SET brief value PX 20", "HSET h f 1", "HPEXPIRE h 20 FIELDS 1 f"});
  ASSERT_TRUE(catches_up(replica_, primary_));
  ASSERT_EQ(replica_.run("DBSIZE"), "3");
  replica_.order("REPLICAOF NO ONE");
  EXPECT_TRUE(replica_comes_to_answer("DBSIZE", "1"));
}

TEST_F(ReplicaExpiryTest, FieldThatWasExpiredStaysGoneAfterHpersist) {
  write_together({"HSET h brief 1 lasting 2", "HPEXPIRE h 20 FIELDS 1 brief"});
  ASSERT_TRUE(catches_up(replica_, primary_));
  ASSERT_TRUE(replica_comes_to_answer("HEXISTS h brief", "0"));
  ASSERT_EQ(primary_.run("HLEN h"), "2");
  EXPECT_EQ(primary_.run("HPERSIST h FIELDS 1 brief"), "[-2]");
  ASSERT_TRUE(catches_up(replica_, primary_));
  EXPECT_EQ(replica_.run("HGETALL h"), "[lasting, 2]");
  EXPECT_EQ(replica_.run("HLEN h"), "1");
}

TEST_F(ReplicaExpiryTest, FloatIncrementKeepsDeadlineAndVersion) {
  write_together({"HSET h f 1", "HPEXPIREAT h 9000000000000 FIELDS 1 f", "EXHSET x f 1 ABS 7 PXAT 9000000000000"});
  primary_.run("HINCRBYFLOAT h f 0.5");
  primary_.run("EXHINCRBYFLOAT x f 0.5 KEEPTTL");
  EXPECT_TRUE(becomes_copy_of(replica_, primary_));
  EXPECT_EQ(replica_.run("HPEXPIRETIME h FIELDS 1 f"), "[9000000000000]");
  EXPECT_EQ(replica_.data(Dialect::kFieldExpiry)["0 x"], "-1 exhash f=1.589000000000000|");  // 1.5, version 8
}

}  // namespace
}  // namespace septet
