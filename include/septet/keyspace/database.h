#pragma once

#include <optional>

#include "septet/base/prefetch.h"
#include "septet/keyspace/common.h"
#include "septet/keyspace/errors.h"
#include "septet/keyspace/key_tables.h"
#include "septet/keyspace/write_handle.h"
#include "septet/memory/allocator.h"

namespace septet {

struct FieldExpiryStats {
  uint64_t expired_in_background = 0;
  uint64_t expired_by_writes = 0;  // to other fields
};

// How much a database holds, expired keys included.
struct DatabaseStats {
  size_t keys = 0;
  size_t keys_with_deadlines = 0;
  Millis mean_deadline = 0;  // of those keys
  size_t hashes_with_deadlines = 0;
  size_t deadline_index_bytes = 0;
  table::TableStats table;
};

// One numbered database. A key that is expired is never found: the lookup deletes it, or hides it while
// deletion is suspended. What a lookup returns lasts until that key is next written.
class Database {
 public:
  static constexpr size_t kFieldsExpiredPerWrite = 3;

  Database(KeyspaceCommon& common, int index) : common_(common), index_(index) {}

  int index() const { return index_; }
  Millis now() const { return common_.clock.now(); }
  bool is_replaying() const { return common_.is_replaying; }
  // What deadlines are compared with: now, or the epoch during a replay.
  Millis expiry_time() const { return common_.is_replaying ? 0 : now(); }
  Random& random() const { return common_.random; }
  // Counts keys that are expired but not yet freed.
  size_t size() const { return tables_.keys.size(); }
  DatabaseStats stats() const;
  // Whether a field of a Type::kHash has a deadline, which takes a newer RDB version.
  bool has_plain_field_deadlines() const { return tables_.hashes.has_plain_hash(); }

  // A read: counts as a use of the key, and as a hit or a miss.
  const ValkeyObject* find(const Key& key) {
    ValkeyObject* object = count_lookup(key);
    if (object != nullptr) common_.usage.touch(*object);
    return object;
  }
  // A hit or a miss, but no use: for EXISTS, TYPE, TTL and the like.
  const ValkeyObject* inspect(const Key& key) { return count_lookup(key); }
  // Leaves no trace.
  const ValkeyObject* peek(const Key& key) { return lookup(key); }

  // These three give objects as they are stored, expired or not, and leave no trace.
  ValkeyObject* find_stored(const Key& key) const { return tables_.keys.get(key); }
  template <typename Visit>
  void for_each_stored(Visit visit) const {
    tables_.keys.for_each(visit);
  }
  // One step of a scan from cursor 0 to cursor 0. See BlockTable::scan.
  template <typename Visit>
  uint64_t scan_stored(uint64_t cursor, Visit visit) const {
    return tables_.keys.scan(cursor, [&](KeyTable::Slot slot) { visit(slot.get()); });
  }

  // Fetches the block of the key with this hash.
  void prefetch_key(uint64_t hash) const { tables_.keys.prefetch(hash); }
  // The object that the key probably has, or null, from its block alone. It is only good for prefetching.
  const ValkeyObject* guess_object(uint64_t hash) const { return tables_.keys.guess(hash); }

  // Refuses a key of another type.
  template <typename T>
  std::optional<typename T::View> read(const Key& key) {
    const ValkeyObject* object = find(key);
    if (object == nullptr) return std::nullopt;
    if (object->type() != T::kType) refuse(errors::kWrongType);
    return typename T::View(*object);
  }

  WriteHandle write(const Key& key) { return {*this, key, lookup_to_write(key)}; }
  template <typename T>
  Writer<T> write(const Key& key) {
    return {*this, key, lookup_to_write(key), false};
  }
  // A missing key starts as an empty collection, and leaves no trace if it stays so.
  template <typename T>
  Writer<T> write_or_create(const Key& key) {
    return {*this, key, lookup_to_write(key), true};
  }

  // See BlockTable::reserve.
  void reserve(size_t keys) { tables_.keys.reserve(keys); }

  // Deletes a key that expires or is evicted.
  void drop(const Key& key, ValkeyObject* object, Event event);

  // Null if there is none. Valid until the next write.
  const ValkeyObject* random_key();

  // Deletes expired keys from the front of the index until the budget is spent.
  // Returns the earliest deadline that is left, or kNever.
  Millis delete_expired(Budget& budget);
  // Deletes expired fields of hashes until the budget is spent. Returns when there is more to do.
  Millis delete_expired_fields(Budget& budget);
  const FieldExpiryStats& field_stats() const { return field_stats_; }

  // Fetches the rest of an object whose first line is at hand.
  static void prefetch_value(const ValkeyObject& object) {
    if (object.is_embedded() && object.allocation_size() <= 2 * memory::kCacheLine) {
      prefetch_line(reinterpret_cast<const char*>(&object) + object.allocation_size() - 1);
    } else {
      prefetch_large_value(object);
    }
  }

 private:
  friend WriteHandle;
  friend class Compactor;
  friend class Evictor;
  friend class FieldReader;
  friend class FieldWriter;
  friend class Keyspace;

  const KeyTables& tables() const { return tables_; }

  ValkeyObject* lookup(const Key& key) {
    ValkeyObject* object = tables_.keys.get(key);
    if (object == nullptr || !object->is_expired(now()) || common_.is_replaying) return object;
    if (!common_.deletion_suspended) expire(key, object);
    return nullptr;
  }

  ValkeyObject* count_lookup(const Key& key) {
    ValkeyObject* object = lookup(key);
    if (object != nullptr) {
      ++common_.stats.hits;
    } else {
      ++common_.stats.misses;
      common_.observers.each([&](KeyspaceObserver& observer) { observer.key_missed(*this, key); });
    }
    return object;
  }

  static void prefetch_large_value(const ValkeyObject& object);
  ValkeyObject* lookup_to_write(const Key& key);
  void expire(const Key& key, ValkeyObject* object);

  ValkeyObject* lookup_to_write_fields(const Key& key) {
    if (tables_.hashes.size() != 0) expire_few_fields(key);
    return lookup_to_write(key);
  }
  void expire_few_fields(const Key& written);
  // These two add to `expired`, and return when there is more to do.
  Millis take_expired_fields(Budget& budget, size_t& expired);
  Millis search_expired_fields(Budget& budget, size_t& expired);
  size_t expire_fields_of(ValkeyObject* hash, size_t most, Budget& budget);

  KeyTables tables_;
  KeyspaceCommon& common_;
  int index_;
  FieldExpiryStats field_stats_;
};

}  // namespace septet
