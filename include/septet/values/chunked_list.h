#pragma once

#include <memory>

#include "septet/values/list_entry.h"
#include "septet/values/structure.h"

namespace septet {

class FrozenList;

// A run of entries with room on either side, so that a push or a pop moves nothing:
//
//   | links and sizes: 48 B | room | entries | room |
//                           0      begin     end    capacity
struct ListChunk {
  ListChunk* previous;
  ListChunk* next;
  size_t capacity;
  size_t begin;
  size_t end;
  uint32_t count;
  uint32_t generation;  // differs from its list's while a FrozenList has yet to read it

  char* data() { return reinterpret_cast<char*>(this + 1); }
  const char* data() const { return reinterpret_cast<const char*>(this + 1); }
  ListRun run() const { return {data() + begin, data() + end, count}; }
  size_t used() const { return end - begin; }
  size_t room(ListEnd side) const { return side == ListEnd::kLeft ? begin : capacity - end; }
  size_t allocation_size() const { return sizeof(ListChunk) + capacity; }
};

static_assert(sizeof(ListChunk) == 48);

// How much a chunk, or a packed list, may hold. A larger element gets a chunk of its own.
struct ChunkLimit {
  // From list-max-listpack-size. The header is taken off, so that a full chunk fills its size class.
  explicit ChunkLimit(int64_t setting) {
    if (setting >= 0) {
      count = setting > 0 ? setting : 1;
    } else {
      bytes = (2 * kKiB << (setting < -5 ? 5 : -setting)) - sizeof(ListChunk);
    }
  }

  bool holds(size_t entries, size_t entry_bytes) const { return entries <= count && entry_bytes <= bytes; }

  size_t count = SIZE_MAX;
  size_t bytes = 8 * kKiB - sizeof(ListChunk);
};

// A large list: a doubly linked chain of chunks, none of them empty. No change copies more than a few
// chunks. A look-up by index walks from the nearer end or from the last look-up, so reading the list
// in slices takes linear time in all.
class ChunkedList final : public Structure {
 public:
  struct Position {
    const ListChunk* chunk;
    size_t index;  // within the chunk
  };

  ChunkedList() = default;
  explicit ChunkedList(ListRun run);
  ChunkedList(const ChunkedList&) = delete;
  ChunkedList& operator=(const ChunkedList&) = delete;
  ~ChunkedList() override;

  size_t size() const override { return size_; }
  size_t bytes() const override { return sizeof(ChunkedList) + chunk_bytes_; }
  std::unique_ptr<Structure> clone() const override;
  FrozenValue* frozen() const override;
  uint64_t compact(uint64_t cursor, Budget& budget) override;
  bool dispose(Budget& budget) override;
  [[gnu::cold]] void check_invariants() const override;

  size_t chunk_count() const { return chunk_count_; }
  const ListChunk* first_chunk() const { return head_; }
  // `index` is below size(), here and in all that follows.
  Position locate(size_t index) const;

  void push(ListEnd side, const ListElement& element, ChunkLimit limit);
  // Puts `element` before the one at `index`.
  void insert(size_t index, const ListElement& element, ChunkLimit limit);
  void set(size_t index, const ListElement& element, ChunkLimit limit);
  // `count` is at most size().
  void pop(ListEnd side, size_t count);
  // Returns how many it erased, at most `most`.
  size_t erase_matches(const ListElement& element, ListEnd from, size_t most, ChunkLimit limit);
  // Drops all but a range, which is not empty. Returns what is left to be freed, or null.
  std::unique_ptr<Structure> keep_only(size_t index, size_t count);

 private:
  friend FrozenList;

  // Such a chunk may be relinked or freed, but its entries may not change.
  bool is_unread(const ListChunk* chunk) const { return frozen_ != nullptr && chunk->generation != generation_; }
  // Returns the chunk, or a copy that has taken the place of an unread one.
  ListChunk* writable(ListChunk* chunk);
  // `chunk` is null for the head.
  void set_next(ListChunk* chunk, ListChunk* next);
  ListChunk* end_chunk(ListEnd side) const { return side == ListEnd::kLeft ? head_ : tail_; }
  ListChunk* add_chunk(ListChunk* previous, size_t capacity);
  ListChunk* add_copy(ListChunk* previous, ListRun run);
  void link(ListChunk* previous, ListChunk* chunk);
  void unlink(ListChunk* chunk);
  void free_chunk(ListChunk* chunk);

  ListChunk* reshape(ListChunk* chunk, size_t capacity, ListEnd roomy_side);
  ListChunk* make_room(ListEnd side, size_t size, ChunkLimit limit);
  ListChunk* splice(ListChunk* chunk, const char* at, size_t removed, const ListElement* element);
  ListChunk* merge_with_next(ListChunk* chunk);
  ListChunk* shrink(ListChunk* chunk);
  void tidy_around(ListChunk* chunk, ChunkLimit limit);

  ListChunk* head_ = nullptr;
  ListChunk* tail_ = nullptr;
  size_t size_ = 0;
  size_t chunk_bytes_ = 0;
  uint32_t chunk_count_ = 0;
  mutable uint32_t generation_ = 0;
  mutable FrozenList* frozen_ = nullptr;

  // The chunk of the last look-up, never the head, and the index of its first element plus `origin_`.
  // Pushes and pops on the left move `origin_`, so they leave the finger right.
  mutable const ListChunk* finger_ = nullptr;
  mutable size_t finger_start_ = 0;
  size_t origin_ = 0;
};

}  // namespace septet
