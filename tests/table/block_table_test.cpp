#include "septet/table/block_table.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "septet/memory/allocator.h"

namespace septet {
namespace {

// Its key is the bytes of its hash, so that a seed decides the whole layout and a test can choose collisions.
struct Item {
  Key key() const { return {{reinterpret_cast<const char*>(&hash), sizeof hash}, hash}; }

  uint64_t hash = 0;
  bool present = false;
  int seen = 0;
};

struct ItemTraits {
  using Element = Item;
  static Bytes key(const Item* item) { return item->key().name; }
  static uint64_t hash(Bytes name) { return load<uint64_t>(name.data()); }
};

using ItemTable = BlockTable<ItemTraits>;

class BlockTableTest : public testing::Test {
 protected:
  void make_items(size_t count) {
    items_.resize(count);
    for (Item& item : items_) item.hash = random_();
  }

  void fill(size_t count) {
    make_items(count);
    for (Item& item : items_) set_present(item, true);
  }

  void set_present(Item& item, bool present) {
    const ItemTable::Slot slot = table_.find(item.key());
    ASSERT_EQ(slot ? slot.get() : nullptr, item.present ? &item : nullptr);
    if (present && !item.present) table_.insert(&item, item.hash);
    if (!present && item.present) table_.erase(slot, item.hash);
    item.present = present;
  }

  Item& any_item() { return items_[random_.below(items_.size())]; }

  std::vector<Item*> scan_order() const {
    std::vector<Item*> order;
    uint64_t cursor = 0;
    do {
      cursor = table_.scan(cursor, [&](ItemTable::Slot slot) { order.push_back(slot.get()); });
    } while (cursor != 0);
    return order;
  }

  void expect_table_holds_the_present_items() {
    table_.check_invariants();
    for (Item& item : items_) item.seen = 0;
    const std::vector<Item*> order = scan_order();
    ASSERT_EQ(table_.size(), order.size());
    for (Item* item : order) ++item->seen;
    table_.for_each([](Item* item) { ++item->seen; });
    for (Item& item : items_) {
      ASSERT_EQ(item.seen, item.present ? 2 : 0);
      ASSERT_EQ(table_.get(item.key()), item.present ? &item : nullptr);
      ASSERT_EQ(static_cast<bool>(table_.locate(&item, item.hash)), item.present);
    }
  }

  double blocks_per_miss(const ItemTable& table) {
    constexpr int kMisses = 20000;
    size_t blocks = 0;
    for (int i = 0; i < kMisses; ++i) blocks += table.blocks_read_by_miss(random_());
    return static_cast<double>(blocks) / kMisses;
  }

  // Pearson's test, with five standard deviations of room.
  void expect_fair_draws() {
    constexpr int kEach = 20;
    for (Item& item : items_) item.seen = 0;
    for (size_t i = 0; i < table_.size() * kEach; ++i) ++table_.random_element(random_)->seen;
    double chi_squared = 0;
    for (const Item& item : items_) {
      ASSERT_TRUE(item.present || item.seen == 0);
      if (item.present) chi_squared += std::pow(item.seen - kEach, 2) / kEach;
    }
    const auto count = static_cast<double>(table_.size());
    EXPECT_LT(chi_squared, count + 5 * std::sqrt(2 * count));
  }

  const size_t bytes_before_ = memory::usage().data_bytes();
  Random random_{1};
  std::vector<Item> items_;
  ItemTable table_{1};  // with this salt, an item's position is its hash
};

TEST(BlockTest, PortableTagMatchAgreesWithSimd) {
  Random random(1);
  for (int round = 0; round < 500; ++round) {
    table::Block block{};
    for (int slot = 0; slot < table::Block::kSlots; ++slot) block.add(nullptr, random.below(4) * 0x55, slot);
    for (uint64_t left = random.below(8); left > 0; --left) block.remove(static_cast<int>(random.below(7)));
    if (round % 2 == 0) block.set_ever_full();
    for (int tag = 0; tag < 256; ++tag) ASSERT_EQ(block.match(tag), block.match_portably(tag));
  }
}

TEST_F(BlockTableTest, AgreesWithAModelWhileGrowingAndShrinking) {
  for (const size_t count : {3, 13, 100, 1500, 9000}) {
    make_items(count);
    for (const uint64_t percent_present : {95, 10, 60, 2}) {
      for (size_t step = 0; step < 2 * count + 500; ++step) {
        ASSERT_NO_FATAL_FAILURE(set_present(any_item(), random_.below(100) < percent_present));
        if (step % (1 + count / 4) == 0) table_.check_invariants();
      }
      ASSERT_NO_FATAL_FAILURE(expect_table_holds_the_present_items());
    }
    for (Item& item : items_) set_present(item, false);
    ASSERT_EQ(memory::usage().data_bytes(), bytes_before_);
  }
}

TEST_F(BlockTableTest, ChurnLeavesMissesAsShortAsOnAFreshTable) {
  constexpr size_t kHeld = 1100;  // one segment at 82%, the worst case
  fill(kHeld);
  for (size_t step = 0; step < 50 * kHeld; ++step) {
    Item& oldest = items_[step % kHeld];
    set_present(oldest, false);
    oldest.hash = random_();
    set_present(oldest, true);
  }
  ItemTable fresh(1);
  for (Item& item : items_) fresh.insert(&item, item.hash);
  ASSERT_EQ(table_.stats().blocks, fresh.stats().blocks);
  EXPECT_EQ(table_.stats().ever_full_blocks, fresh.stats().ever_full_blocks);
  EXPECT_LT(blocks_per_miss(table_), blocks_per_miss(fresh) * 1.05);
}

TEST_F(BlockTableTest, ScanGivesEachLastingItemOnceThroughSplitsAndMerges) {
  constexpr size_t kLasting = 1000;
  make_items(12000);
  for (size_t i = 0; i < kLasting; ++i) set_present(items_[i], true);
  size_t next = kLasting;
  size_t turns = 0;
  size_t most_segments = 0;
  uint64_t cursor = 0;
  do {
    cursor = table_.scan(cursor, [](ItemTable::Slot slot) { ++slot.get()->seen; });
    ASSERT_LT(cursor, uint64_t{1} << 53);
    for (int i = 0; i < 100; ++i) {
      set_present(items_[next], turns % 2 == 0);
      if (++next < items_.size()) continue;
      next = kLasting;
      ++turns;
      most_segments = std::max(most_segments, table_.stats().segments);
    }
  } while (cursor != 0);
  EXPECT_GE(turns, 4U);
  EXPECT_GE(most_segments, 8U);
  for (size_t i = 0; i < items_.size(); ++i) ASSERT_TRUE(items_[i].seen == 1 || (i >= kLasting && items_[i].seen == 0));
}

TEST_F(BlockTableTest, AnotherTablesScanOrderIsLikeAnyOrder) {
  fill(30000);
  ItemTable copy(random_());
  for (Item* item : scan_order()) {
    copy.insert(item, item->hash);
    if (copy.size() % 3000 != 0) continue;
    ASSERT_LT(blocks_per_miss(copy), 5) << copy.size();
    ASSERT_LT(copy.stats().bytes, copy.size() * 20);
  }
}

TEST_F(BlockTableTest, DrawsAreFairAtEverySize) {
  for (const size_t count : {1, 10, 700, 2330}) {  // the last has segments of two depths
    fill(count);
    expect_fair_draws();
    for (Item& item : items_) set_present(item, false);
  }
}

TEST_F(BlockTableTest, DrawsStayFairAndQuickAfterRemovalInScanOrder) {
  fill(10000);
  const std::vector<Item*> order = scan_order();
  for (size_t i = 0; i < order.size() * 6 / 10; ++i) set_present(*order[i], false);
  expect_fair_draws();
  // A draw tries slots of the widest segment's range in every segment.
  EXPECT_LT(table_.stats().segments * 192 * table::Block::kSlots, table_.size() * 5);

  std::vector<Item*> sample(100);
  table_.sample(random_, sample);
  for (const Item* item : sample) ASSERT_TRUE(item->present);
}

TEST_F(BlockTableTest, MemoryFollowsTheSizeInSmallSteps) {
  make_items(40000);
  for (const bool present : {true, false}) {
    for (Item& item : items_) {
      const size_t before = table_.stats().bytes;
      set_present(item, present);
      ASSERT_LE(table_.stats().bytes, before + 16 * kKiB);
      ASSERT_LE(table_.stats().bytes, table_.size() * 40 + 256);
    }
  }
  EXPECT_EQ(table_.stats().segments, 0U);
  EXPECT_EQ(table_.stats().ever_full_blocks, 0U);
  EXPECT_EQ(memory::usage().data_bytes(), bytes_before_);
}

TEST_F(BlockTableTest, HashesWithOnePrefixCannotBlowUpTheDirectory) {
  make_items(2500);
  for (Item& item : items_) {
    item.hash >>= 12;
    set_present(item, true);
  }
  EXPECT_LT(table_.stats().bytes, table_.size() * 30);
  expect_table_holds_the_present_items();
}

TEST_F(BlockTableTest, HashesWithOneHomeStillWork) {
  make_items(150);
  for (Item& item : items_) item.hash = ~(item.hash >> 40);  // the last block, so that probes wrap
  for (int step = 0; step < 1500; ++step) ASSERT_NO_FATAL_FAILURE(set_present(any_item(), random_.below(4) != 0));
  expect_table_holds_the_present_items();
  for (Item& item : items_) set_present(item, false);
  EXPECT_EQ(table_.stats().bytes, 0U);
}

TEST_F(BlockTableTest, DisposesInStepsAndIsThenReusable) {
  fill(10000);
  size_t steps = 0;
  for (bool done = false; !done; ++steps) {
    Budget budget = Budget::of_steps(100);
    done = table_.dispose(budget, [](Item* item) { item->present = !item->present; });
  }
  EXPECT_GE(steps, 8U);
  EXPECT_EQ(memory::usage().data_bytes(), bytes_before_);
  for (Item& item : items_) set_present(item, !item.present);
  EXPECT_EQ(table_.size(), items_.size());
}

using BlockTableDeathTest = BlockTableTest;

TEST_F(BlockTableDeathTest, CheckFindsAChangedOrRepeatedKey) {
  fill(100);
  table_.insert(&items_[0], items_[0].hash);
  EXPECT_DEATH(table_.check_invariants(), "has a key twice");
  items_[1].hash ^= 1;
  EXPECT_DEATH(table_.check_invariants(), "a tag differs");
}

}  // namespace
}  // namespace septet
