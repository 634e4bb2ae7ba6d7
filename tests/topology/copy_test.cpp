// A replica ends up with its primary's data, whichever of the two is Redis, and whatever befalls them.

#include "topology/link.h"
#include "topology/workload.h"

namespace septet {
namespace {

struct Pairing {
  std::string name;
  std::string primary;
  std::string replica;
  std::string transfer = "repl-diskless-sync yes";
};

std::ostream& operator<<(std::ostream& out, const Pairing& pairing) { return out << pairing.name; }

class CopyTest : public testing::TestWithParam<Pairing> {
 protected:
  void SetUp() override { workload_.write(primary_, 500); }

  void attach() {
    replica_.follow(link_.port());
    ASSERT_TRUE(catches_up(replica_, primary_));
  }

  void cut_link() {
    link_.cut();
    ASSERT_TRUE(primary_.reaches("connected_slaves", "0"));
    ASSERT_TRUE(replica_.reaches("master_link_status", "down"));
  }

  void restart_replica() { replica_.start({"--replicaof", "127.0.0.1", std::to_string(link_.port())}); }

  // A sync that failed half-way leaves the earlier data or none, or else a server that refuses to answer.
  void expect_no_partial_data() {
    EXPECT_THAT(replica_.run("KEYS *"), testing::AnyOf("[earlier]", "[]", testing::StartsWith("LOADING")));
  }

  Instance primary_{{GetParam().transfer, "repl-backlog-size 16mb"}, GetParam().primary};
  Instance replica_{{}, GetParam().replica};
  Link link_{primary_.port()};
  Workload workload_{primary_, replica_};
};

// Also with a snapshot that starts with its length, in place of ending with a mark.
class TransferTest : public CopyTest {};

const Pairing kSeptetToSeptet{"SeptetToSeptet", septet_program(), septet_program()};
const Pairing kRedisToSeptet{"RedisToSeptet", redis_program(), septet_program()};
const Pairing kSeptetToRedis{"SeptetToRedis", septet_program(), redis_program()};
const Pairing kRedisByDisk{"RedisByDiskToSeptet", redis_program(), septet_program(), "repl-diskless-sync no"};

INSTANTIATE_TEST_SUITE_P(, CopyTest, testing::Values(kSeptetToSeptet, kRedisToSeptet, kSeptetToRedis),
                         testing::PrintToStringParamName());
INSTANTIATE_TEST_SUITE_P(, TransferTest, testing::Values(kSeptetToSeptet, kRedisToSeptet, kSeptetToRedis, kRedisByDisk),
                         testing::PrintToStringParamName());

TEST_P(TransferTest, FullSyncUnderWritesAndThenTheStream) {
  Workload gentle({.dialect = std::min(primary_.dialect(), replica_.dialect()), .flushes = false});
  gentle.fill(primary_);
  replica_.order("SET stale value");
  replica_.run("FUNCTION LOAD \"#!lua name=stale\\nredis.register_function('stale', function() end)\"");
  link_.stall_after(100'000);
  replica_.follow(link_.port());
  ASSERT_TRUE(eventually([&] {
    gentle.write_on(primary_, 20);
    return link_.is_stalled();
  }));
  gentle.write_on(primary_, 300);
  link_.mend();
  gentle.write(primary_, 300);
  ASSERT_TRUE(becomes_copy_of(replica_, primary_));
  EXPECT_EQ(replica_.run("FUNCTION LIST LIBRARYNAME stale"), "[]");

  primary_.order("FLUSHALL");
  for (int round = 0; round < 2; ++round) {
    workload_.write(primary_, 2500);
    ASSERT_TRUE(becomes_copy_of(replica_, primary_));
  }
  EXPECT_EQ(primary_.syncs(), "1 full, 0 partial");
}

TEST_P(TransferTest, SyncThatIsCutShortStartsAfreshAndServesNothingPartial) {
  write_bulk(primary_, 100, 10'000);
  ASSERT_NO_FATAL_FAILURE(attach());
  const size_t whole = link_.bytes_carried();
  int syncs = 1;
  // Just after +FULLRESYNC, half-way, and among the last keys.
  for (const size_t bytes : {size_t{150}, whole / 2, whole - 1000}) {
    replica_.order("REPLICAOF NO ONE");
    replica_.order("FLUSHALL");
    replica_.order("SET earlier value");
    link_.stall_after(bytes);
    replica_.follow(link_.port());
    ASSERT_TRUE(eventually([&] { return link_.is_stalled(); }));
    expect_no_partial_data();
    link_.cut();
    ASSERT_TRUE(replica_.reaches("master_sync_in_progress", "0"));
    expect_no_partial_data();
    ASSERT_EQ(primary_.syncs(), std::to_string(++syncs) + " full, 0 partial");
    link_.mend();
  }
  EXPECT_TRUE(becomes_copy_of(replica_, primary_));
  EXPECT_EQ(primary_.syncs(), "5 full, 0 partial");
}

TEST_P(CopyTest, CutLinkResumesFromTheBacklogWhileThatReaches) {
  ASSERT_NO_FATAL_FAILURE(attach());
  Random random(chosen_seed());
  for (int cut = 0; cut < 3; ++cut) {
    link_.cut_after(1 + random.below(3000));  // mostly inside a command, and often inside a transaction
    ASSERT_TRUE(eventually([&] {
      workload_.write_on(primary_, 150);
      return link_.is_cut();
    }));
    link_.mend();
    ASSERT_TRUE(primary_.reaches("sync_partial_ok", std::to_string(cut + 1)));
    ASSERT_TRUE(catches_up(replica_, primary_));
  }
  workload_.settle();
  ASSERT_TRUE(becomes_copy_of(replica_, primary_));
  EXPECT_EQ(primary_.syncs(), "1 full, 3 partial");

  ASSERT_NO_FATAL_FAILURE(cut_link());
  primary_.order("CONFIG SET repl-backlog-size 16kb");
  write_bulk(primary_, 100, 10'000);
  workload_.write(primary_, 300);
  link_.mend();
  ASSERT_TRUE(becomes_copy_of(replica_, primary_));
  EXPECT_EQ(primary_.syncs(), "2 full, 3 partial");
}

TEST_P(CopyTest, EitherSideResumesAfterAShutdownThatSaves) {
  ASSERT_NO_FATAL_FAILURE(attach());
  workload_.write_on(primary_, 300);
  // The stream stays in database 2 across the restart, with no new SELECT.
  primary_.order("SELECT 2");
  primary_.order("SET before restart");
  ASSERT_TRUE(catches_up(replica_, primary_));
  replica_.shut_down("SAVE");
  primary_.order("SET during restart");
  restart_replica();
  workload_.settle();
  ASSERT_TRUE(becomes_copy_of(replica_, primary_));
  EXPECT_EQ(primary_.syncs(), "1 full, 1 partial");

  // This key expires while the primary is down, which must still tell the replica to delete it.
  workload_.write_on(primary_, 300);
  primary_.order("DEBUG SET-ACTIVE-EXPIRE 0");
  workload_.write_on(primary_, {{"SET", "brief", "value", "PX", "20"}});
  ASSERT_TRUE(catches_up(replica_, primary_));
  primary_.shut_down("SAVE");
  link_.cut();
  workload_.settle();
  primary_.start();
  workload_.write(primary_, 300);
  link_.mend();
  ASSERT_TRUE(becomes_copy_of(replica_, primary_));
  EXPECT_EQ(primary_.syncs(), "0 full, 1 partial");
}

TEST_P(CopyTest, EitherSideRecoversFromAKill) {
  ASSERT_NO_FATAL_FAILURE(attach());
  workload_.write_on(primary_, 300);
  replica_.kill();
  workload_.write(primary_, 300);
  restart_replica();
  ASSERT_TRUE(becomes_copy_of(replica_, primary_));

  // The primary comes back with less than the replica has, and then writes past the replica's offset.
  ASSERT_TRUE(primary_.reaches("rdb_bgsave_in_progress", "0"));
  primary_.order("SAVE");
  workload_.write_on(primary_, 200);
  ASSERT_TRUE(catches_up(replica_, primary_));
  link_.cut();
  primary_.kill();
  primary_.start();
  workload_.write(primary_, 600);
  link_.mend();
  ASSERT_TRUE(becomes_copy_of(replica_, primary_));
  EXPECT_EQ(primary_.syncs(), "1 full, 0 partial");
}

TEST_P(CopyTest, AofOfAReplicaHoldsTheSyncAndTheStream) {
  const Strings with_aof = {"--appendonly", "yes", "--appendfsync", "no"};
  replica_.kill();
  replica_.start(with_aof);
  replica_.order("SET stale value");
  ASSERT_NO_FATAL_FAILURE(attach());
  workload_.write_on(primary_, 300);
  ASSERT_TRUE(replica_.reaches("aof_rewrite_scheduled", "0"));
  ASSERT_TRUE(replica_.reaches("aof_rewrite_in_progress", "0"));
  workload_.write(primary_, 300);
  ASSERT_TRUE(becomes_copy_of(replica_, primary_));

  replica_.kill();
  replica_.start(with_aof);
  const Dialect dialect = std::min(primary_.dialect(), replica_.dialect());
  EXPECT_EQ(first_difference(primary_.data(dialect), replica_.data(dialect)), "");
  workload_.write(primary_, 300);
  replica_.follow(link_.port());
  EXPECT_TRUE(becomes_copy_of(replica_, primary_));
}

}  // namespace
}  // namespace septet
