#include "septet/values/list.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <string>
#include <vector>

#include "septet/base/random.h"
#include "septet/memory/allocator.h"
#include "septet/types/value_types.h"

namespace septet {
namespace {

using ListModel = std::vector<std::string>;

ListModel elements_of(const ListView& view) {
  ListModel elements;
  view.for_each([&](Bytes text) { elements.emplace_back(text); });
  return elements;
}

class ListValueTest : public testing::Test {
 protected:
  void TearDown() override {
    builder_.finish();
    EXPECT_EQ(memory::usage().data_bytes(), bytes_at_start_);
  }

  List list() { return {builder_, limits_}; }
  ListView view() const { return ListView(builder_.object()); }
  size_t total_bytes() const { return builder_.object().total_bytes(); }

  void fill(size_t count, ListEnd side = ListEnd::kRight) {
    for (size_t i = 0; i < count; ++i) list().push(side, "item" + std::to_string(100000 + i));
  }

  size_t bytes_at_start_ = memory::usage().data_bytes();
  PackingLimits limits_;
  ObjectBuilder builder_{Type::kList};
};

class ListModelTest : public ListValueTest, public testing::WithParamInterface<int64_t> {
 protected:
  std::string random_text() {
    const uint64_t kind = random_.below(100);
    const auto letter = static_cast<char>('a' + random_.below(3));
    if (kind < 20) return std::to_string(static_cast<int64_t>(random_()) >> random_.below(64));
    if (kind < 30) return std::to_string(random_.below(3));
    if (kind < 85) return std::string(random_.below(12), letter);
    return std::string(kind < 99 ? 240 + random_.below(12) : random_.below(12000), letter);
  }

  ListEnd random_side() { return random_.below(2) == 0 ? ListEnd::kLeft : ListEnd::kRight; }

  void grow() {
    const std::string text = random_text();
    if (random_.below(3) == 0) {
      const size_t index = random_.below(model_.size() + 1);
      list().insert(index, text);
      model_.insert(model_.begin() + index, text);
    } else {
      const ListEnd side = random_side();
      list().push(side, text);
      model_.insert(side == ListEnd::kLeft ? model_.begin() : model_.end(), text);
    }
  }

  void pop(size_t count) {
    const ListEnd side = random_side();
    list().pop(side, count);
    const auto first = side == ListEnd::kLeft ? model_.begin() : model_.end() - count;
    model_.erase(first, first + count);
  }

  void remove() {
    const std::string text = model_[random_.below(model_.size())];
    const ListEnd side = random_side();
    const size_t most = random_.below(8) == 0 ? SIZE_MAX : 1 + random_.below(3);
    if (side == ListEnd::kRight) std::reverse(model_.begin(), model_.end());
    size_t seen = 0;
    const size_t removed =
        std::erase_if(model_, [&](const std::string& other) { return other == text && seen++ < most; });
    if (side == ListEnd::kRight) std::reverse(model_.begin(), model_.end());
    ASSERT_EQ(list().remove(text, side, most), removed);
  }

  void trim() {
    const size_t index = random_.below(model_.size());
    const size_t count = random_.below(model_.size() - index + 1);
    list().trim(index, count);
    model_ = ListModel(model_.begin() + index, model_.begin() + index + count);
  }

  void change() {
    const uint64_t choice = random_.below(1000);
    if (choice < 620 || model_.empty()) return grow();
    if (choice < 800) return pop(1 + random_.below(std::min<size_t>(model_.size(), 2)));
    if (choice < 840) return remove();
    if (choice < 841) return trim();
    if (choice < 860 && builder_.object().is_structure()) {
      Budget budget = Budget::of_steps(2);
      cursor_ = builder_.structure().compact(cursor_, budget);
      return;
    }
    const size_t index = random_.below(model_.size());
    model_[index] = random_text();
    list().set(index, model_[index]);
  }

  void check_a_slice() {
    const size_t skipped = random_.below(model_.size());
    const size_t count = std::min<size_t>(model_.size() - skipped, 5);
    const ListEnd side = random_side();
    size_t distance = skipped;
    view().for_each_from(side, skipped, count, [&](Bytes text) {
      EXPECT_EQ(text, model_[side == ListEnd::kLeft ? distance : model_.size() - 1 - distance]);
      ++distance;
    });
    ASSERT_EQ(distance, skipped + count);
  }

  void check_everything() {
    check_value(builder_.object());
    ASSERT_EQ(elements_of(view()), model_);
    const size_t on_heap = builder_.object().is_structure() ? sizeof(ChunkedList) : 0;
    ASSERT_EQ(total_bytes(), memory::usage().data_bytes() - bytes_at_start_ + on_heap);
    const std::string text = random_text();
    const size_t first = std::find(model_.begin(), model_.end(), text) - model_.begin();
    ASSERT_EQ(view().find(text).value_or(model_.size()), first);
  }

  Random random_{static_cast<uint64_t>(GetParam())};
  ListModel model_;
  uint64_t cursor_ = 0;
};

TEST_P(ListModelTest, AgreesWithAVector) {
  for (int step = 0; step < 20000 && !HasFailure(); ++step) {
    SCOPED_TRACE(step);
    limits_.list_size = step % 5000 < 4500 ? GetParam() : 7;  // the setting can change under a list
    change();
    ASSERT_EQ(view().size(), model_.size());
    if (!model_.empty()) check_a_slice();
    if (step % 64 == 0) check_everything();
  }
}

INSTANTIATE_TEST_SUITE_P(ChunkSizes, ListModelTest, testing::Values(-5, -2, -1, 0, 2, 5, 128));

TEST_F(ListValueTest, KeepsEveryFormOfElement) {
  ListModel model = {"", "0", "-0", "007", "+1", "127", "128", "-128", "-129", "9223372036854775807"};
  model.insert(model.end(), {"-9223372036854775808", "9223372036854775808", std::string(1, '\0')});
  for (const size_t size : {245, 246, 247, 248, 65535, 65536}) model.emplace_back(size, '\xf7');
  for (const std::string& text : model) list().push(ListEnd::kRight, text);
  EXPECT_EQ(elements_of(view()), model);
  for (size_t i = 0; i < model.size(); ++i) EXPECT_EQ(view().find(model[i]), i);
  for (; !model.empty(); model.pop_back(), list().pop(ListEnd::kRight)) {
    EXPECT_EQ(view().at(ListEnd::kRight), model.back());
  }
  EXPECT_EQ(builder_.object().payload(), "");
}

TEST_F(ListValueTest, LeavesThePackedFormAtTheLimitAndReturnsAtHalf) {
  limits_.list_size = 8;
  fill(8);
  EXPECT_TRUE(builder_.object().is_embedded());
  fill(1);
  list().pop(ListEnd::kLeft, 4);
  EXPECT_TRUE(builder_.object().is_structure());
  list().pop(ListEnd::kLeft);
  EXPECT_TRUE(builder_.object().is_embedded());
  EXPECT_EQ(elements_of(view()), (ListModel{"item100005", "item100006", "item100007", "item100000"}));
}

TEST_F(ListValueTest, LargeListTakesLittleBeyondItsEntries) {
  fill(25000, ListEnd::kLeft);
  fill(25000, ListEnd::kRight);
  EXPECT_LT(total_bytes(), 50000 * 12.6);
}

TEST_F(ListValueTest, RemovingMostElementsGivesTheirMemoryBack) {
  for (int i = 0; i < 50000; ++i) list().push(ListEnd::kRight, i % 20 == 0 ? "0123456789" : "abcdefghij");
  EXPECT_EQ(list().remove("abcdefghij", ListEnd::kRight, SIZE_MAX), 47500);
  EXPECT_LT(total_bytes(), 2500 * 15);
}

TEST_F(ListValueTest, InsertsInTheMiddleLeaveNoTrailOfSmallChunks) {
  fill(2000);
  for (int i = 0; i < 5000; ++i) list().insert(1000, "0123456789");
  EXPECT_LT(total_bytes(), 7000 * 15);
}

TEST_F(ListValueTest, PushesAndPopsLeaveOtherElementsWhereTheyAre) {
  fill(20000);
  const char* address = view().at(19000).data();
  fill(5000, ListEnd::kLeft);
  fill(5000, ListEnd::kRight);
  list().pop(ListEnd::kLeft, 23999);
  EXPECT_EQ(view().at(1).data(), address);
}

TEST_F(ListValueTest, CloneIsIndependent) {
  fill(3000);
  const ListModel before = elements_of(view());
  ObjectBuilder copy;
  copy.assign_copy(builder_.object());
  list().set(1500, "changed");
  list().pop(ListEnd::kLeft, 1000);
  EXPECT_EQ(elements_of(ListView(copy.object())), before);
}

TEST_F(ListValueTest, SharedPackedListStaysAsItWas) {
  fill(3);
  const SharedObject shared = builder_.object().share();
  list().remove("item100000", ListEnd::kLeft, 1);
  EXPECT_EQ(elements_of(ListView(*shared)), (ListModel{"item100000", "item100001", "item100002"}));
}

TEST_F(ListValueTest, IsDisposedOfInSlices) {
  fill(20000);
  list().push(ListEnd::kRight, std::string(8 * kMiB, 'x'));
  const auto copy = builder_.object().structure().clone();
  int slices = 1;
  for (Budget budget = Budget::of_steps(4); !copy->dispose(budget); budget = Budget::of_steps(4)) ++slices;
  EXPECT_GT(slices, 20);
  EXPECT_EQ(copy->bytes(), sizeof(ChunkedList));
}

TEST_F(ListValueTest, CompactionEmptiesSparseSlabs) {
  limits_.list_size = 4;
  {
    ObjectBuilder other(Type::kList);
    for (int i = 0; i < 10000; ++i) {
      fill(1);
      for (int j = 0; j < 9; ++j) List(other, limits_).push(ListEnd::kRight, "0123456789");
    }
  }
  const ListModel before = elements_of(view());
  const size_t slab_bytes = memory::usage().slab_bytes;
  uint64_t cursor = 0;
  do {
    Budget budget = Budget::of_steps(50);
    cursor = builder_.structure().compact(cursor, budget);
  } while (cursor != 0);
  EXPECT_LT(memory::usage().slab_bytes, slab_bytes / 2);
  EXPECT_EQ(elements_of(view()), before);
}

}  // namespace
}  // namespace septet
