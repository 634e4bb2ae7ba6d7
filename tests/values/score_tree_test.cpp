#include "septet/values/score_tree.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <deque>
#include <string>
#include <vector>

#include "septet/base/random.h"
#include "septet/memory/allocator.h"

namespace septet {
namespace {

class ScoreTreeTest : public testing::Test {
 protected:
  struct Storage {
    ScoredMember member;
    std::array<char, 16> name;
  };

  static bool comes_before(const ScoredMember* a, const ScoredMember* b) {
    return a->score != b->score ? a->score < b->score : a->key() < b->key();
  }

  ScoredMember* make(double score) {
    Storage& storage = storage_.emplace_back();
    storage.member.score = score;
    sds::write(storage.name.data(), std::to_string(storage_.size()));
    return &storage.member;
  }

  void insert(double score) {
    ScoredMember* member = make(score);
    tree_.insert(member);
    model_.insert(std::lower_bound(model_.begin(), model_.end(), member, comes_before), member);
  }

  // Spoils the member, so that a pointer left behind in the tree misleads it.
  void erase(size_t rank) {
    tree_.erase(model_[rank]);
    sds::write(reinterpret_cast<Storage*>(model_[rank])->name.data(), "~");
    model_.erase(model_.begin() + rank);
  }

  void replace(size_t rank) {
    auto* from = reinterpret_cast<Storage*>(model_[rank]);
    model_[rank] = &storage_.emplace_back(*from).member;
    tree_.replace(&from->member, model_[rank]);
    sds::write(from->name.data(), "~");
  }

  void check_range(RankRange ranks) {
    std::vector<const ScoredMember*> expected(model_.begin() + ranks.begin, model_.begin() + ranks.end);
    for (const Order order : {Order::kAscending, Order::kDescending}) {
      std::vector<const ScoredMember*> seen;
      tree_.for_each(ranks, order, [&](const ScoredMember& member) { seen.push_back(&member); });
      ASSERT_EQ(seen, expected);
      std::reverse(expected.begin(), expected.end());
    }
  }

  void random_step(Random& random, uint64_t scores, uint64_t insert_percent) {
    if (model_.empty() || random.below(100) < insert_percent) return insert(random.below(scores));
    const size_t rank = random.below(model_.size());
    ASSERT_EQ(tree_.size(), model_.size());
    ASSERT_EQ(tree_.at(rank), model_[rank]);
    ASSERT_EQ(tree_.rank(model_[rank]), rank);
    const double score = random.below(scores + 1);
    const auto end = std::partition_point(model_.begin(), model_.end(), [&](auto* m) { return m->score < score; });
    ASSERT_EQ(tree_.count_leading([&](const auto& entry) { return entry.score < score; }), end - model_.begin());
    if (random.below(50) == 0) check_range({rank, std::min(model_.size(), rank + random.below(200))});
    if (random.below(200) == 0) tree_.check_invariants();
    if (random.below(4) == 0) replace(random.below(model_.size()));
    erase(random.below(8) == 0 ? 0 : rank);
  }

  double bytes_per_member() const { return static_cast<double>(tree_.bytes()) / tree_.size(); }

  std::deque<Storage> storage_;
  std::vector<ScoredMember*> model_;
  ScoreTree tree_;
};

TEST_F(ScoreTreeTest, MatchesASortedVectorWhileGrowingAndShrinking) {
  for (const uint64_t scores : {1, 40, 1'000'000}) {
    Random random(scores);
    while (model_.size() < 7000) ASSERT_NO_FATAL_FAILURE(random_step(random, scores, 75));
    check_range({0, model_.size()});
    while (!model_.empty()) ASSERT_NO_FATAL_FAILURE(random_step(random, scores, 25));
    EXPECT_EQ(tree_.bytes(), 0);
    EXPECT_EQ(tree_.count_leading([](const auto&) { return true; }), 0);
  }
}

TEST_F(ScoreTreeTest, NodesStayWellFilledInAnyOrderOfArrival) {
  Random random(1);
  const auto bytes_with = [&](auto score_of) {
    ScoreTree tree;
    for (int i = 0; i < 20'000; ++i) tree.insert(make(score_of(i)));
    return static_cast<double>(tree.bytes()) / tree.size();
  };
  EXPECT_LT(bytes_with([](int i) { return i; }), 19);
  EXPECT_LT(bytes_with([](int i) { return -i; }), 19);
  EXPECT_LT(bytes_with([&](int) { return random.below(1'000'000); }), 21);
  EXPECT_LT(bytes_with([](int i) { return i * 7919 % 9973; }), 22);
}

TEST_F(ScoreTreeTest, GivesNodesBackAsMembersLeave) {
  for (int i = 0; i < 10'000; ++i) insert(i);
  Random random(2);
  while (model_.size() > 1000) erase(random.below(model_.size()));
  EXPECT_LT(bytes_per_member(), 40);
}

TEST_F(ScoreTreeTest, IsFreedInSmallSteps) {
  const size_t before = memory::usage().data_bytes();
  for (int i = 0; i < 10'000; ++i) insert(i);
  EXPECT_EQ(memory::usage().data_bytes() - before, tree_.bytes());
  int slices = 0;
  for (bool done = false; !done; ++slices) {
    Budget budget = Budget::of_steps(10);
    done = tree_.dispose(budget);
  }
  EXPECT_GT(slices, 10);
  EXPECT_EQ(memory::usage().data_bytes(), before);
}

}  // namespace
}  // namespace septet
