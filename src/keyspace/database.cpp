#include "septet/keyspace/database.h"

#include <array>

#include "septet/base/prefetch.h"
#include "septet/memory/allocator.h"

namespace septet {

[[gnu::flatten]] ValkeyObject* Database::lookup_to_write(const Key& key) {
  ValkeyObject* object = tables_.keys.get(key);
  if (object == nullptr) return nullptr;
  if (object->is_expired(now()) && !common_.is_replaying) {
    expire(key, object);
    return nullptr;
  }
  common_.usage.touch(*object);
  return object;
}

[[gnu::noinline]] void Database::expire(const Key& key, ValkeyObject* object) {
  ++common_.stats.expired_keys;
  drop(key, object, kExpired);
}

void Database::drop(const Key& key, ValkeyObject* object, Event event) {
  WriteHandle(*this, key, object).remove(event);
}

const ValkeyObject* Database::random_key() {
  // Bounded, since nearly all keys may be expired. Past the bound an expired key is the answer, as on a replica.
  constexpr int kMostExpiredKeys = 1000;
  for (int expired = 0; size() > 0; ++expired) {
    ValkeyObject* object = tables_.keys.random_element(common_.random);
    if (!object->is_expired(common_.clock.now()) || expired == kMostExpiredKeys) return object;
    if (!common_.deletion_suspended) expire(object->key(), object);
  }
  return nullptr;
}

Millis Database::delete_expired(Budget& budget) {
  constexpr size_t kBatch = 32;
  const Millis now = common_.clock.now();
  std::array<ValkeyObject*, kBatch> batch;
  std::array<uint64_t, kBatch> hashes;
  while (!tables_.deadlines.empty()) {
    const Millis earliest = tables_.deadlines.front()->deadline();
    if (earliest >= now || budget.is_spent()) return earliest;
    common_.stats.last_expiry_lag = now - earliest;
    common_.stats.longest_expiry_lag = std::max(common_.stats.longest_expiry_lag, now - earliest);

    size_t expired = 0;
    for (const ValkeyObject* object : tables_.deadlines.earliest(batch)) {
      if (!object->is_expired(now)) break;
      hashes[expired] = hash_bytes(object->key());
      tables_.keys.prefetch(hashes[expired++]);
    }
    for (size_t i = 0; i < expired; ++i) expire({batch[i]->key(), hashes[i]}, batch[i]);
    budget.spend(static_cast<int64_t>(expired));
  }
  return kNever;
}

void Database::prefetch_large_value(const ValkeyObject& object) {
  constexpr size_t kMostBytes = 8 * memory::kCacheLine;  // the processor follows a longer run by itself
  const auto fetch = [&](const void* start, size_t from, size_t size) {
    const char* bytes = static_cast<const char*>(start);
    for (size_t at = from; at < std::min(size, kMostBytes); at += memory::kCacheLine) prefetch_line(bytes + at);
    prefetch_line(bytes + size - 1);
  };
  if (object.is_embedded()) {
    fetch(&object, 2 * memory::kCacheLine, object.allocation_size());
  } else if (object.is_structure()) {
    fetch(&object.structure(), 0, 2 * memory::kCacheLine);
  } else {
    fetch(object.payload().data(), 0, object.payload().size());
  }
}

DatabaseStats Database::stats() const {
  const size_t deadlines = tables_.deadlines.size();
  return {.keys = size(),
          .keys_with_deadlines = deadlines,
          .mean_deadline = deadlines == 0 ? 0 : static_cast<Millis>(tables_.deadline_sum / deadlines),
          .hashes_with_deadlines = tables_.hashes.size(),
          .deadline_index_bytes = tables_.deadlines.bytes(),
          .table = tables_.keys.stats()};
}

}  // namespace septet
