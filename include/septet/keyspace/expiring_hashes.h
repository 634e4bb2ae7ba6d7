#pragma once

#include <vector>

#include "septet/keyspace/options.h"
#include "septet/table/deadline_index.h"
#include "septet/values/object.h"

namespace septet {

// The hashes of one database that have a field with a deadline: the upper level of field expiry.
// The write handle alone adds and removes them.
class ExpiringHashes {
 public:
  // How far the search for expired fields has got, in FieldExpiryMode::kScan.
  struct Search {
    uint64_t cursor = 0;
    Millis earliest = INT64_MAX;          // no field's deadline is earlier
    Millis earliest_in_pass = INT64_MAX;  // the same, for the hashes that this pass has left behind
    Millis rests_until = 0;
  };

  size_t size() const { return size_; }
  size_t bytes() const { return index_.bytes(); }
  // Whether any of them is a Type::kHash.
  bool has_plain_hash() const { return plain_count_ != 0; }

  // `earliest` is that of the hash's fields when it was added.
  void add(ValkeyObject* hash, Millis earliest, FieldExpiryMode mode);
  void remove(const ValkeyObject* hash, Millis earliest, FieldExpiryMode mode);

  // The hash with the earliest field. Null if there is none, and always in scan mode.
  ValkeyObject* front() const { return index_.front(); }
  Search& search() { return search_; }

  void swap(ExpiringHashes& other) noexcept;
  bool dispose(Budget& budget) { return index_.dispose(budget); }

  // Aborts unless it has exactly these hashes, and expiry would find each in time.
  [[gnu::cold]] void check_invariants(std::vector<const ValkeyObject*> expected, FieldExpiryMode mode) const;

 private:
  struct ByEarliestField {
    using Element = ValkeyObject;
    static Millis deadline(const ValkeyObject* hash);
  };

  size_t size_ = 0;
  size_t plain_count_ = 0;
  DeadlineIndex<ByEarliestField> index_;
  Search search_;
};

}  // namespace septet
