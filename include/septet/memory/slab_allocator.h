#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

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
  size_t slab_bytes() const;
  size_t movable_bytes() const;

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

  Slab& take_empty_slab();
  void open_slab(SizeClass& size_class, size_t slot_bytes);
  void retire(SizeClass& size_class, Slab& slab);

  std::array<SizeClass, kClasses> classes_{};
  size_t live_bytes_ = 0;

  // A few empty slabs keep their pages, so that a class at a slab's edge causes no page faults.
  std::array<Slab*, 16> warm_{};
  size_t warm_count_ = 0;
  Slab* cold_ = nullptr;

  Slab* unused_ = nullptr;  // the rest of the newest chunk
  Slab* unused_end_ = nullptr;
};

}  // namespace septet::memory
