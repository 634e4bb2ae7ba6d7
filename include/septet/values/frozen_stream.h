#pragma once

#include <deque>
#include <map>
#include <optional>
#include <string>

#include "septet/base/function_ref.h"
#include "septet/values/frozen_value.h"
#include "septet/values/stream.h"

namespace septet {

// A large stream, frozen. A cursor moves through the chunks by ID. The stream changes a copy of a chunk that is yet
// to be read, and hands over the original. Groups and consumers are copied at the start, apart from their pending
// entries, which are copied a leaf at a time when they change.
class FrozenStream final : public FrozenValue {
 public:
  struct Member {
    std::string name;
    Millis seen_at;
    FrozenIds<Consumer::Owned> pending;
  };

  struct Group {
    std::string name;
    GroupPosition position;
    FrozenIds<PendingEntry> pending;  // their owners may be gone
    std::deque<Member> consumers;
  };

  FrozenStream(const Stream& stream, FrozenTally& tally);
  ~FrozenStream() override;

  size_t chunk_count() const { return chunk_count_; }
  size_t size() const { return size_; }
  StreamId first_id() const { return first_id_; }
  const StreamHistory& history() const { return history_; }
  // The reader removes what it has finished with.
  std::deque<Group>& groups() { return groups_; }

  // Visits the next chunk. False after the last.
  bool read_chunk(FunctionRef<void(const StreamChunk&)> visit);

 private:
  friend StreamEntries;

  // About what an entry of `kept_` takes.
  static constexpr size_t kEntryBytes = 128;

  // Whether a live chunk was there at the start, and is yet to be read.
  bool is_unread(const StreamChunk& chunk) const;
  void keep_chunk(const StreamChunk& chunk);
  void note_append(StreamId id);

  void release_first_kept();
  void detach() override { entries_.frozen_ = nullptr; }
  bool dispose_kept(Budget& budget) override;

  const StreamEntries& entries_;
  const size_t chunk_count_;
  const size_t size_;
  const StreamId first_id_;
  const StreamHistory history_;
  std::deque<Group> groups_;

  size_t chunks_read_ = 0;
  StreamId cursor_;                        // the last ID that has been read
  std::optional<StreamId> lowest_new_id_;  // the live chunks that reach it have no unread entry
  std::map<StreamId, StreamChunk> kept_;   // by their last IDs
};

}  // namespace septet
