#include "septet/table/deadline_index.h"

#include <gtest/gtest.h>

#include <set>
#include <vector>

#include "septet/memory/allocator.h"

namespace septet {
namespace {

struct Timer {
  Millis deadline() const { return at; }

  Millis at = kNoDeadline;
};

class DeadlineIndexTest : public testing::Test {
 protected:
  void TearDown() override {
    for (bool done = false; !done;) {
      Budget budget = Budget::of_steps(20);
      done = index_.dispose(budget);
    }
    EXPECT_EQ(index_.size(), 0U);
    EXPECT_EQ(index_.bytes(), 0U);
    EXPECT_EQ(memory::usage().data_bytes(), bytes_before_);
  }

  void reschedule(Timer& timer, Millis deadline) {
    if (timer.at != kNoDeadline) index_.erase(&timer);
    timer.at = deadline;
    if (timer.at != kNoDeadline) index_.insert(&timer);
  }

  double bytes_per_timer() const { return static_cast<double>(index_.bytes()) / static_cast<double>(index_.size()); }

  void check_index() const {
    std::vector<const Timer*> scheduled;
    for (const Timer& timer : timers_) {
      if (timer.at != kNoDeadline) scheduled.push_back(&timer);
    }
    index_.check_invariants(std::move(scheduled));
  }

  void expect_to_drain_in_order() {
    check_index();
    std::array<Timer*, 20> batch{};
    for (Millis latest = 0; !index_.empty();) {
      for (Timer* timer : index_.earliest(batch)) {
        ASSERT_GE(timer->at, latest);
        latest = timer->at;
        reschedule(*timer, kNoDeadline);
      }
    }
    EXPECT_EQ(index_.front(), nullptr);
    EXPECT_EQ(index_.bytes(), 0U);
    for (const Timer& timer : timers_) ASSERT_EQ(timer.at, kNoDeadline);
  }

  const size_t bytes_before_ = memory::usage().data_bytes();
  Random random_{1};
  std::vector<Timer> timers_{30000};
  DeadlineIndex<ExpiringElement<Timer>> index_;
};

class DeadlineModelTest : public DeadlineIndexTest, public testing::WithParamInterface<std::pair<size_t, Millis>> {};

TEST_P(DeadlineModelTest, AgreesWithAnOrderedSet) {
  const auto [count, spread] = GetParam();
  std::set<std::pair<Millis, Timer*>> model;
  for (const uint64_t percent_added : {95, 5, 60}) {
    for (size_t step = 0; step < count + 2000; ++step) {
      Timer* timer = !model.empty() && random_.below(10) == 0 ? index_.front() : &timers_[random_.below(count)];
      model.erase({timer->at, timer});
      const bool adds = random_.below(100) < percent_added;
      reschedule(*timer, adds ? static_cast<Millis>(random_.below(spread)) : kNoDeadline);
      if (adds) model.emplace(timer->at, timer);
      ASSERT_EQ(index_.size(), model.size());
      if (step % (100 + count / 4) == 0) check_index();
      if (model.empty() || step % 7 != 0) continue;
      ASSERT_EQ(index_.front(), model.begin()->second);
      ASSERT_NE(index_.random_element(random_)->at, kNoDeadline);
    }
  }
  expect_to_drain_in_order();
}

INSTANTIATE_TEST_SUITE_P(CountsAndSpreads, DeadlineModelTest,
                         testing::Values(std::pair<size_t, Millis>{10, 5}, std::pair<size_t, Millis>{600, 1000},
                                         std::pair<size_t, Millis>{3000, 1},
                                         std::pair<size_t, Millis>{20000, INT64_MAX}));

// Fails the test if it is read while it is out of the index.
struct FreedTimer : Timer {
  Millis deadline() const {
    EXPECT_NE(at, kNoDeadline);
    return at;
  }
};

TEST_F(DeadlineIndexTest, NeverReadsOrReturnsAnErasedElement) {
  std::vector<FreedTimer> timers(3000);
  DeadlineIndex<ExpiringElement<FreedTimer>> index;
  for (int step = 0; step < 100'000; ++step) {
    FreedTimer& timer = timers[random_.below(timers.size())];
    if (timer.at != kNoDeadline) index.erase(&timer);
    // Some come back at once, to the leaf that still holds them or to the sorted one.
    timer.at = random_.below(2) == 0 ? kNoDeadline : static_cast<Millis>(random_.below(4) == 0 ? 0 : step / 500);
    if (timer.at != kNoDeadline) index.insert(&timer);
    if (step % 1000 != 999) continue;
    ASSERT_NE((step % 2000 == 999 ? index.front() : index.random_element(random_))->at, kNoDeadline);
  }
}

TEST_F(DeadlineIndexTest, FreesItsNodesWithItsLastElement) {
  for (Timer& timer : timers_) reschedule(timer, static_cast<Millis>(random_.below(1000)));
  for (Timer& timer : timers_) reschedule(timer, kNoDeadline);
  EXPECT_EQ(index_.bytes(), 0U);
}

TEST_F(DeadlineIndexTest, LeavesStayFullUnderRisingDeadlines) {
  Millis now = 0;
  for (Timer& timer : timers_) reschedule(timer, ++now);
  EXPECT_LT(bytes_per_timer(), 8.5);
  expect_to_drain_in_order();
}

TEST_F(DeadlineIndexTest, LeavesStayMostlyFullWhenRisingDeadlinesTie) {
  // Some dozens a millisecond, at addresses in no order.
  for (size_t i = 0; i < timers_.size(); ++i) reschedule(timers_[i * 7919 % timers_.size()], i / 40);
  EXPECT_LT(bytes_per_timer(), 10.5);
}

TEST_F(DeadlineIndexTest, LeavesStayFullWhenShortDeadlinesRiseBelowLongOnes) {
  for (size_t i = 0; i < timers_.size(); ++i) reschedule(timers_[i], i < 20 ? INT64_MAX : i);
  EXPECT_LT(bytes_per_timer(), 9.5);
}

TEST_F(DeadlineIndexTest, SparseLeavesMerge) {
  for (Timer& timer : timers_) reschedule(timer, static_cast<Millis>(random_.below(1000)));
  for (Timer& timer : timers_) {
    if (random_.below(20) != 0) reschedule(timer, kNoDeadline);
  }
  EXPECT_LT(bytes_per_timer(), 30);
  expect_to_drain_in_order();
}

using DeadlineIndexDeathTest = DeadlineIndexTest;

TEST_F(DeadlineIndexDeathTest, CheckFindsAChangedOrMissingDeadline) {
  for (size_t i = 0; i < 1000; ++i) reschedule(timers_[i], i);
  timers_[1000].at = 5;
  EXPECT_DEATH(check_index(), "does not hold each deadline once");
  timers_[0].at = 2000;
  EXPECT_DEATH(check_index(), "not in the leaf for its deadline");
}

}  // namespace
}  // namespace septet
