#pragma once

#include <memory>
#include <optional>

#include "septet/base/function_ref.h"
#include "septet/base/hash.h"
#include "septet/base/random.h"
#include "septet/values/field_record.h"
#include "septet/values/object_editor.h"
#include "septet/values/packing_limits.h"

namespace septet {

class FieldTable;
template <typename Element>
class FrozenMembers;
struct FrozenTally;

// Reads a hash of either type. A small one is packed, its fields in the order they came:
//
//   | count: 2 B | earliest deadline: 8 B | FieldRecord ... |
//                  in kPackedExpiring only
//
// A large one is a FieldTable. Functions that take `now` leave out the fields that are expired by then;
// the others give all that is stored.
class HashView {
 public:
  using Visit = FunctionRef<void(const Field&)>;

  explicit HashView(const ValkeyObject& object) : object_(&object) {}

  static bool is_hash(Type type) { return type == Type::kHash || type == Type::kExHash; }

  const ValkeyObject& object() const { return *object_; }

  size_t size() const;
  // If any field is expired this reads the fields, but may stop once it has counted `enough`.
  size_t size(Millis now, size_t enough = SIZE_MAX) const;

  // Of any field, or kNoDeadline. In constant time.
  Millis earliest_deadline() const {
    return object_->encoding() == Encoding::kPacked ? kNoDeadline : stored_earliest();
  }
  bool has_expired_field(Millis now) const { return FieldMetadata{earliest_deadline()}.is_expired(now); }

  std::optional<Field> find(const Key& name) const;
  std::optional<Field> find(const Key& name, Millis now) const;

  void for_each(Visit visit) const;
  void for_each(Millis now, Visit visit) const;

  // Visits a few fields, or all of a packed hash, and returns the next cursor; 0 starts and ends.
  // A field that is there throughout a scan is visited exactly once.
  uint64_t scan(uint64_t cursor, Visit visit) const;

  // Nothing if no field is left. Uniform, unless nearly all fields are expired.
  std::optional<Field> random_field(Random& random, Millis now) const;

  // For the large form.
  std::unique_ptr<FrozenMembers<FieldRecord>> freeze(FrozenTally& tally) const;

  // The part of ValkeyObject::check_invariants for the packed forms.
  [[gnu::cold]] void check_packed() const;

 private:
  Millis stored_earliest() const;

  const ValkeyObject* object_;
};

// Changes a hash. It knows no clock: a field stays until it is erased, whatever its deadline.
// Commands go through FieldWriter, which expires fields.
class Hash {
 public:
  Hash(ObjectEditor& editor, const PackingLimits& limits) : editor_(editor), limits_(limits) {}

  HashView view() const { return HashView(editor_.object()); }

  // Replaces all that the field had, and returns whether it is new. Neither text is part of this hash.
  bool set(const Key& name, Bytes value, FieldMetadata metadata = {});
  // The field exists.
  void set_metadata(const Key& name, FieldMetadata metadata);
  bool erase(const Key& name);
  // Erases up to `most` expired fields, naming each to `erasing`, which must not read the hash. Returns how many.
  size_t erase_expired(Millis now, size_t most, FunctionRef<void(Bytes name)> erasing);

 private:
  FieldTable& table();
  FieldTable& unpack();
  void make_header(bool with_deadline);
  void update_header(int added, Millis old_deadline, Millis new_deadline);

  ObjectEditor& editor_;
  const PackingLimits& limits_;
};

// The earliest deadline of a field in this object, which may be of any type, or kNoDeadline.
inline Millis earliest_field_deadline(const ValkeyObject& object) {
  return HashView::is_hash(object.type()) ? HashView(object).earliest_deadline() : kNoDeadline;
}

}  // namespace septet
