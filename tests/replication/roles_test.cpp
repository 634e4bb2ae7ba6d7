// What each role allows, and how roles change.

#include "replication/fixture.h"
#include "septet/commands/admin/errors.h"
#include "septet/replication/errors.h"

namespace septet {
namespace {

class RolesTest : public ReplicationTest {
 protected:
  RolesTest() { follow(replica_, primary_); }
};

TEST_F(RolesTest, BothSidesDescribeThemselves) {
  primary_.run("SET a 1");
  pass(100ms);
  EXPECT_EQ(primary_.run("ROLE"), "[master, :50, [[127.0.0.1, 2, 50]]]");
  EXPECT_EQ(replica_.run("ROLE"), "[slave, site, :1, connected, :50]");
  EXPECT_EQ(primary_.info("slave0"), "ip=127.0.0.1,port=2,state=online,offset=50,lag=0");
  EXPECT_EQ(replica_.run("CONFIG GET replicaof"), "[replicaof, site 1]");
  EXPECT_THAT(replica_.run("HELLO"), testing::HasSubstr("role, replica"));
  EXPECT_THAT(replica_.run("CLIENT LIST TYPE master"), testing::HasSubstr("flags=M"));
  EXPECT_THAT(primary_.run("CLIENT LIST TYPE replica"), testing::HasSubstr("flags=S"));
  EXPECT_EQ(primary_.run("CLIENT KILL TYPE normal") + replica_.run("CLIENT KILL TYPE normal"), ":0:0");
}

TEST_F(RolesTest, BadRequestsChangeNothing) {
  EXPECT_EQ(replica_.run("REPLICAOF site 65536"), error(errors::kInvalidPrimaryPort));
  EXPECT_EQ(replica_.run("REPLICAOF 'a b' 1"), error(errors::kInvalidPrimaryHost));
  EXPECT_EQ(replica_.run("REPLICAOF site 1"), "+OK Already connected to specified master");
  EXPECT_EQ(primary_.run("REPLCONF ip-address a,port=1"), error(errors::kInvalidReplicaHost));
  EXPECT_EQ(primary_.run("PSYNC x 1 FAILOVER"), error(errors::kTakeOverOnPrimary));
  EXPECT_EQ(replica_.run("PSYNC x 1 FAILOVER"), error(errors::kTakeOverOfOtherId));
  EXPECT_EQ(primary_.run("FAILOVER TO site 7"), error(errors::kFailoverTargetUnknown));
  EXPECT_EQ(primary_.run("FAILOVER FORCE"), error(errors::kForcedFailoverOptions));
  EXPECT_EQ(replica_.info("master_link_status"), "up");
}

TEST_F(RolesTest, ReplicaRefusesWritesHoweverTheyCome) {
  const std::string refusal = error(errors::kReadOnlyReplica);
  EXPECT_EQ(replica_.run("SET a 1"), refusal);
  EXPECT_THAT(replica_.run("EVAL \"return redis.call('set', 'a', 1)\" 0"), testing::StartsWith(refusal));
  EXPECT_EQ(replica_.run("EVAL \"#!lua\\nreturn 1\" 0"), refusal);
  EXPECT_EQ(replica_.run("EVAL 'return 1' 0") + replica_.run("PUBLISH a b"), ":1:0");
  primary_.run("MULTI");
  primary_.run("SET a 1");
  primary_.connect().run("REPLICAOF site 9");
  EXPECT_THAT(primary_.run("EXEC"), testing::HasSubstr("READONLY"));
}

TEST_F(RolesTest, StaleReplicaCanRefuseReads) {
  replica_.run("CONFIG SET replica-serve-stale-data no");
  EXPECT_EQ(replica_.run("GET a"), kNull);
  replica_.run("REPLICAOF site 9");
  EXPECT_EQ(replica_.run("GET a"), error(errors::kPrimaryIsDown));
  EXPECT_EQ(replica_.run("EVAL 'return 1' 0"), error(errors::kPrimaryIsDown));
  EXPECT_EQ(replica_.run("EVAL \"#!lua flags=no-writes,allow-stale\\nreturn 1\" 0"), ":1");
  EXPECT_EQ(replica_.connect().run("SYNC"), error(errors::kPrimaryIsDown));
  // This command has no flags of its own.
  EXPECT_EQ(replica_.run("MEMORY PURGE"), error(errors::kPrimaryIsDown));
  EXPECT_THAT(replica_.run("EVAL \"#!lua flags=no-writes,allow-stale\\nreturn redis.call('MEMORY', 'PURGE')\" 0"),
              testing::HasSubstr("on a stale replica"));
  replica_.run("REPLICAOF NO ONE");
  EXPECT_EQ(replica_.run("GET a"), kNull);
}

TEST_F(RolesTest, ReplicaHidesWhatIsExpiredAndLetsItsPrimaryDecide) {
  primary_.run("SET saved 7 PX 200");
  primary_.run("SET lost 1 PX 200");
  primary_.run("HSETEX hash PX 200 FIELDS 1 field 1");
  settle();
  wire().is_stalled = true;
  primary_.run("INCR saved");
  primary_.run("PERSIST saved");
  pass(500ms);
  EXPECT_EQ(replica_.run("MGET saved lost") + replica_.run("HGETALL hash"), "[$-1, $-1][]");
  EXPECT_EQ(replica_.run("DBSIZE"), ":3");
  wire().is_stalled = false;
  settle();
  EXPECT_EQ(replica_.run("GET saved") + replica_.run("DBSIZE"), "8:1");
}

TEST_F(RolesTest, WritableReplicaExpiresItsOwnKeys) {
  replica_.run("CONFIG SET replica-read-only no");
  replica_.run("SET own 1 PX 200");
  replica_.run("SET kept 1 PX 200");
  replica_.run("PERSIST kept");
  replica_.run("HSETEX hash PX 200 FIELDS 1 a 1");
  replica_.run("HSETEX hash PX 300 FIELDS 1 b 1");
  pass(500ms);
  EXPECT_EQ(replica_.run("DBSIZE"), ":1");
  EXPECT_EQ(replica_.info("slave_repl_offset"), primary_.info("master_repl_offset"));
}

TEST_F(RolesTest, ReplicaEvictsOnlyIfToldTo) {
  primary_.run("SET a 1");
  replica_.run("CONFIG SET maxmemory 1 maxmemory-policy allkeys-random");
  pass(100ms);
  replica_.run("CONFIG SET replica-read-only no");
  EXPECT_EQ(replica_.run("SET b 1"), kOk);
  EXPECT_EQ(replica_.run("DBSIZE"), ":2");
  replica_.run("CONFIG SET replica-ignore-maxmemory no");
  pass(100ms);
  EXPECT_EQ(replica_.run("DBSIZE"), ":0");
}

TEST_F(RolesTest, WaitCountsOnlyReplicasThatHaveTheClientsWrite) {
  TestClient& writer = primary_.connect();
  writer.run("SET a 1");
  EXPECT_EQ(writer.run("WAIT 1 0"), kNothing);
  settle();
  EXPECT_EQ(writer.read(), ":1");
  wire().is_stalled = true;
  primary_.run("SET b 1");
  EXPECT_EQ(writer.run("WAIT 1 0"), ":1");
  writer.run("SET a 2");
  writer.run("WAIT 1 50");
  pass(100ms);
  EXPECT_EQ(writer.read(), ":0");
  EXPECT_EQ(replica_.run("WAIT 0 0"), error(errors::kWaitOnReplica));
}

TEST_F(RolesTest, WaitAofCountsReplicasThatHaveSynced) {
  TestClient& writer = primary_.connect();
  writer.run("SET a 1");
  writer.run("WAITAOF 0 1 0");
  pass(2s);
  EXPECT_EQ(writer.read(), kNothing);
  replica_.run("CONFIG SET appendonly yes");
  EXPECT_TRUE(pass_until([&] { return writer.read() == "[:0, :1]"; }));
  replica_.disk.failing = FaultyFiles::Step::kWrite;
  writer.run("SET a 2");
  writer.run("WAITAOF 0 1 0");
  pass(2s);
  EXPECT_EQ(writer.read(), kNothing);
}

TEST_F(RolesTest, PrimaryRefusesWritesWithoutEnoughGoodReplicas) {
  primary_.run("CONFIG SET min-replicas-to-write 1 min-replicas-max-lag 2");
  EXPECT_EQ(primary_.run("SET a 1"), kOk);
  wire().is_stalled = true;
  pass(3500ms);
  EXPECT_EQ(primary_.run("SET a 2"), error(errors::kTooFewReplicas));
  EXPECT_EQ(primary_.run("GET a"), "1");
  wire().is_stalled = false;
  settle();
  EXPECT_EQ(primary_.run("SET a 2"), kOk);
}

TEST_F(RolesTest, FailoverLosesNoWriteAndNeedsNoFullSync) {
  Site& other = add_site();
  follow(other, primary_);
  primary_.run("SELECT 1");
  primary_.run("SET a 1");
  TestClient& waiter = primary_.connect();
  waiter.run("BLPOP list 0");
  ASSERT_EQ(primary_.run("FAILOVER TO 127.0.0.1 2"), kOk);
  TestClient& writer = primary_.connect();
  EXPECT_EQ(writer.run("SET late 1"), kNothing);
  primary_.run("CLIENT UNPAUSE");
  EXPECT_EQ(writer.read(), kNothing);
  pass(1s);
  EXPECT_EQ(writer.read(), error(errors::kReadOnlyReplica));
  EXPECT_EQ(waiter.read(), error(errors::kRoleChanged));
  EXPECT_EQ(primary_.info("master_failover_state") + replica_.info("role"), "no-failovermaster");
  replica_.run("SELECT 1");
  replica_.run("INCR a");
  pass(1s);
  other.run("SELECT 1");
  EXPECT_EQ(primary_.run("GET a") + other.run("GET a"), "22");
  EXPECT_EQ(replica_.info("sync_full") + primary_.info("sync_full"), "02");
}

TEST_F(RolesTest, FailoverThatTimesOutLetsWritesGoOn) {
  wire().is_stalled = true;
  primary_.run("SET a 1");
  primary_.run("FAILOVER TIMEOUT 300");
  TestClient& writer = primary_.connect();
  writer.run("SET a 2");
  pass(500ms);
  EXPECT_EQ(writer.read() + primary_.info("role"), "+OKmaster");
}

TEST_F(RolesTest, OldPrimaryThatWentAheadSyncsFully) {
  replica_.run("REPLICAOF NO ONE");
  primary_.run("MULTI");
  primary_.run("SET lost 1");
  primary_.run("REPLICAOF site 2");
  primary_.run("EXEC");
  pass(1s);
  EXPECT_EQ(primary_.info("master_link_status") + primary_.run("DBSIZE"), "up:0");
}

TEST_F(RolesTest, ShutdownWaitsForTheReplica) {
  wire().is_stalled = true;
  primary_.run("SET a 1");
  TestClient& admin = primary_.connect();
  admin.run("SHUTDOWN NOSAVE");
  pass(1s);
  EXPECT_EQ(primary_.run("SHUTDOWN ABORT"), kOk);
  settle();
  EXPECT_THAT(admin.read(), testing::StartsWith("-ERR Errors trying to SHUTDOWN"));
  admin.run("SHUTDOWN NOSAVE");
  pass(1s);
  EXPECT_FALSE(primary_.has_stopped);
  wire().is_stalled = false;
  pass(200ms);
  EXPECT_TRUE(primary_.has_stopped);
  EXPECT_EQ(replica_.run("GET a"), "1");
}

TEST_F(RolesTest, ShutdownGivesUpOnAStuckReplica) {
  primary_.run("CONFIG SET shutdown-timeout 1");
  wire().is_stalled = true;
  primary_.run("SET a 1");
  primary_.run("SHUTDOWN NOSAVE");
  pass(1200ms);
  EXPECT_TRUE(primary_.has_stopped);
}

TEST_F(RolesTest, ReplicaGivesItsCredentials) {
  primary_.run("ACL SETUSER copier on >secret +psync +replconf +ping");
  primary_.run("CONFIG SET requirepass other");
  replica_.run("ACL SETUSER default -set");
  cut();
  pass(1s);
  EXPECT_EQ(replica_.info("master_link_status"), "down");
  replica_.run("CONFIG SET masteruser copier masterauth secret");
  primary_.run("SET a 1");
  pass(1s);
  EXPECT_EQ(replica_.run("GET a"), "1");
}

}  // namespace
}  // namespace septet
