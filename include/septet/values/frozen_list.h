#pragma once

#include <map>
#include <optional>

#include "septet/values/chunked_list.h"
#include "septet/values/frozen_value.h"

namespace septet {

// A large list, frozen. It follows the chain of chunks as that was linked at the start. The list changes a copy of a
// chunk that is yet to be read, and hands over the original.
class FrozenList final : public FrozenValue {
 public:
  FrozenList(const ChunkedList& list, FrozenTally& tally);
  ~FrozenList() override;

  size_t chunk_count() const { return chunk_count_; }
  // The entries of the next chunk, which stay readable until the next call. Nothing after the last.
  std::optional<ListRun> read();

 private:
  friend ChunkedList;

  // An unread chunk that the list has relinked, or has dropped.
  struct Kept {
    ListChunk* next;
    bool is_owned = false;
  };

  // About what an entry of `kept_` takes.
  static constexpr size_t kEntryBytes = 64;

  // Both take an unread chunk, just before its `next` changes or it is unlinked.
  Kept& keep_link(ListChunk* chunk);
  void keep_chunk(ListChunk* chunk);

  // Returns the chunk that followed.
  ListChunk* finish_chunk(ListChunk* chunk);
  void release(std::map<ListChunk*, Kept>::iterator kept);
  void detach() override { list_.frozen_ = nullptr; }
  bool dispose_kept(Budget& budget) override;

  const ChunkedList& list_;
  const size_t chunk_count_;
  size_t chunks_read_ = 0;
  ListChunk* chunk_;  // the one that was read last, or else the first
  std::map<ListChunk*, Kept> kept_;
};

}  // namespace septet
