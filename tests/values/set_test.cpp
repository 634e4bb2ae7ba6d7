#include "septet/values/set.h"

#include <gtest/gtest.h>

#include <map>
#include <set>
#include <string>

#include "septet/memory/allocator.h"
#include "septet/types/value_types.h"

namespace septet {
namespace {

class SetValueTest : public testing::Test {
 protected:
  using Members = std::multiset<std::string>;

  static Members members_of(SetView view) {
    check_value(view.object());
    Members listed;
    Members scanned;
    view.for_each([&](Bytes member) { listed.emplace(member); });
    uint64_t cursor = 0;
    do {
      cursor = view.scan(cursor, [&](Bytes member) { scanned.emplace(member); });
    } while (cursor != 0);
    EXPECT_EQ(scanned, listed);
    EXPECT_EQ(view.size(), listed.size());
    return listed;
  }

  bool add(const std::string& member) { return set_.add(Key(member)); }
  bool remove(const std::string& member) { return set_.remove(Key(member)); }
  Bytes encoding() const { return encoding_name(builder_.object()); }
  void reset() { set_.clear(); }

  PackingLimits limits_;
  ObjectBuilder builder_{Type::kSet};
  Set set_{builder_, limits_};
};

TEST_F(SetValueTest, MatchesAModelInEveryForm) {
  std::set<Bytes> encodings;
  for (uint64_t seed = 0; seed < 24; ++seed) {
    Random random(seed);
    reset();
    Members model;
    const uint64_t universe = seed % 3 == 0 ? 1500 : 100;
    for (int step = 0; step < 1500; ++step) {
      const uint64_t id = random.below(universe);
      std::string member = std::to_string(static_cast<int64_t>(Random(id)()) >> (63 - id % (1 + step / 20) % 64));
      if (seed % 2 == 1 && step > 300) member = std::string(id % 50, '0') + std::to_string(id);
      const bool was_there = model.contains(member);
      ASSERT_EQ(set_.view().contains(Key(member)), was_there);
      if (random.below(3) != 0) {
        ASSERT_EQ(add(member), !was_there);
        if (!was_there) model.insert(member);
      } else {
        ASSERT_EQ(remove(member), was_there);
        model.erase(member);
      }
      encodings.insert(encoding());
      if (step % 50 == 0) check_value(builder_.object());
    }
    ASSERT_EQ(members_of(set_.view()), model);
    for (const std::string& member : model) ASSERT_TRUE(remove(member));
    const ValkeyObject& emptied = builder_.object();
    EXPECT_TRUE(emptied.is_structure() ? emptied.structure().size() == 0 : emptied.payload().empty());
  }
  EXPECT_EQ(encodings, (std::set<Bytes>{"hashtable", "intset", "listpack"}));
}

TEST_F(SetValueTest, IntegersStaySortedAsTheyWiden) {
  for (const char* member : {"5", "-129", "9223372036854775807", "70000", "-9223372036854775808"}) add(member);
  std::string listed;
  set_.view().for_each([&](Bytes member) { listed.append(member).append(" "); });
  EXPECT_EQ(listed, "-9223372036854775808 -129 5 70000 9223372036854775807 ");
  EXPECT_EQ(encoding(), "intset");
  EXPECT_FALSE(set_.view().contains(Key("05")));
}

TEST_F(SetValueTest, ChangesFormExactlyAtTheLimits) {
  limits_ = {.set_integers = 3, .set_entries = 2, .set_value = 4};
  const auto encoding_of = [&](std::initializer_list<const char*> members) {
    reset();
    for (const char* member : members) add(member);
    return encoding();
  };
  EXPECT_EQ(encoding_of({"1", "2", "3", "3"}), "intset");
  EXPECT_EQ(encoding_of({"1", "2", "3", "4"}), "hashtable");
  EXPECT_EQ(encoding_of({"1", "abcd", "1"}), "listpack");
  EXPECT_EQ(encoding_of({"1", "2", "a"}), "hashtable");
  EXPECT_EQ(encoding_of({"abcde"}), "hashtable");
  EXPECT_EQ(encoding_of({"12345", "a"}), "hashtable");
}

TEST_F(SetValueTest, DrawsEveryMemberAboutEquallyOften) {
  for (const char* prefix : {"", "m", "a member so long that the set cannot stay packed, whatever follows it"}) {
    reset();
    for (int i = 0; i < 20; ++i) add(prefix + std::to_string(i));
    Random random(3);
    std::map<std::string, int> counts;
    for (int i = 0; i < 10'000; ++i) ++counts[std::string(set_.view().random_member(random))];
    EXPECT_EQ(counts.size(), 20);
    for (const auto& counted : counts) EXPECT_NEAR(counted.second, 500, 150) << counted.first;
  }
}

TEST_F(SetValueTest, LargeSetIsCountedClonedAndCompacted) {
  const size_t before = memory::usage().data_bytes();
  for (int i = 0; i < 40'000; ++i) add("member:" + std::to_string(i));
  EXPECT_NEAR(builder_.object().total_bytes(), memory::usage().data_bytes() - before, 1024);
  for (int i = 0; i < 40'000; ++i) {
    if (i % 20 != 0) remove("member:" + std::to_string(i));
  }

  const Members members = members_of(set_.view());
  const size_t sparse = memory::usage().slab_bytes;
  uint64_t cursor = 0;
  do {
    Budget budget = Budget::of_steps(100);
    cursor = builder_.structure().compact(cursor, budget);
  } while (cursor != 0);
  EXPECT_LT(memory::usage().slab_bytes, sparse);

  ObjectBuilder copy;
  copy.assign_copy(builder_.object());
  reset();
  EXPECT_EQ(members_of(SetView(copy.object())), members);
}

}  // namespace
}  // namespace septet
