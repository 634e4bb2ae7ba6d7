// Getting a replica in step, and keeping it so.

#include "replication/fixture.h"
#include "septet/persistence/rdb/rdb_writer.h"
#include "septet/persistence/snapshot/dump_payload.h"

namespace septet {
namespace {

using testing::HasSubstr;
using testing::StartsWith;

using SyncTest = ReplicationTest;

TEST_F(SyncTest, DataEndsUpEqualWhereverTheLinkIsCut) {
  Random random(11);
  Site& chained = add_site();
  fill_sample_data(primary_.requester(), random, Dialect::kFieldExpiry);
  follow(replica_, primary_);
  follow(chained, replica_);
  for (int round = 0; round < 40; ++round) {
    for (Wire& wire : wires_) wire.bytes_until_cut = 1 + random.below(4000);
    for (int write = 0; write < 60; ++write) {
      if (write % 20 == 0) primary_.run("SELECT " + std::to_string(random.below(3)));
      if (write % 10 == 3) primary_.run("MULTI");
      primary_.requester()(random_write(random, Dialect::kFieldExpiry, 300));
      if (write % 10 == 8) primary_.run("EXEC");
    }
    pass(600ms);
  }
  for (Wire& wire : wires_) wire.bytes_until_cut = SIZE_MAX;
  pass(2s);
  EXPECT_EQ(first_difference(primary_.data(), replica_.data()), "");
  EXPECT_EQ(first_difference(primary_.data(), chained.data()), "");
  EXPECT_EQ(chained.info("master_repl_offset"), primary_.info("master_repl_offset"));
  EXPECT_EQ(primary_.info("sync_full") + replica_.info("sync_full"), "11");
  EXPECT_GT(std::stoi(primary_.info("sync_partial_ok")), 10);
  EXPECT_EQ(replica_.info("unexpected_error_replies"), "0");
}

TEST_F(SyncTest, TransactionIsAppliedOnceAtEveryCut) {
  follow(replica_, primary_);
  for (size_t bytes = 1; bytes <= 110; ++bytes) {
    wire().bytes_until_cut = bytes;
    primary_.run("EVAL \"redis.call('incr', 'a') redis.call('incr', 'b')\" 0");
    settle();
    ASSERT_EQ(replica_.run("GET a"), replica_.run("GET b"));
    if (!wires_.empty()) wire().bytes_until_cut = SIZE_MAX;
    pass(600ms);
    ASSERT_EQ(replica_.run("GET a"), std::to_string(bytes));
  }
}

TEST_F(SyncTest, OldDataOutlastsASnapshotThatIsCutOrCorrupt) {
  primary_.run("SET new " + std::string(20, 'v'));
  replica_.run("SET old 1");
  replica_.run("REPLICAOF site 1");
  for (bytes_until_cut_ = 70; bytes_until_cut_ < 300; bytes_until_cut_ += 23) pass(500ms);
  bytes_until_cut_ = SIZE_MAX;
  edit_ = [](std::string& bytes) {
    if (const size_t at = bytes.find("vvv"); at != std::string::npos) bytes[at] = 'w';
  };
  pass(1s);
  EXPECT_EQ(replica_.run("KEYS *"), "[old]");
  edit_ = {};
  pass(1s);
  EXPECT_EQ(replica_.run("KEYS *"), "[new]");
  EXPECT_EQ(primary_.info("sync_partial_ok"), "0");
}

TEST_F(SyncTest, SnapshotThatFailsHalfWayIsNeitherServedNorSaved) {
  for (int key = 0; key < 200; ++key) primary_.run("SET " + std::to_string(key) + " 1");
  primary_.run("FUNCTION LOAD \"#!lua name=l\\nredis.register_function('f', function() end)\"");
  replica_.run("CONFIG SET appendonly yes save '1 1'");
  replica_.run("SET old 1");
  ASSERT_TRUE(
      pass_until([&] { return replica_.info("rdb_saves") + replica_.info("aof_rewrite_in_progress") == "10"; }));
  // An unknown type in the last entry, and no checksum.
  edit_ = [](std::string& bytes) {
    const size_t end = bytes.size() - 40 - 8;
    if (bytes.size() > 1000) bytes.replace(end - 1, 9, std::string("\x63\x01k\xff") + std::string(8, '\0'));
  };
  replica_.run("REPLICAOF site 1");
  pass(5s);
  EXPECT_THAT(replica_.run("DBSIZE"), StartsWith("-MASTERDOWN"));
  EXPECT_EQ(replica_.info("db0") + replica_.info("number_of_functions"), "0");
  EXPECT_EQ(primary_.info("sync_full"), "3");
  replica_.run("CONFIG SET appendfsync always");
  replica_.run("DEBUG RELOAD");
  replica_.run("SAVE");
  replica_.connect().run("SHUTDOWN SAVE");
  EXPECT_TRUE(replica_.has_stopped);
  EXPECT_EQ(replica_.info("rdb_saves") + replica_.info("aof_rewrites"), "11");

  replica_.run("REPLICAOF NO ONE");
  EXPECT_EQ(replica_.run("DBSIZE") + replica_.info("aof_enabled"), ":01");
}

TEST_F(SyncTest, TransactionQueuedBeforeALoadDoesNotSeeIt) {
  primary_.run("SET a 1");
  TestClient& reader = replica_.connect();
  reader.run("MULTI");
  reader.run("GET a");
  replica_.run("REPLICAOF site 1");
  while (!replica_.engine.services().persistence.loading.is_active()) turn();
  EXPECT_THAT(reader.run("EXEC"), HasSubstr("LOADING"));
  settle();
  EXPECT_EQ(reader.run("GET a"), "1");
}

TEST_F(SyncTest, BacklogDecidesBetweenPartialAndFull) {
  primary_.run("CONFIG SET repl-backlog-size 16kb");
  follow(replica_, primary_);
  for (const size_t size : {15'000, 17'000}) {
    wire().bytes_until_cut = 0;
    primary_.run("SET a " + std::string(size, 'x'));
    pass(1s);
    EXPECT_EQ(replica_.run("STRLEN a"), ":" + std::to_string(size));
  }
  EXPECT_EQ(primary_.info("sync_partial_ok") + primary_.info("sync_partial_err") + primary_.info("sync_full"), "112");
}

TEST_F(SyncTest, BacklogIsFreedAfterItsTimeAndItsIdIsNoLongerGood) {
  primary_.run("CONFIG SET repl-backlog-ttl 1");
  follow(replica_, primary_);
  replica_.run("REPLICAOF site 9");
  pass(2s);
  EXPECT_EQ(primary_.info("repl_backlog_active"), "0");
  primary_.run("SET unseen 1");
  follow(replica_, primary_);
  EXPECT_EQ(replica_.run("GET unseen"), "1");
}

TEST_F(SyncTest, DumpFileLetsEitherSideGoOn) {
  follow(replica_, primary_);
  primary_.run("SELECT 2");
  primary_.run("SET due 1 PX 500");
  settle();
  ASSERT_EQ(primary_.run("SAVE") + replica_.run("SAVE"), "+OK+OK");
  clock_.advance(1s);
  Site& new_primary = add_site({}, folders_.front().path());
  Site& new_replica = add_site(ServerAddress{"site", 3}, std::next(folders_.begin())->path());
  pass(1s);
  EXPECT_EQ(new_primary.info("sync_partial_ok") + new_primary.info("sync_full"), "10");
  EXPECT_EQ(new_replica.info("master_link_status"), "up");
  EXPECT_EQ(new_replica.info("db2"), "");
}

TEST_F(SyncTest, WaitingReplicasShareOneSnapshot) {
  primary_.run("CONFIG SET repl-diskless-sync-delay 60 repl-diskless-sync-max-replicas 2");
  primary_.run("SET a 1");
  replica_.run("REPLICAOF site 1");
  pass(3s);
  EXPECT_THAT(primary_.info("slave0"), HasSubstr("state=wait_bgsave"));
  Site& other = add_site(ServerAddress{"site", 1});
  pass(200ms);
  EXPECT_EQ(replica_.run("GET a") + other.run("GET a"), "11");
}

TEST_F(SyncTest, ClientWithoutEofCapabilityIsToldTheLength) {
  primary_.run("SET a 1");
  TestClient& tool = primary_.connect();
  tool.run("SYNC");
  settle();
  primary_.run("SET b 2");
  const std::string sent = Wire::drain(tool);
  const size_t body = sent.find("\r\n") + 2;
  EXPECT_THAT(sent.substr(body), StartsWith("REDIS0010"));
  EXPECT_EQ(sent.substr(body + std::stoul(sent.substr(1))),
            TestClient::encode({"SELECT", "0"}) + TestClient::encode({"SET", "b", "2"}));
}

TEST_F(SyncTest, MessagesAndScriptsChooseTheirAudience) {
  primary_.run("CONFIG SET appendonly yes");
  follow(replica_, primary_);
  ASSERT_TRUE(pass_until([&] { return primary_.info("aof_rewrite_in_progress") == "0"; }));
  TestClient& listener = replica_.connect();
  listener.run("SUBSCRIBE news");
  const std::string aof_size = primary_.info("aof_current_size");
  primary_.run("PUBLISH news hello");
  primary_.run("EVAL \"redis.set_repl(redis.REPL_REPLICA) redis.call('set', 'sent', 1)\" 0");
  pass(100ms);
  EXPECT_EQ(listener.read(), "[message, news, hello]");
  EXPECT_EQ(primary_.info("aof_current_size"), aof_size);
  primary_.run("EVAL \"redis.set_repl(redis.REPL_AOF) redis.call('set', 'logged', 1)\" 0");
  pass(100ms);
  EXPECT_NE(primary_.info("aof_current_size"), aof_size);
  EXPECT_EQ(replica_.run("KEYS *"), "[sent]");
}

TEST_F(SyncTest, PrimaryCanSendOnlyEffects) {
  follow(replica_, primary_);
  wire().at_replica.send("SHUTDOWN NOSAVE\r\nCONFIG SET maxmemory 1\r\nNOSUCH\r\nGET\r\nLPUSH a b\r\nINCR a\r\n");
  settle();
  EXPECT_FALSE(replica_.has_stopped);
  EXPECT_EQ(replica_.info("unexpected_error_replies"), "5");
  EXPECT_EQ(replica_.run("LLEN a"), ":1");
}

TEST_F(SyncTest, WritesToADatabaseThatIsNotHereTouchNoOther) {
  follow(replica_, primary_);
  wire().at_replica.send("SET a 1\r\nSELECT 20\r\nSET a 2\r\nFLUSHDB\r\nPING\r\nSELECT 0\r\nINCR a\r\n");
  settle();
  EXPECT_EQ(replica_.run("GET a") + replica_.info("unexpected_error_replies"), "23");
}

TEST_F(SyncTest, DatabaseThatIsNotHereStaysSelectedAcrossLinks) {
  follow(replica_, primary_);
  edit_ = wire().edit = [](std::string& bytes) {
    if (const size_t at = bytes.find("$2\r\n15\r\n"); at != std::string::npos) bytes[at + 4] = '9';
  };
  primary_.run("SELECT 15");
  primary_.run("SET a 1");
  settle();
  replica_.run("REPLICAOF other-name 1");
  primary_.run("SET b 1");
  pass(1s);
  EXPECT_EQ(primary_.info("sync_partial_ok"), "1");
  EXPECT_EQ(replica_.run("DBSIZE"), ":0");
}

TEST_F(SyncTest, ReplicaFollowsAReloadFromDisk) {
  primary_.run("CONFIG SET appendonly yes");
  follow(replica_, primary_);
  ASSERT_TRUE(pass_until([&] { return primary_.info("aof_rewrite_in_progress") == "0"; }));
  for (const Bytes reload : {"DEBUG LOADAOF", "DEBUG RELOAD", "DEBUG RELOAD NOSAVE"}) {
    primary_.run("INCR n");
    primary_.run("SET due 1 PX 1");
    clock_.advance(5ms);
    ASSERT_EQ(primary_.run(reload), kOk);
    ASSERT_TRUE(pass_until([&] { return replica_.info("master_replid") == primary_.info("master_replid"); }));
    EXPECT_EQ(replica_.run("GET n") + replica_.run("DBSIZE"), primary_.run("GET n") + ":1") << reload;
  }
}

TEST_F(SyncTest, PayloadsGoOutInAVersionThatRedis70Takes) {
  const auto as_version_12 = [](const std::string& payload) {
    RdbWriter out(false);
    out.buffer().append(payload_body(payload));
    seal_payload(out, 12);
    return std::string(out.buffer().view());
  };
  primary_.run("SET a 1");
  primary_.run("FUNCTION LOAD \"#!lua name=l\\nredis.register_function('f', function() end)\"");
  follow(replica_, primary_);
  const std::string value = primary_.run("DUMP a");
  const std::string functions = primary_.run("FUNCTION DUMP");
  ASSERT_EQ(primary_.requester()({"RESTORE", "b", "0", as_version_12(value)}), kOk);
  ASSERT_EQ(primary_.requester()({"FUNCTION", "RESTORE", as_version_12(functions), "FLUSH"}), kOk);
  EXPECT_THAT(Wire::drain(wire().at_primary), testing::AllOf(HasSubstr(value), HasSubstr(functions)));
}

class StuckReplicaTest : public ReplicationTest {
 protected:
  static constexpr int kKeys = 400;

  // Leaves a pass stalled on a replica that takes nothing.
  StuckReplicaTest() {
    primary_.run("CONFIG SET repl-timeout 1000000 rdbcompression no client-output-buffer-limit 'replica 0 0 0'");
    for (int key = 0; key < kKeys; ++key) write(key, 'a');
    replica_.run("CONFIG SET repl-timeout 1000000");
    replica_.run("REPLICAOF site 1");
    while (primary_.info("slave0").empty()) turn();
    wire().is_stalled = true;
    pass(200ms);
  }

  std::string write(int key, char letter) {
    return writer_.run_words({"SET", std::to_string(key), std::string(100 * kKiB, letter)});
  }
  size_t buffer_bytes() { return std::stoul(primary_.info("mem_total_replication_buffers")); }

  TestClient& writer_ = primary_.connect();
};

TEST_F(StuckReplicaTest, WritersGoOnAndMemoryStaysBounded) {
  EXPECT_TRUE(primary_.engine.services().persistence.snapshots.is_running());
  for (int key = 0; key < kKeys; ++key) {
    std::string reply = write(key, 'b');
    ASSERT_TRUE(reply == kOk || pass_until([&] { return writer_.read() == kOk; }));
  }
  EXPECT_TRUE(pass_until([&] { return buffer_bytes() < 16 * kMiB; })) << buffer_bytes();
  ASSERT_EQ(wires_.size(), 1);
  wire().is_stalled = false;
  ASSERT_TRUE(pass_until([&] { return replica_.info("slave_repl_offset") == primary_.info("master_repl_offset"); }));
  for (int key = 0; key < kKeys; ++key) ASSERT_EQ(replica_.run("GETRANGE " + std::to_string(key) + " -1 -1"), "b");
  EXPECT_EQ(primary_.info("sync_full"), "1");
}

TEST_F(StuckReplicaTest, SaveDoesNotWaitForIt) {
  primary_.run("BGSAVE");
  EXPECT_TRUE(pass_until([&] { return primary_.info("rdb_saves") == "1"; }));
  EXPECT_EQ(primary_.info("sync_full"), "1");
}

TEST_F(StuckReplicaTest, NorDoesASaveByRule) {
  primary_.run("CONFIG SET save '1 1'");
  EXPECT_TRUE(pass_until([&] { return primary_.info("rdb_saves") == "1"; }));
  EXPECT_FALSE(wire().at_primary.client.has(Client::kCloseNow));
}

TEST_F(StuckReplicaTest, WithNoDiskItIsDroppedOnceAWriterWaits) {
  primary_.run("CONFIG SET snapshot-buffer-min-size 4mb snapshot-buffer-percentage 0");
  primary_.disk.failing = FaultyFiles::Step::kCreate;
  const Client& stuck = wire().at_primary.client;
  for (int key = 0; write(key, 'b') == kOk; ++key) ASSERT_LT(key, kKeys);
  pass(1500ms);
  EXPECT_TRUE(stuck.has(Client::kCloseNow));
  EXPECT_EQ(writer_.read(), kOk);
}

TEST_F(StuckReplicaTest, ItIsDroppedAtItsOutputLimit) {
  primary_.run("CONFIG SET client-output-buffer-limit 'replica 2mb 0 0'");
  for (int count = 0; count < 30; ++count) write(0, 'b');
  EXPECT_TRUE(wire().at_primary.client.has(Client::kCloseNow));
  EXPECT_EQ(primary_.info("client_output_buffer_limit_disconnections"), "1");
}

TEST_F(StuckReplicaTest, ItIsDroppedAfterTheTimeout) {
  primary_.run("CONFIG SET repl-timeout 2");
  const Client& stuck = wire().at_primary.client;
  pass(2500ms);
  EXPECT_TRUE(stuck.has(Client::kCloseNow));
}

TEST_F(SyncTest, ReplicaThatNeverLoggedInIsDroppedOnceThereIsAPasswordAgain) {
  primary_.run("CONFIG SET requirepass old");
  TestClient& unauthenticated = primary_.connect();
  primary_.run("CONFIG SET requirepass ''");
  unauthenticated.send("PSYNC ? -1\r\n");
  unauthenticated.read_raw();
  ASSERT_TRUE(unauthenticated.client.has(Client::kReplica));
  primary_.run("CONFIG SET requirepass new");
  EXPECT_TRUE(unauthenticated.client.has(Client::kCloseNow));
}

}  // namespace
}  // namespace septet
