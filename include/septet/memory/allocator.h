#pragma once

#include <cstddef>

#include "septet/base/budget.h"

// The allocator for data. Sizes up to kLargestSlot come from slabs, the rest from jemalloc.
// Nothing is stored beside an allocation, so the caller gives its size back: the size it asked for,
// or anything from there up to usable_size. For the loop's thread only. Exhaustion ends the process.
namespace septet::memory {

constexpr size_t kLargestSmall = 1024;  // size classes are 8 bytes apart up to here
constexpr size_t kLargestSlot = 16384;
constexpr size_t kCacheLine = 64;

// 8-aligned. `size` is not 0.
void* allocate(size_t size);
// Null, rather than the end of the process, if there is no such memory. `size` is above kLargestSlot.
void* try_allocate_large(size_t size);
void release(void* pointer, size_t size);
// Fetches what release() will read.
void prefetch_release(const void* pointer, size_t size);
// Keeps the first `kept` bytes. `pointer` may be null if `old_size` is 0.
void* reallocate(void* pointer, size_t old_size, size_t new_size, size_t kept);

size_t usable_large_size(size_t size);

// What allocate(size) really takes, all of which the caller may use.
inline size_t usable_size(size_t size) {
  return size <= kLargestSmall ? (size + 7) & ~size_t{7} : usable_large_size(size);
}

// Aligned to a cache line. `size` is a multiple of it.
void* allocate_lines(size_t size);
void release_lines(void* pointer, size_t size);

// Whether compaction should move this allocation: it holds on to a sparse slab.
bool should_move(const void* pointer, size_t size);

// Moves an allocation that should move, and returns where it now is. For plain bytes with one owner.
void* compact(void* pointer, size_t size);

// Freeing makes no system call: the pages stay for reuse. Those of the heap go back on jemalloc's thread once they
// have been free for a while. Empty slabs go back in return_pages(), but for as many as recent work has needed.

// Ages the free pages. Call it ten times a second.
void tick();
bool has_pages_to_return();
void return_pages(Budget& budget);
// Gives back all free pages now.
void purge();
// Without the thread, the heap gives pages back inside other calls. No thread survives a fork. False if it fails.
bool set_purging_thread(bool on);

struct Usage {
  size_t small_bytes;       // live in slabs
  size_t large_bytes;       // live above kLargestSlot, and aligned lines
  size_t slab_bytes;        // of the slabs that hold anything
  size_t empty_slab_bytes;  // of the empty slabs that still have their pages
  size_t heap_bytes;        // live on the heap: large_bytes, and all that `new` and libraries took
  size_t movable_bytes;     // of slabs that compaction could empty

  size_t data_bytes() const { return small_bytes + large_bytes; }
};

Usage usage();

// All live bytes: small_bytes + heap_bytes. Cheap enough to ask before each write.
size_t used();

size_t resident_bytes();
const char* heap_name();

}  // namespace septet::memory
