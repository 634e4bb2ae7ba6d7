#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "septet/base/clock.h"
#include "septet/base/prefetch.h"
#include "septet/base/random.h"

namespace septet::table {

using DeadlineOf = Millis (*)(const void* element);

// An element's place in a DeadlineTree. Ties are broken by address, so that any number of elements with
// one deadline stay cheap to find.
struct DeadlineRank {
  static DeadlineRank of(const void* element, Millis deadline) {
    return {deadline, reinterpret_cast<uintptr_t>(element)};
  }

  void* element() const { return reinterpret_cast<void*>(address); }
  __int128_t wide() const { return __int128_t{deadline} * (__int128_t{1} << 64) + address; }
  bool operator<(const DeadlineRank& other) const { return wide() < other.wide(); }

  Millis deadline;
  uintptr_t address;
};

// The elements of one range of ranks, in no order:
//
//   | size | capacity | newest | sorted | a pointer or null in each slot ... |     2 KiB at full capacity
//
// An element takes the first free slot from one that its address picks, so removing it reads a cache line
// or two. Only present elements are looked for, so a search passes free slots, and any slot is a valid one.
// A sorted leaf instead keeps its elements at the start, latest first, so that the earliest leave from the end.
class alignas(8) DeadlineLeaf {
 public:
  static constexpr size_t kCapacity = 255;

  static size_t bytes_for(size_t capacity) { return sizeof(DeadlineLeaf) + capacity * sizeof(void*); }

  // In bytes_for(capacity) bytes.
  explicit DeadlineLeaf(size_t capacity) : capacity_(capacity) { std::fill_n(slots(), capacity, nullptr); }

  size_t size() const { return size_; }
  size_t capacity() const { return capacity_; }
  bool is_full() const { return size_ == capacity_; }
  bool is_sorted() const { return is_sorted_; }

  // The leaf is neither full nor sorted.
  void add(void* element) {
    size_t slot = home(element, capacity_);
    while (slots()[slot] != nullptr) slot = next(slot);
    slots()[slot] = element;
    newest_ = slot;
    ++size_;
  }
  // The leaf is sorted, and not full.
  void add_in_order(const DeadlineRank& rank, DeadlineOf deadline_of);
  // Reads no element.
  void remove(const void* element);
  // Fetches what remove() reads, in a leaf of kCapacity.
  void prefetch(const void* element) {
    prefetch_line(this);
    prefetch_line(slots() + home(element, kCapacity));
  }

  // Adds all elements of `other`, which fit. Reads none.
  void add_all(DeadlineLeaf& other);
  // Shares this full leaf's elements and `added` with an empty leaf, and returns the first rank of that one's range.
  DeadlineRank split(DeadlineLeaf& right, const DeadlineRank& added, DeadlineOf deadline_of);

  // Latest first. The leaf stays sorted until it splits or takes in another.
  std::span<void* const> sorted(DeadlineOf deadline_of);
  // The leaf is not empty.
  void* random_element(Random& random);

  // Aborts unless the slots agree with the size. Returns the elements in the order of their slots, and reads none.
  [[gnu::cold]] std::vector<const void*> check_invariants() const;

 private:
  static size_t home(const void* element, size_t capacity) {
    constexpr uint64_t kGoldenRatio = 0x9e3779b97f4a7c15;
    return ((reinterpret_cast<uintptr_t>(element) / 8 * kGoldenRatio) >> 32) * capacity >> 32;
  }

  void** slots() { return reinterpret_cast<void**>(this + 1); }
  void* const* slots() const { return reinterpret_cast<void* const*>(this + 1); }
  size_t next(size_t slot) const { return slot + 1 == capacity_ ? 0 : slot + 1; }
  void read_ranks(DeadlineRank* out, DeadlineOf deadline_of);

  uint16_t size_ = 0;
  uint16_t capacity_;
  uint16_t newest_ = 0;  // the slot that add() filled last
  bool is_sorted_ = false;
};

static_assert(sizeof(DeadlineLeaf) == 8);

}  // namespace septet::table
