#include "septet/values/stream_entries.h"

#include "septet/base/check.h"
#include "septet/values/frozen_stream.h"

namespace septet {
namespace {

// Keeps a tally right while a chunk's allocation changes.
class ChunkResizing {
 public:
  ChunkResizing(ByteTally& tally, const StreamChunk& chunk) : tally_(tally), chunk_(chunk), before_(chunk.capacity()) {}
  ~ChunkResizing() { tally_.change(before_, chunk_.capacity()); }

 private:
  ByteTally& tally_;
  const StreamChunk& chunk_;
  size_t before_;
};

}  // namespace

StreamEntries::~StreamEntries() {
  SEPTET_CHECK(frozen_ == nullptr, "a frozen stream is freed");
  Budget all = Budget::unlimited();
  dispose(all);
}

std::optional<StreamEntry> StreamEntries::find(StreamId id) const {
  std::optional<StreamEntry> found;
  walk({id, id}, [&](const StreamEntry& entry) {
    found = entry;
    return false;
  });
  return found;
}

void StreamEntries::walk(StreamRange range, Visit visit) const {
  chunks_.walk(range.first, [&](const StreamChunk& chunk) {
    StreamChunk::Cursor cursor(chunk);
    while (const StreamEntry* entry = cursor.next()) {
      if (entry->id < range.first) continue;
      if (entry->id > range.last || !visit(*entry)) return false;
    }
    return true;
  });
}

void StreamEntries::walk_back(StreamRange range, Visit visit) const {
  std::vector<StreamEntry> entries;
  chunks_.walk_back(range.last, [&](const StreamChunk& chunk) {
    if (chunk.id < range.first) return false;
    entries.clear();
    entries.reserve(chunk.size());
    StreamChunk::Cursor cursor(chunk);
    for (const StreamEntry* entry = cursor.next(); entry != nullptr && entry->id <= range.last; entry = cursor.next()) {
      if (entry->id >= range.first) entries.push_back(*entry);
    }
    return std::all_of(entries.rbegin(), entries.rend(), visit);
  });
}

void StreamEntries::append(StreamId id, StreamFields fields, const PackingLimits& limits) {
  const size_t most_bytes =
      limits.stream_bytes > 0 ? std::min<size_t>(limits.stream_bytes, kLargestChunk) : kLargestChunk;
  size_t room = 0;
  if (frozen_ != nullptr) frozen_->note_append(id);
  if (size_++ > 0 && !is_unread(chunks_.back())) {
    StreamChunk& tail = chunks_.back();
    const ChunkResizing resizing(tally_, tail);
    const bool is_full = limits.stream_entries > 0 && tail.appended() >= static_cast<size_t>(limits.stream_entries);
    if (!is_full && tail.try_append(id, fields, most_bytes)) return;
    // The next chunk will likely be as large, and can then stay where it starts.
    if (tail.used() <= most_bytes) room = tail.used();
    tail.shrink_to_fit();
  }
  tally_.change(0, chunks_.insert(StreamChunk(id, fields, room)).capacity());
}

bool StreamEntries::erase(StreamId id) {
  StreamChunk* chunk = chunks_.seek(id);
  if (chunk == nullptr) return false;
  if (chunk->size() == 1) {
    if (chunk->id != id) return false;
    drop(*chunk);
    return true;
  }
  make_writable(*chunk);
  const ChunkResizing resizing(tally_, *chunk);
  if (!chunk->erase(id)) return false;
  --size_;
  return true;
}

size_t StreamEntries::trim(const StreamTrim& trim) {
  const size_t before = size_;
  while (!empty()) {
    StreamChunk& chunk = chunks_.front();
    const size_t excess = size_ - std::min(size_, trim.max_length);
    if (chunk.size() <= excess || chunk.id < trim.min_id) {
      if (before - size_ + chunk.size() > trim.most) break;
      drop(chunk);
      continue;
    }
    if (!trim.is_approximate && (excess > 0 || chunk.first_id() < trim.min_id)) {
      make_writable(chunk);
      const ChunkResizing resizing(tally_, chunk);
      size_ -= excess > 0 ? chunk.erase_front(excess, chunk.id) : chunk.erase_front(chunk.size(), trim.min_id);
    }
    break;
  }
  return before - size_;
}

void StreamEntries::copy_from(const StreamEntries& other) {
  other.chunks_.walk({}, [&](const StreamChunk& chunk) {
    tally_.change(0, chunks_.insert(chunk.clone()).capacity());
    return true;
  });
  size_ = other.size_;
}

FrozenValue* StreamEntries::frozen() const { return frozen_; }

bool StreamEntries::dispose(Budget& budget) {
  for (; !chunks_.empty() && !budget.is_spent(); budget.spend(4)) drop(chunks_.back());
  return chunks_.empty();
}

uint64_t StreamEntries::compact(uint64_t cursor, Budget& budget) {
  bool is_done = true;
  chunks_.walk(cursor == 0 ? StreamId() : compact_from_, [&](const StreamChunk& chunk) {
    const_cast<StreamChunk&>(chunk).compact();
    budget.spend(4);
    const std::optional<StreamId> next = chunk.id.next();
    if (!next || !budget.is_spent()) return true;
    compact_from_ = *next;
    is_done = false;
    return false;
  });
  return is_done ? 0 : 1;
}

bool StreamEntries::is_unread(const StreamChunk& chunk) const {
  return frozen_ != nullptr && frozen_->is_unread(chunk);
}

void StreamEntries::make_writable(StreamChunk& chunk) {
  if (!is_unread(chunk)) return;
  frozen_->keep_chunk(chunk);
  chunk = chunk.clone();
}

void StreamEntries::drop(StreamChunk& chunk) {
  size_ -= chunk.size();
  tally_.change(chunk.capacity(), 0);
  if (is_unread(chunk)) {
    frozen_->keep_chunk(chunk);
  } else {
    chunk.release();
  }
  chunks_.erase(chunk.id);
}

}  // namespace septet
