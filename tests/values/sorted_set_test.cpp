#include "septet/values/sorted_set.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <string>
#include <vector>

#include "septet/memory/allocator.h"
#include "septet/types/value_types.h"

namespace septet {
namespace {

class SortedSetValueTest : public testing::Test {
 protected:
  using Entries = std::vector<std::pair<double, std::string>>;

  static Entries entries_of(SortedSetView view, RankRange ranks, Order order = Order::kAscending) {
    Entries entries;
    view.for_each(ranks, order, [&](Bytes member, double score) { entries.emplace_back(score, member); });
    return entries;
  }

  // Every form of packed score, with many ties.
  static double random_score(Random& random) {
    const double scores[] = {0, 246, 247, -1, 1e9, -0x1p62, 0x1p63, 0.5, 1e-300, INFINITY, -INFINITY};
    return scores[random.below(std::size(scores))] * static_cast<double>(1 + random.below(2));
  }

  Entries::iterator in_model(const std::string& member) {
    return std::find_if(model_.begin(), model_.end(), [&](const auto& entry) { return entry.second == member; });
  }

  void set(const std::string& member, double score) {
    auto expected = SortedSet::Outcome::kAdded;
    if (const auto old = in_model(member); old != model_.end()) {
      expected = old->first == score ? SortedSet::Outcome::kUnchanged : SortedSet::Outcome::kUpdated;
      model_.erase(old);
    }
    const std::pair entry(score, member);
    model_.insert(std::lower_bound(model_.begin(), model_.end(), entry), entry);
    ASSERT_EQ(set_.set(Key(member), score), expected);
  }

  void check_member(const std::string& member) {
    const auto expected = in_model(member);
    const auto standing = set_.view().standing(Key(member));
    ASSERT_EQ(standing.has_value(), expected != model_.end());
    ASSERT_EQ(set_.view().score(Key(member)), standing ? std::optional(expected->first) : std::nullopt);
    if (standing) {
      ASSERT_EQ(standing->rank, expected - model_.begin());
    }
  }

  void check_scores(ScoreBound min, ScoreBound max) {
    Entries expected;
    std::copy_if(model_.begin(), model_.end(), std::back_inserter(expected), [&](const auto& entry) {
      const double score = entry.first;
      return (min.is_exclusive ? score > min.score : score >= min.score) &&
             (max.is_exclusive ? score < max.score : score <= max.score);
    });
    const RankRange ranks = set_.view().ranks_between(min, max);
    ASSERT_EQ(entries_of(set_.view(), ranks), expected);
    std::reverse(expected.begin(), expected.end());
    ASSERT_EQ(entries_of(set_.view(), ranks, Order::kDescending), expected);
  }

  void random_step(Random& random, uint64_t universe) {
    const uint64_t id = random.below(universe);
    const std::string member = std::string(id % 40, '\xf0') + std::to_string(id);
    check_member(member);
    const uint64_t choice = random.below(20);
    if (choice < 14) {
      set(member, random_score(random));
    } else if (choice < 17) {
      const auto old = in_model(member);
      ASSERT_EQ(set_.remove(Key(member)), old != model_.end());
      if (old != model_.end()) model_.erase(old);
    } else if (choice < 18) {
      const size_t begin = random.below(model_.size() + 1);
      const size_t end = std::min(model_.size(), begin + random.below(5));
      set_.remove(RankRange{begin, end});
      model_.erase(model_.begin() + begin, model_.begin() + end);
    } else {
      check_scores({random_score(random), random.below(2) == 0}, {random_score(random), random.below(2) == 0});
    }
    ASSERT_EQ(set_.view().size(), model_.size());
    if (choice == 0) check_value(builder_.object());
  }

  void reset() {
    builder_.assign(Type::kSortedSet, Encoding::kPacked, Bytes());
    model_.clear();
  }

  PackingLimits limits_;
  ObjectBuilder builder_{Type::kSortedSet};
  SortedSet set_{builder_, limits_};
  Entries model_;
};

TEST_F(SortedSetValueTest, MatchesAModelInBothForms) {
  for (const uint64_t universe : {3, 30, 120, 500}) {
    reset();
    Random random(universe);
    for (int step = 0; step < 3000; ++step) ASSERT_NO_FATAL_FAILURE(random_step(random, universe));
    EXPECT_EQ(builder_.object().is_structure(), universe > 128);

    Entries scanned;
    uint64_t cursor = 0;
    do {
      cursor = set_.view().scan(cursor, [&](Bytes member, double score) { scanned.emplace_back(score, member); });
    } while (cursor != 0);
    std::sort(scanned.begin(), scanned.end());
    EXPECT_EQ(scanned, model_);
  }
}

TEST_F(SortedSetValueTest, FindsRangesOfNamesInBothForms) {
  for (const int64_t limit : {128, 0}) {
    reset();
    limits_.sorted_set_entries = limit;
    for (const char* member : {"d", "b", "", "c", "\xff"}) set(member, 0);
    const auto ranks = [&](NameBound min, NameBound max) {
      const RankRange found = set_.view().ranks_between(min, max);
      return found.empty() ? "none" : std::to_string(found.begin) + "-" + std::to_string(found.end);
    };
    EXPECT_EQ(ranks({NameBound::kBeforeAll}, {NameBound::kAfterAll}), "0-5");
    EXPECT_EQ(ranks({NameBound::kInclusive, "b"}, {NameBound::kInclusive, "d"}), "1-4");
    EXPECT_EQ(ranks({NameBound::kExclusive, "b"}, {NameBound::kExclusive, "d"}), "2-3");
    EXPECT_EQ(ranks({NameBound::kInclusive, "d"}, {NameBound::kInclusive, "b"}), "none");
    EXPECT_EQ(ranks({NameBound::kAfterAll}, {NameBound::kBeforeAll}), "none");
  }
}

TEST_F(SortedSetValueTest, ChangesFormExactlyAtTheLimits) {
  limits_ = {.sorted_set_entries = 2, .sorted_set_value = 3};
  set("abc", 1);
  set("b", 2);
  set("b", 3);
  EXPECT_EQ(encoding_name(builder_.object()), "listpack");
  set("c", 1);
  EXPECT_EQ(encoding_name(builder_.object()), "skiplist");
  reset();
  set("abcd", 1);
  EXPECT_EQ(encoding_name(builder_.object()), "skiplist");
}

TEST_F(SortedSetValueTest, LargeSetIsCountedCompactedClonedAndFreedInSteps) {
  const size_t before = memory::usage().data_bytes();
  for (int i = 0; i < 30'000; ++i) set_.set(Key("member:" + std::to_string(i)), i % 100);
  EXPECT_NEAR(builder_.object().total_bytes(), memory::usage().data_bytes() - before, 1024);
  for (int i = 0; i < 30'000; ++i) {
    if (i % 11 != 0) set_.remove(Key("member:" + std::to_string(i)));
  }

  const Entries entries = entries_of(set_.view(), {0, set_.view().size()});
  const size_t sparse = memory::usage().slab_bytes;
  uint64_t cursor = 0;
  do {
    Budget budget = Budget::of_steps(20);
    cursor = builder_.structure().compact(cursor, budget);
  } while (cursor != 0);
  EXPECT_LT(memory::usage().slab_bytes, sparse * 2 / 3);
  check_value(builder_.object());
  for (size_t rank = 0; rank < entries.size(); ++rank) {
    ASSERT_EQ(set_.view().standing(Key(entries[rank].second))->rank, rank);
  }

  ObjectBuilder copy;
  copy.assign_copy(builder_.object());
  int slices = 0;
  for (bool done = false; !done; ++slices) {
    Budget budget = Budget::of_steps(10);
    done = builder_.structure().dispose(budget);
  }
  EXPECT_GT(slices, 5);
  EXPECT_EQ(entries_of(SortedSetView(copy.object()), {0, entries.size()}), entries);
}

}  // namespace
}  // namespace septet
