// What a replica does with a command of its primary's that it cannot apply.

#include <sys/resource.h>

#include <csignal>

#include "replication/fixture.h"
#include "support/captured_log.h"

namespace septet {
namespace {

class FailedEffectTest : public ReplicationTest {
 protected:
  FailedEffectTest() { follow(replica_, primary_); }

  void receive(Bytes stream) {
    wire().at_replica.send(stream);
    settle();
  }

  void expect_abort_on(Bytes stream) {
    const auto crash = [&] {
      const rlimit no_core{};
      setrlimit(RLIMIT_CORE, &no_core);
      wire().at_replica.send(stream);
      wire().at_replica.read_raw();
    };
    EXPECT_EXIT(crash(), testing::KilledBySignal(SIGABRT), "") << stream;
  }

  CapturedLog log_;
};

TEST_F(FailedEffectTest, LogQuotesItOnlyWhileUserDataIsShown) {
  const Bytes claim = "XCLAIM private group consumer 0 1-1\r\n";
  log::hide_user_data(true);
  for (const Bytes stream : {claim, Bytes("private\r\n")}) {
    receive(stream);
    pass(1s);
  }
  EXPECT_THAT(log_.text(), testing::HasSubstr("\"XCLAIM\" has failed: NOGROUP *redacted*\n"));
  EXPECT_THAT(log_.text(), testing::HasSubstr("command *redacted* has failed"));
  EXPECT_THAT(log_.text(), Not(testing::HasSubstr("private")));
  log::hide_user_data(false);
  receive(claim);
  EXPECT_THAT(log_.text(), testing::HasSubstr("No such key 'private'"));
}

TEST_F(FailedEffectTest, ReadOnlyReplicaAbortsIfTheSettingSaysPanic) {
  receive("SET a text\r\nINCR a\r\n");
  EXPECT_EQ(replica_.info("unexpected_error_replies"), "1");
  for (const std::string behavior : {"panic", "panic-on-replicas"}) {
    ASSERT_EQ(replica_.run("CONFIG SET propagation-error-behavior " + behavior), kOk);
    receive("SET b 1\r\n");
    for (const Bytes stream :
         {"LPUSH a b\r\n", "NOSUCH\r\n", "GET\r\n", "SELECT 20\r\n", "MULTI\r\nINCR a\r\nEXEC\r\n"}) {
      expect_abort_on(stream);
    }
  }
  EXPECT_THAT(log_.text(), testing::ContainsRegex("LPUSH.*WRONGTYPE.*Aborting, as propagation-error-behavior asks"));
}

TEST_F(FailedEffectTest, WritableReplicaNeverPanics) {
  ASSERT_EQ(replica_.run("CONFIG SET propagation-error-behavior panic replica-read-only no"), kOk);
  replica_.run("SET a text");
  receive("INCR a\r\nSET b 1\r\n");
  EXPECT_EQ(replica_.run("GET b"), "1");
}

TEST_F(FailedEffectTest, ReplicaWhoseSavesFailAbortsAtAWriteOnlyIfTheSettingSaysSo) {
  replica_.run("CONFIG SET save '3600 1'");
  replica_.disk.failing = FaultyFiles::Step::kWrite;
  replica_.run("BGSAVE");
  ASSERT_TRUE(pass_until([&] { return replica_.info("rdb_last_bgsave_status") == "err"; }));
  receive("SET a 1\r\n");
  EXPECT_EQ(replica_.run("GET a"), "1");
  ASSERT_EQ(replica_.run("CONFIG SET replica-ignore-disk-write-errors no"), kOk);
  receive("PING\r\n");
  expect_abort_on("SET a 2\r\n");
  EXPECT_THAT(log_.text(), testing::HasSubstr("Aborting, as replica-ignore-disk-write-errors asks"));
}

TEST_F(FailedEffectTest, ReplicaWhoseAofFailsAbortsAtTheNextWriteIfTheSettingSaysSo) {
  ASSERT_EQ(replica_.run("CONFIG SET replica-ignore-disk-write-errors no appendonly yes"), kOk);
  ASSERT_TRUE(pass_until([&] { return replica_.info("aof_rewrite_in_progress") == "0"; }));
  replica_.disk.failing = FaultyFiles::Step::kWrite;
  receive("SET a 1\r\n");
  replica_.engine.services().persistence.aof.flush();
  ASSERT_TRUE(pass_until([&] { return replica_.info("aof_last_write_status") == "err"; }));
  expect_abort_on("SET a 2\r\n");
}

}  // namespace
}  // namespace septet
