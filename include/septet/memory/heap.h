#pragma once

#include <cstddef>

// The general heap behind the allocator: jemalloc, or the sanitizer's own.
namespace septet::memory::heap {

void* allocate(size_t size, size_t alignment);
// For a table's segment, aligned to kCacheLine. Once it is released, its pages go back to the system soon.
void* allocate_lines(size_t size);
void* reallocate(void* pointer, size_t size);
void release(void* pointer, size_t size, size_t alignment);
size_t usable_size(size_t size, size_t alignment);

// What this thread has allocated and not freed, by any route.
size_t live_bytes();

// Gives back the pages that have been free for a while, or has the purging thread do so.
void decay();
// Gives back all free pages.
void purge();

[[noreturn]] void out_of_memory(size_t wanted);

}  // namespace septet::memory::heap
