#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>

#include "septet/base/budget.h"
#include "septet/memory/allocator.h"

namespace septet::memory {

// Serves sizes up to kLargestSlot from 64 KiB slabs, each cut into slots of one class. Small classes are
// 8 bytes apart; above them there is one for each number of slots that a slab can be cut into.
// Slabs are carved from aligned chunks whose first slab holds the headers of the others:
//
//   | headers | slab 1 | slab 2 | ... | slab 511 |     32 MiB of address space
//
// So an address finds its header by arithmetic, headers share cache lines, and an empty slab gives
// all its pages back. Address space is kept for the life of the process.
class SlabAllocator {
 public:
  static constexpr size_t kSlabSize = size_t{64} << 10;

  constexpr SlabAllocator() = default;

  static constexpr size_t slot_size(size_t size) { return class_slot_size(class_index(size)); }

  void* allocate(size_t size);
  void release(void* pointer, size_t size);
  static void prefetch_release(const void* pointer);

  // Whether the slot's slab is sparse, and another of its class could take the slot's contents.
  bool should_move(const void* pointer, size_t size) const;

  size_t live_bytes() const { return live_bytes_; }
  size_t slab_bytes() const { return slabs_in_use_ * kSlabSize; }
  size_t movable_bytes() const;
  size_t empty_bytes() const { return warm_count_ * kSlabSize; }

  // An empty slab keeps its pages, so that releasing makes no system call. The surplus is what exceeds the largest
  // rise in use over the last few seconds, which tick() counts in tenths.
  void tick();
  bool has_surplus() const { return warm_count_ > std::max({kFewestWarmSlabs, rise_, earlier_rise_}); }
  void return_surplus(Budget& budget);
  void return_all();

  // Aborts unless the lists of slabs and of free slots agree with the counts.
  [[gnu::cold]] void check_invariants() const;

 private:
  struct Slab {
    void* free_slots;  // each free slot holds the address of the next
    Slab* previous;
    Slab* next;
    uint16_t used;
    uint16_t touched;  // slots from here on were never handed out, so their pages are not resident
    uint16_t capacity;
  };

  struct SizeClass {
    Slab* open = nullptr;  // the slabs that have room; the first one serves
    size_t slabs = 0;
    size_t live_slots = 0;
  };

  // So that a class at a slab's edge causes no page faults.
  static constexpr size_t kFewestWarmSlabs = 16;
  static constexpr size_t kSmallClasses = kLargestSmall / 8;
  static constexpr size_t kFewestSmallSlots = kSlabSize / kLargestSmall;
  static constexpr size_t kClasses = 1 + kSmallClasses + kFewestSmallSlots - kSlabSize / kLargestSlot;

  static constexpr size_t class_index(size_t size) {
    const size_t words = (size + 7) / 8;
    return words <= kSmallClasses ? words : kSmallClasses + kFewestSmallSlots - kSlabSize / 8 / words;
  }
  static constexpr size_t class_slot_size(size_t index) {
    return 8 * (index <= kSmallClasses ? index : kSlabSize / 8 / (kSmallClasses + kFewestSmallSlots - index));
  }

  static Slab& slab_of(const void* pointer);
  static char* memory_of(Slab& slab);
  static void link(SizeClass& size_class, Slab& slab);
  static void unlink(SizeClass& size_class, Slab& slab);
  static void check_free_slots(Slab& slab, size_t slot_bytes);

  Slab& take_empty_slab();
  void open_slab(SizeClass& size_class, size_t slot_bytes);
  void retire(SizeClass& size_class, Slab& slab);
  void return_one();

  std::array<SizeClass, kClasses> classes_{};
  size_t live_bytes_ = 0;

  size_t slabs_in_use_ = 0;
  // Of slabs_in_use_: the lowest in this period, and the largest rises in this period and the one before.
  size_t fewest_in_use_ = 0;
  size_t rise_ = 0;
  size_t earlier_rise_ = 0;
  int ticks_ = 0;
  Slab* warm_ = nullptr;  // the empty slabs that have their pages
  size_t warm_count_ = 0;
  Slab* cold_ = nullptr;    // those that have none
  Slab* unused_ = nullptr;  // the rest of the newest chunk
  Slab* unused_end_ = nullptr;
};

}  // namespace septet::memory
