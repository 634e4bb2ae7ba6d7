#include "septet/keyspace/keyspace.h"

#include <gtest/gtest.h>

#include <map>

#include "septet/keyspace/compactor.h"
#include "septet/memory/allocator.h"
#include "septet/values/string.h"
#include "support/fake_clock.h"

namespace septet {
namespace {

using namespace std::chrono_literals;

class KeyspaceTest : public testing::Test {
 protected:
  void set(const std::string& name, const std::string& value, Millis deadline = kNoDeadline) {
    WriteHandle key = db_.write(Key(name));
    String(key).set(value);
    key.set_deadline(deadline);
    key.changed({kStringEvent, "set"});
  }

  void remove(const std::string& name) {
    if (WriteHandle key = db_.write(Key(name))) key.remove();
  }

  std::map<std::string, std::string> contents() const {
    keyspace_.check_invariants();
    std::map<std::string, std::string> found;
    db_.for_each_stored([&](const ValkeyObject* object) { found.emplace(object->key(), StringView(*object).bytes()); });
    return found;
  }

  FakeClock clock_;
  KeyspaceOptions options_;
  Keyspace keyspace_{clock_, options_};
  Database& db_ = keyspace_.database(0);
  Budget unlimited_ = Budget::unlimited();
};

TEST_F(KeyspaceTest, AgreesWithAModelWhileObjectsMoveAndExpire) {
  Random random(1);
  std::map<std::string, std::string> values;
  std::map<std::string, Millis> deadlines;
  for (int step = 0; step < 40'000; ++step) {
    const std::string name = std::to_string(random.below(3000));
    const Millis deadline = random.below(3) == 0 ? kNoDeadline : clock_.now() + static_cast<Millis>(random.below(500));
    values[name] = std::string(random.below(random.below(10) == 0 ? 2000 : 50), 'v');
    deadlines[name] = deadline;
    set(name, values[name], deadline);
    if (step % 1000 != 0) continue;

    clock_.advance(40ms);
    keyspace_.delete_expired(unlimited_);
    std::erase_if(values, [&](const auto& pair) {
      return deadlines[pair.first] != kNoDeadline && deadlines[pair.first] < clock_.now();
    });
    ASSERT_EQ(contents(), values);
    ASSERT_GE(keyspace_.next_deadline(), clock_.now());
  }
}

TEST_F(KeyspaceTest, DeletingEveryKeyGivesAllMemoryBack) {
  const size_t before = memory::usage().data_bytes();
  for (int i = 0; i < 50'000; ++i) set(std::to_string(i), "value", clock_.now() + 1000 + i % 977);
  for (int i = 0; i < 50'000; ++i) remove(std::to_string(i));
  EXPECT_EQ(db_.stats().table.segments, 0U);
  EXPECT_EQ(memory::usage().data_bytes(), before);
}

TEST_F(KeyspaceTest, FlushEmptiesAtOnceAndFreesInSlices) {
  const size_t before = memory::usage().data_bytes();
  for (int i = 0; i < 50'000; ++i) set(std::to_string(i), "value", clock_.now() + 1000);
  set("huge", std::string(20 * kMiB, 'x'));
  keyspace_.flush(db_);
  EXPECT_EQ(db_.size(), 0U);
  int slices = 0;
  for (; keyspace_.reclaimer().pending() > 0; ++slices) {
    Budget slice = Budget::of_steps(1000);
    keyspace_.reclaimer().run(slice);
  }
  EXPECT_GT(slices, 30);
  EXPECT_EQ(memory::usage().data_bytes(), before);
}

TEST_F(KeyspaceTest, SuspendedDeletionHidesAnExpiredKey) {
  set("a", "1", clock_.now() + 5);
  keyspace_.suspend_deletion(true);
  clock_.advance(6ms);
  keyspace_.delete_expired(unlimited_);
  EXPECT_EQ(db_.find(Key("a")), nullptr);
  EXPECT_EQ(db_.size(), 1U);
  keyspace_.suspend_deletion(false);
  keyspace_.delete_expired(unlimited_);
  EXPECT_EQ(db_.size(), 0U);
}

TEST_F(KeyspaceTest, SnapshotGetsEachOldKeyOnceBeforeItChanges) {
  struct Recorder final : SnapshotSink {
    void save(int /*db*/, const ValkeyObject& object) override { saved += StringView(object).bytes(); }
    std::string saved;
  } recorder;
  set("a", "a1 ");
  set("b", "b1 ");
  set("c", "c1 ");
  keyspace_.begin_snapshot(recorder);
  set("a", std::string(100, 'x'));
  set("a", "a3 ");
  set("d", "d1 ");
  remove("b");
  db_.for_each_stored([&](ValkeyObject* object) {
    if (keyspace_.is_unsaved(*object)) recorder.save(0, *object);
  });
  keyspace_.end_snapshot();
  EXPECT_EQ(recorder.saved, "a1 b1 c1 ");
}

TEST_F(KeyspaceTest, CompactionFreesSparseSlabsAndKeepsKeysAndDeadlines) {
  const size_t before = memory::usage().slab_bytes;
  for (int i = 0; i < 60'000; ++i) {
    set(std::to_string(i), std::string(i % 7 == 0 ? 2000 : 200, static_cast<char>(i)), clock_.now() + 100'000);
  }
  const size_t full = memory::usage().slab_bytes - before;
  for (int i = 0; i < 60'000; ++i) {
    if (i % 5 != 0) remove(std::to_string(i));
  }
  const auto expected = contents();

  Compactor compactor(keyspace_);
  compactor.review();
  ASSERT_TRUE(compactor.is_running());
  while (compactor.is_running()) {
    Budget slice = Budget::of_steps(500);
    compactor.run(slice);
    clock_.advance(20ms);
  }
  EXPECT_LT(memory::usage().slab_bytes - before, full / 4);
  EXPECT_EQ(contents(), expected);
  compactor.review();
  EXPECT_FALSE(compactor.is_running());

  clock_.advance(101s);
  keyspace_.delete_expired(unlimited_);
  EXPECT_EQ(db_.size(), 0U);
}

}  // namespace
}  // namespace septet
