#include "septet/keyspace/evictor.h"

#include <algorithm>
#include <array>

#include "septet/base/prefetch.h"
#include "septet/memory/allocator.h"

namespace septet {
namespace {

// The most that one write frees. The rest of a larger value's cost is paid in the background.
constexpr size_t kMostFreedPerWrite = 2 * kMiB;

// One sample of this many times `maxmemory-samples` keys gives this many victims. That picks as well as
// sampling for each, and lets all the cache misses of the sample overlap.
constexpr size_t kVictimsPerSample = 16;

bool evicts_any_key(EvictionPolicy policy) {
  return policy == EvictionPolicy::kAllKeysLru || policy == EvictionPolicy::kAllKeysLfu ||
         policy == EvictionPolicy::kAllKeysRandom;
}

}  // namespace

size_t Evictor::counted() const {
  const size_t used = memory::used();
  return used - std::min(used, exempt_());
}

size_t Evictor::evictable_count(const Database& db) const {
  if (options_.eviction_policy == EvictionPolicy::kNoEviction) return 0;
  return evicts_any_key(options_.eviction_policy) ? db.size() : db.tables().deadlines.size();
}

bool Evictor::can_free() const {
  if (keyspace_.reclaimer().pending() > 0) return true;
  for (size_t index = 0; index < keyspace_.database_count() && !keyspace_.is_eviction_suspended(); ++index) {
    if (evictable_count(keyspace_.database(index)) > 0) return true;
  }
  return false;
}

bool Evictor::evict_what_was_added() {
  const size_t before = counted();
  if (std::exchange(level_limit_, options_.max_memory) != options_.max_memory) level_ = before;
  if (before <= limit()) {
    level_ = before;
    return true;
  }
  Budget budget = Budget::unlimited();
  free_down_to(std::max({limit(), level_, before - std::min(before, kMostFreedPerWrite)}), budget);
  level_ = counted();
  return level_ <= limit() || can_free();
}

void Evictor::run(Budget& budget) {
  if (options_.max_memory == 0 || keyspace_.is_background_deletion_held()) return;
  free_down_to(limit(), budget);
  level_ = counted();
}

void Evictor::free_down_to(size_t target, Budget& budget) {
  constexpr int64_t kReclaimSteps = 64;
  while (counted() > target && !budget.is_spent()) {
    // What is already deleted goes before anything else does.
    if (keyspace_.reclaimer().pending() > 0) {
      Budget steps = Budget::of_steps(kReclaimSteps);
      keyspace_.reclaimer().run(steps);
      budget.spend(kReclaimSteps);
    } else if (evict_one()) {
      budget.spend(2);
    } else {
      return;
    }
  }
}

bool Evictor::evict_one() {
  if (keyspace_.is_eviction_suspended() || options_.eviction_policy == EvictionPolicy::kNoEviction) return false;
  if (options_.eviction_policy == EvictionPolicy::kVolatileTtl) return evict_earliest();
  for (;;) {
    if (candidates_.empty()) find_candidates();
    if (candidates_.empty()) return false;
    const Candidate candidate = candidates_.back();
    candidates_.pop_back();
    if (is_still_idle(candidate)) {
      evict(*candidate.db, candidate.object, candidate.hash);
      return true;
    }
  }
}

bool Evictor::evict_earliest() {
  Database* owner = nullptr;
  ValkeyObject* earliest = nullptr;
  for (size_t index = 0; index < keyspace_.database_count(); ++index) {
    ValkeyObject* front = keyspace_.database(index).tables().deadlines.front();
    if (front == nullptr || (earliest != nullptr && earliest->deadline() <= front->deadline())) continue;
    owner = &keyspace_.database(index);
    earliest = front;
  }
  if (earliest != nullptr) evict(*owner, earliest, hash_bytes(earliest->key()));
  return earliest != nullptr;
}

void Evictor::evict(Database& db, ValkeyObject* object, uint64_t hash) {
  ++keyspace_.stats().evicted_keys;
  db.drop({object->key(), hash}, object, kEvicted);
}

bool Evictor::is_still_idle(const Candidate& candidate) const {
  // The object is read only once the table has shown that it is there. Another key may have its address.
  const ValkeyObject* object = candidate.object;
  return candidate.db->tables().keys.locate(object, candidate.hash) && object->lru() == candidate.lru &&
         hash_bytes(object->key()) == candidate.hash &&
         (object->has_deadline() || evicts_any_key(options_.eviction_policy));
}

void Evictor::find_candidates() {
  const EvictionPolicy policy = options_.eviction_policy;
  const bool is_random = policy == EvictionPolicy::kAllKeysRandom || policy == EvictionPolicy::kVolatileRandom;
  const size_t wanted = kVictimsPerSample * (is_random ? 1 : options_.eviction_samples);

  size_t total = 0;
  for (size_t index = 0; index < keyspace_.database_count(); ++index)
    total += evictable_count(keyspace_.database(index));
  if (total == 0) return;
  // Each database gives its share of the sample. The random start decides who gets the fractions.
  size_t carried = keyspace_.random().below(total);
  for (size_t index = 0; index < keyspace_.database_count(); ++index) {
    carried += evictable_count(keyspace_.database(index)) * wanted;
    sample(keyspace_.database(index), carried / total);
    carried %= total;
  }

  for (Candidate& candidate : candidates_) {
    const ValkeyObject& object = *candidate.object;
    const Usage& usage = keyspace_.usage();
    candidate.lru = object.lru();
    // Evicting a value that a reply still holds would free nothing.
    if (object.refcount() == 1) candidate.idleness = 1 + usage.idleness(object);
  }
  // Few keys come up in a sample many times, so fewer of it are the idlest.
  const size_t victims = std::clamp<size_t>(total / options_.eviction_samples / 4, 1, kVictimsPerSample);
  const auto last = candidates_.begin() + static_cast<ptrdiff_t>(std::min(victims, candidates_.size()));
  std::nth_element(candidates_.begin(), last - 1, candidates_.end(),
                   [](const Candidate& a, const Candidate& b) { return a.idleness > b.idleness; });
  candidates_.erase(last, candidates_.end());
  for (Candidate& candidate : candidates_) candidate.hash = hash_bytes(candidate.object->key());
}

void Evictor::sample(Database& db, size_t count) {
  std::array<ValkeyObject*, 64> objects;
  while (count > 0) {
    const std::span<ValkeyObject*> drawn = std::span(objects).first(std::min(count, objects.size()));
    if (evicts_any_key(options_.eviction_policy)) {
      db.tables().keys.sample(keyspace_.random(), drawn);
    } else {
      for (ValkeyObject*& object : drawn) object = db.tables().deadlines.random_element(keyspace_.random());
    }
    for (ValkeyObject* object : drawn) {
      prefetch_line(object);
      candidates_.push_back({.db = &db, .object = object});
    }
    count -= drawn.size();
  }
}

}  // namespace septet
