// A background save shows the moment at which it began, whatever happens meanwhile.

#include <fmt/core.h>

#include "septet/keyspace/compactor.h"
#include "septet/memory/allocator.h"
#include "support/disk_test.h"

namespace septet {
namespace {

constexpr Bytes kSaveStarted = "+Background saving started";

class SnapshotTest : public DiskTest {
 protected:
  void fill_strings(Bytes prefix, int count, size_t size = 8) {
    for (int first = 0; first < count; first += 500) {
      Strings words = {"MSET"};
      for (int index = first; index < std::min(count, first + 500); ++index) {
        words.insert(words.end(), {fmt::format("{}{}", prefix, index), fmt::format("{:.<{}}", index, size)});
      }
      ASSERT_EQ(run_words(words), kOk);
    }
  }

  // Returns the names of the fields.
  Strings fill_large_hash(const std::string& key) {
    Strings names;
    Strings words = {"HSET", key};
    for (int index = 0; index < 10'000; ++index) {
      words.insert(words.end(), {names.emplace_back(std::to_string(index)), "the value of a field"});
    }
    run_words(words);
    return names;
  }

  bool has_pass() { return services().persistence.snapshots.is_running(); }
};

class SeededSnapshotTest : public SnapshotTest, public testing::WithParamInterface<int> {};

TEST_P(SeededSnapshotTest, FileEqualsTheDataAtItsStartUnderRandomWrites) {
  Random random(GetParam());
  fill_sample_data(requester(), random, Dialect::kFieldExpiry);
  TestClient* const writers[] = {&connect(), &connect(), &connect()};
  const auto write = [&] {
    TestClient& writer = *writers[random.below(3)];
    if (writer.client.has(Client::kPostponed)) return;
    // One in four takes the way of a script.
    writer.client.set(Client::kUnderPersistence, has_pass() && random.below(4) != 0);
    const uint64_t draw = random.below(600);
    writer.run_words(draw == 0  ? Strings{"FLUSHDB"}
                     : draw < 6 ? Strings{"SWAPDB", std::to_string(draw % 3), std::to_string(random.below(3))}
                                : random_write(random, Dialect::kFieldExpiry, 5));
  };

  // The second round starts from the marks that the first one left.
  for (int round = 0; round < 2; ++round) {
    for (int count = 0; count < 200; ++count) write();
    const auto expected = data();
    const Millis started_at = clock_.now();
    ASSERT_EQ(run("BGSAVE"), kSaveStarted);
    while (has_pass()) {
      for (int count = 0; count < 3; ++count) write();
      clock_.advance(100us);
      work(30);
      for (TestClient* writer : writers) writer->read();
      if (random.below(50) == 0) services().keyspace.check_invariants();
    }
    finish_saving();
    services().keyspace.check_invariants();
    EXPECT_EQ(first_difference(expected, restart_at(started_at).data()), "");
  }
}

INSTANTIATE_TEST_SUITE_P(Seeds, SeededSnapshotTest, testing::Range(1, 5));

TEST_F(SnapshotTest, EachKeyIsSavedOnceWhileSegmentsSplitAndMerge) {
  fill_strings("old", 4000);
  ASSERT_EQ(run("BGSAVE"), kSaveStarted);
  work(500);
  fill_strings("new", 20'000);
  work(2000);
  Strings deletion = {"DEL"};
  for (int index = 0; index < 20'000; ++index) deletion.push_back(fmt::format("new{}", index));
  EXPECT_EQ(run_words(deletion), ":20000");
  ASSERT_TRUE(has_pass());
  finish_saving();
  // The loader refuses a key that comes twice.
  EXPECT_EQ(first_difference(data(), restart().data()), "");
}

TEST_F(SnapshotTest, WritesToALargeValueGoOn) {
  fill_large_hash("large");
  run_words({"SET", "string", std::string(500'000, 'x')});
  const auto expected = data();
  run("BGSAVE");
  EXPECT_EQ(run("HSET large 1 new"), ":0");
  work(100);
  for (const Bytes line : {"MULTI", "HDEL large 2", "SETRANGE string 400000 y", "PEXPIRE large 100"}) run(line);
  EXPECT_EQ(run("EXEC"), "[:1, :500000, :1]");
  EXPECT_EQ(run("HMGET large 1 2"), "[new, $-1]");
  EXPECT_EQ(run("DEL string"), ":1");
  ASSERT_TRUE(has_pass());
  finish_saving();
  EXPECT_EQ(first_difference(expected, restart().data()), "");
}

TEST_F(SnapshotTest, GroupReaderOfALargeStreamGoesOn) {
  for (int id = 1; id <= 1000; ++id) run_words({"XADD", "s", std::to_string(id), "f", std::string(200, 'v')});
  run("XGROUP CREATE s g 0");
  run("XREADGROUP GROUP g c COUNT 999 STREAMS s >");
  run("BGSAVE");
  EXPECT_TRUE(run("XREADGROUP GROUP g c STREAMS s >").starts_with("[[s, [[1000-0"));
  finish_saving();
  EXPECT_EQ(restart().run("XPENDING s g"), "[:999, 1-0, 999-0, [[c, 999]]]");
}

TEST_F(SnapshotTest, LargeStringIsSavedWithTheDeadlineThatItHad) {
  for (const char* key : {"a", "b", "c"}) run_words({"SET", key, std::string(500'000, 'x'), "EX", "100"});
  run("BGSAVE");
  for (const Bytes line : {"PERSIST a", "EXPIRE b 5", "SET c small"}) run(line);
  finish_saving();
  RestartedServer restarted = restart();
  for (const Bytes line : {"TTL a", "TTL b", "TTL c"}) EXPECT_EQ(restarted.run(line), ":100") << line;
}

TEST_F(SnapshotTest, FieldsThatExpireWhileTheirHashIsSavedStayInTheFile) {
  const Strings names = fill_large_hash("large");
  Strings expire = {"HPEXPIRE", "large", "10", "FIELDS", std::to_string(names.size())};
  expire.insert(expire.end(), names.begin(), names.end());
  run_words(expire);
  run("BGSAVE");
  work(100);
  clock_.advance(20ms);
  work(100);
  EXPECT_EQ(run("HGET large 1"), kNull);
  EXPECT_TRUE(has_pass());
  finish_saving();
  EXPECT_EQ(restart_at(FakeClock::kStart).run("HLEN large"), ":10000");
  advance(2ms);
  EXPECT_EQ(run("DBSIZE"), ":0");
}

TEST_F(SnapshotTest, LargeValueThatExpiresIsGoneAtOnceAndStillSaved) {
  const size_t before = memory::usage().small_bytes;
  fill_large_hash("large");
  run("PEXPIRE large 10");
  run("BGSAVE");
  clock_.advance(20ms);
  EXPECT_EQ(run("EXISTS large"), ":0");
  EXPECT_EQ(run("HSET large fresh 1"), ":1");
  finish_saving();
  EXPECT_EQ(restart_at(FakeClock::kStart).run("HLEN large"), ":10000");
  advance(1ms);
  EXPECT_LT(memory::usage().small_bytes, before + 64 * kKiB);
}

TEST_F(SnapshotTest, EvictedKeysAreStillSaved) {
  fill_strings("key", 5000, 200);
  fill_large_hash("large");
  const auto expected = data();
  run("BGSAVE");
  run("CONFIG SET maxmemory-policy allkeys-random maxmemory 1");
  finish_saving();
  advance(1ms);
  EXPECT_EQ(run("DBSIZE"), ":0");
  run("CONFIG SET maxmemory 0");
  EXPECT_EQ(first_difference(expected, restart().data()), "");
}

TEST_F(SnapshotTest, CompactionDuringASaveLosesNothing) {
  fill_strings("key", 10'000, 200);
  Strings deletion = {"DEL"};
  for (int index = 0; index < 10'000; ++index) {
    if (index % 4 != 0) deletion.push_back(fmt::format("key{}", index));
  }
  run_words(deletion);
  run("CONFIG SET active-defrag-ignore-bytes 1 active-defrag-threshold-lower 0");
  run("BGSAVE");
  work(1000);
  engine_.tick();
  ASSERT_TRUE(services().compactor.is_running());
  while (has_pass()) work(100);
  finish_saving();
  EXPECT_EQ(first_difference(data(), restart().data()), "");
}

TEST_F(SnapshotTest, FlushDuringASaveLeavesItWhole) {
  run("CONFIG SET save ''");
  fill_strings("key", 3000);
  fill_large_hash("large");
  const auto expected = data();
  run("BGSAVE");
  work(500);
  EXPECT_EQ(run("FLUSHALL"), kOk);
  EXPECT_EQ(run("DBSIZE"), ":0");
  run("SET key1 new");
  finish_saving();
  EXPECT_EQ(info("rdb_last_bgsave_status"), "ok");
  EXPECT_EQ(first_difference(expected, restart().data()), "");
}

TEST_F(SnapshotTest, CancelKeepsTheEarlierFileAndTheNextSaveIsWhole) {
  run("SET earlier 1");
  run("SAVE");
  const std::string earlier = folder_.read("dump.rdb");
  fill_strings("key", 3000);
  fill_large_hash("large");
  TestClient& writer = connect();
  run("BGSAVE");
  work(500);
  EXPECT_EQ(writer.run("HSET large 1 new"), ":0");
  EXPECT_EQ(run("BGSAVE CANCEL"), "+Background saving cancelled");
  EXPECT_EQ(info("rdb_bgsave_in_progress"), "0");
  finish_saving();
  EXPECT_EQ(info("rdb_last_bgsave_status"), "ok");
  EXPECT_EQ(file_names(), Strings{"dump.rdb"});
  EXPECT_EQ(folder_.read("dump.rdb"), earlier);

  run("BGSAVE");
  work(500);
  run("BGSAVE CANCEL");
  EXPECT_EQ(run("BGSAVE"), "+Background saving scheduled");
  finish_saving();
  EXPECT_EQ(first_difference(data(), restart().data()), "");
}

TEST_F(SnapshotTest, WritersWaitForASlowDiskAndMemoryStaysBounded) {
  constexpr int kKeys = 600;
  run("CONFIG SET rdbcompression no snapshot-buffer-min-size 4mb snapshot-buffer-percentage 0");
  fill_strings("key", kKeys, 50'000);
  disk_.hanging = Step::kWrite;
  run("BGSAVE");
  work(1'000'000);
  TestClient& writer = connect();
  int written = 0;
  while (written < kKeys && writer.run(fmt::format("SET key{} new", written)) == kOk) ++written;
  EXPECT_LT(written, kKeys / 2);
  EXPECT_LT(services().persistence.held_bytes(), 11 * kMiB);
  EXPECT_EQ(run("SET other 1"), kOk);
  EXPECT_EQ(run("STRLEN key599"), ":50000");

  disk_.hanging = Step::kNone;
  finish_saving();
  EXPECT_EQ(writer.read(), kOk);
  RestartedServer saved = restart();
  EXPECT_EQ(saved.run("DBSIZE"), ":600");
  EXPECT_EQ(saved.run("STRLEN key0"), ":50000");
}

TEST_F(SnapshotTest, SecondPassQueuesAndShowsItsOwnMoment) {
  struct InMemory final : SnapshotTarget {
    void write(Buffer& chunk) override { bytes += std::exchange(chunk, Buffer()).view(); }
    size_t backlog() override { return 0; }
    void end() override { has_ended = true; }

    std::string bytes;
    bool has_ended = false;
  } second;
  run("SET key first");
  run("BGSAVE");
  services().persistence.snapshots.request(second);
  run("SET key second");
  finish_saving();
  ASSERT_TRUE(second.has_ended);
  EXPECT_EQ(restart().run("GET key"), "first");
  folder_.write("dump.rdb", second.bytes);
  EXPECT_EQ(restart().run("GET key"), "second");
}

}  // namespace
}  // namespace septet
