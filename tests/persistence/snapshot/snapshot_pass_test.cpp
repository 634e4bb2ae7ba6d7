#include "septet/persistence/snapshot/snapshot_pass.h"

#include <gtest/gtest.h>

#include "septet/config/settings.h"
#include "septet/values/string.h"
#include "support/fake_clock.h"

namespace septet {
namespace {

class SnapshotPassDeathTest : public testing::Test, protected SnapshotTarget {
 protected:
  void set(Bytes text) {
    auto key = keyspace_.database(0).write_or_create<String>(Key("key"));
    key->set(text);
    key.changed("set");
  }

  void write(Buffer& chunk) override { chunk.clear(); }
  size_t backlog() override { return 0; }
  void end() override { has_ended_ = true; }

  FakeClock clock_;
  Settings settings_;
  Keyspace keyspace_{clock_, settings_.keyspace};
  bool has_ended_ = false;
};

TEST_F(SnapshotPassDeathTest, EndsOnlyOnceEveryKeyIsWritten) {
  set(std::string(kMiB, 'x'));
  SnapshotPass pass(keyspace_, settings_, *this, {});
  EXPECT_DEATH(pass.end(), "a snapshot ends with objects unsaved");
  set("frozen, and yet to be written");
  EXPECT_DEATH(pass.end(), "a snapshot has not written each key once");
  pass.run_to_end();
  pass.end();
  EXPECT_TRUE(has_ended_);
}

TEST_F(SnapshotPassDeathTest, OnlyOneRunsAtATime) {
  const SnapshotPass pass(keyspace_, settings_, *this, {});
  EXPECT_DEATH(SnapshotPass(keyspace_, settings_, *this, {}), "two snapshots run at once");
}

}  // namespace
}  // namespace septet
