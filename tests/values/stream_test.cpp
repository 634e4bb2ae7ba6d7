#include "septet/values/stream.h"

#include <gtest/gtest.h>

#include <string>

#include "septet/base/random.h"
#include "septet/memory/allocator.h"

namespace septet {
namespace {

using EntryWords = std::vector<std::string>;
using EntryList = std::vector<std::pair<StreamId, EntryWords>>;

EntryWords words_of(const StreamEntry& entry) {
  EntryWords words;
  entry.for_each([&](Bytes name, Bytes value) {
    words.emplace_back(name);
    words.emplace_back(value);
  });
  EXPECT_EQ(words.size(), 2 * entry.field_count());
  return words;
}

EntryList entries_in(const Stream& stream, StreamRange range = {}, bool is_backwards = false) {
  EntryList found;
  const auto visit = [&](const StreamEntry& entry) {
    found.emplace_back(entry.id, words_of(entry));
    return true;
  };
  is_backwards ? stream.entries().walk_back(range, visit) : stream.entries().walk(range, visit);
  if (is_backwards) std::reverse(found.begin(), found.end());
  return found;
}

void append_words(Stream& stream, StreamId id, const EntryWords& words, const PackingLimits& limits = {}) {
  stream.append(id, std::vector<Bytes>(words.begin(), words.end()), limits);
}

class StreamModelTest : public testing::TestWithParam<std::pair<int64_t, int64_t>> {
 protected:
  StreamId next_id() {
    const StreamId last = stream_->history().last_id;
    const uint64_t step = uint64_t{1} << random_.below(40);
    const StreamId ids[] = {{last.millis, last.sequence + 1},
                            {last.millis, last.sequence + step},
                            {last.millis + step, 0},
                            {last.millis + 1, step << 20}};
    return ids[random_.below(4)];
  }

  StreamId some_id() {
    if (model_.empty()) return {1, 1};
    const StreamId id = std::next(model_.begin(), static_cast<ptrdiff_t>(random_.below(model_.size())))->first;
    return random_.below(4) == 0 ? id.next().value_or(id) : id;
  }

  EntryWords some_words() {
    const std::string values[] = {"",
                                  "0",
                                  "007",
                                  "-5",
                                  "63",
                                  "64",
                                  "9223372036854775807",
                                  "9223372036854775808",
                                  "ab",
                                  std::string(random_.below(random_.below(20) == 0 ? 20'000 : 200), 'v')};
    EntryWords words;
    for (size_t i = 0, count = random_.below(8) == 0 ? 1 + random_.below(4) : 2; i < count; ++i) {
      words.push_back(random_.below(16) == 0 ? std::string(random_.below(150), 'n') : "name" + std::to_string(i));
      words.push_back(values[random_.below(std::size(values))]);
    }
    return words;
  }

  void trim() {
    StreamTrim trim{.is_approximate = random_.below(2) == 0};
    if (random_.below(2) == 0) {
      trim.max_length = model_.size() - std::min<size_t>(model_.size(), random_.below(30));
    } else {
      trim.min_id = std::min({some_id(), some_id(), some_id(), some_id()});
    }
    size_t excess = model_.size() - std::min(model_.size(), trim.max_length);
    excess += std::distance(model_.begin(), model_.lower_bound(trim.min_id));
    const size_t erased = stream_->trim(trim);
    ASSERT_TRUE(trim.is_approximate ? erased <= excess : erased == excess);
    model_.erase(model_.begin(), std::next(model_.begin(), static_cast<ptrdiff_t>(erased)));
  }

  void check_range() {
    stream_->check_invariants();
    const StreamRange range{some_id(), some_id()};
    EntryList expected;
    if (range.first <= range.last) expected.assign(model_.lower_bound(range.first), model_.upper_bound(range.last));
    ASSERT_TRUE(entries_in(*stream_, range) == expected);
    ASSERT_TRUE(entries_in(*stream_, range, true) == expected);
    ASSERT_EQ(stream_->entries().find(range.first).has_value(), model_.contains(range.first));
  }

  void step(bool is_growing) {
    const uint64_t draw = random_.below(200);
    if (draw < (is_growing ? 150 : 40)) {
      const StreamId id = next_id();
      append_words(*stream_, id, model_[id] = some_words(),
                   {.stream_entries = GetParam().first, .stream_bytes = GetParam().second});
    } else if (draw < 195) {
      const StreamId id = some_id();
      ASSERT_EQ(stream_->erase(id), model_.erase(id) == 1);
    } else if (draw < 196) {
      trim();
    } else if (draw < 199) {
      check_range();
    } else {
      stream_.reset(static_cast<Stream*>(stream_->clone().release()));
    }
  }

  Random random_{11};
  std::unique_ptr<Stream> stream_ = std::make_unique<Stream>();
  std::map<StreamId, EntryWords> model_;
};

TEST_P(StreamModelTest, AgreesWithAMap) {
  const size_t empty_bytes = memory::usage().data_bytes();
  for (int round = 0; round < 9000 && !HasFailure(); ++round) {
    step(round % 3000 < 2000);
    ASSERT_EQ(stream_->size(), model_.size());
    ASSERT_TRUE(stream_->entries().first_id() == (model_.empty() ? StreamId() : model_.begin()->first));
    ASSERT_TRUE(stream_->entries().last_id() == (model_.empty() ? StreamId() : model_.rbegin()->first));
    ASSERT_GE(stream_->bytes(), memory::usage().data_bytes() - empty_bytes);
  }
  EXPECT_TRUE(entries_in(*stream_) == EntryList(model_.begin(), model_.end()));
  stream_->trim({.max_length = 0});
  EXPECT_EQ(memory::usage().data_bytes(), empty_bytes);
  EXPECT_LT(stream_->bytes(), sizeof(Stream) + 100);
}

INSTANTIATE_TEST_SUITE_P(ChunkLimits, StreamModelTest,
                         testing::Values(std::pair(100, 4096), std::pair(1, 4096), std::pair(3, 0), std::pair(0, 0)));

TEST(ConsumerGroupTest, PendingEntriesAgreeWithAMap) {
  Random random(5);
  Stream stream;
  ConsumerGroup& group = stream.add_group("group", {});
  std::map<StreamId, std::pair<std::string, uint64_t>> model;
  for (uint64_t round = 0; round < 30'000; ++round) {
    const StreamId id{random.below(40), random.below(50)};
    const std::string name(1, static_cast<char>('a' + random.below(3)));
    Consumer* consumer = group.find_consumer(name);
    if (consumer == nullptr) consumer = &group.add_consumer(name, 0);
    if (random.below(4000) == 0) {
      group.remove_consumer(*consumer);
      std::erase_if(model, [&](const auto& row) { return row.second.first == name; });
    } else if (random.below(10) < (round / 5000 % 2 == 0 ? 8 : 1)) {
      group.set_pending({id, consumer, 0, round});
      model[id] = {name, round};
    } else {
      ASSERT_EQ(group.acknowledge(id), model.erase(id) == 1);
    }
    if (round % 1000 != 0) continue;
    const std::unique_ptr<Structure> copy = stream.clone();
    stream.check_invariants();
    copy->check_invariants();
    for (const ConsumerGroup* one :
         {std::as_const(stream).find_group("group"), static_cast<const Stream&>(*copy).find_group("group")}) {
      decltype(model) found;
      for (const auto& row : one->consumers()) {
        row.second.pending.walk({}, [&](const Consumer::Owned& owned) {
          const PendingEntry* entry = one->pending().find(owned.id);
          found[owned.id] = {row.first, entry->deliveries};
          return entry->owner == &row.second;
        });
      }
      ASSERT_TRUE(found == model);
      ASSERT_EQ(one->pending().size(), model.size());
    }
  }
  stream.remove_group(group);
  EXPECT_EQ(stream.bytes(), sizeof(Stream));
}

TEST(StreamValueTest, AnEntryTakesFewBytesBeyondItsValues) {
  constexpr uint64_t kCount = 20'000;
  Stream stream;
  for (uint64_t i = 0; i < kCount; ++i) {
    append_words(stream, {1'700'000'000'000 + i / 3, i % 3}, {"sensor", "0123456789", "reading", "19.5"});
  }
  EXPECT_LT(stream.bytes(), kCount * (14 + 6));
}

TEST(StreamValueTest, DisposalGoesInSteps) {
  const size_t empty_bytes = memory::usage().data_bytes();
  Stream stream;
  ConsumerGroup& group = stream.add_group("group", {});
  Consumer& consumer = group.add_consumer("consumer", 0);
  append_words(stream, {0, 1}, {"huge", std::string(4 * kMiB, 'x')});
  for (uint64_t i = 1; i <= 20'000; ++i) {
    append_words(stream, {i, 0}, {"f", "v"});
    group.set_pending({{i, 0}, &consumer, 0, 1});
  }
  int slices = 1;
  for (Budget budget = Budget::of_steps(20); !stream.dispose(budget); budget = Budget::of_steps(20)) ++slices;
  EXPECT_GT(slices, 40);
  EXPECT_EQ(memory::usage().data_bytes(), empty_bytes);
  EXPECT_TRUE(stream.groups().empty());
}

TEST(StreamValueTest, CompactionEmptiesSparseSlabs) {
  Stream stream;
  for (uint64_t i = 1; i <= 20'000; ++i)
    append_words(stream, {i, 0}, {"f", std::string(200, 'v')}, {.stream_entries = 1});
  for (uint64_t i = 1; i <= 20'000; ++i) {
    if (i % 10 != 0) stream.erase({i, 0});
  }
  const EntryList before = entries_in(stream);
  const size_t slab_bytes = memory::usage().slab_bytes;
  uint64_t cursor = 0;
  do {
    Budget budget = Budget::of_steps(50);
    cursor = stream.compact(cursor, budget);
  } while (cursor != 0);
  EXPECT_LT(memory::usage().slab_bytes, slab_bytes / 2);
  EXPECT_TRUE(entries_in(stream) == before);
}

}  // namespace
}  // namespace septet
