// What has reached a replica is applied before it is promoted, or its link is dropped.

#include "replication/fixture.h"

namespace septet {
namespace {

enum class Obstacle { kPause, kFullSnapshot };

class ReceivedWritesTest : public ReplicationTest, public testing::WithParamInterface<Obstacle> {
 protected:
  static constexpr int kKeys = 100;

  // Leaves the primary's stream postponed on the replica, with whole transactions and half of one behind it.
  void SetUp() override {
    for (int key = 0; key < kKeys; ++key) set(key, 'a');
    follow(replica_, primary_);
    if (GetParam() == Obstacle::kPause) {
      replica_.run("CLIENT PAUSE 100000 WRITE");
    } else {
      replica_.run("CONFIG SET rdbcompression no snapshot-buffer-min-size 1 snapshot-buffer-percentage 0");
      replica_.disk.hanging = FaultyFiles::Step::kWrite;
      replica_.run("BGSAVE");
    }
    for (int key = 0; key < kKeys; ++key) set(key, 'b');
    for (const Bytes line : {"MULTI", "INCR n", "INCR n", "EXEC"}) primary_.run(line);
    pass(100ms);
    ASSERT_TRUE(wire().at_replica.client.has(Client::kPostponed));
    ASSERT_EQ(replica_.run("GET n"), kNull);
    wire().at_replica.send(TestClient::encode({"MULTI"}) + TestClient::encode({"INCR", "n"}));
  }
  void TearDown() override { replica_.disk.hanging = FaultyFiles::Step::kNone; }

  void set(int key, char letter) { primary_.requester()({"SET", std::to_string(key), std::string(100'000, letter)}); }
  void expect_all_applied() {
    EXPECT_EQ(replica_.run("GET n"), "2");
    EXPECT_EQ(replica_.info("master_repl_offset"), primary_.info("master_repl_offset"));
    for (int key = 0; key < kKeys; ++key) ASSERT_EQ(replica_.run(fmt::format("GETRANGE {} 0 0", key)), "b") << key;
  }
};

INSTANTIATE_TEST_SUITE_P(, ReceivedWritesTest, testing::Values(Obstacle::kPause, Obstacle::kFullSnapshot),
                         [](const auto& test) { return test.param == Obstacle::kPause ? "Paused" : "Saving"; });

TEST_P(ReceivedWritesTest, SurviveAPromotion) {
  EXPECT_EQ(replica_.run("REPLICAOF NO ONE"), kOk);
  expect_all_applied();
}

TEST_P(ReceivedWritesTest, SurviveAPromotionInATransactionAsSentinelSendsIt) {
  for (const Bytes line : {"MULTI", "REPLICAOF NO ONE", "GET n"}) replica_.run(line);
  EXPECT_EQ(replica_.run("EXEC"), "[+OK, 2]");
  expect_all_applied();
}

TEST_P(ReceivedWritesTest, SurviveAChangeOfPrimary) {
  EXPECT_EQ(replica_.run("REPLICAOF site 99"), kOk);
  expect_all_applied();
}

TEST_P(ReceivedWritesTest, SurviveTheEndOfTheLink) {
  wire().at_replica.disconnect();
  expect_all_applied();
}

}  // namespace
}  // namespace septet
