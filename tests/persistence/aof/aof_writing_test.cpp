// Appending, syncing and rewriting, also on a disk that fails.

#include "septet/commands/admin/errors.h"
#include "septet/keyspace/evictor.h"
#include "support/aof_test.h"

namespace septet {
namespace {

using testing::ElementsAre;
using testing::StartsWith;

using AofWritingTest = AofTest;

TEST_F(AofWritingTest, RewriteLeavesOneBaseAndOneIncrement) {
  write("SET a 1");
  EXPECT_EQ(folder_.read(kFirstIncrement), TestClient::encode({"SELECT", "0"}) + TestClient::encode({"SET", "a", "1"}));
  EXPECT_EQ(run("BGREWRITEAOF"), "+Background append only file rewriting started");
  EXPECT_EQ(run("BGREWRITEAOF"), error(errors::kAlreadyRewriting));
  EXPECT_EQ(info("aof_rewrite_in_progress"), "1");
  settle();
  EXPECT_THAT(aof_files(folder_),
              ElementsAre("appendonly.aof.2.base.rdb", "appendonly.aof.2.incr.aof", "appendonly.aof.manifest"));
  EXPECT_EQ(folder_.read(kManifest),
            "file appendonly.aof.2.base.rdb seq 2 type b\nfile appendonly.aof.2.incr.aof seq 2 type i\n");
  EXPECT_EQ(after_crash("GET a"), "1");
}

TEST_F(AofWritingTest, CrashAtAnyStepOfARewriteLosesNothing) {
  Random random(1);
  fill_sample_data(requester(), random, Dialect::kFieldExpiry);
  write("SELECT 5");
  int count = 0;
  for (run("BGREWRITEAOF"); aof().is_rewriting(); work(4000)) {
    write("INCR n");
    const TempFolder copy;
    copy_files_to(copy);
    RestartedServer restarted(settings_in(copy), clock_.now());
    restarted.run("SELECT 5");
    ASSERT_EQ(restarted.run("GET n"), std::to_string(++count));
  }
  EXPECT_GT(count, 3);
  EXPECT_EQ(first_difference(data(), restart().data()), "");
}

TEST_F(AofWritingTest, RandomWritesDuringRewritesAreAllKept) {
  Random random(2);
  for (int step = 0; step < 8000; ++step) {
    const Strings request = random_write(random, Dialect::kFieldExpiry, 50);
    // A write may wait for the snapshot.
    for (std::string reply = run_words(request); client_.client.has(Client::kPostponed) || reply.empty();
         reply = client_.read()) {
      work(1000);
    }
    if (step % 1000 == 0) run(step % 2000 == 0 ? "BGREWRITEAOF" : "BGSAVE");
    if (step % 10 == 0) aof().flush();
    clock_.advance(1ms);
    work(5);
  }
  settle();
  aof().flush();
  clock_.advance(1min);
  EXPECT_EQ(first_difference(data(), restart().data()), "");
}

TEST_F(AofWritingTest, RewriteInsideATransactionWaitsForItsEnd) {
  for (const Bytes line : {"MULTI", "INCR n", "BGREWRITEAOF", "INCR n"}) run(line);
  EXPECT_EQ(write("EXEC"), "[:1, +Background append only file rewriting scheduled, :2]");
  pass_time(100ms);
  EXPECT_EQ(info("aof_rewrites"), "2");
  EXPECT_EQ(after_crash("GET n"), "2");
}

TEST_F(AofWritingTest, GrowthStartsARewrite) {
  run("CONFIG SET auto-aof-rewrite-min-size 1000");
  write("SET a 1");
  pass_time(100ms);
  EXPECT_EQ(info("aof_rewrites"), "1");
  for (int count = 0; count < 50; ++count) write("INCR a");
  pass_time(100ms);
  EXPECT_EQ(info("aof_rewrites"), "2");
  EXPECT_EQ(info("aof_current_size"), std::to_string(folder_.read("appendonlydir/appendonly.aof.2.base.rdb").size()));
}

TEST_F(AofWritingTest, SwitchingOffAndOnKeepsWhatCameBetween) {
  run("SET a 1");
  run("CONFIG SET appendonly no");
  write("SET b 2");
  for (const Bytes line : {"MULTI", "INCR n", "CONFIG SET appendonly yes", "INCR n", "EXEC"}) write(line);
  EXPECT_EQ(after_crash("MGET a b n"), "[1, $-1, $-1]");
  settle();
  write("INCR n");
  EXPECT_EQ(after_crash("MGET a b n"), "[1, 2, 3]");
  EXPECT_EQ(aof_files(folder_).size(), 3U);
}

TEST_F(AofWritingTest, DeletingAnAbandonedIncrementSparesTheNextOne) {
  run("CONFIG SET appendonly no");
  run("CONFIG SET appendonly yes");
  services().persistence.io.submit([] { std::this_thread::sleep_for(50ms); });
  run("CONFIG SET appendonly no");
  run("CONFIG SET appendonly yes");
  settle();
  write("SET a 1");
  EXPECT_EQ(after_crash("GET a"), "1");
}

TEST_F(AofWritingTest, RewriteWhileOffMakesOnlyABase) {
  run("CONFIG SET appendonly no");
  run("SET a 1");
  run("BGREWRITEAOF");
  settle();
  EXPECT_THAT(aof_files(folder_), ElementsAre("appendonly.aof.2.base.rdb", "appendonly.aof.manifest"));
  run("SET a 2");
  EXPECT_EQ(run("DEBUG LOADAOF"), kOk);
  EXPECT_EQ(run("GET a"), "1");
}

TEST_F(AofWritingTest, ShutdownFinishesTheFirstRewrite) {
  run("CONFIG SET appendonly no");
  run("SET a 1");
  run("CONFIG SET appendonly yes");
  run("SET b 2");
  run("SHUTDOWN");
  EXPECT_TRUE(has_shut_down_);
  EXPECT_EQ(after_crash("MGET a b"), "[1, 2]");
}

TEST_F(AofWritingTest, WaitAofWaitsForTheSyncOfItsOwnWrites) {
  run("CONFIG SET appendfsync everysec");
  write("SET a 1");
  EXPECT_EQ(connect().run("WAITAOF 1 0 0"), "[:1, :0]");
  EXPECT_EQ(run("WAITAOF 0 0 0"), "[:0, :0]");
  EXPECT_EQ(run("WAITAOF 1 0 0"), kNothing);
  pass_time(1s);
  EXPECT_EQ(client_.read(), "[:1, :0]");

  run("CONFIG SET appendfsync no");
  write("SET a 2");
  EXPECT_EQ(run("WAITAOF 1 0 5000"), kNothing);
  pass_time(2s);
  advance(3001ms);
  EXPECT_EQ(client_.read(), "[:0, :0]");
  EXPECT_EQ(run("WAITAOF 1 0 0"), kNothing);
  connect().run("CONFIG SET appendonly no");
  EXPECT_EQ(client_.read(), error(errors::kWaitAofIsOff));
}

TEST_F(AofWritingTest, WaitFindsNoReplica) {
  EXPECT_EQ(run("WAIT 0 0"), ":0");
  EXPECT_EQ(run("WAIT 1 -1"), "-ERR timeout is negative");
  EXPECT_EQ(run("WAIT 1 10"), kNothing);
  advance(11ms);
  EXPECT_EQ(client_.read(), ":0");
  for (const Bytes line : {"MULTI", "WAIT 1 0", "WAITAOF 1 1 0"}) run(line);
  EXPECT_EQ(run("EXEC"), "[:0, [:1, :0]]");
}

TEST_F(AofWritingTest, WritesWaitInMemoryForASlowSyncAndAreNotCounted) {
  run("CONFIG SET appendfsync everysec");
  write("SET a 1");
  disk_.hanging = Step::kSync;
  clock_.advance(1s);
  engine_.tick();
  const size_t exempt = services().evictor.exempt_bytes();
  EXPECT_EQ(write("SET a " + std::string(50'000, 'v')), kOk);
  EXPECT_GT(services().evictor.exempt_bytes(), exempt + 50'000);
  EXPECT_EQ(after_crash("GET a"), "1");
  disk_.hanging = Step::kNone;
  settle();
  EXPECT_EQ(after_crash("STRLEN a"), ":50000");
}

TEST_F(AofWritingTest, FailureUnderAlwaysHidesTheWriteUntilItIsSynced) {
  TestClient& other = connect();
  int count = 0;
  for (const Step step : {Step::kWrite, Step::kSync}) {
    write("SET n " + std::to_string(count));
    engine_.run(client_.client, TestClient::encode({"INCR", "n"}), SIZE_MAX);
    disk_.failing = step;
    aof().flush();
    pass_time(1s);
    EXPECT_TRUE(client_.client.has(Client::kAwaitsDisk));
    EXPECT_EQ(other.run("GET n"), "-MISCONF Errors writing to the AOF file: No space left on device");
    EXPECT_THAT(other.run("INFO persistence"), testing::HasSubstr("aof_last_write_status:err"));
    EXPECT_EQ(other.run("SHUTDOWN"), error(errors::kShutdownFailed));
    EXPECT_EQ(after_crash("GET n"), std::to_string(count));

    disk_.failing = Step::kNone;
    pass_time(100ms);
    EXPECT_FALSE(client_.client.has(Client::kAwaitsDisk));
    EXPECT_EQ(client_.read(), ":" + std::to_string(++count));
    EXPECT_EQ(after_crash("GET n"), std::to_string(count));
  }
}

TEST_F(AofWritingTest, FullDiskRefusesWritesUntilItHeals) {
  run("CONFIG SET appendfsync everysec");
  disk_.failing = Step::kWrite;
  write("INCR n");
  EXPECT_THAT(run("INCR n"), StartsWith("-MISCONF"));
  EXPECT_EQ(run("GET n"), "1");
  disk_.failing = Step::kNone;
  pass_time(100ms);
  EXPECT_EQ(write("INCR n"), ":2");
  EXPECT_EQ(after_crash("GET n"), "2");
}

TEST_F(AofWritingTest, FailedBackgroundSyncIsHealedByARewrite) {
  run("CONFIG SET appendfsync everysec");
  write("INCR n");
  disk_.failing = Step::kSync;
  for (int second = 0; second < 20; ++second) pass_time(1s);
  EXPECT_THAT(run("INCR n"), StartsWith("-MISCONF"));
  EXPECT_EQ(run("WAITAOF 0 0 0"), "[:0, :0]");
  EXPECT_EQ(aof_files(folder_).size(), 3U);
  EXPECT_EQ(after_crash("GET n"), "1");

  disk_.failing = Step::kNone;
  pass_time(8s);
  EXPECT_EQ(info("aof_last_write_status"), "ok");
  EXPECT_EQ(write("INCR n"), ":2");
  EXPECT_EQ(folder_.read(kFirstIncrement), "");
  EXPECT_EQ(after_crash("GET n"), "2");
}

TEST_F(AofWritingTest, FailureAtAnyStepOfARewriteLosesNothing) {
  int count = 0;
  for (const Step step : {Step::kCreate, Step::kWrite, Step::kSync, Step::kRename, Step::kSyncFolder}) {
    int failures = 0;
    for (int healthy_turns = 0; healthy_turns < 7; ++healthy_turns) {
      SCOPED_TRACE(fmt::format("step {} fails after {} turns", static_cast<int>(step), healthy_turns));
      write("INCR n");
      run("BGREWRITEAOF");
      for (int turn = 0; turn < healthy_turns; ++turn) {
        wait_for_thread();
        work(1000);
      }
      write("INCR n");
      count += 2;
      disk_.failing = step;
      settle();
      failures += info("aof_last_bgrewrite_status") == "err" ? 1 : 0;
      ASSERT_EQ(after_crash("GET n"), std::to_string(count));
      disk_.failing = Step::kNone;
      pass_time(8s);
      ASSERT_EQ(write("INCR n"), ":" + std::to_string(++count));
      ASSERT_EQ(after_crash("GET n"), std::to_string(count));
    }
    EXPECT_GT(failures, 0);
  }
  run("BGREWRITEAOF");
  settle();
  EXPECT_EQ(info("aof_last_bgrewrite_status"), "ok");
  EXPECT_EQ(aof_files(folder_).size(), 3U);
}

TEST_F(AofWritingTest, KeyThatIsExpiredAtAReloadEndsInTheAofToo) {
  write("SET k old PX 10");
  clock_.advance(11ms);
  write("DEBUG RELOAD");
  write("APPEND k new");
  EXPECT_EQ(after_crash("GET k"), "new");
}

TEST_F(AofWritingTest, GoesOnWhereItIsWhenDirChanges) {
  Settings unprotected = config_.settings();
  unprotected.protected_configs = Permission::kYes;
  config_.change(unprotected);
  const TempFolder other;
  write("SET a 1");
  EXPECT_EQ(run_words({"CONFIG", "SET", "dir", other.path()}), kOk);
  write("SET b 2");
  EXPECT_EQ(after_crash("MGET a b"), "[1, 2]");
}

TEST_F(AofWritingTest, ResetStatClearsTheCountersButNoStatus) {
  run("SAVE");
  disk_.failing = Step::kCreate;
  run("BGREWRITEAOF");
  const auto counters = [&] {
    return info("rdb_saves") + info("aof_rewrites") + info("aof_rewrites_consecutive_failures");
  };
  EXPECT_EQ(counters(), "121");
  run("CONFIG RESETSTAT");
  EXPECT_EQ(counters(), "000");
  EXPECT_EQ(info("aof_last_bgrewrite_status"), "err");
}

}  // namespace
}  // namespace septet
