// Chains of replicas, and roles that change hands.

#include <array>
#include <utility>

#include "topology/pair.h"

namespace septet {
namespace {

// A letter for each server, S for Septet and R for Redis, from the primary down.
class ChainTest : public testing::TestWithParam<std::string> {
 protected:
  static std::string program(size_t place) { return GetParam()[place] == 'S' ? septet_program() : redis_program(); }

  void SetUp() override {
    workload_.write(top_, 300);
    middle_.follow(link_.port());
    ASSERT_TRUE(catches_up(middle_, top_));
    // The last one joins a stream that is in database 2, and that will not say so again.
    top_.order("SELECT 2");
    top_.order("SET before joining");
    ASSERT_TRUE(catches_up(middle_, top_));
    bottom_.follow(middle_.port());
    ASSERT_TRUE(catches_up(bottom_, top_));
    top_.order("SET after joining");
    ASSERT_TRUE(becomes_copy_of(bottom_, top_));
  }

  Instance top_{{}, program(0)};
  Instance middle_{{}, program(1)};
  Instance bottom_{{}, program(2)};
  Link link_{top_.port()};
  Workload workload_{{.dialect = std::min({top_.dialect(), middle_.dialect(), bottom_.dialect()})}};
};

INSTANTIATE_TEST_SUITE_P(, ChainTest, testing::Values("SSS", "RSR", "SRS"),
                         [](const auto& test) { return test.param; });

TEST_P(ChainTest, PassesOnTheStreamAndEachKindOfResync) {
  link_.cut();
  workload_.write_on(top_, 300);
  link_.mend();
  workload_.write(top_, 300);
  ASSERT_TRUE(becomes_copy_of(bottom_, top_));
  EXPECT_EQ(top_.syncs(), "1 full, 1 partial");
  EXPECT_EQ(middle_.syncs(), "1 full, 0 partial");

  link_.cut();
  top_.kill();
  top_.start();
  workload_.write(top_, 300);
  link_.mend();
  EXPECT_TRUE(becomes_copy_of(middle_, top_));
  EXPECT_TRUE(becomes_copy_of(bottom_, top_));
  EXPECT_EQ(middle_.syncs(), "2 full, 0 partial");
}

TEST_P(ChainTest, OthersResumeFromAPromotedReplica) {
  top_.order("CONFIG SET repl-ping-replica-period 3600");  // a later ping would be history that only it has
  ASSERT_TRUE(catches_up(middle_, top_));
  const std::string history = top_.info("master_replid");
  middle_.order("REPLICAOF NO ONE");
  EXPECT_EQ(middle_.info("master_replid2"), history);
  EXPECT_NE(middle_.info("master_replid"), history);
  workload_.write_on(middle_, 300);
  top_.follow(middle_.port());
  workload_.write(middle_, 300);
  EXPECT_TRUE(becomes_copy_of(top_, middle_));
  EXPECT_TRUE(becomes_copy_of(bottom_, middle_));
  EXPECT_EQ(middle_.syncs(), "1 full, 2 partial");
}

using PromotionTest = PairTest;

TEST_F(PromotionTest, WritesThatWaitInTheSocketOfAPausedReplicaSurvive) {
  constexpr int kWrites = 1000;
  replica_.follow(primary_.port());
  ASSERT_TRUE(catches_up(replica_, primary_));
  primary_.order("SET second write");
  ASSERT_EQ(primary_.run("WAIT 1 0"), "1");
  replica_.order("CLIENT PAUSE 100000 WRITE");
  for (int count = 0; count < kWrites; ++count) primary_.run("INCR n");
  // A reply may leave before the write is sent to the replica, but not by two turns of the loop.
  for (int turn = 0; turn < 2; ++turn) primary_.run("PING");
  primary_.kill();
  replica_.order("REPLICAOF NO ONE");
  EXPECT_EQ(replica_.run("GET n"), std::to_string(kWrites));
}

TEST_F(PromotionTest, OldPrimaryThatWroteOnStartsAfresh) {
  replica_.order("REPLICAOF NO ONE");
  primary_.order("SET lost write");
  workload_.write(replica_, 100);
  primary_.follow(replica_.port());
  EXPECT_TRUE(becomes_copy_of(primary_, replica_));
  EXPECT_EQ(replica_.syncs(), "1 full, 0 partial");
}

TEST_F(PromotionTest, DemotionUnblocksClientsThatWouldWrite) {
  RawConnection waiter(primary_.port());
  waiter.send("BLPOP list 0\r\n");
  ASSERT_TRUE(primary_.reaches("blocked_clients", "1"));
  replica_.order("REPLICAOF NO ONE");
  primary_.follow(replica_.port());
  EXPECT_THAT(waiter.read().text(), testing::StartsWith("UNBLOCKED force unblock from blocking operation"));
}

class FailoverTest : public PairTest {
 protected:
  std::string to_replica() const { return "FAILOVER TO 127.0.0.1 " + replica_.port_text(); }

  void leave_replica_behind() {
    link_.stall();
    primary_.order("SET second write");
  }

  // Returns once the write is held.
  void hold_write(const RawConnection& writer) {
    writer.send("SET held write\r\n");
    ASSERT_TRUE(primary_.reaches("blocked_clients", "1"));
  }

  void expect_swapped_roles() {
    ASSERT_TRUE(replica_.reaches("role", "master"));
    ASSERT_TRUE(primary_.reaches("master_failover_state", "no-failover"));
    EXPECT_EQ(primary_.info("master_port"), replica_.port_text());
    workload_.write(replica_, 200);
    EXPECT_TRUE(becomes_copy_of(primary_, replica_));
  }
};

TEST_F(FailoverTest, PicksAReplicaAndNeedsNoFullSync) {
  workload_.write_on(primary_, 300);
  primary_.order("FAILOVER");
  expect_swapped_roles();
  EXPECT_EQ(replica_.syncs(), "0 full, 1 partial");
}

TEST_F(FailoverTest, HoldsWritersUntilItsTargetHasCaughtUp) {
  Instance other;
  other.follow(primary_.port());
  ASSERT_TRUE(catches_up(other, primary_));
  leave_replica_behind();
  primary_.order(to_replica());
  RawConnection writer(primary_.port());
  hold_write(writer);
  EXPECT_EQ(primary_.info("master_failover_state"), "waiting-for-sync");
  EXPECT_EQ(primary_.run("GET second"), "write");
  link_.mend();
  EXPECT_THAT(writer.read().text(), testing::StartsWith("READONLY"));
  EXPECT_EQ(replica_.run("MGET second held"), "[write, (nil)]");
  expect_swapped_roles();
  EXPECT_TRUE(becomes_copy_of(other, replica_));
}

TEST_F(FailoverTest, TimeoutCallsItOff) {
  leave_replica_behind();
  primary_.order("FAILOVER TIMEOUT 20");
  EXPECT_EQ(primary_.run("SET third write"), "OK");
  EXPECT_EQ(primary_.info("master_failover_state"), "no-failover");
  link_.mend();
  EXPECT_TRUE(becomes_copy_of(replica_, primary_));
}

TEST_F(FailoverTest, ForceGoesAheadAtTheTimeoutAndLosesWhatWasNotSent) {
  leave_replica_behind();
  primary_.order(to_replica() + " FORCE TIMEOUT 20");
  ASSERT_TRUE(replica_.reaches("role", "master"));
  EXPECT_EQ(replica_.run("MGET first second"), "[write, (nil)]");
  expect_swapped_roles();
  EXPECT_EQ(replica_.syncs(), "1 full, 0 partial");
}

TEST_F(FailoverTest, AbortLetsWritersGoOn) {
  leave_replica_behind();
  primary_.order("FAILOVER");
  RawConnection writer(primary_.port());
  hold_write(writer);
  EXPECT_EQ(primary_.run("FAILOVER"), "ERR FAILOVER already in progress.");
  EXPECT_EQ(primary_.run("REPLICAOF NO ONE"), "ERR REPLICAOF not allowed while failing over.");
  primary_.order("FAILOVER ABORT");
  EXPECT_EQ(writer.read().text(), "OK");
  link_.mend();
  EXPECT_TRUE(becomes_copy_of(replica_, primary_));
}

TEST_F(FailoverTest, RefusesWhatItCannotDo) {
  EXPECT_EQ(primary_.run("FAILOVER ABORT"), "ERR No failover in progress.");
  EXPECT_EQ(primary_.run("FAILOVER TIMEOUT 0"), "ERR FAILOVER timeout must be greater than 0");
  EXPECT_EQ(primary_.run(to_replica() + " FORCE"),
            "ERR FAILOVER with force option requires both a timeout and target HOST and IP.");
  EXPECT_EQ(primary_.run("FAILOVER TO 127.0.0.1 " + primary_.port_text()),
            "ERR FAILOVER target HOST and PORT is not a replica.");
  EXPECT_EQ(replica_.run("FAILOVER"), "ERR FAILOVER is not valid when server is a replica.");
  link_.cut();
  ASSERT_TRUE(primary_.reaches("connected_slaves", "0"));
  EXPECT_EQ(primary_.run("FAILOVER"), "ERR FAILOVER requires connected replicas.");
}

// Three servers, whose roles and links change at random, and without waiting for the last change to take effect.
class ShuffleTest : public testing::Test {
 protected:
  // A server refuses most commands while it loads.
  void insist(size_t place, const std::string& line) {
    EXPECT_TRUE(eventually([&] { return !servers_[place].run(line).starts_with("LOADING"); })) << line;
  }

  void follow(size_t place, size_t source) {
    sources_[place] = source;
    insist(place, "REPLICAOF 127.0.0.1 " + servers_[source].port_text());
  }

  void disturb() {
    const size_t place = (primary_ + 1 + random_.below(2)) % 3;
    const size_t other = 3 - primary_ - place;
    switch (random_.below(6)) {
      case 0:
        return insist(place, "CLIENT KILL TYPE master");
      case 1:
        return insist(random_.below(3), random_.below(2) == 0 ? "BGSAVE SCHEDULE" : "BGREWRITEAOF");
      case 2:
        return follow(place, sources_[place] == primary_ && sources_[other] == primary_ ? other : primary_);
      case 3:
        insist(place, "REPLICAOF NO ONE");
        return follow(std::exchange(primary_, place), place);
      case 4:
        servers_[place].kill();
        return servers_[place].start({"--replicaof", "127.0.0.1", servers_[sources_[place]].port_text()});
      default:
        return insist(place, random_.below(2) == 0 ? "CONFIG SET appendonly yes" : "CONFIG SET appendonly no");
    }
  }

  std::array<Instance, 3> servers_{Instance(), Instance(), Instance()};
  std::array<size_t, 3> sources_{};
  size_t primary_ = 0;
  Workload workload_{servers_[0], servers_[1]};
  Random random_{chosen_seed()};
};

TEST_F(ShuffleTest, AllEndUpWithThePrimarysData) {
  follow(1, 0);
  follow(2, 0);
  for (int round = 0; round < 4; ++round) {
    for (int step = 0; step < 5; ++step) {
      workload_.write_on(servers_[primary_], 100);
      disturb();
    }
    workload_.write(servers_[primary_], 100);
    for (const size_t place : {primary_ + 1, primary_ + 2}) {
      ASSERT_TRUE(becomes_copy_of(servers_[place % 3], servers_[primary_])) << "in round " << round;
    }
  }
}

// The steps of docs/replication.md.
TEST(MigrationTest, FromRedisAndBackWithNoFullSyncButTheFirst) {
  Instance redis({}, redis_program());
  Instance ours;
  Workload workload(redis, ours);
  workload.write_on(redis, 300);
  ours.follow(redis.port());
  ASSERT_TRUE(catches_up(ours, redis));
  for (const auto& [from, to] : {std::pair(&redis, &ours), std::pair(&ours, &redis)}) {
    workload.write_on(*from, 300);
    ASSERT_EQ(from->run("WAIT 1 0"), "1");
    from->order("FAILOVER TO 127.0.0.1 " + to->port_text());
    ASSERT_TRUE(to->reaches("role", "master"));
    workload.write(*to, 300);
    ASSERT_TRUE(becomes_copy_of(*from, *to));
  }
  EXPECT_EQ(redis.syncs(), "1 full, 1 partial");
  EXPECT_EQ(ours.syncs(), "0 full, 1 partial");
}

}  // namespace
}  // namespace septet
