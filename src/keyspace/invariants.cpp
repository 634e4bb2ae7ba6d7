// The deep self-check of the keyspace.

#include <vector>

#include "septet/base/check.h"
#include "septet/keyspace/keyspace.h"
#include "septet/values/hash.h"

namespace septet {

void ExpiringHashes::check_invariants(std::vector<const ValkeyObject*> expected, FieldExpiryMode mode) const {
  const bool is_sorted = mode == FieldExpiryMode::kSort;
  size_t plain_count = 0;
  for (const ValkeyObject* hash : expected) {
    if (hash->type() == Type::kHash) ++plain_count;
    SEPTET_CHECK(is_sorted || search_.earliest <= earliest_field_deadline(*hash),
                 "the search for expired fields would start late");
  }
  SEPTET_CHECK(expected.size() == size_ && plain_count == plain_count_, "the expiring hashes are miscounted");
  if (!is_sorted) expected.clear();
  index_.check_invariants(std::move(expected));
}

void KeyTables::check_invariants(FieldExpiryMode mode) const {
  keys.check_invariants();
  std::vector<const ValkeyObject*> expiring_keys;
  std::vector<const ValkeyObject*> expiring_hashes;
  __int128_t sum = 0;
  size_t bytes = 0;
  keys.for_each([&](const ValkeyObject* object) {
    check_value(*object);
    SEPTET_CHECK(!is_deleted_as_empty(*object), "an empty collection has kept its key");
    bytes += object->total_bytes();
    if (earliest_field_deadline(*object) != kNoDeadline) expiring_hashes.push_back(object);
    if (!object->has_deadline()) return;
    expiring_keys.push_back(object);
    sum += object->deadline();
  });
  SEPTET_CHECK(bytes == object_bytes, "a database miscounts the bytes of its objects");
  SEPTET_CHECK(sum == deadline_sum, "a database has the wrong sum of deadlines");
  deadlines.check_invariants(std::move(expiring_keys));
  hashes.check_invariants(std::move(expiring_hashes), mode);
}

void Keyspace::check_invariants() const {
  SEPTET_CHECK(common_.open_handles == nullptr, "the keyspace is checked in the middle of a write");
  size_t unsaved = 0;
  const auto check_tables = [&](const KeyTables& tables) {
    tables.check_invariants(common_.options.field_expiry_mode);
    const bool is_to_save = tables.saved_as >= 0;
    SEPTET_CHECK(!is_to_save || tables_to_save_[tables.saved_as].tables == &tables,
                 "a snapshot has lost track of a database");
    tables.keys.for_each([&](const ValkeyObject* object) {
      if (object->snapshot_bit() == common_.snapshot_bit) return;
      SEPTET_CHECK(is_to_save, "an object is unsaved where no snapshot will look");
      ++unsaved;
    });
  };

  for (const std::unique_ptr<Database>& db : databases_) {
    check_tables(db->tables());
    db->tables().keys.for_each([&](const ValkeyObject* object) {
      SEPTET_CHECK(!object->is_expired(common_.next_deadline), "background expiry would start late");
    });
  }
  size_t flushed_bytes = 0;
  for (const TablesToSave& entry : tables_to_save_) {
    if (entry.detached == nullptr) continue;
    check_tables(*entry.detached);
    flushed_bytes += entry.detached->bytes();
  }
  SEPTET_CHECK(flushed_bytes == flushed_bytes_, "the bytes of flushed databases are miscounted");
  SEPTET_CHECK(unsaved == common_.unsaved_count, "the unsaved objects are miscounted");
}

}  // namespace septet
