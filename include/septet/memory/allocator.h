#pragma once

#include <cstddef>

// The allocator for data. Sizes up to kLargestSlot come from slabs, the rest from jemalloc.
// Nothing is stored beside an allocation, so the caller gives its size back: the size it asked for,
// or anything from there up to usable_size. For the loop's thread only. Exhaustion ends the process.
namespace septet::memory {

constexpr size_t kLargestSmall = 1024;  // size classes are 8 bytes apart up to here
constexpr size_t kLargestSlot = 16384;
constexpr size_t kCacheLine = 64;

// 8-aligned. `size` is not 0.
void* allocate(size_t size);
void release(void* pointer, size_t size);
// Fetches what release() will read.
void prefetch_release(const void* pointer, size_t size);
// Releases, but keeps the pages of a large allocation for ten seconds, for the next one of its size.
void recycle(void* pointer, size_t size);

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

// Gives the whole pages inside a range back to the system. Their contents are lost.
void discard_pages(void* pointer, size_t size);

// Lets the heap give back pages that have been free for a while. Call it ten times a second.
void trim();

struct Usage {
  size_t small_bytes;    // live in slabs
  size_t large_bytes;    // live above kLargestSlot, and aligned lines
  size_t slab_bytes;     // of the slabs that hold anything
  size_t heap_bytes;     // live on the heap: large_bytes, and all that `new` and libraries took
  size_t movable_bytes;  // of slabs that compaction could empty

  size_t data_bytes() const { return small_bytes + large_bytes; }
};

Usage usage();

// All live bytes: small_bytes + heap_bytes. Cheap enough to ask before each write.
size_t used();

size_t resident_bytes();
const char* heap_name();

}  // namespace septet::memory
