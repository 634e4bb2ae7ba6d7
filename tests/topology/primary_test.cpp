// What a primary promises its writers: acknowledgements, and that no replica holds them up.

#include <csignal>
#include <filesystem>

#include "topology/pair.h"

namespace septet {
namespace {

using AcknowledgementTest = PairTest;

TEST_F(AcknowledgementTest, WaitCountsTheReplicasThatHaveTheClientsWrites) {
  link_.stall();
  HiredisClient writer(primary_.port());
  writer.call({"SET", "second", "write"});
  EXPECT_EQ(writer.call({"WAIT", "1", "20"}), "0");

  RawConnection waiter(primary_.port());
  waiter.send("SET third write\r\nWAIT 1 0\r\n");
  ASSERT_EQ(waiter.read().text(), "OK");
  ASSERT_TRUE(primary_.reaches("blocked_clients", "1"));
  link_.mend();
  EXPECT_EQ(waiter.read().text(), "1");
  EXPECT_EQ(replica_.run("GET third"), "write");
  EXPECT_EQ(writer.call({"WAIT", "2", "20"}), "1");
}

TEST_F(AcknowledgementTest, WaitInsideMultiDoesNotBlock) {
  link_.stall();
  primary_.order("SET second write");
  primary_.order("MULTI");
  primary_.run("WAIT 1 0");
  EXPECT_EQ(primary_.run("EXEC"), "[0]");
}

TEST_F(AcknowledgementTest, WaitAofCountsOnlyReplicasThatHaveSyncedAnAof) {
  EXPECT_EQ(primary_.run("WAITAOF 0 1 50"), "[0, 0]");
  replica_.order("CONFIG SET appendfsync always appendonly yes");
  primary_.order("SET second write");
  EXPECT_EQ(primary_.run("WAITAOF 0 1 0"), "[0, 1]");
  replica_.kill();
  replica_.start({"--appendonly", "yes"});
  EXPECT_EQ(replica_.run("MGET first second"), "[write, write]");
}

TEST_F(AcknowledgementTest, WritesNeedEnoughReplicas) {
  const std::string refusal = "NOREPLICAS Not enough good replicas to write.";
  primary_.order("CONFIG SET min-replicas-to-write 2");
  EXPECT_EQ(primary_.run("SET second write"), refusal);
  EXPECT_THAT(primary_.run("EVAL \"return redis.call('DEL', 'first')\" 0"), testing::StartsWith(refusal));
  EXPECT_EQ(primary_.run("GET first"), "write");
  primary_.order("CONFIG SET min-replicas-to-write 1");
  EXPECT_EQ(primary_.run("SET second write"), "OK");

  link_.cut();
  ASSERT_TRUE(primary_.reaches("min_slaves_good_slaves", "0"));
  EXPECT_EQ(primary_.run("SET third write"), refusal);
  link_.mend();
  ASSERT_TRUE(primary_.reaches("min_slaves_good_slaves", "1"));
  EXPECT_EQ(primary_.run("SET third write"), "OK");
}

TEST_F(AcknowledgementTest, ReplicaThatIsSilentDoesNotCount) {
  primary_.order("CONFIG SET min-replicas-to-write 1 min-replicas-max-lag 1");
  replica_.signal(SIGSTOP);
  EXPECT_TRUE(eventually([&] { return primary_.run("DEL missing").starts_with("NOREPLICAS"); }));
  EXPECT_EQ(primary_.number("connected_slaves"), 1);
  replica_.signal(SIGCONT);
  EXPECT_TRUE(eventually([&] { return primary_.run("DEL missing") == "0"; }));
}

class StuckReplicaTest : public testing::Test {
 protected:
  // The data is about twice what the buffers of a snapshot and a replica may take.
  static constexpr int kKeys = 600;
  static constexpr size_t kValueSize = 100'000;
  static constexpr int64_t kMostBuffered = 32 * kMiB;

  void stall_in_full_sync() {
    write_bulk(primary_, kKeys, kValueSize);
    usual_memory_ = primary_.number("used_memory");
    link_.stall_after(kMiB);
    replica_.follow(link_.port());
    ASSERT_TRUE(eventually([&] { return link_.is_stalled(); }));
  }

  // Overwrites every key. The snapshot must give the replica each old value, and the stream each new one.
  void overwrite_in_bounded_memory(size_t value_size) {
    const std::string value(value_size, 'v');
    int64_t peak = 0;
    for (int index = 0; index < kKeys; ++index) {
      ASSERT_EQ(primary_.client().call({"SET", "bulk:" + std::to_string(index), value}), "OK");
      if (index % 10 == 0) peak = std::max(peak, primary_.number("used_memory"));
    }
    EXPECT_LT(peak, usual_memory_ + kMostBuffered);
  }

  void expect_drop_and_recovery() {
    ASSERT_TRUE(primary_.reaches("connected_slaves", "0"));
    primary_.order("CONFIG SET repl-timeout 60");
    primary_.order("FLUSHALL");
    primary_.order("SET last write");
    link_.mend();
    EXPECT_TRUE(becomes_copy_of(replica_, primary_));
    EXPECT_EQ(primary_.syncs(), "2 full, 0 partial");
  }

  Instance primary_{{"client-output-buffer-limit replica 4mb 0 0", "rdbcompression no"}};
  Instance replica_;
  Link link_{primary_.port()};
  int64_t usual_memory_ = 0;
};

TEST_F(StuckReplicaTest, InAFullSyncIsDroppedAtItsOutputLimit) {
  ASSERT_NO_FATAL_FAILURE(stall_in_full_sync());
  overwrite_in_bounded_memory(kValueSize);
  expect_drop_and_recovery();
}

TEST_F(StuckReplicaTest, InAFullSyncIsDroppedThoughTheStreamIsSmall) {
  ASSERT_NO_FATAL_FAILURE(stall_in_full_sync());
  primary_.order("CONFIG SET repl-timeout 1");
  overwrite_in_bounded_memory(1);
  expect_drop_and_recovery();
}

TEST_F(StuckReplicaTest, InAFullSyncDoesNotHoldAScriptThatCannotWait) {
  ASSERT_NO_FATAL_FAILURE(stall_in_full_sync());
  EXPECT_EQ(
      primary_.run(
          "EVAL \"for _, key in ipairs(redis.call('KEYS', '*')) do redis.call('SETRANGE', key, 0, 'new') end\" 0"),
      "(nil)");
  EXPECT_LT(primary_.number("used_memory"), usual_memory_ + kMostBuffered);
  link_.mend();
  ASSERT_TRUE(catches_up(replica_, primary_));
  const std::string value = primary_.run("GET bulk:0");
  for (int index = 0; index < kKeys; ++index)
    ASSERT_TRUE(replica_.run("GET bulk:" + std::to_string(index)) == value) << index;
}

TEST_F(StuckReplicaTest, InTheStreamIsDroppedAtItsOutputLimit) {
  replica_.follow(link_.port());
  ASSERT_TRUE(catches_up(replica_, primary_));
  link_.stall();
  usual_memory_ = primary_.number("used_memory") + kKeys * kValueSize;
  overwrite_in_bounded_memory(kValueSize);
  expect_drop_and_recovery();
}

TEST(SharedSnapshotTest, ReplicaThatAttachesDuringABackgroundSaveAndTheFileAreBothWhole) {
  Instance primary;
  Instance replica;
  Workload workload(primary, replica);
  workload.write(primary, 500);
  const std::string file = primary.folder().path_of("dump.rdb");
  DataSet saved;
  // The save is made longer until it outlasts the handshake.
  bool has_overlapped = false;
  for (int keys = 100; !has_overlapped; keys *= 2) {
    ASSERT_LE(keys, 3200);
    replica.order("REPLICAOF NO ONE");
    ASSERT_TRUE(primary.reaches("connected_slaves", "0"));
    ASSERT_TRUE(primary.reaches("rdb_bgsave_in_progress", "0"));
    std::filesystem::remove(file);
    write_bulk(primary, keys, 100'000);
    saved = primary.data(primary.dialect());
    ASSERT_EQ(primary.run("BGSAVE"), "Background saving started");
    replica.follow(primary.port());
    ASSERT_TRUE(primary.reaches("connected_slaves", "1"));
    has_overlapped = !std::filesystem::exists(file);
    workload.write(primary, 300);
  }
  EXPECT_TRUE(becomes_copy_of(replica, primary));
  ASSERT_TRUE(eventually([&] { return std::filesystem::exists(file); }));
  EXPECT_EQ(first_difference(saved, Instance({"dir " + quote(primary.folder().path())}).data(primary.dialect())), "");
}

TEST(SharedSnapshotTest, RewriteAndASecondReplicaOutwaitASlowFirstOne) {
  Instance primary;
  Instance slow;
  Instance second;
  Link link(primary.port());
  write_bulk(primary, 120, 100'000);
  link.stall_after(kMiB);
  slow.follow(link.port());
  ASSERT_TRUE(eventually([&] { return link.is_stalled(); }));
  primary.run("BGREWRITEAOF");
  second.follow(primary.port());
  ASSERT_TRUE(primary.reaches("connected_slaves", "2"));
  primary.order("SET during sync");
  link.mend();
  EXPECT_TRUE(becomes_copy_of(slow, primary));
  EXPECT_TRUE(becomes_copy_of(second, primary));
  EXPECT_TRUE(primary.reaches("aof_rewrites", "1"));
  EXPECT_TRUE(primary.reaches("aof_rewrite_in_progress", "0"));
  EXPECT_EQ(primary.info("aof_last_bgrewrite_status"), "ok");
}

}  // namespace
}  // namespace septet
