#include "septet/values/object.h"

#include <gtest/gtest.h>

#include <vector>

#include "septet/base/random.h"
#include "septet/memory/allocator.h"
#include "septet/types/value_types.h"
#include "septet/values/string.h"

namespace septet {
namespace {

// Owns one allocation, so that a leak or a second free shows in the accounting.
class TokenStructure final : public Structure {
 public:
  ~TokenStructure() override { memory::release(token_, bytes()); }

  size_t size() const override { return 1; }
  size_t bytes() const override { return 40; }
  std::unique_ptr<Structure> clone() const override { return std::make_unique<TokenStructure>(); }
  FrozenValue* frozen() const override { return nullptr; }
  uint64_t compact(uint64_t /*cursor*/, Budget& /*budget*/) override { return 0; }
  bool dispose(Budget& /*budget*/) override { return true; }
  void check_invariants() const override {}

 private:
  void* token_ = memory::allocate(40);
};

// Follows the object as the keyspace does: through moved() alone.
class TrackingEditor final : public ObjectEditor {
 public:
  TrackingEditor(Bytes key, ValkeyObject*& slot) : ObjectEditor(key, slot), slot_(slot) {}

  using ObjectEditor::destroy;
  using ObjectEditor::store_deadline;

  std::unique_ptr<Disposable> discarded;

 private:
  void moved(ValkeyObject* from, ValkeyObject* to) override {
    EXPECT_EQ(from, slot_);
    slot_ = to;
  }
  void discard(std::unique_ptr<Disposable> value) override { discarded = std::move(value); }

  ValkeyObject*& slot_;
};

class ObjectTest : public testing::Test {
 protected:
  void TearDown() override { EXPECT_EQ(allocated(), 0U); }

  size_t allocated() const { return memory::usage().data_bytes() - bytes_before_; }

  std::string text_of(size_t size) {
    std::string text(size, static_cast<char>(random_()));
    for (size_t i = 0; i < size; i += 1 + i / 16) text[i] = static_cast<char>(random_());
    return text;
  }

  // Near a limit of an SDS header, of embedding or of a slab.
  size_t edge_size() {
    constexpr std::array<size_t, 9> kEdges = {0, 0, 20, 240, 480, 960, 985, 1010, 3000};
    return random_.below(200) == 0 ? 65520 + random_.below(30) : kEdges[random_.below(9)] + random_.below(30);
  }

  const size_t bytes_before_ = memory::usage().data_bytes();
  Random random_{1};
};

class ObjectModelTest : public ObjectTest {
 protected:
  void change(TrackingEditor& editor) {
    const uint64_t action = random_.below(editor.exists() && value_ ? 10 : 5);
    if (action < 2) {
      value_ = text_of(edge_size());
      editor.assign(Type::kString, Encoding::kRaw, *value_);
    } else if (action == 2) {
      value_.reset();
      editor.assign(Type::kSet, std::make_unique<TokenStructure>());
    } else if (action < 5) {
      take_a_built_value(editor);
    } else if (action == 5) {
      if (SharedObject shared = editor.object().share()) readers_.emplace_back(std::move(shared), *value_);
    } else {
      const size_t offset = random_.below(value_->size() + 1);
      const size_t removed = std::min(value_->size() - offset, action < 8 ? random_.below(4) : edge_size());
      const std::string inserted = text_of(action == 9 ? edge_size() : random_.below(4));
      copy_bytes(editor.splice(offset, removed, inserted.size()), inserted);
      value_->replace(offset, removed, inserted);
    }
  }

  void take_a_built_value(TrackingEditor& editor) {
    const std::string key = text_of(edge_size());
    ObjectBuilder builder(key);
    value_ = text_of(edge_size());
    builder.assign(Type::kString, Encoding::kRaw, *value_);
    if (random_.below(4) == 0) {
      value_.reset();
      builder.assign(Type::kSet, std::make_unique<TokenStructure>());
    } else if (random_.below(4) == 0) {
      readers_.emplace_back(builder.object().share(), *value_);
    }
    if (random_.below(3) == 0) return editor.assign_copy(builder.object());
    editor.assign(builder.finish());
  }

  std::optional<std::string> value_;  // none for a structure
  std::vector<std::pair<SharedObject, std::string>> readers_;
};

TEST_F(ObjectModelTest, KeepsEverythingThroughRandomEdits) {
  for (int round = 0; round < 1500; ++round) {
    const std::string key = text_of(edge_size());
    ValkeyObject* object = nullptr;
    Millis deadline = kNoDeadline;
    for (uint32_t step = 0; step < 20; ++step) {
      TrackingEditor editor(key, object);
      if (random_.below(30) == 0) editor.expect_deadline();
      if (step == 0 || random_.below(12) != 0) {
        change(editor);
      } else if (random_.below(3) == 0) {
        editor.compact();
      } else {
        editor.store_deadline(deadline = random_.below(3) == 0 ? kNoDeadline : static_cast<Millis>(random_() >> 1));
      }
      editor.discarded.reset();

      ASSERT_EQ(object, &editor.object());
      object->check_invariants();
      ASSERT_TRUE(object->key() == key);
      ASSERT_EQ(object->deadline(), deadline);
      ASSERT_EQ(object->type(), value_ ? Type::kString : Type::kSet);
      ASSERT_TRUE(value_ ? object->payload() == *value_ : object->structure().size() == 1);
      ASSERT_EQ(object->lru(), step);
      ASSERT_EQ(object->snapshot_bit(), step % 2 == 1);
      object->set_lru(step + 1);
      object->set_snapshot_bit(step % 2 == 0);

      for (const auto& [reader, payload] : readers_) ASSERT_TRUE(reader->payload() == payload);
      if (random_.below(3) == 0) readers_.clear();
      ASSERT_TRUE(!readers_.empty() || allocated() == object->total_bytes());
    }
    TrackingEditor(key, object).destroy();
    for (const auto& [reader, payload] : readers_) ASSERT_TRUE(reader->payload() == payload);
    readers_.clear();
  }
}

TEST_F(ObjectTest, EmbedsWhateverFitsASlotWithoutWaste) {
  for (const size_t key_size : {0, 16, 31, 32, 255, 256, 990}) {
    const std::string key = text_of(key_size);
    for (size_t size = 0; size < 1100; ++size) {
      ObjectBuilder builder(key);
      builder.assign(Type::kString, Encoding::kRaw, std::string(size, 'v'));
      const size_t whole = sizeof(ValkeyObject) + sds::total_size(key_size) + sds::total_size(size);
      const bool fits = whole <= memory::kLargestSmall;
      ASSERT_TRUE(!fits || (builder.object().is_embedded() && allocated() == memory::usable_size(whole))) << size;
      ASSERT_EQ(builder.object().payload().size(), size);
    }
  }
}

TEST_F(ObjectTest, OnlyTheFirstDeadlineMovesTheObject) {
  ObjectBuilder builder("key");
  builder.assign(Type::kString, Encoding::kRaw, "value");
  builder.store_deadline(100);
  const ValkeyObject* object = &builder.object();
  EXPECT_FALSE(object->is_expired(100));
  EXPECT_TRUE(object->is_expired(101));
  builder.store_deadline(kNoDeadline);
  EXPECT_FALSE(object->is_expired(INT64_MAX));
  builder.store_deadline(INT64_MAX);
  builder.assign(Type::kString, Encoding::kRaw, "other");
  EXPECT_EQ(&builder.object(), object);
}

TEST_F(ObjectTest, SharingStopsAtTheLimitOfTheCount) {
  ObjectBuilder builder("key");
  String(builder).set("old");
  std::vector<SharedObject> readers;
  while (SharedObject shared = builder.object().share()) readers.push_back(std::move(shared));
  String(builder).append("er");
  EXPECT_EQ(readers.back()->payload(), "old");
  EXPECT_EQ(builder.object().payload(), "older");
}

TEST_F(ObjectTest, CompactionMovesObjectsOutOfSparseSlabs) {
  std::vector<ValkeyObject*> objects(5000);
  const std::string value = text_of(200);
  for (ValkeyObject*& object : objects) TrackingEditor("key", object).assign(Type::kString, Encoding::kRaw, value);
  std::erase_if(objects, [&](ValkeyObject* object) {
    if (random_.below(10) == 0) return false;
    TrackingEditor("key", object).destroy();
    return true;
  });
  const size_t sparse = memory::usage().slab_bytes;
  for (ValkeyObject*& object : objects) TrackingEditor("key", object).compact();
  EXPECT_LT(memory::usage().slab_bytes, sparse / 2);
  for (ValkeyObject*& object : objects) {
    EXPECT_EQ(object->payload(), value);
    TrackingEditor("key", object).destroy();
  }
}

TEST_F(ObjectTest, IntegersTakeAsFewBytesAsHoldThem) {
  ObjectBuilder builder("key");
  String string(builder);
  for (size_t size = 1; size <= 8; ++size) {
    const int64_t largest = INT64_MAX >> (64 - 8 * size);
    for (const int64_t number : {largest, ~largest, (largest >> 8) + 1, ~(largest >> 8) - 1}) {
      string.set(std::to_string(number));
      ASSERT_EQ(encoding_name(builder.object()), "int");
      ASSERT_EQ(builder.object().payload().size(), size);
      ASSERT_EQ(string.view().integer(), number);
      ASSERT_EQ(string.view().bytes(), std::to_string(number));
    }
  }
}

TEST_F(ObjectTest, StringsKeepTheirSpellingThroughEdits) {
  ObjectBuilder builder("key");
  String string(builder);
  EXPECT_EQ(string.append("007"), 3U);
  EXPECT_EQ(string.view().integer(), std::nullopt);
  string.set("-12");
  EXPECT_EQ(string.append("3"), 4U);
  EXPECT_EQ(string.view().integer(), -123);
  string.set_integer(7);
  string.edit(2, 1)[2] = 'x';
  std::string model("7\0x", 3);
  while (model.size() < 70000) {
    const std::string more = text_of(1 + model.size() / 200);
    ASSERT_EQ(string.append(more), (model += more).size());
    ASSERT_TRUE(string.view().bytes() == model);
  }
}

TEST(SdsTest, UsesTheSmallestHeaderThatFits) {
  const std::pair<size_t, size_t> cases[] = {{0, 1},     {31, 1},    {32, 2},         {255, 2},     {256, 3},
                                             {65535, 3}, {65536, 5}, {UINT32_MAX, 5}, {4 * kGiB, 9}};
  for (const auto& [length, header_size] : cases) {
    std::array<char, 9> header{};
    EXPECT_EQ(sds::write_header(header.data(), length), header.data() + header_size);
    EXPECT_EQ(sds::header_size(length), header_size);
    EXPECT_EQ(sds::read(header.data()).size(), length);
  }
}

}  // namespace
}  // namespace septet
