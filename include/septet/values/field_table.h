#pragma once

#include "septet/base/function_ref.h"
#include "septet/table/deadline_index.h"
#include "septet/values/field_record.h"
#include "septet/values/member_table.h"

namespace septet {

// The large form of a hash: one allocation per field. The index of deadlines holds pointers to those
// fields that have one, and allocates nothing until then. Hash has the contracts of the changes.
class FieldTable final : public Structure {
 public:
  const MemberTable<FieldRecord>& fields() const { return fields_; }

  Millis earliest_deadline() const { return earliest_; }
  // In constant time, so it may say no when the answer is yes.
  bool is_all_expired(Millis now) const { return deadlines_.size() == size() && latest_ < now; }

  bool set(const Key& name, Bytes value, FieldMetadata metadata);
  void set_metadata(const Key& name, FieldMetadata metadata);
  bool erase(const Key& name);
  size_t erase_expired(Millis now, size_t most, FunctionRef<void(Bytes name)> erasing);

  size_t size() const override { return fields_.size(); }
  size_t bytes() const override { return sizeof(*this) + fields_.bytes() + deadlines_.bytes(); }
  std::unique_ptr<Structure> clone() const override;
  FrozenValue* frozen() const override { return fields_.keeper(); }
  uint64_t compact(uint64_t cursor, Budget& budget) override;
  void prefetch(uint64_t member_hash, PrefetchStep step) const override { fields_.prefetch(member_hash, step); }
  bool dispose(Budget& budget) override { return deadlines_.dispose(budget) && fields_.dispose(budget); }
  [[gnu::cold]] void check_invariants() const override;

 private:
  using Slot = MemberTable<FieldRecord>::Slot;

  template <typename Write>
  void rewrite(Slot slot, uint64_t hash, size_t size, Millis deadline, Write write);
  void add(FieldRecord* record, uint64_t hash);
  void index(FieldRecord* record);
  void find_earliest();

  Millis earliest_ = kNoDeadline;
  MemberTable<FieldRecord> fields_;
  DeadlineIndex<ExpiringElement<FieldRecord>> deadlines_;
  Millis latest_ = 0;  // no deadline is later
};

}  // namespace septet
