#pragma once

#include "septet/base/function_ref.h"
#include "septet/values/id_index.h"
#include "septet/values/packing_limits.h"
#include "septet/values/stream_chunk.h"

namespace septet {

class FrozenStream;

// Which of the oldest entries to erase: those beyond `max_length`, or those before `min_id`.
struct StreamTrim {
  size_t max_length = SIZE_MAX;
  StreamId min_id;
  bool is_approximate = false;  // whole chunks only
  size_t most = SIZE_MAX;       // entries to erase, if it is approximate
};

// The entries of a stream: an ordered index of chunks, none of them empty.
class StreamEntries {
 public:
  // The most that a chunk of several entries takes, whatever the settings say, since a search reads through one.
  static constexpr size_t kLargestChunk = kMiB;
  // Returns whether to go on.
  using Visit = FunctionRef<bool(const StreamEntry&)>;

  explicit StreamEntries(ByteTally& tally) : tally_(tally), chunks_(tally) {}
  ~StreamEntries();

  size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }
  // 0-0 if there is none.
  StreamId first_id() const { return empty() ? StreamId() : chunks_.front().first_id(); }
  StreamId last_id() const { return empty() ? StreamId() : chunks_.back().id; }
  const IdIndex<StreamChunk>& chunks() const { return chunks_; }

  std::optional<StreamEntry> find(StreamId id) const;
  void walk(StreamRange range, Visit visit) const;
  void walk_back(StreamRange range, Visit visit) const;

  // `id` is above last_id(). The fields are no part of this stream, and a chunk can hold them.
  void append(StreamId id, StreamFields fields, const PackingLimits& limits);
  bool erase(StreamId id);
  // Returns how many entries went.
  size_t trim(const StreamTrim& trim);

  // This is empty.
  void copy_from(const StreamEntries& other);
  // As for a Structure.
  FrozenValue* frozen() const;
  bool dispose(Budget& budget);
  uint64_t compact(uint64_t cursor, Budget& budget);
  // Returns the bytes that the entries should have in their tally.
  [[gnu::cold]] size_t check_invariants() const;

 private:
  friend FrozenStream;

  // Whether a snapshot has yet to read the chunk, whose entries then may not change.
  bool is_unread(const StreamChunk& chunk) const;
  void make_writable(StreamChunk& chunk);
  void drop(StreamChunk& chunk);

  ByteTally& tally_;
  IdIndex<StreamChunk> chunks_;
  size_t size_ = 0;
  mutable FrozenStream* frozen_ = nullptr;
  StreamId compact_from_;  // an ID does not fit a cursor
};

}  // namespace septet
