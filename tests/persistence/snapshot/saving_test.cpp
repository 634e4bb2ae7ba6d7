// When the dump file is saved and loaded, and what a failing disk does.

#include <gmock/gmock.h>

#include "septet/commands/admin/errors.h"
#include "septet/dispatch/errors.h"
#include "septet/durability/errors.h"
#include "support/disk_test.h"

namespace septet {
namespace {

class SavingTest : public DiskTest {
 protected:
  void pass_time(std::chrono::seconds time) {
    clock_.advance(time);
    engine_.tick();
    finish_saving();
  }
};

TEST_F(SavingTest, SaveWritesTheFileAndResetsTheCounts) {
  run("MSET a 1 b 2");
  EXPECT_EQ(info("rdb_changes_since_last_save"), "2");
  clock_.advance(5s);
  EXPECT_EQ(run("LASTSAVE"), ":1700000000");
  EXPECT_EQ(run("SAVE"), kOk);
  EXPECT_EQ(run("LASTSAVE"), ":1700000005");
  EXPECT_EQ(info("rdb_changes_since_last_save"), "0");
  EXPECT_EQ(file_names(), Strings{"dump.rdb"});
  EXPECT_EQ(restart().run("MGET a b"), "[1, 2]");
}

TEST_F(SavingTest, ChangesDuringABackgroundSaveStayUnsaved) {
  run("MSET a 1 b 2");
  run("BGSAVE");
  run("SET c 3");
  EXPECT_EQ(info("rdb_bgsave_in_progress"), "1");
  EXPECT_EQ(run("BGSAVE"), error(errors::kAlreadySaving));
  EXPECT_EQ(run("SAVE"), error(errors::kAlreadySaving));
  finish_saving();
  EXPECT_EQ(info("rdb_changes_since_last_save"), "1");
  EXPECT_EQ(run("BGSAVE CANCEL"), error(errors::kNoSaveToCancel));
  EXPECT_EQ(run("BGSAVE NOW"), error(errors::kSyntax));
}

TEST_F(SavingTest, BackgroundSaveNeverShowsHalfATransaction) {
  for (const Bytes line : {"MULTI", "SET a 1", "BGSAVE", "SET b 2"}) run(line);
  EXPECT_EQ(run("EXEC"), "[+OK, +Background saving scheduled, +OK]");
  finish_saving();
  EXPECT_EQ(restart().run("MGET a b"), "[1, 2]");
}

TEST_F(SavingTest, RuleNeedsBothItsTimeAndItsChanges) {
  EXPECT_EQ(run("CONFIG GET save"), "[save, 3600 1 300 100 60 10000]");
  EXPECT_EQ(run("CONFIG SET save '100 1 10 3'"), kOk);
  run("MSET a 1 b 2");
  pass_time(20s);
  EXPECT_EQ(info("rdb_saves"), "0");
  run("SET c 3");
  pass_time(0s);
  EXPECT_EQ(info("rdb_saves"), "1");
  run("MSET a 1 b 2 c 3");
  pass_time(9s);
  EXPECT_EQ(info("rdb_saves"), "1");
  for (const Bytes bad : {"'10'", "'0 1'", "'1 -1'", "'a b'"}) {
    EXPECT_THAT(run("CONFIG SET save " + std::string(bad)), testing::HasSubstr("Invalid save parameters"));
  }
}

TEST_F(SavingTest, FlushAllIsSavedIfThereIsARule) {
  run("SET a 1");
  run("BGSAVE");
  run("FLUSHALL");
  finish_saving();
  EXPECT_EQ(restart().run("DBSIZE"), ":0");
}

TEST_F(SavingTest, SaveOfAFlushGivesWayToOneThatIsAskedFor) {
  for (const Bytes command : {"SAVE", "BGSAVE"}) {
    run("FLUSHALL");
    work(1);
    run("SET a 1");
    EXPECT_THAT(run(command), testing::StartsWith("+"));
    finish_saving();
    EXPECT_EQ(restart().run("GET a"), "1");
  }
  EXPECT_EQ(services().persistence.held_bytes(), 0U);
}

TEST_F(SavingTest, EachFailedStepKeepsTheEarlierFileAndRefusesWritesUntilItHeals) {
  for (const Step step : {Step::kCreate, Step::kWrite, Step::kSync, Step::kRename}) {
    for (const Bytes command : {"SAVE", "BGSAVE"}) {
      ASSERT_EQ(run("SAVE"), kOk);
      const std::string earlier = folder_.read("dump.rdb");
      const std::string count = run("INCR count").substr(1);
      disk_.failing = step;
      EXPECT_EQ(run(command), command == "SAVE" ? error(errors::kSaveFailed) : "+Background saving started");
      finish_saving();
      EXPECT_EQ(info("rdb_last_bgsave_status"), "err");
      EXPECT_EQ(info("rdb_changes_since_last_save"), "1");
      EXPECT_EQ(file_names(), Strings{"dump.rdb"});
      EXPECT_EQ(folder_.read("dump.rdb"), earlier);
      EXPECT_EQ(run("INCR count"), error(errors::kSavesFail));
      EXPECT_EQ(connect().run("PING"), error(errors::kSavesFail));
      EXPECT_EQ(run("GET count"), count);

      disk_.failing = Step::kNone;
      pass_time(6s);
      EXPECT_EQ(run("PING"), "+PONG");
      EXPECT_EQ(restart().run("GET count"), count);
    }
  }
}

TEST_F(SavingTest, FolderThatCannotBeSyncedFailsTheSave) {
  disk_.failing = Step::kSyncFolder;
  EXPECT_EQ(run("SAVE"), error(errors::kSaveFailed));
  EXPECT_EQ(file_names(), Strings{"dump.rdb"});
}

TEST_F(SavingTest, SettingsLetWritesGoOnAfterAFailure) {
  TestClient& transaction = connect();
  transaction.run("MULTI");
  transaction.run("SET a 1");
  disk_.failing = Step::kWrite;
  run("SAVE");
  EXPECT_THAT(transaction.run("EXEC"), testing::StartsWith("-EXECABORT Transaction discarded because of: MISCONF"));
  run("CONFIG SET stop-writes-on-bgsave-error no");
  EXPECT_EQ(run("SET a 1"), kOk);
  run("CONFIG SET stop-writes-on-bgsave-error yes");
  EXPECT_EQ(run("SET a 1"), error(errors::kSavesFail));
  run("CONFIG SET save ''");
  EXPECT_EQ(run("SET a 1"), kOk);
}

TEST_F(SavingTest, ShutdownSavesThePresentInPlaceOfARunningSave) {
  run("BGSAVE");
  run("SET a 1");
  run("SHUTDOWN");
  EXPECT_TRUE(has_shut_down_);
  EXPECT_EQ(file_names(), Strings{"dump.rdb"});
  EXPECT_EQ(restart().run("GET a"), "1");
}

TEST_F(SavingTest, ShutdownFollowsItsOptions) {
  EXPECT_EQ(run("SHUTDOWN SAVE NOSAVE"), error(errors::kSyntax));
  EXPECT_EQ(run("SHUTDOWN ABORT NOW"), error(errors::kSyntax));
  EXPECT_EQ(run("SHUTDOWN ABORT"), error(errors::kNoShutdownToAbort));
  disk_.failing = Step::kSync;
  EXPECT_EQ(run("SHUTDOWN"), error(errors::kShutdownFailed));
  EXPECT_FALSE(has_shut_down_);
  connect().run("SHUTDOWN FORCE");
  EXPECT_TRUE(has_shut_down_);

  disk_.failing = Step::kNone;
  run("BGSAVE");
  connect().run("SHUTDOWN NOSAVE");
  run("CONFIG SET save ''");
  connect().run("SHUTDOWN NOW");
  EXPECT_EQ(file_names(), Strings{});
  connect().run("SHUTDOWN SAVE");
  EXPECT_EQ(file_names(), Strings{"dump.rdb"});
}

TEST_F(SavingTest, LoadingServerRefusesDataCommandsAndNeverSaves) {
  Random random(1);
  fill_sample_data(requester(), random, Dialect::kFieldExpiry);
  const auto expected = data();
  run("SAVE");
  const std::string file = folder_.read("dump.rdb");
  run("CONFIG SET save ''");
  run("FLUSHALL");
  bool is_ready = false;
  engine_.load([&] { is_ready = true; });
  work(500);
  EXPECT_EQ(connect().run("GET a"), error(errors::kLoadingData));
  EXPECT_EQ(info("loading"), "1");
  EXPECT_EQ(info("loading_total_bytes"), std::to_string(file.size()));
  EXPECT_THAT(std::stod(info("loading_loaded_perc")), testing::AllOf(testing::Gt(0), testing::Lt(100)));
  connect().run("SHUTDOWN SAVE");
  EXPECT_EQ(folder_.read("dump.rdb"), file);

  while (!is_ready) work(500);
  EXPECT_EQ(info("rdb_last_load_keys_loaded"), std::to_string(expected.size()));
  EXPECT_EQ(first_difference(expected, data()), "");
}

TEST_F(SavingTest, ReloadDropsExpiredKeysAndTheRestExpireUnprompted) {
  for (const Bytes line : {"SET due 1 PX 10", "SET later 1 PX 100", "HSET hash f v", "HPEXPIRE hash 100 FIELDS 1 f",
                           "EXHSET exhash f v PX 100", "SAVE"}) {
    run(line);
  }
  clock_.advance(50ms);
  EXPECT_EQ(run("DEBUG RELOAD NOSAVE"), kOk);
  EXPECT_EQ(info("rdb_last_load_keys_expired"), "1");
  EXPECT_EQ(run("DBSIZE"), ":3");
  advance(51ms);
  EXPECT_EQ(run("DBSIZE"), ":0");
}

TEST_F(SavingTest, ReloadFollowsItsOptions) {
  run("SET a saved");
  EXPECT_EQ(run("DEBUG RELOAD NOSAVE"), error(errors::kReloadFailed));
  EXPECT_EQ(run("DEBUG RELOAD"), kOk);
  run("MSET a new b new");
  EXPECT_EQ(run("DEBUG RELOAD NOSAVE NOFLUSH"), error(errors::kReloadFailed));
  EXPECT_EQ(run("DEBUG RELOAD NOSAVE NOFLUSH MERGE"), kOk);
  EXPECT_EQ(run("MGET a b"), "[saved, new]");
  EXPECT_EQ(run("DEBUG RELOAD FAST"), error(errors::kReloadOptions));
}

TEST_F(SavingTest, UseOfKeysIsKeptAsThePolicyCountsIt) {
  run("CONFIG SET maxmemory-policy allkeys-lru");
  run("SET a 1");
  clock_.advance(1000s);
  run("DEBUG RELOAD");
  EXPECT_EQ(run("OBJECT IDLETIME a"), ":1000");
  run("CONFIG SET maxmemory-policy allkeys-lfu lfu-log-factor 0");
  run("SET b 1");
  for (int count = 0; count < 10; ++count) run("GET b");
  run("DEBUG RELOAD");
  EXPECT_EQ(run("OBJECT FREQ b"), ":15");
}

TEST_F(SavingTest, OnlyFieldDeadlinesOfAPlainHashRaiseTheVersion) {
  const auto header_after = [&](Bytes line) {
    run(line);
    run("SAVE");
    return folder_.read("dump.rdb").substr(0, 9);
  };
  EXPECT_EQ(header_after("EXHSET exhash f v EX 100"), "REDIS0010");
  EXPECT_EQ(header_after("HSET hash f v"), "REDIS0010");
  EXPECT_EQ(header_after("HEXPIRE hash 100 FIELDS 1 f"), "REDIS0012");
  EXPECT_EQ(header_after("RENAME hash renamed"), "REDIS0012");
  EXPECT_EQ(header_after("SET renamed text"), "REDIS0010");
}

TEST_F(SavingTest, CompressionCanBeTurnedOff) {
  run_words({"SET", "a", std::string(10'000, 'x')});
  run("SAVE");
  EXPECT_LT(folder_.read("dump.rdb").size(), 1000U);
  run("CONFIG SET rdbcompression no");
  run("SAVE");
  EXPECT_GT(folder_.read("dump.rdb").size(), 10'000U);
}

TEST_F(SavingTest, ShutdownWithoutASaveDoesNotUndoAFlush) {
  for (const bool is_saving_already : {false, true}) {
    run("SET old 1");
    run("SAVE");
    if (is_saving_already) run("BGSAVE");
    run("FLUSHALL");
    run("SET new 1");
    connect().run("SHUTDOWN NOSAVE");
    EXPECT_EQ(restart().run("DBSIZE"), ":0");
    EXPECT_EQ(file_names(), Strings{"dump.rdb"});
  }
}

TEST_F(SavingTest, ShutdownWithoutASaveKeepsWhatWasSavedAfterAFlush) {
  for (const Bytes line : {"FLUSHALL", "SET kept 1", "SAVE", "BGSAVE", "SHUTDOWN NOSAVE"}) run(line);
  EXPECT_EQ(restart().run("GET kept"), "1");
}

}  // namespace
}  // namespace septet
