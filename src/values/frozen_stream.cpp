#include "septet/values/frozen_stream.h"

#include <algorithm>

#include "septet/base/check.h"

namespace septet {

FrozenStream::FrozenStream(const Stream& stream, FrozenTally& tally)
    : FrozenValue(tally),
      entries_(stream.entries()),
      chunk_count_(entries_.chunks().size()),
      size_(stream.size()),
      first_id_(entries_.first_id()),
      history_(stream.history()) {
  SEPTET_CHECK(entries_.frozen_ == nullptr, "a stream is frozen twice");
  entries_.frozen_ = this;
  for (const auto& [name, group] : stream.groups()) {
    Group& copy = groups_.emplace_back(Group{std::string(name), group->position, group->pending().freeze(*this)});
    hold(sizeof(Group) + name.size());
    for (const auto& [consumer_name, consumer] : group->consumers()) {
      copy.consumers.push_back({consumer_name, consumer.seen_at, consumer.pending.freeze(*this)});
      hold(sizeof(Member) + consumer_name.size());
    }
  }
}

FrozenStream::~FrozenStream() {
  thaw();
  while (!kept_.empty()) release_first_kept();
}

bool FrozenStream::read_chunk(FunctionRef<void(const StreamChunk&)> visit) {
  const std::optional<StreamId> from = cursor_.next();
  const StreamChunk* live = from ? entries_.chunks().seek(*from) : nullptr;
  if (live != nullptr && !is_unread(*live)) live = nullptr;
  const StreamChunk* kept = kept_.empty() ? nullptr : &kept_.begin()->second;
  const StreamChunk* next = live != nullptr && (kept == nullptr || live->id < kept->id) ? live : kept;
  SEPTET_CHECK((next == nullptr) == (chunks_read_ == chunk_count_), "a snapshot would miscount the chunks of a stream");
  if (next == nullptr) return false;

  visit(*next);
  ++chunks_read_;
  cursor_ = next->id;
  if (next == kept) release_first_kept();
  return true;
}

bool FrozenStream::is_unread(const StreamChunk& chunk) const {
  if (chunk.id <= cursor_ || (lowest_new_id_ && chunk.id >= *lowest_new_id_)) return false;
  const auto original = kept_.lower_bound(chunk.id);
  const bool is_copy = original != kept_.end() && original->second.first_id() <= chunk.id;
  return !is_copy;
}

void FrozenStream::keep_chunk(const StreamChunk& chunk) {
  kept_.emplace(chunk.id, chunk);
  hold(chunk.capacity() + kEntryBytes);
}

// XSETID can lower the last ID, so a later entry need not have a higher one.
void FrozenStream::note_append(StreamId id) { lowest_new_id_ = std::min(lowest_new_id_.value_or(id), id); }

void FrozenStream::release_first_kept() {
  StreamChunk& chunk = kept_.begin()->second;
  unhold(chunk.capacity() + kEntryBytes);
  chunk.release();
  kept_.erase(kept_.begin());
}

bool FrozenStream::dispose_kept(Budget& budget) {
  for (; !kept_.empty() && !budget.is_spent(); budget.spend(4)) release_first_kept();
  for (; !groups_.empty() && !budget.is_spent(); budget.spend()) {
    Group& group = groups_.back();
    if (!group.pending.dispose(budget)) return false;
    if (group.consumers.empty()) {
      groups_.pop_back();
    } else if (group.consumers.back().pending.dispose(budget)) {
      group.consumers.pop_back();
    }
  }
  return kept_.empty() && groups_.empty();
}

}  // namespace septet
