#include "septet/memory/allocator.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <vector>

#include "septet/base/random.h"
#include "septet/memory/buffer.h"
#include "septet/memory/slab_allocator.h"

namespace septet::memory {
namespace {

constexpr size_t kSlab = SlabAllocator::kSlabSize;

// Filled with one byte, so that an overlap with another allocation shows.
struct Filled {
  void fill() const { std::memset(data, byte, usable_size(size)); }
  bool holds(size_t length) const { return Bytes(data, length) == std::string(length, byte); }

  char* data;
  size_t size;
  char byte;
};

TEST(AllocatorTest, AccountsExactlyThroughRandomUse) {
  Random random(1);
  const auto draw_size = [&] { return 1 + random.below(random.below(8) == 0 ? 20000 : 100); };
  const Usage before = usage();
  std::vector<Filled> live;
  size_t expected = 0;
  for (int step = 0; step < 60000 || !live.empty(); ++step) {
    if (live.empty() || (step < 60000 && random.below(5) < 3)) {
      const size_t size = draw_size();
      live.push_back({static_cast<char*>(allocate(size)), size, static_cast<char>(step)});
      ASSERT_EQ(reinterpret_cast<uintptr_t>(live.back().data) % 8, 0U);
      live.back().fill();
      expected += usable_size(size);
      continue;
    }
    Filled& chosen = live[random.below(live.size())];
    ASSERT_TRUE(chosen.holds(usable_size(chosen.size)));
    expected -= usable_size(chosen.size);
    if (random.below(4) == 0) {
      const size_t size = draw_size();
      const size_t kept = std::min(size, chosen.size);
      chosen.data = static_cast<char*>(reallocate(chosen.data, chosen.size, size, kept));
      chosen.size = size;
      ASSERT_TRUE(chosen.holds(kept));
      chosen.fill();
      expected += usable_size(size);
    } else {
      release(chosen.data, step % 2 == 0 ? chosen.size : usable_size(chosen.size));
      chosen = live.back();
      live.pop_back();
    }
    if (step % 16 == 0) {
      ASSERT_EQ(usage().data_bytes() - before.data_bytes(), expected);
    }
  }
  EXPECT_EQ(usage().data_bytes(), before.data_bytes());
  EXPECT_EQ(usage().slab_bytes, before.slab_bytes);
}

TEST(AllocatorTest, UsedCountsSlabsLinesAndTheHeap) {
  const size_t before = used();
  void* small = allocate(20);
  EXPECT_EQ(used() - before, 24U);
  void* large = allocate(4096);
  void* lines = allocate_lines(3 * kCacheLine);
  EXPECT_EQ(used() - before, 24 + 4096 + 3 * kCacheLine);
  EXPECT_EQ(reinterpret_cast<uintptr_t>(lines) % kCacheLine, 0U);
  release(small, 20);
  release(large, 4096);
  release_lines(lines, 3 * kCacheLine);
  EXPECT_EQ(used(), before);
}

TEST(SlabAllocatorTest, EveryClassFillsItsSlabBeforeOpeningAnother) {
  SlabAllocator slabs;
  for (size_t size = 8; size <= kLargestSmall; size += 8) {
    std::vector<void*> slots(kSlab / size);
    for (void*& slot : slots) slot = slabs.allocate(size);
    ASSERT_EQ(slabs.slab_bytes(), kSlab) << size;
    slots.push_back(slabs.allocate(size - 7));
    ASSERT_EQ(slabs.slab_bytes(), 2 * kSlab) << size;
    ASSERT_EQ(slabs.live_bytes(), slots.size() * size);
    for (void* slot : slots) slabs.release(slot, size);
    ASSERT_EQ(slabs.slab_bytes(), 0U);
  }
}

TEST(SlabAllocatorTest, StaysSoundThroughRandomUse) {
  Random random(4);
  SlabAllocator slabs;
  std::vector<std::pair<void*, size_t>> live;
  size_t expected = 0;
  for (int step = 0; step < 40'000; ++step) {
    const bool is_growing = step % 10'000 < 5000;
    if (live.empty() || random.below(10) < (is_growing ? 8 : 2)) {
      const size_t size = 1 + random.below(random.below(4) == 0 ? kLargestSlot : 40);
      live.emplace_back(slabs.allocate(size), size);
      expected += SlabAllocator::slot_size(size);
    } else {
      std::swap(live[random.below(live.size())], live.back());
      slabs.release(live.back().first, live.back().second);
      expected -= SlabAllocator::slot_size(live.back().second);
      live.pop_back();
    }
    ASSERT_EQ(slabs.live_bytes(), expected);
    if (step % 3000 == 0) slabs.return_all();
    if (step % 100 == 0) slabs.check_invariants();
  }
}

TEST(SlabAllocatorDeathTest, CheckFindsASlotThatWasReleasedToAnotherClass) {
  SlabAllocator slabs;
  slabs.allocate(64);
  slabs.release(slabs.allocate(64), 32);
  EXPECT_DEATH(slabs.check_invariants(), "a class miscounts its slots");
}

TEST(SlabAllocatorTest, EverySizeUpToItsSlotsOwnGetsThatSlot) {
  for (size_t size = 1; size <= kLargestSlot; ++size) {
    const size_t slot = usable_size(size);
    ASSERT_GE(slot, size);
    ASSERT_LE(slot, size + size / 4 + 7);
    ASSERT_EQ(usable_size(slot), slot);
  }
}

TEST(SlabAllocatorTest, SpansChunksAndGivesPagesBack) {
  SlabAllocator slabs;
  std::vector<void*> slots(40 * kMiB / kLargestSmall);
  for (void*& slot : slots) store(slot = slabs.allocate(kLargestSmall), &slot);
  const size_t peak = resident_bytes();
  for (void*& slot : slots) {
    ASSERT_EQ(load<void**>(slot), &slot);
    slabs.release(slot, kLargestSmall);
  }
  EXPECT_EQ(slabs.empty_bytes(), 40 * kMiB);
  slabs.return_all();
  EXPECT_LT(resident_bytes() + 30 * kMiB, peak);
}

TEST(SlabAllocatorTest, KeepsTheEmptySlabsThatRecentWorkNeededAndReturnsTheRestInSlices) {
  SlabAllocator slabs;
  std::vector<void*> slots;
  const auto resize = [&](size_t bytes) {
    while (slots.size() < bytes / kLargestSlot) slots.push_back(slabs.allocate(kLargestSlot));
    for (; slots.size() > bytes / kLargestSlot; slots.pop_back()) slabs.release(slots.back(), kLargestSlot);
  };
  const auto pass_seconds = [&](int seconds) {
    for (int tick = 0; tick < 10 * seconds; ++tick) slabs.tick();
  };
  resize(32 * kMiB);
  pass_seconds(4);
  for (int second = 0; second < 10; ++second) {
    resize(28 * kMiB);
    if (second > 0) {
      EXPECT_FALSE(slabs.has_surplus());
    }
    resize(32 * kMiB);
    pass_seconds(1);
  }

  resize(0);
  Budget slice = Budget::of_steps(10 * Budget::kStepsPerSystemCall);
  slabs.return_surplus(slice);
  EXPECT_EQ(slabs.empty_bytes(), 32 * kMiB - 10 * kSlab);
  Budget all = Budget::unlimited();
  slabs.return_surplus(all);
  EXPECT_EQ(slabs.empty_bytes(), 4 * kMiB);
  pass_seconds(4);
  slabs.return_surplus(all);
  EXPECT_EQ(slabs.empty_bytes(), kMiB);
}

TEST(SlabAllocatorTest, NothingMovesUnlessASlabCouldBeFreed) {
  constexpr size_t kSize = 64;
  SlabAllocator slabs;
  std::vector<void*> slots(2 * kSlab / kSize);
  for (void*& slot : slots) slot = slabs.allocate(kSize);
  for (size_t i = 0; i < slots.size(); i += 3) slabs.release(std::exchange(slots[i], nullptr), kSize);
  EXPECT_EQ(slabs.movable_bytes(), 0U);
  for (void* slot : slots) ASSERT_TRUE(slot == nullptr || !slabs.should_move(slot, kSize));
}

TEST(AllocatorTest, CompactionEmptiesSparseSlabsAndThenStops) {
  constexpr size_t kSize = 200;
  Random random(2);
  const Usage before = usage();
  std::vector<Filled> live(30000);
  for (Filled& each : live) (each = {static_cast<char*>(allocate(kSize)), kSize, static_cast<char>(random())}).fill();
  std::shuffle(live.begin(), live.end(), random);
  for (; live.size() > 5000; live.pop_back()) release(live.back().data, kSize);
  EXPECT_GT(usage().movable_bytes, 70 * kSlab);

  for (int pass = 0; pass < 4; ++pass) {
    for (Filled& each : live) each.data = static_cast<char*>(compact(each.data, kSize));
  }
  EXPECT_LE(usage().slab_bytes - before.slab_bytes, live.size() * kSize + 2 * kSlab);
  for (const Filled& each : live) ASSERT_TRUE(each.holds(kSize) && !should_move(each.data, kSize));
  for (const Filled& each : live) release(each.data, kSize);
}

TEST(BufferTest, AgreesWithAString) {
  Random random(3);
  const size_t before = usage().data_bytes();
  for (int round = 0; round < 200; ++round) {
    Buffer buffer;
    std::string model;
    for (int step = 0; step < 50; ++step) {
      const std::string text(random.below(2) * random.below(600), static_cast<char>(random()));
      const size_t offset = random.below(model.size() + 1);
      const uint64_t action = random.below(4);
      if (action == 0) {
        buffer.insert(offset, text);
        model.insert(offset, text);
      } else if (action == 1) {
        buffer.erase_front(offset);
        model.erase(0, offset);
      } else {
        buffer.append(text);
        model += text;
      }
      ASSERT_EQ(buffer.view(), model);
    }
  }
  EXPECT_EQ(usage().data_bytes(), before);
}

}  // namespace
}  // namespace septet::memory
