#include "septet/values/frozen_string.h"

#include <algorithm>
#include <array>

#include "septet/values/string.h"
#include "values/frozen_model.h"

namespace septet {
namespace {

class FrozenStringTest : public FrozenModelTest<std::string> {
 protected:
  void set(std::string text) {
    model_ = std::move(text);
    string_.set(model_);
  }

  void overwrite(size_t offset, size_t size) {
    const std::string text = some_text(size);
    copy_bytes(string_.edit(offset, size) + offset, text);
    model_.resize(std::max(model_.size(), offset + size));
    model_.replace(offset, size, text);
  }

  void append(size_t size) {
    const std::string text = some_text(size);
    string_.append(text);
    model_ += text;
  }

  void fill() override {
    if (model_.size() < SharedBytes::kSmallest) set(some_text(SharedBytes::kSmallest + random_.below(50'000)));
  }

  void edit() override {
    const uint64_t choice = random_.below(200);
    if (choice < 170) return overwrite(random_.below(model_.size() + 100), 1 + random_.below(one_in(4) ? 10'000 : 8));
    if (choice < 198) return append(1 + random_.below(one_in(10) ? 20'000 : 100));
    set(some_text(one_in(2) ? 10 : model_.size()));
  }

  std::string live() const override { return std::string(string_.view().bytes()); }

  std::unique_ptr<FrozenValue> freeze() override {
    return std::make_unique<FrozenString>(builder_.object().share_payload(), tally_);
  }

  bool read(FrozenValue& value, std::string& seen) override {
    auto& frozen = static_cast<FrozenString&>(value);
    // What has been read must stay as it was too, since a long string is compressed first and written later.
    const size_t again = random_.below(seen.size() + 1);
    const Bytes earlier = Bytes(seen).substr(again, 5000);
    EXPECT_TRUE(frozen.read(again, earlier.size()) == earlier);
    seen += frozen.read(seen.size(), std::min<size_t>(frozen.size() - seen.size(), 1 + random_.below(20'000)));
    return seen.size() == frozen.size();
  }

  String string_{builder_};
};

TEST_P(FrozenStringTest, ShowsItsMomentThroughRandomEdits) { run_rounds(100); }

TEST_P(FrozenStringTest, EditKeepsOnlyThePagesThatItTouches) {
  model_ = some_text(kMiB);
  Buffer with_room;
  with_room.reserve(kMiB + kKiB);
  with_room.append(model_);
  builder_.assign(Type::kString, Encoding::kRaw, SharedBytes(std::move(with_room)));
  const char* data = string_.view().bytes().data();
  const std::unique_ptr<FrozenValue> frozen = freeze();
  for (int count = 0; count < 10; ++count) overwrite(8 * kKiB - 1, 2);
  append(100);
  EXPECT_EQ(string_.view().bytes().data(), data);
  EXPECT_GE(tally_.bytes, 8 * kKiB);
  EXPECT_LT(tally_.bytes, 12 * kKiB);
}

INSTANTIATE_TEST_SUITE_P(Seeds, FrozenStringTest, testing::Values(1, 2));

// Those that may hold a payload besides its key, each of which must go on seeing it as it was.
struct PayloadHolders {
  enum Holder { kReply, kBytes, kFrozen, kOtherKey };

  void take(Holder holder, const ValkeyObject& object) {
    if (holder == kReply) reply = object.share();
    if (holder == kBytes) bytes = object.share_payload();
    if (holder == kFrozen) frozen = std::make_unique<FrozenString>(object.share_payload(), tally);
    if (holder == kOtherKey) String(other_key).set(object.share_payload().view());
  }

  void drop(Holder holder) {
    if (holder == kReply) reply.reset();
    if (holder == kBytes) bytes = {};
    if (holder == kFrozen) frozen.reset();
    if (holder == kOtherKey) other_key.finish();
  }

  bool all_see(Bytes text) {
    return (!reply || reply->payload() == text) && (!bytes || bytes.view() == text) &&
           (!frozen || frozen->read(0, frozen->size()) == text) &&
           (!other_key.exists() || other_key.object().payload() == text);
  }

  FrozenTally tally;
  SharedObject reply;
  SharedBytes bytes;
  std::unique_ptr<FrozenString> frozen;
  ObjectBuilder other_key;
};

enum class PayloadChange { kOverwrite, kAppend, kGrow, kSet, kDeadline, kRename, kDelete };

class SharedPayloadTest : public testing::TestWithParam<PayloadChange> {
 protected:
  // Does the same to `model`, which is left empty for no key.
  static void change(ObjectBuilder& key, std::string& model) {
    switch (GetParam()) {
      case PayloadChange::kOverwrite:
        String(key).edit(5000, 1)[5000] = ++model[5000];
        break;
      case PayloadChange::kAppend:
        String(key).append("more");
        model += "more";
        break;
      case PayloadChange::kGrow:
        model.resize(model.size() + 50'000);
        String(key).extend(model.size());
        break;
      case PayloadChange::kSet:
        ++model[0];
        String(key).set(model);
        break;
      case PayloadChange::kDeadline:
        key.store_deadline(1000);
        break;
      case PayloadChange::kRename:
        key.assign(key.finish());
        break;
      case PayloadChange::kDelete:
        key.finish();
        model.clear();
        break;
    }
  }
};

TEST_P(SharedPayloadTest, EachHolderKeepsItsViewInAnyCombinationAndOrder) {
  const std::string original(SharedBytes::kSmallest + 1000, 'o');
  const size_t before = memory::usage().data_bytes();
  std::array order = {PayloadHolders::kReply, PayloadHolders::kBytes, PayloadHolders::kFrozen,
                      PayloadHolders::kOtherKey};
  do {
    // Each start of each order is one combination.
    for (size_t count = 1; count <= order.size(); ++count) {
      ObjectBuilder key("key");
      std::string model = original;
      String(key).set(model);
      PayloadHolders holders;
      for (size_t index = 0; index < count; ++index) holders.take(order[index], key.object());
      for (size_t index = 0; index < count; ++index) {
        if (key.exists()) change(key, model);
        ASSERT_TRUE(holders.all_see(original));
        ASSERT_TRUE(model.empty() || key.object().payload() == model);
        holders.drop(order[index]);
      }
      ASSERT_EQ(holders.tally.bytes, 0U);
      ASSERT_EQ(memory::usage().data_bytes() - before, key.exists() ? key.object().total_bytes() : 0);
      ASSERT_FALSE(key.exists() && key.object().is_frozen());
    }
  } while (std::ranges::next_permutation(order).found);
}

INSTANTIATE_TEST_SUITE_P(Changes, SharedPayloadTest,
                         testing::Values(PayloadChange::kOverwrite, PayloadChange::kAppend, PayloadChange::kGrow,
                                         PayloadChange::kSet, PayloadChange::kDeadline, PayloadChange::kRename,
                                         PayloadChange::kDelete));

TEST(SharedPayloadTallyTest, PayloadIsTheSnapshotsOnceAllOtherHoldersHaveGone) {
  ObjectBuilder key("key");
  String(key).set(std::string(kMiB, 'o'));
  PayloadHolders holders;
  const auto others = {PayloadHolders::kReply, PayloadHolders::kOtherKey, PayloadHolders::kBytes};
  holders.take(PayloadHolders::kFrozen, key.object());
  for (const PayloadHolders::Holder holder : others) holders.take(holder, key.object());
  key.finish();
  for (const PayloadHolders::Holder holder : others) {
    EXPECT_EQ(holders.tally.bytes, 0U);
    holders.drop(holder);
  }
  EXPECT_EQ(holders.tally.bytes, kMiB);
  EXPECT_EQ(holders.tally.largest_value(), kMiB);
}

}  // namespace
}  // namespace septet
