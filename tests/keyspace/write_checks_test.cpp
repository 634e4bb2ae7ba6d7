// The rules of the write path stop the process when they are broken, in a build with debug checks.

#include <gtest/gtest.h>

#include <functional>

#include "septet/keyspace/fields.h"
#include "septet/keyspace/keyspace.h"
#include "septet/keyspace/streams.h"
#include "septet/values/list.h"
#include "septet/values/set.h"
#include "septet/values/sorted_set.h"
#include "septet/values/string.h"
#include "support/fake_clock.h"

namespace septet {
namespace {

class WriteChecksDeathTest : public testing::Test {
 protected:
  void SetUp() override {
    if (!kHasDebugChecks) GTEST_SKIP() << "SEPTET_CHECKS is off";
    const std::string too_long_to_pack(10'000, 'x');
    make<String>("string", [](String& string) { string.set("text"); });
    make<List>("list", [&](List& list) { list.push(ListEnd::kLeft, too_long_to_pack); });
    make<Set>("set", [&](Set& set) { set.add(Key(too_long_to_pack)); });
    make<SortedSet>("zset", [&](SortedSet& set) { set.set(Key(too_long_to_pack), 1); });
    {
      FieldWriter hash(db_, Key("hash"), Type::kHash);
      hash.set(Key("field"), too_long_to_pack);
      hash.changed("hset");
    }
    auto stream = db_.write<Stream>(Key("stream"));
    stream.create();
    stream->add_group("group", {});
    stream.changed("xgroup-create");
  }

  template <typename T, typename Fill>
  void make(Bytes name, const Fill& fill) {
    auto key = db_.write_or_create<T>(name);
    fill(*key);
    key.changed("made");
  }

  ValkeyObject& object(Bytes name) { return *db_.find_stored(name); }

  FakeClock clock_;
  KeyspaceOptions options_;
  Keyspace keyspace_{clock_, options_};
  Database& db_ = keyspace_.database(0);
};

TEST_F(WriteChecksDeathTest, EditMustBeAnnounced) {
  const std::function<void()> edits[] = {
      [&] { db_.write<String>(Key("string"))->append("more"); },
      [&] { db_.write_or_create<String>(Key("new"))->set("text"); },
      [&] { db_.write(Key("string")).set_deadline(clock_.now() + 1); },
      [&] { db_.write(Key("string")).take(); },
      [&] { db_.write<List>(Key("list"))->push(ListEnd::kLeft, "x"); },
      [&] { db_.write<Set>(Key("set"))->add(Key("x")); },
      [&] { db_.write<SortedSet>(Key("zset"))->set(Key("x"), 2); },
      [&] { FieldWriter(db_, Key("hash"), Type::kHash).set(Key("field"), "x"); },
      [&] { db_.write<Stream>(Key("stream")).find_group("group")->add_consumer("x", 0); },
  };
  for (const std::function<void()>& edit : edits) EXPECT_DEATH(edit(), "an edit would miss the AOF and replicas");
}

TEST_F(WriteChecksDeathTest, HandleThatChangesNothingNeedsNoAnnouncement) {
  const uint64_t changes = keyspace_.changes();
  EXPECT_FALSE(db_.write<Set>(Key("set"))->remove(Key("missing")));
  EXPECT_EQ(db_.write_or_create<List>(Key("missing"))->view().size(), 0U);
  EXPECT_EQ(keyspace_.changes(), changes);
}

TEST_F(WriteChecksDeathTest, KeyHasOneHandleAtATime) {
  const WriteHandle first = db_.write(Key("string"));
  const WriteHandle other_key = db_.write(Key("list"));
  const WriteHandle other_database = keyspace_.database(1).write(Key("string"));
  EXPECT_DEATH(db_.write(Key("string")), "two write handles are open on one key");
  EXPECT_DEATH(FieldWriter(db_, Key("hash"), Type::kHash), "a handle on fields is not the only one");
  EXPECT_DEATH(keyspace_.flush(db_), "replaced under an open write handle");
}

TEST_F(WriteChecksDeathTest, ObserverMayNotChangeTheKeyspace) {
  struct Meddler final : KeyspaceObserver {
    explicit Meddler(Observers& observers) : KeyspaceObserver(observers) { listen(true); }
    void key_changed(Database& /*db*/, const Key& /*key*/, Event /*event*/) override { meddle(); }
    void key_missed(Database& /*db*/, const Key& /*key*/) override { meddle(); }
    std::function<void()> meddle;
  } meddler(keyspace_.observers());

  meddler.meddle = [&] { db_.write(Key("list")); };
  EXPECT_DEATH(db_.write(Key("string")).remove(), "an observer changes the keyspace");
  meddler.meddle = [&] { keyspace_.flush_all(); };
  EXPECT_DEATH(db_.find(Key("missing")), "an observer changes the keyspace");
}

TEST_F(WriteChecksDeathTest, ValueIsReadOnlyAsWhatItIs) {
  EXPECT_DEATH(ListView(object("set")).size(), "a structure is cast to another type");
  EXPECT_DEATH(object("string").structure<Stream>(), "a payload is taken for a structure");
  EXPECT_DEATH(object("list").payload(), "a structure is taken for a payload");
}

TEST_F(WriteChecksDeathTest, SelfCheckFindsAChangeThatWentPastTheHandle) {
  keyspace_.check_invariants();
  object("string").set_snapshot_bit(!object("string").snapshot_bit());
  EXPECT_DEATH(keyspace_.check_invariants(), "unsaved where no snapshot will look");
  const_cast<Stream&>(object("stream").structure<Stream>()).add_group("another", {});
  EXPECT_DEATH(keyspace_.check_invariants(), "miscounts the bytes of its objects");
}

}  // namespace
}  // namespace septet
