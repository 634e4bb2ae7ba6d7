#include "septet/memory/heap.h"

#include <cstdint>
#include <cstdlib>

#include "septet/base/log.h"
#include "septet/memory/allocator.h"

#ifdef SEPTET_SANITIZE
extern "C" size_t __sanitizer_get_current_allocated_bytes();
#else
#include <jemalloc/jemalloc.h>

// Freed pages stay for a second, not ten. The arena for oversize allocations is off, since it returns pages at once.
const char* malloc_conf =
    "dirty_decay_ms:1000,muzzy_decay_ms:0,tcache_max:1024,narenas:1,oversize_threshold:0,max_background_threads:1";
#endif

namespace septet::memory {

void heap::out_of_memory(size_t wanted) {
  log::warning("Out of memory allocating {} bytes", wanted);
  std::abort();
}

#ifdef SEPTET_SANITIZE

void* heap::allocate(size_t size, size_t alignment) {
  return std::aligned_alloc(alignment, heap::usable_size(size, alignment));
}
void* heap::allocate_lines(size_t size) { return heap::allocate(size, kCacheLine); }
void* heap::reallocate(void* pointer, size_t size) { return std::realloc(pointer, heap::usable_size(size, 8)); }
void heap::release(void* pointer, size_t /*size*/, size_t /*alignment*/) { std::free(pointer); }
size_t heap::usable_size(size_t size, size_t alignment) { return (size + alignment - 1) / alignment * alignment; }
size_t heap::live_bytes() { return __sanitizer_get_current_allocated_bytes(); }
void heap::decay() {}
void heap::purge() {}
bool set_purging_thread(bool /*on*/) { return true; }
const char* heap_name() { return "libc"; }

#else

namespace {

int alignment_flags(size_t alignment) { return alignment > 8 ? MALLOCX_ALIGN(alignment) : 0; }

const uint64_t* thread_counter(const char* name) {
  uint64_t* counter = nullptr;
  size_t size = sizeof counter;
  if (mallctl(name, &counter, &size, nullptr, 0) != 0) {
    log::warning("jemalloc was built without statistics, which memory accounting needs");
    std::abort();
  }
  return counter;
}

// A growing table frees its smaller segments and never asks for their size again. If their pages stayed as long as
// others do, growth would hold a third more than the table needs.
int make_arena_for_lines() {
  unsigned arena = 0;
  size_t size = sizeof arena;
  if (mallctl("arenas.create", &arena, &size, nullptr, 0) != 0) return 0;
  ssize_t decay_millis = 50;
  mallctl(fmt::format("arena.{}.dirty_decay_ms", arena).c_str(), nullptr, nullptr, &decay_millis, sizeof decay_millis);
  return MALLOCX_ARENA(arena);
}

void control_all_arenas(const char* action) {
  mallctl(fmt::format("arena.{}.{}", MALLCTL_ARENAS_ALL, action).c_str(), nullptr, nullptr, nullptr, 0);
}

}  // namespace

void* heap::allocate(size_t size, size_t alignment) { return mallocx(size, alignment_flags(alignment)); }
void* heap::allocate_lines(size_t size) {
  static const int arena_flags = make_arena_for_lines();
  return mallocx(size, alignment_flags(kCacheLine) | arena_flags);
}
void* heap::reallocate(void* pointer, size_t size) { return rallocx(pointer, size, 0); }
void heap::release(void* pointer, size_t size, size_t alignment) {
  sdallocx(pointer, size, alignment_flags(alignment));
}
size_t heap::usable_size(size_t size, size_t alignment) { return nallocx(size, alignment_flags(alignment)); }

size_t heap::live_bytes() {
  // Volatile, since the compiler assumes that malloc and free write to nothing that we can see.
  static const volatile uint64_t* const allocated = thread_counter("thread.allocatedp");
  static const volatile uint64_t* const freed = thread_counter("thread.deallocatedp");
  return *allocated - *freed;
}

void heap::decay() { control_all_arenas("decay"); }
void heap::purge() { control_all_arenas("purge"); }
bool set_purging_thread(bool on) { return mallctl("background_thread", nullptr, nullptr, &on, sizeof on) == 0; }
const char* heap_name() { return "jemalloc-" JEMALLOC_VERSION; }

#endif

}  // namespace septet::memory
