#include "septet/memory/allocator.h"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <fstream>

#include "septet/base/bytes.h"
#include "septet/memory/heap.h"
#include "septet/memory/slab_allocator.h"

namespace septet::memory {
namespace {

constexpr size_t kWordAlignment = 8;

constinit SlabAllocator slab_allocator;
constinit size_t large_bytes = 0;

// The heap gives freed pages back in batches, and a large batch stalls the loop. So it is left only this
// much, enough for buffers and values that are soon allocated again. Whoever frees more pays at once.
constexpr size_t kMostKeptByHeap = 2 * kMiB;
constinit size_t kept_by_heap = 0;

// Each run of pages in such a batch takes a system call, and a table frees thousands of segments in a burst.
// So a shrinking table gives pages back a few at a time. A growing one reuses most, and lets the rest decay as it goes.
constexpr size_t kMostLinesKeptByHeap = 64 * kKiB;
constexpr size_t kLinesFreedPerDecay = 128 * kKiB;
constinit size_t lines_kept_by_heap = 0;
constinit size_t lines_freed_since_decay = 0;

// Recycled allocations, oldest first. Faulting in fresh pages for each large request costs more than all the rest of
// it.
class Spares {
 public:
  size_t bytes() const { return bytes_; }

  // Makes room by freeing the oldest. False if the size is not worth keeping.
  bool keep(void* pointer, size_t size) {
    if (size <= kLargestSlot || size > kLargest) return false;
    while (count_ == spares_.size() || bytes_ + size > kMostBytes) free_oldest();
    spares_[count_++] = {pointer, size, trims_};
    bytes_ += size;
    return true;
  }

  bool has(size_t size) const {
    return std::any_of(spares_.begin(), spares_.begin() + count_,
                       [&](const Spare& spare) { return spare.size == size; });
  }

  void* take(size_t size) {
    for (size_t index = count_; index-- > 0;) {
      if (spares_[index].size == size) return remove(index);
    }
    return nullptr;
  }

  void trim() {
    ++trims_;
    const size_t before = bytes_;
    while (count_ > 0 && trims_ - spares_[0].trims > kTrimsKept && before - bytes_ < kMostKeptByHeap) free_oldest();
  }

 private:
  static constexpr size_t kLargest = 5 * kMiB;
  static constexpr size_t kMostBytes = 64 * kMiB;
  static constexpr uint64_t kTrimsKept = 100;

  struct Spare {
    void* pointer;
    size_t size;
    uint64_t trims;
  };

  void* remove(size_t index) {
    const Spare spare = spares_[index];
    std::copy(spares_.begin() + index + 1, spares_.begin() + count_--, spares_.begin() + index);
    bytes_ -= spare.size;
    return spare.pointer;
  }

  void free_oldest() {
    const size_t size = spares_[0].size;
    void* pointer = remove(0);
    discard_pages(pointer, size);
    heap::release(pointer, size, kWordAlignment);
  }

  std::array<Spare, 64> spares_{};
  size_t count_ = 0;
  size_t bytes_ = 0;
  uint64_t trims_ = 0;
};

constinit Spares spares;

void* allocate_large(size_t size, size_t alignment) {
  if (void* spare = alignment == kWordAlignment ? spares.take(size) : nullptr) {
    large_bytes += size;
    return spare;
  }
  void* pointer = heap::allocate(size, alignment);
  if (pointer == nullptr) heap::out_of_memory(size);
  large_bytes += heap::usable_size(size, alignment);
  kept_by_heap -= std::min(kept_by_heap, size);
  return pointer;
}

void release_large(void* pointer, size_t size, size_t alignment) {
  large_bytes -= heap::usable_size(size, alignment);
  if (kept_by_heap + size > kMostKeptByHeap) {
    discard_pages(pointer, size);
  } else {
    kept_by_heap += size;
  }
  heap::release(pointer, size, alignment);
}

}  // namespace

void* allocate(size_t size) {
  return size <= kLargestSlot ? slab_allocator.allocate(size) : allocate_large(size, kWordAlignment);
}

void release(void* pointer, size_t size) {
  if (size <= kLargestSlot) {
    slab_allocator.release(pointer, size);
  } else {
    release_large(pointer, size, kWordAlignment);
  }
}

void prefetch_release(const void* pointer, size_t size) {
  if (size <= kLargestSlot) SlabAllocator::prefetch_release(pointer);
}

void recycle(void* pointer, size_t size) {
  size = usable_size(size);
  if (!spares.keep(pointer, size)) return release(pointer, size);
  large_bytes -= size;
}

void* reallocate(void* pointer, size_t old_size, size_t new_size, size_t kept) {
  if (pointer == nullptr) return allocate(new_size);
  const size_t old_usable = usable_size(old_size);
  const size_t new_usable = usable_size(new_size);
  if (old_usable == new_usable) return pointer;
  // A buffer that grows to the size at which it is recycled must use the spares, or they would pile up.
  if (old_size > kLargestSlot && new_size > kLargestSlot && !spares.has(new_size)) {
    void* resized = heap::reallocate(pointer, new_size);
    if (resized == nullptr) heap::out_of_memory(new_size);
    large_bytes += new_usable - old_usable;
    return resized;
  }
  void* moved = std::memcpy(allocate(new_size), pointer, kept);
  release(pointer, old_size);
  return moved;
}

size_t usable_large_size(size_t size) {
  return size <= kLargestSlot ? SlabAllocator::slot_size(size) : heap::usable_size(size, kWordAlignment);
}

void* allocate_lines(size_t size) {
  lines_kept_by_heap -= std::min(lines_kept_by_heap, size);
  return allocate_large(size, kCacheLine);
}

void release_lines(void* pointer, size_t size) {
  release_large(pointer, size, kCacheLine);
  lines_kept_by_heap += size;
  lines_freed_since_decay += size;
  if (lines_kept_by_heap > kMostLinesKeptByHeap) {
    heap::purge();
    lines_kept_by_heap = kept_by_heap = 0;
  } else if (lines_freed_since_decay > kLinesFreedPerDecay) {
    heap::decay();
    lines_freed_since_decay = 0;
  }
}

bool should_move(const void* pointer, size_t size) {
  return size <= kLargestSlot && slab_allocator.should_move(pointer, size);
}

void* compact(void* pointer, size_t size) {
  if (!should_move(pointer, size)) return pointer;
  void* moved = std::memcpy(allocate(size), pointer, usable_size(size));
  release(pointer, size);
  return moved;
}

void discard_pages(void* pointer, size_t size) {
  const auto page = static_cast<uintptr_t>(getpagesize());
  const uintptr_t begin = (reinterpret_cast<uintptr_t>(pointer) + page - 1) & ~(page - 1);
  const uintptr_t end = (reinterpret_cast<uintptr_t>(pointer) + size) & ~(page - 1);
  if (begin < end) madvise(reinterpret_cast<void*>(begin), end - begin, MADV_DONTNEED);
}

void trim() {
  spares.trim();
  heap::decay();
  kept_by_heap -= kept_by_heap / 4;
}

Usage usage() {
  return {.small_bytes = slab_allocator.live_bytes(),
          .large_bytes = large_bytes,
          .slab_bytes = slab_allocator.slab_bytes(),
          .heap_bytes = heap::live_bytes() - spares.bytes(),
          .movable_bytes = slab_allocator.movable_bytes()};
}

size_t used() { return slab_allocator.live_bytes() + heap::live_bytes() - spares.bytes(); }

size_t resident_bytes() {
  size_t mapped_pages = 0;
  size_t resident_pages = 0;
  std::ifstream("/proc/self/statm") >> mapped_pages >> resident_pages;
  return resident_pages * getpagesize();
}

}  // namespace septet::memory
