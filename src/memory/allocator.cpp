#include "septet/memory/allocator.h"

#include <unistd.h>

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

// Takes the heap's answer to a request for `size` bytes.
void* count_large(void* pointer, size_t size, size_t alignment) {
  if (pointer == nullptr) heap::out_of_memory(size);
  large_bytes += heap::usable_size(size, alignment);
  return pointer;
}

void release_large(void* pointer, size_t size, size_t alignment) {
  large_bytes -= heap::usable_size(size, alignment);
  heap::release(pointer, size, alignment);
}

}  // namespace

void* allocate(size_t size) {
  if (size <= kLargestSlot) return slab_allocator.allocate(size);
  return count_large(heap::allocate(size, kWordAlignment), size, kWordAlignment);
}

void* try_allocate_large(size_t size) {
  void* pointer = heap::allocate(size, kWordAlignment);
  if (pointer != nullptr) large_bytes += heap::usable_size(size, kWordAlignment);
  return pointer;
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

void* reallocate(void* pointer, size_t old_size, size_t new_size, size_t kept) {
  if (pointer == nullptr) return allocate(new_size);
  const size_t old_usable = usable_size(old_size);
  const size_t new_usable = usable_size(new_size);
  if (old_usable == new_usable) return pointer;
  if (old_size > kLargestSlot && new_size > kLargestSlot) {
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

void* allocate_lines(size_t size) { return count_large(heap::allocate_lines(size), size, kCacheLine); }
void release_lines(void* pointer, size_t size) { release_large(pointer, size, kCacheLine); }

bool should_move(const void* pointer, size_t size) {
  return size <= kLargestSlot && slab_allocator.should_move(pointer, size);
}

void* compact(void* pointer, size_t size) {
  if (!should_move(pointer, size)) return pointer;
  void* moved = std::memcpy(allocate(size), pointer, usable_size(size));
  release(pointer, size);
  return moved;
}

void tick() {
  slab_allocator.tick();
  heap::decay();
}

bool has_pages_to_return() { return slab_allocator.has_surplus(); }
void return_pages(Budget& budget) { slab_allocator.return_surplus(budget); }

void purge() {
  slab_allocator.return_all();
  heap::purge();
}

Usage usage() {
  return {.small_bytes = slab_allocator.live_bytes(),
          .large_bytes = large_bytes,
          .slab_bytes = slab_allocator.slab_bytes(),
          .empty_slab_bytes = slab_allocator.empty_bytes(),
          .heap_bytes = heap::live_bytes(),
          .movable_bytes = slab_allocator.movable_bytes()};
}

size_t used() { return slab_allocator.live_bytes() + heap::live_bytes(); }

size_t resident_bytes() {
  size_t mapped_pages = 0;
  size_t resident_pages = 0;
  std::ifstream("/proc/self/statm") >> mapped_pages >> resident_pages;
  return resident_pages * getpagesize();
}

}  // namespace septet::memory
