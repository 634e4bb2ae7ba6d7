#include "septet/persistence/rdb/rdb_stream_loader.h"

#include "septet/persistence/rdb/rdb_stream_format.h"

namespace septet {
namespace {

void expect_of_stream(bool is_right, const char* fault) {
  if (!is_right) throw rdb::FormatError(std::string("a stream ") + fault);
}

StreamId to_raw_stream_id(Bytes raw) {
  expect_of_stream(raw.size() == sizeof(StreamId), "has a malformed ID");
  return {__builtin_bswap64(load<uint64_t>(raw.data())), __builtin_bswap64(load<uint64_t>(raw.data() + 8))};
}

int64_t next_stream_count(PackedEntries& items) {
  const int64_t count = items.next_integer();
  expect_of_stream(count >= 0, "has a negative count");
  return count;
}

}  // namespace

bool RdbStreamLoader::run(Budget& budget) {
  constexpr uint64_t kBytesPerStep = 32;
  while (part_ != Part::kNothing && !budget.is_spent()) {
    const uint64_t start = in_.offset();
    const size_t entries_before = stream_->size();
    if (left_ > 0) {
      --left_;
      part_ == Part::kNodes ? read_node() : part_ == Part::kPending ? read_pending() : read_owned();
    } else if (part_ == Part::kNodes) {
      read_history();
      groups_left_ = in_.length();
      begin_group();
    } else {
      if (part_ == Part::kPending) consumers_left_ = in_.length();
      begin_consumer();
    }
    budget.spend(static_cast<int64_t>(1 + stream_->size() - entries_before + (in_.offset() - start) / kBytesPerStep));
  }
  return part_ == Part::kNothing;
}

void RdbStreamLoader::read_node() {
  const StreamId base = to_raw_stream_id(in_.string());
  PackedEntries items(PackedEntries::Format::kListpack, in_.string());
  int64_t live = next_stream_count(items);
  int64_t deleted = next_stream_count(items);
  shared_names_.clear();
  for (int64_t left = next_stream_count(items); left > 0; --left) shared_names_.emplace_back(items.next());
  expect_of_stream(items.next_integer() == 0, "has a node with a malformed head");
  while (!items.done()) --(read_entry(items, base) ? live : deleted);
  expect_of_stream(live == 0 && deleted == 0, "has a node that miscounts its entries");
}

bool RdbStreamLoader::read_entry(PackedEntries& items, StreamId base) {
  const int64_t flags = items.next_integer();
  const StreamId id{base.millis + items.next_integer(), base.sequence + items.next_integer()};
  const bool shares_names = (flags & rdb::kSharedNames) != 0;
  const int64_t count = shares_names ? static_cast<int64_t>(shared_names_.size()) : next_stream_count(items);
  texts_.clear();
  for (int64_t i = 0; i < count; ++i) {
    if (!shares_names) texts_.emplace_back(items.next());
    texts_.emplace_back(items.next());
  }
  expect_of_stream(count > 0 && items.next_integer() == rdb::stream_entry_items(count, shares_names),
                   "has an entry that miscounts its fields");
  if ((flags & rdb::kDeletedEntry) != 0) return false;

  fields_.clear();
  for (size_t i = 0; i < texts_.size(); ++i) {
    if (shares_names) fields_.emplace_back(shared_names_[i]);
    fields_.emplace_back(texts_[i]);
  }
  expect_of_stream(StreamChunk::can_hold(fields_), "has an entry that is too large");
  expect_of_stream(id > stream_->history().last_id, "has IDs out of order");
  stream_->append(id, fields_, limits_);
  return true;
}

void RdbStreamLoader::read_history() {
  expect_of_stream(in_.length() == stream_->size(), "miscounts its entries");
  StreamHistory history{.last_id = read_id(), .entries_added = stream_->size()};
  if (type_ != rdb::kStream) {
    read_id();  // the first, which the entries tell
    history.max_deleted_id = read_id();
    history.entries_added = std::min<uint64_t>(in_.length(), INT64_MAX);
  }
  expect_of_stream(history.last_id >= stream_->entries().last_id(), "has entries after its last ID");
  expect_of_stream(history.entries_added >= stream_->size(), "has more entries than were added");
  stream_->set_history(history);
}

void RdbStreamLoader::begin_group() {
  if (groups_left_ == 0) {
    part_ = Part::kNothing;
    return;
  }
  --groups_left_;
  const Bytes name = in_.string();
  expect_of_stream(stream_->find_group(name) == nullptr, "has a group twice");
  group_ = &stream_->add_group(name, {});
  const StreamId id = read_id();
  group_->position = {id, type_ == rdb::kStream ? stream_->entries_up_to(id) : static_cast<int64_t>(in_.length())};
  expect_of_stream(group_->position.entries_read >= GroupPosition::kUnknown, "has a negative count");
  left_ = in_.length();
  part_ = Part::kPending;
}

void RdbStreamLoader::read_pending() {
  const StreamId id = to_raw_stream_id(in_.take(sizeof(StreamId)));
  expect_of_stream(unowned_.find(id) == nullptr, "has a pending entry twice");
  unowned_.insert({id, nullptr, read_time(), std::min<uint64_t>(in_.length(), INT64_MAX)});
}

void RdbStreamLoader::begin_consumer() {
  if (consumers_left_ == 0) {
    expect_of_stream(unowned_.empty(), "has a pending entry that no consumer owns");
    return begin_group();
  }
  --consumers_left_;
  const Bytes name = in_.string();
  expect_of_stream(group_->find_consumer(name) == nullptr, "has a consumer twice");
  consumer_ = &group_->add_consumer(name, 0);
  consumer_->seen_at = read_time();
  consumer_->active_at = type_ == rdb::kStream3 ? read_time(Consumer::kNeverActive) : consumer_->seen_at;
  left_ = in_.length();
  part_ = Part::kOwned;
}

void RdbStreamLoader::read_owned() {
  const PendingEntry* entry = unowned_.find(to_raw_stream_id(in_.take(sizeof(StreamId))));
  expect_of_stream(entry != nullptr, "has a consumer with an entry that is not its own");
  group_->set_pending({entry->id, consumer_, entry->delivered_at, entry->deliveries});
  unowned_.erase(entry->id);
}

Millis RdbStreamLoader::read_time(Millis earliest) {
  const auto time = in_.fixed<Millis>();
  expect_of_stream(time >= earliest, "has a time that is out of range");
  return time;
}

}  // namespace septet
