#include "septet/memory/slab_allocator.h"

#include <sys/mman.h>

#include <utility>

#include "septet/base/bytes.h"
#include "septet/base/check.h"
#include "septet/base/prefetch.h"
#include "septet/memory/heap.h"

#ifdef SEPTET_SANITIZE
#include <sanitizer/asan_interface.h>
#include <sanitizer/lsan_interface.h>
#else
#define ASAN_POISON_MEMORY_REGION(address, size) ((void)(address), (void)(size))
#define ASAN_UNPOISON_MEMORY_REGION(address, size) ((void)(address), (void)(size))
#endif

namespace septet::memory {
namespace {

constexpr size_t kChunkSize = 32 * kMiB;
constexpr size_t kSlabsPerChunk = kChunkSize / SlabAllocator::kSlabSize;

uintptr_t chunk_of(const void* pointer) { return reinterpret_cast<uintptr_t>(pointer) & ~(kChunkSize - 1); }

char* map_chunk() {
  void* mapped = mmap(nullptr, 2 * kChunkSize, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapped == MAP_FAILED) heap::out_of_memory(kChunkSize);
  char* start = static_cast<char*>(mapped);
  char* chunk = reinterpret_cast<char*>(chunk_of(start + kChunkSize));
  munmap(start, chunk - start);
  if (chunk != start + kChunkSize) munmap(chunk + kChunkSize, start + kChunkSize - chunk);
  // Huge pages would keep the pages of emptied slabs resident.
  madvise(chunk, kChunkSize, MADV_NOHUGEPAGE);
#ifdef SEPTET_SANITIZE
  __lsan_register_root_region(chunk, kChunkSize);
#endif
  return chunk;
}

// One call for all of a slab's pages costs less than a fault for each. In a virtual machine the first touch may
// still fault, and flush the TLB. Taking those together spares the many batches that each would slow down.
void fault_in(char* slab) {
  madvise(slab, SlabAllocator::kSlabSize, MADV_POPULATE_WRITE);
  ASAN_UNPOISON_MEMORY_REGION(slab, SlabAllocator::kSlabSize);
  for (size_t at = 0; at < SlabAllocator::kSlabSize; at += 4 * kKiB) static_cast<volatile char*>(slab)[at] = 0;
}

}  // namespace

SlabAllocator::Slab& SlabAllocator::slab_of(const void* pointer) {
  const uintptr_t chunk = chunk_of(pointer);
  return reinterpret_cast<Slab*>(chunk)[(reinterpret_cast<uintptr_t>(pointer) - chunk) / kSlabSize];
}

char* SlabAllocator::memory_of(Slab& slab) {
  const uintptr_t chunk = chunk_of(&slab);
  return reinterpret_cast<char*>(chunk) + (&slab - reinterpret_cast<Slab*>(chunk)) * kSlabSize;
}

void SlabAllocator::link(SizeClass& size_class, Slab& slab) {
  slab.previous = nullptr;
  slab.next = size_class.open;
  if (slab.next != nullptr) slab.next->previous = &slab;
  size_class.open = &slab;
}

void SlabAllocator::unlink(SizeClass& size_class, Slab& slab) {
  (slab.previous != nullptr ? slab.previous->next : size_class.open) = slab.next;
  if (slab.next != nullptr) slab.next->previous = slab.previous;
}

void* SlabAllocator::allocate(size_t size) {
  const size_t slot_bytes = slot_size(size);
  SizeClass& size_class = classes_[class_index(size)];
  if (size_class.open == nullptr) open_slab(size_class, slot_bytes);
  Slab& slab = *size_class.open;
  const bool reuses = slab.free_slots != nullptr;
  void* slot = reuses ? slab.free_slots : memory_of(slab) + slab.touched++ * slot_bytes;
  ASAN_UNPOISON_MEMORY_REGION(slot, slot_bytes);
  if (reuses) {
    slab.free_slots = load<void*>(slot);
    prefetch_line(slab.free_slots);
  }
  if (++slab.used == slab.capacity) unlink(size_class, slab);
  ++size_class.live_slots;
  live_bytes_ += slot_bytes;
  return slot;
}

void SlabAllocator::release(void* pointer, size_t size) {
  const size_t slot_bytes = slot_size(size);
  SizeClass& size_class = classes_[class_index(size)];
  Slab& slab = slab_of(pointer);
  store(pointer, slab.free_slots);
  ASAN_POISON_MEMORY_REGION(pointer, slot_bytes);
  slab.free_slots = pointer;
  --size_class.live_slots;
  live_bytes_ -= slot_bytes;
  if (slab.used-- == slab.capacity) link(size_class, slab);
  if (slab.used == 0) retire(size_class, slab);
}

void SlabAllocator::prefetch_release(const void* pointer) { prefetch_line(&slab_of(pointer)); }

bool SlabAllocator::should_move(const void* pointer, size_t size) const {
  const SizeClass& size_class = classes_[class_index(size)];
  const Slab& slab = slab_of(pointer);
  const bool class_has_a_slab_to_spare = size_class.live_slots <= (size_class.slabs - 1) * slab.capacity;
  return &slab != size_class.open && slab.used < slab.capacity - slab.capacity / 16 && class_has_a_slab_to_spare;
}

size_t SlabAllocator::movable_bytes() const {
  size_t spare_slabs = 0;
  for (size_t index = 1; index < classes_.size(); ++index) {
    const size_t capacity = kSlabSize / class_slot_size(index);
    spare_slabs += classes_[index].slabs - (classes_[index].live_slots + capacity - 1) / capacity;
  }
  return spare_slabs * kSlabSize;
}

SlabAllocator::Slab& SlabAllocator::take_empty_slab() {
  if (warm_ != nullptr) {
    --warm_count_;
    return *std::exchange(warm_, warm_->next);
  }
  if (cold_ != nullptr) return *std::exchange(cold_, cold_->next);
  if (unused_ == unused_end_) {
    static_assert(kSlabsPerChunk * sizeof(Slab) <= kSlabSize);
    auto* headers = reinterpret_cast<Slab*>(map_chunk());
    unused_ = headers + 1;
    unused_end_ = headers + kSlabsPerChunk;
  }
  return *unused_++;
}

[[gnu::noinline]] void SlabAllocator::open_slab(SizeClass& size_class, size_t slot_bytes) {
  // A class this large is likely to fill the slab.
  constexpr size_t kSlabsOfLargeClass = 64;
  const bool wants_pages = warm_count_ == 0 && size_class.slabs >= kSlabsOfLargeClass;
  Slab& slab = take_empty_slab();
  if (wants_pages) fault_in(memory_of(slab));
  slab = {.capacity = static_cast<uint16_t>(kSlabSize / slot_bytes)};
  ASAN_POISON_MEMORY_REGION(memory_of(slab), kSlabSize);
  link(size_class, slab);
  ++size_class.slabs;
  rise_ = std::max(rise_, ++slabs_in_use_ - fewest_in_use_);
}

[[gnu::noinline]] void SlabAllocator::retire(SizeClass& size_class, Slab& slab) {
  unlink(size_class, slab);
  --size_class.slabs;
  fewest_in_use_ = std::min(fewest_in_use_, --slabs_in_use_);
  slab.next = std::exchange(warm_, &slab);
  ++warm_count_;
}

void SlabAllocator::tick() {
  constexpr int kTicksPerPeriod = 15;
  if (++ticks_ < kTicksPerPeriod) return;
  ticks_ = 0;
  earlier_rise_ = std::exchange(rise_, 0);
  fewest_in_use_ = slabs_in_use_;
}

void SlabAllocator::return_surplus(Budget& budget) {
  for (; has_surplus() && !budget.is_spent(); budget.spend(Budget::kStepsPerSystemCall)) return_one();
}

void SlabAllocator::return_all() {
  while (warm_ != nullptr) return_one();
}

void SlabAllocator::return_one() {
  Slab& slab = *std::exchange(warm_, warm_->next);
  --warm_count_;
  madvise(memory_of(slab), kSlabSize, MADV_DONTNEED);
  slab.next = std::exchange(cold_, &slab);
}

void SlabAllocator::check_invariants() const {
  size_t slabs = 0;
  size_t live_bytes = 0;
  for (size_t index = 1; index < classes_.size(); ++index) {
    const SizeClass& size_class = classes_[index];
    const size_t slot_bytes = class_slot_size(index);
    const size_t capacity = kSlabSize / slot_bytes;
    size_t free_slots = 0;
    const Slab* previous = nullptr;
    for (Slab* slab = size_class.open; slab != nullptr; slab = slab->next) {
      SEPTET_CHECK(slab->previous == previous, "the links of open slabs disagree");
      SEPTET_CHECK(slab->capacity == capacity, "a slab is in another class's list");
      SEPTET_CHECK(slab->used > 0 && slab->used < capacity, "an open slab is empty or full");
      check_free_slots(*slab, slot_bytes);
      free_slots += capacity - slab->used;
      previous = slab;
    }
    SEPTET_CHECK(size_class.live_slots + free_slots == size_class.slabs * capacity, "a class miscounts its slots");
    slabs += size_class.slabs;
    live_bytes += size_class.live_slots * slot_bytes;
  }
  SEPTET_CHECK(slabs == slabs_in_use_ && live_bytes == live_bytes_, "the totals differ from the classes' sums");

  const auto count_empty = [](const Slab* slab) {
    size_t count = 0;
    for (; slab != nullptr; slab = slab->next, ++count) SEPTET_CHECK(slab->used == 0, "an empty slab is in use");
    return count;
  };
  SEPTET_CHECK(count_empty(warm_) == warm_count_, "the empty slabs are miscounted");
  const size_t known = slabs + warm_count_ + count_empty(cold_) + (unused_end_ - unused_);
  SEPTET_CHECK(known % (kSlabsPerChunk - 1) == 0, "a slab of some chunk is in no list");
}

void SlabAllocator::check_free_slots(Slab& slab, size_t slot_bytes) {
  SEPTET_CHECK(slab.used <= slab.touched && slab.touched <= slab.capacity, "a slab uses slots that it never gave out");
  void* slot = slab.free_slots;
  for (size_t left = slab.touched - slab.used; left > 0; --left) {
    const uintptr_t offset = reinterpret_cast<uintptr_t>(slot) - reinterpret_cast<uintptr_t>(memory_of(slab));
    SEPTET_CHECK(offset % slot_bytes == 0 && offset / slot_bytes < slab.touched, "a free list leaves its slab's slots");
    ASAN_UNPOISON_MEMORY_REGION(slot, sizeof(void*));
    void* next = load<void*>(slot);
    ASAN_POISON_MEMORY_REGION(slot, sizeof(void*));
    slot = next;
  }
  SEPTET_CHECK(slot == nullptr, "a slot is free twice");
}

}  // namespace septet::memory
