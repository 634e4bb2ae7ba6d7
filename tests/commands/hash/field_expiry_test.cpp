#include <fmt/core.h>
#include <gmock/gmock.h>

#include <map>
#include <set>

#include "septet/keyspace/keyspace.h"
#include "support/command_test.h"

namespace septet {
namespace {

// Notes what the keyspace announces.
class FieldEventLog final : public KeyspaceObserver {
 public:
  explicit FieldEventLog(Keyspace& keyspace) : KeyspaceObserver(keyspace.observers()) { listen(true); }

  std::string take() { return std::exchange(text_, ""); }

 private:
  void key_added(Database& /*db*/, const Key& key) override { text_ += fmt::format("new {}; ", key.name); }
  void key_changed(Database& /*db*/, const Key& key, Event event) override {
    text_ += fmt::format("{} {}; ", event.name, key.name);
  }
  void field_expired(Database& db, Bytes key, Type /*type*/, Bytes field) override {
    text_ += fmt::format("{}/{}/{}; ", db.index(), key, field);
  }

  std::string text_;
};

// Each test runs in both modes, on the packed form and on the large one.
class FieldExpiryTest : public testing::WithParamInterface<std::tuple<FieldExpiryMode, int>>, public CommandTest {
 protected:
  FieldExpiryTest() : CommandTest(chosen_settings()) {}

  static Settings chosen_settings() {
    Settings settings = debuggable_settings();
    settings.keyspace.field_expiry_mode = std::get<0>(GetParam());
    settings.keyspace.packing.hash_entries = std::get<1>(GetParam());
    return settings;
  }

  void fill(const std::string& key, int count, int millis) {
    std::vector<std::string> words = {"HSETEX", key, "PX", std::to_string(millis), "FIELDS", std::to_string(count)};
    for (int i = 0; i < count; ++i) words.insert(words.end(), {"f" + std::to_string(i), "v"});
    ASSERT_EQ(run_words(words), ":1");
  }

  // Time for a pass that is under way to end, and for one more.
  void finish_searching() {
    advance(11ms);
    advance(11ms);
  }

  Keyspace& keyspace() { return services().keyspace; }
  uint64_t expired() { return keyspace().stats().expired_fields; }
  size_t listed(size_t db = 0) { return keyspace().database(db).stats().hashes_with_deadlines; }
};

INSTANTIATE_TEST_SUITE_P(ModesAndForms, FieldExpiryTest,
                         testing::Combine(testing::Values(FieldExpiryMode::kSort, FieldExpiryMode::kScan),
                                          testing::Values(512, 0)));

TEST_P(FieldExpiryTest, FieldsExpireUnpromptedEachAtItsTime) {
  run("HSET h lasting v");
  run("HSETEX h PX 200 FIELDS 1 late v");
  run("HSETEX h PX 100 FIELDS 1 early v");
  EXPECT_THAT(info("db0"), testing::EndsWith("subexpiry=1"));
  advance(100ms);
  EXPECT_EQ(run("HLEN h"), ":3");
  advance(1ms);
  EXPECT_EQ(run("HLEN h"), ":2");
  advance(100ms);
  EXPECT_EQ(run("HLEN h"), ":1");
  EXPECT_EQ(info("expired_subkeys"), "2");
  EXPECT_THAT(info("db0"), testing::EndsWith("subexpiry=0"));
  EXPECT_EQ(engine_.next_work(), kNever);
}

TEST_P(FieldExpiryTest, DeadlinesFollowTheirHash) {
  const std::map<std::string, std::string> expiries = {
      {"RENAME h other", "0/other/f0; hexpired other; del other; "},
      {"MOVE h 1", "1/h/f0; hexpired h; del h; "},
      {"SWAPDB 0 2", "2/h/f0; hexpired h; del h; "},
      {"EXPIRE h 100", "0/h/f0; hexpired h; del h; "},
      {"SET h text", ""},
      {"DEL h", ""},
      {"FLUSHDB", ""},
      {"HPERSIST h FIELDS 1 f0", ""},
  };
  FieldEventLog log(keyspace());
  for (const auto& [line, expected] : expiries) {
    run("FLUSHALL");
    fill("h", 1, 50);
    run(line);
    log.take();
    advance(51ms);
    EXPECT_EQ(log.take(), expected) << line;
    EXPECT_EQ(listed(0) + listed(1) + listed(2), 0) << line;
  }
}

TEST_P(FieldExpiryTest, ACopyExpiresByItselfAndAnOverwrittenHashDoesNot) {
  fill("source", 3, 100);
  fill("target", 5, 50);
  run("COPY source target REPLACE");
  run("COPY source copy DB 1");
  advance(51ms);
  EXPECT_EQ(expired(), 0);
  advance(50ms);
  EXPECT_EQ(expired(), 9);
  EXPECT_EQ(keyspace().database(0).size() + keyspace().database(1).size(), 0);
}

TEST_P(FieldExpiryTest, ARestoredHashExpiresByItself) {
  fill("source", 3, 100);
  const std::string payload = run_words({"DUMP", "source"});
  run("DEL source");
  run("SELECT 1");
  ASSERT_EQ(run_words({"RESTORE", "restored", "0", payload}), kOk);
  advance(101ms);
  EXPECT_EQ(expired(), 3);
  EXPECT_EQ(keyspace().database(1).size(), 0);
}

TEST_P(FieldExpiryTest, EachFieldWriteExpiresThreeOthers) {
  const bool any_key = std::get<0>(GetParam()) == FieldExpiryMode::kSort;
  fill("a", 2, 10);
  fill("b", 9, 20);
  clock_.advance(21ms);
  run("HSET c f v");
  EXPECT_EQ(expired(), any_key ? 3 : 0);
  run("HSET b f v");
  EXPECT_EQ(expired(), any_key ? 6 : 3);
}

TEST_P(FieldExpiryTest, AnExpiredFieldStaysGoneWhateverNamesIt) {
  run("DEBUG SET-ACTIVE-EXPIRE 0");
  const std::map<std::string, std::string> replies = {
      {"HPERSIST h FIELDS 1 f0", "[:-2]"},
      {"HEXPIRE h 100 FIELDS 1 f0", "[:-2]"},
      {"HGETEX h PERSIST FIELDS 1 f0", "[$-1]"},
      {"HSETEX h FXX FIELDS 1 f0 v", ":0"},
      {"HGETDEL h FIELDS 1 f0", "[$-1]"},
      {"HTTL h FIELDS 1 f0", "[:-2]"},
      {"HGET h f0", "$-1"},
      {"HRANDFIELD h", "$-1"},
  };
  for (const auto& [line, reply] : replies) {
    fill("h", 1, 10);
    advance(11ms);
    EXPECT_EQ(run(line), reply) << line;
    EXPECT_EQ(run("EXISTS h"), ":0") << line;
  }
  EXPECT_EQ(expired(), replies.size());
}

TEST_P(FieldExpiryTest, AWriteOverAnExpiredLastFieldStartsANewKey) {
  run("DEBUG SET-ACTIVE-EXPIRE 0");
  run("HSETEX h PX 10 FIELDS 1 n 5");
  run("EXPIRE h 100");
  advance(11ms);
  FieldEventLog log(keyspace());
  EXPECT_EQ(run("HINCRBY h n 1"), ":1");
  EXPECT_EQ(log.take(), "0/h/n; hexpired h; del h; new h; hincrby h; ");
  EXPECT_EQ(run("TTL h") + run("HTTL h FIELDS 1 n"), ":-1[:-1]");
}

TEST_P(FieldExpiryTest, ExpiriesInOneCommandShareAnEvent) {
  run("DEBUG SET-ACTIVE-EXPIRE 0");
  fill("h", 3, 10);
  run("HSET h lasting v");
  advance(11ms);
  FieldEventLog log(keyspace());
  run("HMGET h f0 f1");
  EXPECT_EQ(log.take(), "0/h/f0; 0/h/f1; hexpired h; ");
  run("HGETDEL h FIELDS 2 lasting f2");
  EXPECT_EQ(log.take(), "0/h/f2; hexpired h; hdel h; del h; ");
}

TEST_P(FieldExpiryTest, SuspendedDeletionOnlyHidesExpiredFields) {
  fill("h", 500, 10);
  run("HSET h a 1 b 2");
  keyspace().suspend_deletion(true);
  advance(11ms);
  EXPECT_EQ(run("HMGET h f0 a"), "[$-1, 1]");
  EXPECT_THAT(sorted_items("HGETALL h"), testing::ElementsAre("1", "2", "a", "b"));
  EXPECT_THAT(sorted_items("HRANDFIELD h 5"), testing::ElementsAre("a", "b"));
  EXPECT_THAT(items("HRANDFIELD h -20"), testing::Each(testing::AnyOf("a", "b")));
  EXPECT_EQ(run("HSCAN h 0 MATCH f* COUNT 1000"), "[0, []]");
  EXPECT_EQ(expired(), 0);
  keyspace().suspend_deletion(false);
  advance(0ms);
  EXPECT_EQ(expired(), 500);
}

TEST_P(FieldExpiryTest, OneDeadlineForManyFieldsIsWorkedOffInSlices) {
  fill("large", 5000, 10);
  for (int i = 0; i < 20; ++i) fill("h" + std::to_string(i), 250, 10);
  clock_.advance(11ms);
  for (int slice = 0; slice < 1000 && expired() < 10'000; ++slice) {
    const uint64_t before = expired();
    Budget budget = Budget::of_steps(100);
    engine_.work(budget);
    ASSERT_LT(expired() - before, 200);
    ASSERT_EQ(run("HKEYS large"), "[]");
  }
  EXPECT_EQ(run("DBSIZE"), ":0");
}

TEST_P(FieldExpiryTest, AHashAmongManyOtherKeysIsFound) {
  for (int i = 0; i < 5000; ++i) run("SET key" + std::to_string(i) + " v");
  fill("h", 1, 10);
  for (int step = 0; step < 8; ++step) advance(11ms);
  EXPECT_EQ(expired(), 1);
}

// The fields that are left after random commands are exactly those that reads still see.
TEST_P(FieldExpiryTest, RandomCommandsLeaveNoFieldBehind) {
  Random random(7);
  const auto pick = [&](Bytes prefix, uint64_t bound) { return fmt::format("{}{}", prefix, random.below(bound)); };
  for (int step = 0; step < 6000; ++step) {
    const std::vector<Bytes> lines = {
        "HSETEX {0} PX 1{3} FIELDS 1 {2} {4}",
        "HSETEX {0} PX 1{3} FIELDS 1 {2} {4}",
        "HSETEX {0} PX 1{3} FIELDS 1 {2} {4}",
        "HSET {0} {2} {4}",
        "HPEXPIRE {0} {3} FIELDS 1 {2}",
        "HPERSIST {0} FIELDS 1 {2}",
        "HDEL {0} {2}",
        "HGET {0} {2}",
        "RENAME {0} {1}",
        "COPY {0} {1} REPLACE",
        "PEXPIRE {0} 1{3}",
        "MOVE {0} 1",
    };
    const std::string value(1 + random.below(66), 'v');
    run(fmt::format(fmt::runtime(lines[random.below(lines.size())]), pick("k", 600), pick("k", 600), pick("f", 4),
                    pick("", 1000), value));
    if (step % 1000 == 0) run("SWAPDB 0 1");
    if (step % 10 == 0) clock_.advance(1ms);
    if (step % 500 != 0) continue;
    finish_searching();
    for (const std::string& key : items("KEYS *")) {
      ASSERT_EQ(run("HLEN " + key), ":" + std::to_string(items("HKEYS " + key).size()));
    }
  }
  advance(2s);
  finish_searching();
  EXPECT_EQ(listed(0) + listed(1), 0);
  EXPECT_GT(expired(), 500);
}

}  // namespace
}  // namespace septet
