#pragma once

#include <memory>
#include <vector>

#include "septet/keyspace/expiring_hashes.h"
#include "septet/table/block_table.h"
#include "septet/table/deadline_index.h"
#include "septet/values/object.h"

namespace septet {

using KeyTable = BlockTable<KeyedElement<ValkeyObject>>;

// All that one database holds: what FLUSHDB detaches and SWAPDB exchanges. Owns the objects.
class KeyTables final : public Disposable {
 public:
  KeyTables() = default;
  ~KeyTables() override;

  void swap(KeyTables& other) noexcept;
  bool dispose(Budget& budget) override;
  // All that they have allocated, in constant time.
  size_t bytes() const { return object_bytes + keys.stats().bytes + deadlines.bytes() + hashes.bytes(); }

  void add_deadline(ValkeyObject* object) {
    deadlines.insert(object);
    deadline_sum += object->deadline();
  }
  void remove_deadline(const ValkeyObject* object) {
    deadlines.erase(object);
    deadline_sum -= object->deadline();
  }

  // Aborts unless every object is sound, and the indexes and sums agree with them. No write handle is open.
  [[gnu::cold]] void check_invariants(FieldExpiryMode mode) const;

  KeyTable keys;
  DeadlineIndex<ExpiringElement<ValkeyObject>> deadlines;
  __int128_t deadline_sum = 0;
  ExpiringHashes hashes;
  size_t object_bytes = 0;  // with their values, as of the last write handle that closed
  int saved_as = -1;        // their database when the running snapshot began, until that has saved all their keys

 private:
  std::vector<std::unique_ptr<Disposable>> large_values_;  // met while disposing
};

}  // namespace septet
