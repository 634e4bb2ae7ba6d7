#include "septet/values/frozen_stream.h"

#include <map>
#include <set>

#include "values/frozen_model.h"

namespace septet {
namespace {

struct GroupState {
  bool operator==(const GroupState&) const = default;

  std::pair<StreamId, int64_t> position;
  std::map<StreamId, std::pair<Millis, uint64_t>> pending;
  std::map<std::string, std::pair<Millis, std::set<StreamId>>> consumers;
};

struct StreamState {
  bool operator==(const StreamState&) const = default;

  void add(const StreamEntry& entry) {
    std::string text;
    entry.for_each([&](Bytes name, Bytes value) { text.append(name).append(value); });
    EXPECT_TRUE(entries.empty() || entries.rbegin()->first < entry.id);
    entries.emplace(entry.id, text);
  }

  std::map<StreamId, std::string> entries;
  StreamId last_id;
  std::map<std::string, GroupState> groups;
};

class FrozenStreamTest : public FrozenModelTest<StreamState> {
 protected:
  Stream& stream() { return builder_.structure<Stream>(); }

  // Often at either end, where appends and trims meet it.
  StreamId some_id() {
    if (model_.entries.empty()) return {1, 0};
    if (one_in(3)) return one_in(3) ? model_.entries.begin()->first : model_.entries.rbegin()->first;
    return {1, random_.below(model_.last_id.sequence + 1 - model_.entries.begin()->first.sequence) +
                   model_.entries.begin()->first.sequence};
  }

  void append() {
    model_.last_id = {1, model_.last_id.sequence + 1 + random_.below(2)};
    const std::string value = some_text(one_in(60) ? kLongText : random_.below(100));
    const std::array<Bytes, 2> fields = {one_in(8) ? "other" : "name", value};
    stream().append(model_.last_id, fields, limits_);
    model_.entries[model_.last_id] = std::string(fields[0]) + value;
  }

  void erase(StreamId id) { EXPECT_EQ(stream().erase(id), model_.entries.erase(id) == 1); }

  void trim(const StreamTrim& how) {
    const auto erased = static_cast<ptrdiff_t>(stream().trim(how));
    model_.entries.erase(model_.entries.begin(), std::next(model_.entries.begin(), erased));
  }

  // As XSETID may: later entries then take IDs that the frozen stream has too.
  void lower_last_id() {
    model_.last_id = std::max(stream().entries().last_id(), StreamId{1, random_.below(model_.last_id.sequence + 1)});
    stream().set_history({.last_id = model_.last_id, .entries_added = stream().history().entries_added});
  }

  void deliver(ConsumerGroup& group, GroupState& state, const std::string& name) {
    Consumer* consumer = group.find_consumer(name);
    if (consumer == nullptr) consumer = &group.add_consumer(name, 0);
    const auto now = static_cast<Millis>(random_.below(1000));
    state.consumers[name].first = consumer->seen_at = now;
    StreamId id = some_id();
    for (uint64_t left = one_in(10) ? 200 : 1; left > 0; --left, ++id.sequence) {
      group.set_pending({id, consumer, now, left});
      forget_pending(state, id);
      state.pending[id] = {now, left};
      state.consumers[name].second.insert(id);
    }
    group.position = {id, now};
    state.position = {id, now};
  }

  static bool forget_pending(GroupState& state, StreamId id) {
    for (auto& row : state.consumers) row.second.second.erase(id);
    return state.pending.erase(id) == 1;
  }

  void edit_group() {
    const std::string name = one_in(2) ? "one" : "two";
    const std::string consumer(1, static_cast<char>('a' + random_.below(3)));
    ConsumerGroup* group = stream().find_group(name);
    if (group == nullptr) group = &stream().add_group(name, {.entries_read = 0});
    GroupState& state = model_.groups[name];
    const uint64_t choice = random_.below(100);
    if (choice < 60) return deliver(*group, state, consumer);
    if (choice < 94) {
      StreamId id = some_id();
      for (uint64_t left = one_in(10) ? 150 : 1; left > 0; --left, ++id.sequence) {
        EXPECT_EQ(group->acknowledge(id), forget_pending(state, id));
      }
    } else if (choice < 96) {
      stream().remove_group(*group);
      model_.groups.erase(name);
    } else if (state.consumers.contains(consumer)) {
      group->remove_consumer(*group->find_consumer(consumer));
      for (const StreamId id : state.consumers[consumer].second) state.pending.erase(id);
      state.consumers.erase(consumer);
    }
  }

  void fill() override {
    limits_.stream_entries = 1 + static_cast<int64_t>(random_.below(12));
    if (!builder_.exists()) builder_.assign(Type::kStream, std::make_unique<Stream>());
    while (model_.entries.size() < 80) append();
    for (int count = 0; count < 10; ++count) edit_group();
  }

  void edit() override {
    const uint64_t choice = random_.below(200);
    if (choice < 70) return append();
    if (choice < 120) return erase(some_id());
    if (choice < 180) return edit_group();
    if (choice < 186) return trim({.max_length = model_.entries.size() * 9 / 10, .is_approximate = one_in(2)});
    if (choice < 188) return trim({.min_id = some_id(), .is_approximate = one_in(2)});
    if (choice < 189) trim({.max_length = 0});
    for (uint64_t left = random_.below(15); left > 0; --left) erase(stream().entries().last_id());
    lower_last_id();
  }

  StreamState live() const override {
    const auto& live_stream = builder_.object().structure<Stream>();
    StreamState state{.last_id = live_stream.history().last_id};
    live_stream.entries().walk({}, [&](const StreamEntry& entry) {
      state.add(entry);
      return true;
    });
    for (const auto& [name, group] : live_stream.groups()) {
      GroupState& copy = state.groups[std::string(name)];
      copy.position = {group->position.last_id, group->position.entries_read};
      for (const auto& row : group->consumers()) copy.consumers[row.first].first = row.second.seen_at;
      group->pending().for_each([&](const PendingEntry& entry) {
        copy.pending[entry.id] = {entry.delivered_at, entry.deliveries};
        copy.consumers[std::string(entry.owner->name)].second.insert(entry.id);
      });
    }
    return state;
  }

  std::unique_ptr<FrozenValue> freeze() override { return std::make_unique<FrozenStream>(stream(), tally_); }

  bool read(FrozenValue& value, StreamState& seen) override {
    auto& frozen = static_cast<FrozenStream&>(value);
    const bool has_chunk = frozen.read_chunk([&](const StreamChunk& chunk) {
      StreamChunk::Cursor cursor(chunk);
      while (const StreamEntry* entry = cursor.next()) seen.add(*entry);
    });
    if (has_chunk) return false;
    if (!frozen.groups().empty()) {
      if (read_group(frozen.groups().front(), seen.groups[frozen.groups().front().name])) frozen.groups().pop_front();
      return false;
    }
    seen.last_id = frozen.history().last_id;
    EXPECT_EQ(frozen.size(), seen.entries.size());
    EXPECT_TRUE(frozen.first_id() == seen.entries.begin()->first);
    return true;
  }

  // A leaf at a time. True once the group is complete.
  static bool read_group(FrozenStream::Group& group, GroupState& seen) {
    seen.position = {group.position.last_id, group.position.entries_read};
    const auto add = [&](const PendingEntry& entry) {
      seen.pending[entry.id] = {entry.delivered_at, entry.deliveries};
    };
    if (group.pending.read_leaf(add)) return false;
    EXPECT_EQ(group.pending.size(), seen.pending.size());
    if (group.consumers.empty()) return true;
    FrozenStream::Member& consumer = group.consumers.front();
    seen.consumers[consumer.name].first = consumer.seen_at;
    std::set<StreamId>& ids = seen.consumers[consumer.name].second;
    if (consumer.pending.read_leaf([&](const Consumer::Owned& owned) { ids.insert(owned.id); })) return false;
    EXPECT_EQ(consumer.pending.size(), ids.size());
    group.consumers.pop_front();
    return false;
  }
};

TEST_P(FrozenStreamTest, ShowsItsMomentThroughRandomEdits) { run_rounds(50); }

TEST_P(FrozenStreamTest, IgnoresNewEntriesThatReuseItsIds) {
  fill();
  const StreamState expected = model_;
  const std::unique_ptr<FrozenValue> frozen = freeze();
  StreamState seen;
  read(*frozen, seen);
  trim({.max_length = 0});
  model_.last_id = {};
  stream().set_history({});
  fill();
  while (!read(*frozen, seen)) append();
  EXPECT_TRUE(seen == expected);
  EXPECT_TRUE(live() == model_);
}

INSTANTIATE_TEST_SUITE_P(Seeds, FrozenStreamTest, testing::Values(1, 2));

}  // namespace
}  // namespace septet
