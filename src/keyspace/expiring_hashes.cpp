#include "septet/keyspace/expiring_hashes.h"

#include "septet/values/hash.h"

namespace septet {

Millis ExpiringHashes::ByEarliestField::deadline(const ValkeyObject* hash) {
  return HashView(*hash).earliest_deadline();
}

void ExpiringHashes::add(ValkeyObject* hash, Millis earliest, FieldExpiryMode mode) {
  ++size_;
  if (hash->type() == Type::kHash) ++plain_count_;
  if (mode == FieldExpiryMode::kSort) return index_.insert(hash);
  search_.earliest = std::min(search_.earliest, earliest);
  search_.earliest_in_pass = std::min(search_.earliest_in_pass, earliest);
}

void ExpiringHashes::remove(const ValkeyObject* hash, Millis earliest, FieldExpiryMode mode) {
  --size_;
  if (hash->type() == Type::kHash) --plain_count_;
  if (mode == FieldExpiryMode::kSort) index_.erase(hash, earliest);
}

void ExpiringHashes::swap(ExpiringHashes& other) noexcept {
  std::swap(size_, other.size_);
  std::swap(plain_count_, other.plain_count_);
  index_.swap(other.index_);
  std::swap(search_, other.search_);
}

}  // namespace septet
