#include "septet/values/frozen_members.h"

#include <algorithm>
#include <map>
#include <tuple>

#include "septet/values/hash.h"
#include "septet/values/set.h"
#include "septet/values/sorted_set.h"
#include "values/frozen_model.h"

namespace septet {
namespace {

// For a collection of `Element`s, whose model maps each name to its `State`.
template <typename Element, typename State>
class FrozenMembersTest : public FrozenModelTest<std::map<std::string, State>> {
 protected:
  using Members = std::map<std::string, State>;
  static constexpr uint64_t kNames = 1200;

  explicit FrozenMembersTest(Type type) : type_(type) {}

  virtual void put(const std::string& name) = 0;
  virtual void erase(const std::string& name) = 0;
  virtual State state_of(const Element& element) = 0;

  static std::string name_of(uint64_t id) {
    return std::to_string(id) + std::string(id % 300 == 0 ? FrozenMembersTest::kLongText : id % 200, '.');
  }

  // Often one that has just been read, since the cursor stands on it or its text is pinned.
  std::string some_name() {
    const bool is_recent = !last_read_.empty() && this->one_in(4);
    return name_of(is_recent ? last_read_[this->random_.below(last_read_.size())] : this->random_.below(kNames));
  }

  std::string pin_if_long(Bytes text) {
    return text.size() > FrozenMembers<Element>::kLargestUnpinned ? this->pin(text) : std::string(text);
  }

  void fill() override {
    if (!this->builder_.exists()) this->builder_.assign(type_, Encoding::kPacked, Bytes());
    while (this->model_.size() < kNames / 2) put(some_name());
  }

  void edit() override {
    // A burst makes the table shrink or grow under the cursor.
    const uint64_t count = this->one_in(100) ? kNames : 1;
    const uint64_t first = this->random_.below(kNames);
    const bool erases = this->one_in(2);
    for (uint64_t index = 0; index < count; ++index) {
      const std::string name = index == 0 ? some_name() : name_of((first + index) % (kNames + 100));
      if (erases) {
        erase(name);
      } else {
        put(name);
      }
    }
  }

  bool read(FrozenValue& frozen, Members& seen) override {
    last_read_.clear();
    std::string last;
    const bool is_done = static_cast<FrozenMembers<Element>&>(frozen).read([&](const Element& element) {
      last = pin_if_long(element.key());
      if (element.allocation_size() > FrozenMembersTest::kLongText) last_read_.push_back(std::stoul(last));
      EXPECT_TRUE(seen.emplace(last, state_of(element)).second);
    });
    if (!last.empty()) last_read_.push_back(std::stoul(last));
    return is_done;
  }

 private:
  const Type type_;
  std::vector<uint64_t> last_read_;
};

class FrozenSetTest : public FrozenMembersTest<SetMember, bool> {
 protected:
  FrozenSetTest() : FrozenMembersTest(Type::kSet) {}

  void put(const std::string& name) override { EXPECT_EQ(set_.add(Key(name)), model_.emplace(name, true).second); }
  void erase(const std::string& name) override { EXPECT_EQ(set_.remove(Key(name)), model_.erase(name) == 1); }
  bool state_of(const SetMember& /*member*/) override { return true; }
  std::unique_ptr<FrozenValue> freeze() override { return set_.view().freeze(tally_); }

  Members live() const override {
    Members members;
    set_.view().for_each([&](Bytes name) { members.emplace(name, true); });
    return members;
  }

  Set set_{builder_, limits_};
};

class FrozenSortedSetTest : public FrozenMembersTest<ScoredMember, double> {
 protected:
  FrozenSortedSetTest() : FrozenMembersTest(Type::kSortedSet) {}

  void put(const std::string& name) override {
    // Few scores, so that names decide where the cursor stands.
    model_[name] = static_cast<double>(random_.below(5));
    set_.set(Key(name), model_[name]);
  }

  void erase(const std::string& name) override { EXPECT_EQ(set_.remove(Key(name)), model_.erase(name) == 1); }

  void edit() override {
    if (!one_in(20)) return FrozenMembersTest::edit();
    const size_t begin = random_.below(model_.size() + 1);
    RankRange ranks{begin, std::min<size_t>(model_.size(), begin + random_.below(40))};
    if (one_in(20)) ranks = {0, model_.size()};
    set_.view().for_each(ranks, Order::kAscending, [&](Bytes name, double) { model_.erase(std::string(name)); });
    set_.remove(ranks);
  }

  double state_of(const ScoredMember& member) override { return member.score; }
  std::unique_ptr<FrozenValue> freeze() override { return set_.view().freeze(tally_); }

  Members live() const override {
    Members members;
    set_.view().for_each([&](Bytes name, double score) { members.emplace(name, score); });
    return members;
  }

  SortedSet set_{builder_, limits_};
};

using FieldState = std::tuple<std::string, Millis, int64_t>;

class FrozenHashTest : public FrozenMembersTest<FieldRecord, FieldState> {
 protected:
  FrozenHashTest() : FrozenMembersTest(Type::kExHash) {}

  void put(const std::string& name) override {
    FieldMetadata metadata{.version = static_cast<int64_t>(random_.below(3))};
    if (one_in(2)) metadata.deadline = 1 + static_cast<Millis>(random_.below(1000));
    if (const auto old = model_.find(name); old != model_.end() && one_in(3)) {
      hash_.set_metadata(Key(name), metadata);
      old->second = {std::get<0>(old->second), metadata.deadline, metadata.version};
      return;
    }
    // Mostly of one size, which a hash that is not frozen overwrites in place.
    const std::string value = some_text(one_in(200) ? kLongText : 20);
    hash_.set(Key(name), value, metadata);
    model_[name] = {value, metadata.deadline, metadata.version};
  }

  void erase(const std::string& name) override { EXPECT_EQ(hash_.erase(Key(name)), model_.erase(name) == 1); }

  void edit() override {
    if (!one_in(20)) return FrozenMembersTest::edit();
    hash_.erase_expired(500, random_.below(50), [&](Bytes name) { EXPECT_EQ(model_.erase(std::string(name)), 1U); });
  }

  FieldState state_of(const FieldRecord& record) override {
    return {pin_if_long(record.value()), record.deadline(), record.version()};
  }

  std::unique_ptr<FrozenValue> freeze() override { return hash_.view().freeze(tally_); }

  Members live() const override {
    Members fields;
    hash_.view().for_each([&](const Field& field) {
      fields.try_emplace(std::string(field.name), field.value, field.deadline, field.version);
    });
    return fields;
  }

  Hash hash_{builder_, limits_};
};

TEST_P(FrozenSetTest, ShowsItsMomentThroughRandomEdits) { run_rounds(30); }
TEST_P(FrozenSortedSetTest, ShowsItsMomentThroughRandomEdits) { run_rounds(30); }
TEST_P(FrozenHashTest, ShowsItsMomentThroughRandomEdits) { run_rounds(30); }

TEST_P(FrozenSortedSetTest, GivesUnchangedMembersInOrder) {
  fill();
  const auto frozen = set_.view().freeze(tally_);
  std::vector<std::pair<double, std::string>> seen;
  while (!frozen->read([&](const ScoredMember& member) { seen.emplace_back(member.score, member.key()); })) {
    put("new" + std::to_string(seen.size()));
  }
  EXPECT_EQ(seen.size(), frozen->size());
  EXPECT_TRUE(std::ranges::is_sorted(seen));
}

TEST_P(FrozenHashTest, HoldsOneOldStateOfAFieldHoweverOftenItChanges) {
  fill();
  const std::unique_ptr<FrozenValue> frozen = freeze();
  const std::string name = model_.rbegin()->first;
  put(name);
  const size_t held = tally_.bytes;
  for (int count = 0; count < 100; ++count) put(name);
  EXPECT_GT(held, 0U);
  EXPECT_EQ(tally_.bytes, held);
}

INSTANTIATE_TEST_SUITE_P(Seeds, FrozenSetTest, testing::Values(1, 2));
INSTANTIATE_TEST_SUITE_P(Seeds, FrozenSortedSetTest, testing::Values(1, 2));
INSTANTIATE_TEST_SUITE_P(Seeds, FrozenHashTest, testing::Values(1, 2));

}  // namespace
}  // namespace septet
