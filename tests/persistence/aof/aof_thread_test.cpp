// Writes to the AOF that would hold up the loop go to a thread, and only their own clients wait.

#include "support/aof_test.h"

namespace septet {
namespace {

class AofThreadTest : public AofTest {
 protected:
  AofThreadTest() {
    run("CONFIG SET appendfsync everysec auto-aof-rewrite-percentage 0");
    write("SET small 1");
  }

  void set(const std::string& key, size_t size) {
    EXPECT_EQ(run_words({"SET", key, std::string(size, 'v')}), kOk);
    aof().flush();
  }
  bool is_held(TestClient& client) { return services().persistence.hold_for_aof(client.client); }
  void begin_hanging_sync() {
    disk_.hanging = Step::kSync;
    clock_.advance(1s);
    engine_.tick();
    ASSERT_EQ(info("aof_pending_bio_fsync"), "1");
  }
  void heal() {
    disk_.hanging = Step::kNone;
    settle();
  }

  TestClient& reader_ = connect();
};

TEST_F(AofThreadTest, LargeWriteHoldsItsOwnReplyAndNoReader) {
  write("SET brief 1 PX 5");
  clock_.advance(10ms);
  disk_.hanging = Step::kWrite;
  set("large", 2 * kMiB);
  EXPECT_TRUE(is_held(client_));
  EXPECT_EQ(reader_.run("MGET small brief"), "[1, $-1]");
  aof().flush();
  EXPECT_FALSE(is_held(reader_));

  heal();
  EXPECT_FALSE(is_held(client_));
  EXPECT_EQ(after_crash("STRLEN large"), ":2097152");
}

TEST_F(AofThreadTest, SyncThatTakesTooLongHoldsWritersAndNoReader) {
  begin_hanging_sync();
  write("INCR small");
  EXPECT_FALSE(is_held(client_));
  clock_.advance(2s);
  write("INCR small");
  EXPECT_TRUE(is_held(client_));
  EXPECT_EQ(reader_.run("GET small"), "3");
  EXPECT_FALSE(is_held(reader_));
  EXPECT_EQ(info_field(reader_.run("INFO persistence"), "aof_delayed_fsync"), "1");

  heal();
  EXPECT_FALSE(is_held(client_));
  EXPECT_EQ(after_crash("GET small"), "3");
}

TEST_F(AofThreadTest, TooMuchUnwrittenDuringASyncHoldsWriters) {
  begin_hanging_sync();
  int count = 0;
  for (; !is_held(client_) && count < 40; ++count) set("large", 4 * kMiB);
  EXPECT_EQ(count, 8);
  heal();
  EXPECT_FALSE(is_held(client_));
}

TEST_F(AofThreadTest, AfterOneSlowWriteTheThreadMakesTheNextOnesUntilTheyAreQuick) {
  disk_.before_next_write = [&] { clock_.advance(20ms); };
  write("INCR small");
  EXPECT_FALSE(is_held(client_));

  disk_.hanging = Step::kWrite;
  write("INCR small");
  EXPECT_TRUE(is_held(client_));
  heal();
  EXPECT_EQ(after_crash("GET small"), "3");
  EXPECT_TRUE(eventually([&] {
    for (int count = 0; count < 50; ++count) {
      write("INCR other");
      if (!is_held(client_)) return true;
      while (is_held(client_)) aof().work();
    }
    return false;
  }));
}

TEST_F(AofThreadTest, FailedWriteIsRepeatedWithAllThatFollowedIt) {
  disk_.hanging = disk_.failing = Step::kWrite;
  set("large", 2 * kMiB);
  reader_.run("APPEND large !");
  clock_.advance(1s);
  engine_.tick();
  heal();
  EXPECT_FALSE(is_held(client_));
  EXPECT_EQ(info("aof_last_write_status"), "err");
  EXPECT_EQ(after_crash("EXISTS small large"), ":1");

  disk_.failing = Step::kNone;
  pass_time(100ms);
  EXPECT_EQ(info("aof_last_write_status"), "ok");
  EXPECT_EQ(after_crash("STRLEN large"), ":2097153");
}

TEST_F(AofThreadTest, RewriteBeginsDuringASlowSyncAndKeepsTheOrderOfWrites) {
  run("BGREWRITEAOF");
  wait_for_thread();
  begin_hanging_sync();
  write("RPUSH list before");
  while (!services().persistence.snapshots.is_running()) work(1);
  write("RPUSH list after");
  heal();
  EXPECT_EQ(info("aof_last_bgrewrite_status"), "ok");
  EXPECT_EQ(after_crash("LRANGE list 0 -1"), "[before, after]");
}

TEST_F(AofThreadTest, SwitchingOffReleasesAHeldClient) {
  disk_.hanging = Step::kWrite;
  set("large", 2 * kMiB);
  ASSERT_TRUE(is_held(client_));
  disk_.hanging = Step::kNone;
  reader_.run("CONFIG SET appendonly no");
  EXPECT_FALSE(is_held(client_));
}

}  // namespace
}  // namespace septet
