#include "septet/values/hash.h"

#include <gtest/gtest.h>

#include <map>
#include <set>
#include <string>
#include <tuple>

#include "septet/memory/allocator.h"
#include "septet/types/value_types.h"

namespace septet {
namespace {

using FieldModel = std::map<std::string, std::tuple<std::string, Millis, int64_t>>;

void record_field(FieldModel& model, const Field& field) {
  EXPECT_TRUE(model.try_emplace(std::string(field.name), field.value, field.deadline, field.version).second);
}

void expect_same_fields(HashView hash, const FieldModel& model) {
  check_value(hash.object());
  FieldModel listed;
  hash.for_each([&](const Field& field) { record_field(listed, field); });
  ASSERT_EQ(listed, model);
  FieldModel scanned;
  uint64_t cursor = 0;
  do {
    cursor = hash.scan(cursor, [&](const Field& field) { record_field(scanned, field); });
  } while (cursor != 0);
  ASSERT_EQ(scanned, model);
}

Millis earliest_in(const FieldModel& model) {
  Millis earliest = kNoDeadline;
  for (const auto& entry : model) earliest = earlier_deadline(earliest, std::get<1>(entry.second));
  return earliest;
}

class HashValueTest : public testing::Test {
 protected:
  void fill(int count, FieldMetadata metadata = {}, const std::string& prefix = "f") {
    for (int i = 0; i < count; ++i) hash_.set(Bytes(prefix + std::to_string(i)), "value", metadata);
  }

  void run_random_steps(uint64_t seed, uint64_t names, int steps);

  PackingLimits limits_;
  ObjectBuilder builder_{Type::kHash};
  Hash hash_{builder_, limits_};
};

void HashValueTest::run_random_steps(uint64_t seed, uint64_t names, int steps) {
  Random random(seed);
  FieldModel model;
  Millis now = 1000;
  for (int step = 0; step < steps; ++step, ++now) {
    const uint64_t id = random.below(names);
    const std::string name = id == 0 ? "" : std::string(id % 40, 'n') + std::to_string(id);
    const Key key{Bytes(name)};
    FieldMetadata metadata;
    if (random.below(2) == 0) metadata.deadline = now + static_cast<Millis>(random.below(names * 4));
    if (random.below(2) == 0) metadata.version = static_cast<int64_t>(random() >> (1 + random.below(63)));

    const uint64_t action = random.below(20);
    if (action < 11) {
      const std::string value(random.below(60), static_cast<char>(random()));
      ASSERT_EQ(hash_.set(key, value, metadata), !model.contains(name));
      model[name] = {value, metadata.deadline, metadata.version};
    } else if (action < 15 && model.contains(name)) {
      hash_.set_metadata(key, metadata);
      model[name] = {std::get<0>(model[name]), metadata.deadline, metadata.version};
    } else if (action < 19) {
      ASSERT_EQ(hash_.erase(key), model.erase(name) == 1);
    } else {
      const size_t most = 1 + random.below(40);
      const size_t before = model.size();
      const size_t erased = hash_.erase_expired(now, most, [&](Bytes expired) {
        EXPECT_TRUE(FieldMetadata{std::get<1>(model.at(std::string(expired)))}.is_expired(now));
        model.erase(std::string(expired));
      });
      ASSERT_EQ(erased, before - model.size());
      ASSERT_TRUE(erased == most || (erased < most && !hash_.view().has_expired_field(now)));
    }

    ASSERT_EQ(hash_.view().size(), model.size());
    ASSERT_EQ(hash_.view().find(key).has_value(), model.contains(name));
    if (names < 100 || step % 50 == 0) {
      if (step % 10 == 0) check_value(builder_.object());
      ASSERT_EQ(hash_.view().earliest_deadline(), earliest_in(model));
    }
    if (step % 500 == 0) expect_same_fields(hash_.view(), model);
  }
  expect_same_fields(hash_.view(), model);

  ObjectBuilder copy;
  copy.assign_copy(builder_.object());
  for (const auto& entry : model) ASSERT_TRUE(hash_.erase(Bytes(entry.first)));
  EXPECT_EQ(hash_.view().earliest_deadline(), kNoDeadline);
  expect_same_fields(HashView(copy.object()), model);
  EXPECT_EQ(HashView(copy.object()).earliest_deadline(), earliest_in(model));
}

TEST_F(HashValueTest, PackedFormFollowsAModel) {
  for (const uint64_t names : {2, 8, 60}) run_random_steps(names, names, 4000);
  EXPECT_EQ(builder_.object().encoding(), Encoding::kPacked);
  EXPECT_EQ(builder_.object().payload(), "");
}

TEST_F(HashValueTest, LargeFormFollowsAModel) {
  limits_.hash_entries = 20;
  for (const uint64_t names : {2000, 3, 60}) run_random_steps(names, names, 10'000);
  EXPECT_TRUE(builder_.object().is_structure());
}

TEST_F(HashValueTest, PackedFieldsKeepTheirOrder) {
  for (const Bytes name : {"c", "a", "b"}) hash_.set(name, "1");
  hash_.set(Bytes("c"), "longer");
  hash_.set_metadata(Bytes("a"), {.deadline = 5});
  std::string order;
  hash_.view().for_each([&](const Field& field) { order += field.name; });
  EXPECT_EQ(order, "cab");
}

TEST_F(HashValueTest, PaysForDeadlinesOnlyOnceItHasOne) {
  hash_.set(Bytes("name"), "value");
  EXPECT_EQ(builder_.object().encoding(), Encoding::kPacked);
  EXPECT_EQ(builder_.object().payload().size(), 2 + 5 + 6);
  hash_.set_metadata(Bytes("name"), {.deadline = 5});
  EXPECT_EQ(builder_.object().encoding(), Encoding::kPackedExpiring);
}

TEST_F(HashValueTest, UnpacksPastTheCountLimit) {
  fill(512);
  EXPECT_FALSE(builder_.object().is_structure());
  fill(513);
  EXPECT_TRUE(builder_.object().is_structure());
}

TEST_F(HashValueTest, UnpacksForALongValue) {
  hash_.set(Bytes("a"), std::string(64, 'x'), {.deadline = 7, .version = 300});
  EXPECT_FALSE(builder_.object().is_structure());
  hash_.set(Bytes("b"), std::string(70'000, 'y'));
  EXPECT_TRUE(builder_.object().is_structure());
  expect_same_fields(hash_.view(),
                     {{"a", {std::string(64, 'x'), 7, 300}}, {"b", {std::string(70'000, 'y'), kNoDeadline, 0}}});
}

TEST_F(HashValueTest, ReadsWithAClockLeaveOutExpiredFields) {
  Random random(1);
  for (const int count : {400, 5000}) {
    fill(count, {.deadline = 10});
    EXPECT_EQ(hash_.view().size(10), count);
    EXPECT_EQ(hash_.view().size(11), 0);
    EXPECT_FALSE(hash_.view().find(Bytes("f1"), 11));
    EXPECT_FALSE(hash_.view().random_field(random, 11));
    hash_.set(Bytes("lasting"), "1");
    EXPECT_EQ(hash_.view().size(11), 1);
    EXPECT_EQ(hash_.view().random_field(random, 11)->name, "lasting");
    hash_.erase(Bytes("lasting"));
  }
}

TEST_F(HashValueTest, CompactionKeepsTheDeadlineIndexRight) {
  constexpr int kCount = 40'000;
  fill(kCount, {.deadline = 10});
  for (int i = 0; i < kCount; ++i) {
    if (i % 10 != 0) hash_.erase(Bytes("f" + std::to_string(i)));
  }
  const size_t before = memory::usage().slab_bytes;
  Budget budget = Budget::unlimited();
  EXPECT_EQ(builder_.structure().compact(0, budget), 0);
  EXPECT_LT(memory::usage().slab_bytes, before);
  std::set<std::string> erased;
  hash_.erase_expired(11, SIZE_MAX, [&](Bytes name) { erased.emplace(name); });
  EXPECT_EQ(erased.size(), kCount / 10);
  EXPECT_EQ(hash_.view().size(), 0);
}

TEST_F(HashValueTest, LargeFormIsFreedInSteps) {
  const size_t before = memory::usage().data_bytes();
  fill(20'000, {.deadline = 10});
  int steps = 1;
  for (Budget budget = Budget::of_steps(1000); !builder_.structure().dispose(budget); ++steps) {
    budget = Budget::of_steps(1000);
  }
  EXPECT_GT(steps, 10);
  builder_.finish();
  EXPECT_LE(memory::usage().data_bytes(), before);
}

}  // namespace
}  // namespace septet
