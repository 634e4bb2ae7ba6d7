// What a stalled snapshot holds costs no live key and no write, and only beyond its limit does anyone wait.

#include <fmt/core.h>

#include "replication/fixture.h"
#include "septet/keyspace/evictor.h"
#include "septet/memory/allocator.h"

namespace septet {
namespace {

class StalledSnapshotTest : public ReplicationTest {
 protected:
  static constexpr size_t kSmallValue = 10'000;

  // Database 0 has more than a target takes before the walker stalls, so the other databases stay unsaved.
  StalledSnapshotTest() {
    run("CONFIG SET rdbcompression no");
    write_strings("ballast", 6 * kMiB);
    run("SELECT 1");
  }

  ~StalledSnapshotTest() override { primary_.disk.hanging = FaultyFiles::Step::kNone; }

  std::string run(Bytes line) { return primary_.run(line); }
  Services& services() { return primary_.engine.services(); }
  size_t counted() { return memory::used() - services().evictor.exempt_bytes(); }
  uint64_t evicted() { return services().keyspace.stats().evicted_keys; }
  bool is_saving() { return services().persistence.snapshots.is_running(); }

  static Strings set_request(Bytes prefix, size_t index) {
    return {"SET", fmt::format("{}{}", prefix, index), std::string(kSmallValue, 'v')};
  }

  void write_strings(Bytes prefix, size_t bytes) {
    for (size_t index = 0; index < bytes / kSmallValue; ++index) {
      ASSERT_EQ(primary_.requester()(set_request(prefix, index)), kOk) << index;
      if (index % 20 == 0) settle();
    }
  }

  // The key is named for its type.
  void write_large_value(const std::string& type, size_t bytes) {
    const Requester call = primary_.requester();
    if (type == "string") {
      call({"SETRANGE", type, std::to_string(bytes), "end"});
      return;
    }
    for (size_t index = 0; index < bytes / kSmallValue; ++index) {
      const std::string text = fmt::format("{:.<{}}", index, kSmallValue);
      if (type == "list") call({"RPUSH", type, text});
      if (type == "set") call({"SADD", type, text});
      if (type == "zset") call({"ZADD", type, "1", text});
      if (type == "hash") call({"HSET", type, std::to_string(index), text});
      if (type == "stream") call({"XADD", type, "*", "field", text});
    }
  }

  void stall_save() {
    primary_.disk.hanging = FaultyFiles::Step::kWrite;
    run("BGSAVE");
    settle();
    ASSERT_TRUE(is_saving());
  }

  void finish_save() {
    primary_.disk.hanging = FaultyFiles::Step::kNone;
    ASSERT_TRUE(pass_until([&] { return primary_.info("rdb_bgsave_in_progress") == "0"; }));
    EXPECT_EQ(primary_.info("rdb_last_bgsave_status"), "ok");
  }

  static constexpr std::array kTypes = {"string", "list", "set", "zset", "hash", "stream"};
};

enum class Stall { kSave, kFullSync };

class SnapshotMemoryTest : public StalledSnapshotTest,
                           public testing::WithParamInterface<std::tuple<Stall, const char*>> {
 protected:
  // Fills database 2 with live keys, sets a limit that the data only just fits, and stalls a snapshot.
  void stall_at_the_limit() {
    run("SELECT 2");
    for (int index = 0; index < 500; ++index) run(fmt::format("SET live{} value", index));
    run("SELECT 1");
    run(fmt::format("CONFIG SET repl-backlog-size 16kb maxmemory-policy {} maxmemory {}", std::get<1>(GetParam()),
                    counted() + 512 * kKiB));
    if (std::get<0>(GetParam()) == Stall::kSave) return stall_save();
    replica_.run("REPLICAOF site 1");
    for (int turns = 0; turns < 100 && primary_.info("slave0").empty(); ++turns) turn();
    wire().is_stalled = true;
    pass(200ms);
    ASSERT_TRUE(is_saving());
  }

  // Writes about as much as has been deleted, and ends the snapshot.
  void expect_room_for(size_t bytes) {
    const uint64_t evicted_before = evicted();
    write_strings("new", bytes);
    ASSERT_TRUE(is_saving());
    EXPECT_GT(services().persistence.held_bytes(), bytes);
    services().keyspace.check_invariants();
    if (std::get<0>(GetParam()) == Stall::kSave) {
      finish_save();
    } else {
      // The replica shares this process, so what it loaded would count against the primary's limit.
      replica_.run("REPLICAOF NO ONE");
      ASSERT_TRUE(pass_until([&] { return !is_saving(); }));
    }
    EXPECT_EQ(run("SET last 1"), kOk);
    EXPECT_EQ(evicted(), evicted_before);
    EXPECT_EQ(services().keyspace.database(2).size(), 500U);
  }
};

TEST_P(SnapshotMemoryTest, FlushedDatabaseMakesRoom) {
  write_strings("old", 2 * kMiB);
  write_large_value("hash", 2 * kMiB);
  stall_at_the_limit();
  EXPECT_EQ(run("FLUSHDB"), kOk);
  expect_room_for(4 * kMiB);
}

TEST_P(SnapshotMemoryTest, DeletedLargeValuesMakeRoom) {
  for (const char* type : kTypes) write_large_value(type, kMiB);
  stall_at_the_limit();
  EXPECT_EQ(run("DEL string list set"), ":3");
  EXPECT_EQ(run("UNLINK zset hash stream"), ":3");
  expect_room_for(6 * kMiB);
}

TEST_P(SnapshotMemoryTest, OverwrittenLargeValuesMakeRoom) {
  for (const char* type : kTypes) write_large_value(type, kMiB);
  stall_at_the_limit();
  for (const char* type : kTypes) ASSERT_EQ(run(fmt::format("SET {} small", type)), kOk);
  expect_room_for(6 * kMiB);
}

TEST_P(SnapshotMemoryTest, ElementsThatLeaveLargeValuesMakeRoom) {
  for (const char* type : {"list", "set", "zset", "stream"}) write_large_value(type, kMiB);
  stall_at_the_limit();
  for (const Bytes line : {"LTRIM list 0 1", "ZREMRANGEBYRANK zset 1 -1", "XTRIM stream MAXLEN 1"}) run(line);
  for (size_t left = kMiB / kSmallValue; left > 1; --left) run("SPOP set");
  expect_room_for(4 * kMiB);
}

INSTANTIATE_TEST_SUITE_P(StallsAndPolicies, SnapshotMemoryTest,
                         testing::Values(std::tuple(Stall::kSave, "allkeys-lru"),
                                         std::tuple(Stall::kSave, "noeviction"),
                                         std::tuple(Stall::kFullSync, "allkeys-lru"),
                                         std::tuple(Stall::kFullSync, "noeviction")));

TEST_F(StalledSnapshotTest, EvictingOneLargeValueIsEnough) {
  for (size_t index = 0; index < kTypes.size(); ++index) {
    write_large_value(kTypes[index], kMiB);
    run(fmt::format("EXPIRE {} {}", kTypes[index], 1000 + index));
  }
  run("SET live value EX 9000");
  stall_save();
  for (size_t index = 0; index < kTypes.size(); ++index) {
    run(fmt::format("CONFIG SET maxmemory-policy volatile-ttl maxmemory {}", counted() - 512 * kKiB));
    settle();
    EXPECT_EQ(evicted(), index + 1) << kTypes[index];
    EXPECT_EQ(run("SET new value"), kOk);
  }
  finish_save();
  EXPECT_EQ(run("GET live"), "value");
}

TEST_F(StalledSnapshotTest, PackingAHugeStreamEntryCostsNoCountedMemory) {
  run("FLUSHALL");
  primary_.requester()({"XADD", "stream", "*", "field", std::string(6 * kMiB, 'v')});
  settle();
  const size_t before = counted();
  stall_save();
  EXPECT_LT(counted(), before + 64 * kKiB);
}

class SnapshotLimitTest : public StalledSnapshotTest {
 protected:
  static constexpr size_t kOldBytes = 5 * kMiB;

  // Overwrites unsaved keys until the writer has to wait. Returns how many bytes that took.
  size_t overwrite_until_postponed(TestClient& writer) {
    size_t index = 0;
    for (; index < kOldBytes / kSmallValue; ++index) {
      if (writer.run_words(set_request("old", index)) != kOk) break;
    }
    return index * kSmallValue;
  }

  TestClient& connect() {
    TestClient& client = primary_.connect();
    client.run("SELECT 1");
    return client;
  }

  // A snapshot counts whole buffers, so it is right only to within one or two.
  static auto is_about(size_t limit) {
    return testing::AllOf(testing::Gt(limit - 512 * kKiB), testing::Lt(limit + 768 * kKiB));
  }
};

TEST_F(SnapshotLimitTest, OnlyWritesThatWouldAddToAFullSnapshotWait) {
  write_strings("old", kOldBytes);
  write_large_value("list", kMiB);
  run("CONFIG SET snapshot-buffer-min-size 2mb snapshot-buffer-percentage 0");
  stall_save();
  run("RPUSH list frozen");
  TestClient& writer = connect();
  EXPECT_THAT(overwrite_until_postponed(writer), is_about(2 * kMiB));

  EXPECT_EQ(run("STRLEN old500"), ":10000");
  EXPECT_EQ(run("LINDEX list -1"), "frozen");
  EXPECT_EQ(run("SET old0 saved"), kOk);
  EXPECT_EQ(run("SET new value"), kOk);
  EXPECT_EQ(run("EVAL_RO \"return redis.call('GET', 'new')\" 0"), "value");

  std::vector<std::pair<TestClient*, Bytes>> waiters = {{&writer, kOk}};
  const auto expect_to_wait = [&](TestClient& client, Bytes line, Bytes reply) {
    EXPECT_EQ(client.run(line), kNothing) << line;
    waiters.emplace_back(&client, reply);
  };
  expect_to_wait(connect(), "DEL old500", ":1");
  expect_to_wait(connect(), "RPOP list", "frozen");
  expect_to_wait(connect(), "EVAL \"return redis.call('DEL', 'old501')\" 0", ":1");
  TestClient& transaction = connect();
  transaction.run("MULTI");
  transaction.run("DEL old502");
  expect_to_wait(transaction, "EXEC", "[:1]");
  run("CONFIG SET maxmemory-policy allkeys-lru maxmemory 10gb");
  expect_to_wait(connect(), "SET may-evict value", kOk);
  EXPECT_EQ(run("DEL new"), ":1");

  finish_save();
  for (const auto& [client, reply] : waiters) EXPECT_EQ(client->read(), reply);
}

TEST_F(SnapshotLimitTest, LimitIsAShareOfTheMemoryWhereThatIsMore) {
  write_strings("old", kOldBytes);
  run("CONFIG SET snapshot-buffer-min-size 1mb");
  const size_t percent = 3 * kMiB * 100 / memory::used();
  run(fmt::format("CONFIG SET snapshot-buffer-percentage {}", percent));
  const size_t limit = memory::used() * percent / 100;
  stall_save();
  TestClient& writer = connect();
  EXPECT_THAT(overwrite_until_postponed(writer), is_about(limit));

  run("BGSAVE CANCEL");
  settle();
  EXPECT_EQ(writer.read(), kOk);
}

TEST_F(SnapshotLimitTest, BackgroundExpiryWaitsForAFullSnapshotButHidesItsKeys) {
  write_strings("old", kOldBytes);
  run("PEXPIRE old500 50");
  run("CONFIG SET snapshot-buffer-min-size 1mb snapshot-buffer-percentage 0");
  stall_save();
  overwrite_until_postponed(connect());
  run("PEXPIRE old0 50");
  pass(200ms);
  EXPECT_EQ(primary_.info("expired_keys"), "0");
  EXPECT_EQ(run("GET old0"), kNull);
  finish_save();
  EXPECT_EQ(primary_.info("expired_keys"), "2");
}

TEST_F(SnapshotLimitTest, DeletingOneValueThatIsMostOfTheDataHoldsBackNobody) {
  run("CONFIG SET snapshot-buffer-min-size 1mb snapshot-buffer-percentage 0");
  for (const char* type : {"string", "hash"}) {
    write_large_value(type, 10 * kMiB);
    run("SET small old");
    stall_save();
    EXPECT_EQ(run(fmt::format("DEL {}", type)), ":1");
    pass(100ms);
    EXPECT_GT(services().persistence.held_bytes(), 10 * kMiB);
    EXPECT_EQ(run("SET small new"), kOk) << type;
    EXPECT_EQ(run("EVAL \"return redis.call('GET', 'small')\" 0"), "new") << type;
    finish_save();
  }
}

}  // namespace
}  // namespace septet
