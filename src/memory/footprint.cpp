#include "septet/memory/footprint.h"

#include <unistd.h>

#include <cstdint>

#include "septet/memory/allocator.h"

#ifndef SEPTET_SANITIZE
#include <jemalloc/jemalloc.h>
#endif

namespace septet::memory {
namespace {

#ifdef SEPTET_SANITIZE

Footprint heap_footprint() {
  const size_t live = usage().heap_bytes;
  return {live, live, live};
}

#else

size_t heap_statistic(const char* name) {
  size_t value = 0;
  size_t size = sizeof value;
  mallctl(name, &value, &size, nullptr, 0);
  return value;
}

Footprint heap_footprint() {
  // jemalloc gathers its statistics only when the epoch is written.
  uint64_t epoch = 1;
  mallctl("epoch", nullptr, nullptr, &epoch, sizeof epoch);
  return {heap_statistic("stats.allocated"), heap_statistic("stats.active"), heap_statistic("stats.resident")};
}

#endif

}  // namespace

Footprint footprint() {
  const Usage slabs = usage();
  const Footprint heap = heap_footprint();
  return {heap.allocated + slabs.small_bytes, heap.active + slabs.slab_bytes,
          heap.resident + slabs.slab_bytes + slabs.empty_slab_bytes};
}

size_t system_bytes() { return sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE); }

#ifdef SEPTET_SANITIZE

std::string describe_heap() { return "Stats not supported for the current allocator"; }

#else

std::string describe_heap() {
  std::string text;
  malloc_stats_print([](void* out, const char* piece) { *static_cast<std::string*>(out) += piece; }, &text, nullptr);
  return text;
}

#endif

}  // namespace septet::memory
